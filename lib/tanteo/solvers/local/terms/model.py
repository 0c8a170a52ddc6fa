"""Models of many functions on one set of points.

Each function is taken for a random polynomial in the step s from the centre: a linear part about
which nothing is assumed, and terms of degree 2 to 5 with the covariance `kernel(s . s')`. The
model is the mean of that, given the values (universal kriging). With n + 1 points it is linear
interpolation, and with more it learns curvature along the steps that were taken. The weights
depend on the points alone, so the cost is linear in the number of functions.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, lapack, qr, solve_triangular

from tanteo.core.arrays import Array
from tanteo.solvers.local.terms.tuning import TUNING

_JITTER = 1e-13  # added to the diagonal of the correlation matrix
_SLOPE_PRIOR = 1e-6  # keeps the slope finite along a direction that no point covers
_QR_BLOCK = 8  # columns


def kernel(t: Array, length: float, derivative: int = 0) -> Array:
    """t^2 (1 + u/3 + u^2/12 + u^3/60) with u = t / length^2, or a derivative by t.

    Those are the terms of degree 2 to 5 of the exponential series.
    """
    u = t / length**2
    if derivative == 0:
        return t * t * (1 + u * (1 / 3 + u * (1 / 12 + u / 60)))
    if derivative == 1:
        return t * (2 + u * (1 + u * (1 / 3 + u / 12)))
    return 2 + u * (2 + u * (1 + u / 3))


class Model(NamedTuple):
    """values + s @ slopes + kernel(steps @ s) @ coefficients, with a column per function."""

    values: Array
    slopes: Array
    steps: Array
    coefficients: Array
    length: float
    slope_covariance: Array  # (n, n), for a function whose quadratic terms have variance 1
    samples: float  # how many of the points tell the size of those terms

    def changes(self, s: Array) -> Array:
        return s @ self.slopes + kernel(self.steps @ s, self.length) @ self.coefficients

    def gradients(self, s: Array) -> Array:
        if not s.any():
            return self.slopes
        curvatures = self.steps.T * kernel(self.steps @ s, self.length, 1)
        return self.slopes + curvatures @ self.coefficients

    def hessian(self, s: Array, weights: Array) -> Array:
        """That of the weighted sum of the functions."""
        factors = kernel(self.steps @ s, self.length, 2) * (self.coefficients @ weights)
        return (self.steps.T * factors) @ self.steps

    def variance(self, coefficients: Array) -> float:
        """The estimated variance of the quadratic terms, summed over the functions of these."""
        gram = kernel(self.steps @ self.steps.T, self.length)
        return max(float(np.vdot(coefficients, gram @ coefficients)), 0.0) / max(self.samples, 1e-9)


def fit(steps: Array, centre: Array, differences: Array, length: float, noise: float) -> Model:
    """The models of functions that differ by `differences` at `steps` from their `centre` values.

    `noise` is the error of a value, relative to the size of the quadratic terms at distance 1.
    """
    p, n = steps.shape
    gram = kernel(steps @ steps.T, length)
    covariance = gram + noise**2 * (1 + np.eye(p))  # every difference holds the centre's error
    sizes = np.sqrt(covariance.diagonal())
    correlation = covariance / sizes / sizes[:, None] + _JITTER * p * np.eye(p)
    factor = cholesky(correlation, lower=True, check_finite=False)
    whiten = solve_triangular(factor, np.diag(1 / sizes), lower=True, check_finite=False)

    # Generalised least squares for the slopes. What they leave is fitted by the kernel.
    trend = whiten @ steps
    prior = (
        _SLOPE_PRIOR * min(1.0, float((np.linalg.norm(steps, axis=1) / sizes).min())) * np.eye(n)
    )
    q, r = qr(np.vstack([trend, prior]), check_finite=False)
    root = solve_triangular(r[:n], np.eye(n), check_finite=False)
    slopes = (root @ q[:p, :n].T @ whiten) @ differences
    contrasts = q[:p, n:].T @ whiten
    coefficients = contrasts.T @ (contrasts @ (differences - steps @ slopes))
    values = centre + noise**2 * coefficients.sum(axis=0)
    samples = max(float(np.vdot(contrasts, contrasts @ gram)), 0.0)
    return Model(values, slopes, steps, coefficients, length, root @ root.T, samples)


def rotated(centre: Array, differences: Array, terms: int) -> tuple[Array, Array]:
    """The same sums of squares from fewer terms, by a QR factorisation."""
    rows = np.vstack([differences, centre])
    # On a tall matrix this blocked form takes half the time of `qr`.
    block = min(_QR_BLOCK, terms, len(rows))
    factors = lapack.dgeqrt(block, rows[:, :terms].T, overwrite_a=True)[0]
    rows = np.hstack([np.triu(factors[: len(rows)]).T, rows[:, terms:]])
    return rows[-1], rows[:-1]


def window(n: int) -> int:
    """How many points a model of n variables keeps."""
    wanted = math.ceil(TUNING.points_per_coefficient * (n + 1) * (n + 2) / 2)
    return max(min(wanted, TUNING.most_points), 3 * n + 3)
