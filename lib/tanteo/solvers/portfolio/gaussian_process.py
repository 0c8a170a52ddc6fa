"""Gaussian process regression (Rasmussen and Williams, 2006) with the Matérn 5/2 covariance."""

import numpy as np
from scipy.linalg import blas, lapack
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from tanteo.core.arrays import Array
from tanteo.solvers.portfolio.tuning import TUNING


class GaussianProcess:
    """The posterior, given values `y` at the rows of `z`.

    `parameters` holds the logarithm of each column's correlation length, and then that of the
    nugget: the variance of what the model treats as noise. The constant mean and the variance of
    the process are those of maximum likelihood.
    """

    def __init__(self, z: Array, y: Array, parameters: Array) -> None:
        self.parameters, self._count = parameters, len(y)
        self._rates, self._nugget = np.sqrt(5) * np.exp(-parameters[:-1]), np.exp(parameters[-1])
        self._z = z * self._rates
        self._distances = cdist(self._z, self._z)
        correlations = _matern(self._distances)
        correlations.flat[:: len(y) + 1] += self._nugget
        factor, _ = lapack.dpotrf(correlations, lower=True)
        self._whitener, _ = lapack.dtrtri(factor, lower=True)
        ones, white = self._whitener.sum(axis=1), self._whitener @ y
        self._mean = (ones @ white) / (ones @ ones)
        self._white = white - self._mean * ones
        self._variance = max(self._white @ self._white / len(y), 1e-300)
        # The negative logarithm of the likelihood, but for a constant.
        self.cost = len(y) / 2 * np.log(self._variance) + np.log(factor.diagonal()).sum()

    def predict(self, z: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation at each row."""
        correlations = _matern(cdist(z * self._rates, self._z))
        white = blas.dtrmm(1.0, self._whitener, correlations.T, lower=True, overwrite_b=True)
        unexplained = np.maximum(1 - np.einsum("ij,ij->j", white, white), 1e-12)
        return self._mean + self._white @ white, np.sqrt(self._variance * unexplained)

    def cost_gradient(self) -> Array:
        """The gradient of `cost` by the parameters (their equation 5.9)."""
        weights, r, z = self._white @ self._whitener, self._distances, self._z
        slopes = self._whitener.T @ self._whitener - np.outer(weights, weights / self._variance)
        by_nugget = self._nugget * slopes.trace() / 2
        slopes *= (1 + r) * np.exp(-r) / 3
        return np.append(slopes.sum(axis=1) @ (z * z) - (z * (slopes @ z)).sum(axis=0), by_nugget)


def first_parameters(columns: int) -> Array:
    """The mode of the prior."""
    length = TUNING.prior_length * np.sqrt(columns)
    return np.log(np.append(np.full(columns, length), TUNING.prior_nugget))


def fit_parameters(z: Array, y: Array, start: Array) -> Array:
    """The parameters of greatest posterior density, as far as a few steps from `start` find them.

    The prior is normal, and keeps the lengths nearer to each other than to their common guess.
    """
    mode, columns = first_parameters(z.shape[1]), z.shape[1]
    common, own, nugget = TUNING.prior_deviations
    covariance = np.diag([own**2] * columns + [nugget**2])
    covariance[:-1, :-1] += common**2
    precision = np.linalg.inv(covariance)

    def cost(parameters: Array) -> tuple[float, Array]:
        process, pull = GaussianProcess(z, y, parameters), precision @ (parameters - mode)
        return process.cost + pull @ (parameters - mode) / 2, process.cost_gradient() + pull

    bounds = np.log([TUNING.length_range] * columns + [TUNING.nugget_range])
    options = {"maxfun": TUNING.likelihood_steps, "ftol": 1e-3}
    return minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x


def _matern(r: Array) -> Array:
    """(1 + r + r^2 / 3) exp(-r), with few temporary arrays."""
    result = r / 3
    result += 1
    result *= r
    result += 1
    result *= np.exp(-r)
    return result
