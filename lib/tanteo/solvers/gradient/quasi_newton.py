"""Hessians learnt from the changes of the gradient."""

import abc
import copy

import numpy as np
from scipy.optimize import HessianUpdateStrategy

from tanteo.core.arrays import Array
from tanteo.solvers.gradient.factor import Factoriser
from tanteo.solvers.gradient.hessian_forms import Curvature, LowRank, Matrix
from tanteo.solvers.gradient.numerics import norm

_DAMPING = 0.2


class Learner(abc.ABC):
    curvature: Curvature

    @abc.abstractmethod
    def reset(self, scale: float) -> None:
        """Start again from `scale` times the identity."""

    @abc.abstractmethod
    def update(self, step: Array, change: Array) -> None:
        """Take in a step and the change of the gradient over it."""


def damped(step: Array, change: Array, image: Array) -> Array:
    """r of Sampaio, Section 3: y, moved towards Hs until s'r is at least 0.2 s'Hs."""
    seen, expected = step @ change, step @ image
    if seen >= _DAMPING * expected:
        return change
    theta = (1 - _DAMPING) * expected / (expected - seen)
    return theta * change + (1 - theta) * image


class DampedBFGS(Learner):
    """A dense matrix, as Sampaio has it."""

    def __init__(self, n: int) -> None:
        self._n, self._factoriser = n, Factoriser()

    def reset(self, scale: float) -> None:
        self._keep(scale * np.eye(self._n))

    def update(self, step: Array, change: Array) -> None:
        image = self.matrix @ step
        change = damped(step, change, image)
        gained, lost = change / np.sqrt(step @ change), image / np.sqrt(step @ image)
        matrix = self.matrix + gained[:, None] * gained - lost[:, None] * lost
        if np.isfinite(matrix.trace()):
            self._keep(matrix)
        elif 0 < (scale := norm(change) / norm(step)) < np.inf:  # rounding made it indefinite
            self.reset(scale)

    def _keep(self, matrix: Array) -> None:
        self.matrix, self.curvature = matrix, Matrix(matrix, self._factoriser)


class LimitedBFGS(Learner):
    """The latest damped pairs, in the compact form of Byrd, Nocedal and Schnabel (1994)."""

    curvature: LowRank

    def __init__(self, n: int, memory: int) -> None:
        self._n, self._memory = n, memory

    def reset(self, scale: float) -> None:
        self._steps = self._changes = np.empty((0, self._n))
        self.curvature = LowRank(scale, self._steps, np.empty((0, 0)))

    def update(self, step: Array, change: Array) -> None:
        length = norm(step)
        step, change = step / length, change / length  # the update is the same, and better scaled
        if not (len(self._steps) == 0 and step @ change > 0):
            change = damped(step, change, self.curvature.dot(step))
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
        core = gram.copy()
        core[:k, k:] = np.tril(gram[:k, k:], -1)
        core[k:, :k] = core[:k, k:].T
        core[k:, k:] = -np.diag(gram.diagonal(k))
        self.curvature = LowRank(scale, rows, core, gram)


class Strategy(Learner):
    """A copy of one of SciPy's update strategies, which chooses its own first matrix."""

    def __init__(self, n: int, strategy: HessianUpdateStrategy) -> None:
        self._n, self._strategy = n, copy.deepcopy(strategy)

    def reset(self, scale: float) -> None:
        self._strategy.initialize(self._n, "hess")
        self._keep(scale * self._strategy.get_matrix())

    def update(self, step: Array, change: Array) -> None:
        if change.any():  # else SciPy warns
            self._strategy.update(step, change)
            self._keep(self._strategy.get_matrix())

    def _keep(self, matrix: Array) -> None:
        if np.isfinite(matrix).all():
            # Conjugate gradients use the negative curvature that SR1 finds; a shift would hide it.
            self.curvature = Matrix(matrix, Factoriser(), suits_dogleg=False)
