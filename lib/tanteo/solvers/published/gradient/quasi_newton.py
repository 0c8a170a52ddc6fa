"""Quasi-Newton approximations of the Hessian, from steps s and changes y of the gradient."""

import abc
import copy

import numpy as np
from scipy.optimize import HessianUpdateStrategy

from tanteo.core.arrays import Array
from tanteo.solvers.published.gradient.factor import Factoriser
from tanteo.solvers.published.gradient.hessian_forms import LowRank, Matrix, ModelHessian
from tanteo.solvers.published.gradient.numerics import norm

_DAMPING = 0.2  # the least s'r / s'Hs


class QuasiNewton(abc.ABC):
    """An update rule. `hessian` is its present approximation."""

    hessian: ModelHessian

    @abc.abstractmethod
    def reset(self, scale: float) -> None:
        """Start again from `scale` times the identity."""

    @abc.abstractmethod
    def update(self, step: Array, change: Array) -> None:
        """Take in a step and the change of the gradient over it."""


def damped(step: Array, change: Array, hess_vec: Array) -> Array:
    """Powell's damping (r of Sampaio, Section 3): y, moved towards Hs until s'r >= 0.2 s'Hs."""
    s_y, s_hs = step @ change, step @ hess_vec
    if s_y >= _DAMPING * s_hs:
        return change
    theta = (1 - _DAMPING) * s_hs / (s_hs - s_y)
    return theta * change + (1 - theta) * hess_vec


class DampedBFGS(QuasiNewton):
    """Dense BFGS, as in Sampaio: H + rr'/s'r - Hss'H/s'Hs, with r the damped y."""

    def __init__(self, n: int) -> None:
        self._n, self._factoriser = n, Factoriser()

    def reset(self, scale: float) -> None:
        self._set_matrix(scale * np.eye(self._n))

    def update(self, step: Array, change: Array) -> None:
        hess_vec = self.matrix @ step
        change = damped(step, change, hess_vec)
        added, removed = change / np.sqrt(step @ change), hess_vec / np.sqrt(step @ hess_vec)
        matrix = self.matrix + added[:, None] * added - removed[:, None] * removed
        if np.isfinite(matrix.trace()):
            self._set_matrix(matrix)
        elif 0 < (scale := norm(change) / norm(step)) < np.inf:  # rounding made it indefinite
            self.reset(scale)

    def _set_matrix(self, matrix: Array) -> None:
        self.matrix, self.hessian = matrix, Matrix(matrix, self._factoriser)


class LimitedBFGS(QuasiNewton):
    """The latest damped pairs, in the compact form of Byrd, Nocedal and Schnabel (1994)."""

    hessian: LowRank

    def __init__(self, n: int, memory: int) -> None:
        self._n, self._memory = n, memory

    def reset(self, scale: float) -> None:
        self._steps = self._changes = np.empty((0, self._n))
        self.hessian = LowRank(scale, self._steps, np.empty((0, 0)))

    def update(self, step: Array, change: Array) -> None:
        length = norm(step)
        step, change = step / length, change / length  # the update is the same, and better scaled
        if not (len(self._steps) == 0 and step @ change > 0):
            change = damped(step, change, self.hessian.dot(step))
        size = norm(change)
        scale = size * (size / step.dot(change))  # y'y / s'y, the Hessian's size along this step
        if not 0 < scale < np.inf:
            return
        k = min(len(self._steps) + 1, self._memory)
        dropped = len(self._steps) + 1 - k
        self._changes = np.vstack([self._changes[dropped:], change])
        rows = np.vstack([self._steps[dropped:], step, self._changes])
        rows[k:] /= scale
        self._steps, gram = rows[:k], rows @ rows.T
        middle = gram.copy()
        middle[:k, k:] = np.tril(gram[:k, k:], -1)
        middle[k:, :k] = middle[:k, k:].T
        middle[k:, k:] = -np.diag(gram.diagonal(k))
        self.hessian = LowRank(scale, rows, middle, gram)


class ScipyStrategy(QuasiNewton):
    """A copy of one of SciPy's update strategies, which chooses its own first matrix."""

    def __init__(self, n: int, strategy: HessianUpdateStrategy) -> None:
        self._n, self._strategy = n, copy.deepcopy(strategy)

    def reset(self, scale: float) -> None:
        self._strategy.initialize(self._n, "hess")
        self._set_matrix(scale * self._strategy.get_matrix())

    def update(self, step: Array, change: Array) -> None:
        if change.any():  # else SciPy warns
            self._strategy.update(step, change)
            self._set_matrix(self._strategy.get_matrix())

    def _set_matrix(self, matrix: Array) -> None:
        if np.isfinite(matrix).all():
            # Conjugate gradients use the negative curvature that SR1 finds; a shift would hide it.
            self.hessian = Matrix(matrix, Factoriser(), suits_dogleg=False)
