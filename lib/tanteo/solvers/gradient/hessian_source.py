"""The model's Hessian at each iterate, from whatever the user gave."""

import functools
from typing import Any

import numpy as np
import scipy.sparse
from scipy.optimize import HessianUpdateStrategy
from scipy.sparse.linalg import LinearOperator

from tanteo.core.arrays import Array
from tanteo.core.checks import warn
from tanteo.core.low_rank import SparsePlusRankOne
from tanteo.core.protocol import Hessian, HessianProduct, Routine
from tanteo.core.task import Task
from tanteo.solvers.gradient.differences import gradient_difference
from tanteo.solvers.gradient.factor import Factoriser
from tanteo.solvers.gradient.hessian_forms import Curvature, Matrix, Products
from tanteo.solvers.gradient.numerics import norm
from tanteo.solvers.gradient.quasi_newton import DampedBFGS, Learner, LimitedBFGS, Strategy

_LARGEST_DENSE_BFGS = 200  # variables


class Hessians:
    """`learner` is None if the user gave second derivatives, or a scheme for them.

    It has limited memory, whose scale follows the latest step: that saves evaluations even for
    small n. With `plain_bfgs` it is dense instead, and starts from the identity.
    """

    def __init__(
        self, task: Task, memory: int | None, factoriser: Factoriser, plain_bfgs: bool = False
    ) -> None:
        hess, hessp = task.derivatives.hess, task.derivatives.hessp
        if hess is not None and hessp is not None:
            warn("hessp is not used, since hess is given.")
        self.learner: Learner | None = None
        if isinstance(hess, HessianUpdateStrategy):
            self.learner = Strategy(task.n, hess)
        elif hess is None and hessp is None:
            dense = plain_bfgs and memory is None and task.n <= _LARGEST_DENSE_BFGS
            memory = int(memory or (30 if task.n <= 500 else 10))
            self.learner = DampedBFGS(task.n) if dense else LimitedBFGS(task.n, memory)
        self.only_products = self.learner is None and not callable(hess)
        self._task, self._factoriser, self._plain = task, factoriser, plain_bfgs
        self._last: tuple[Array, Array] | None = None
        self._blank = True

    def forget(self) -> None:
        self._blank = True

    def skip_update(self) -> None:
        """The next gradient is of another accuracy: its change would teach the wrong thing."""
        self._last = None

    def at(self, x: Array, gradient: Array, reach: float) -> Routine[Curvature]:
        task, hess = self._task, self._task.derivatives.hess
        if self.learner is not None:
            if self._blank:
                scale = norm(gradient) / reach  # the first Newton step is `reach` long
                # Even the plain identity must not send the first step out of all proportion.
                self.learner.reset(max(1.0, 1e-15 * scale) if self._plain else scale)
            elif self._last is not None and (x != self._last[0]).any():
                self.learner.update(x - self._last[0], gradient - self._last[1])
            self._last, self._blank = (x, gradient), False
            return self.learner.curvature
        if callable(hess):
            return self._as_curvature((yield Hessian(x)))
        if hess is None:
            return Products(functools.partial(_ask_product, x), task.n)
        central = hess == "3-point"
        return Products(functools.partial(gradient_difference, task, x, gradient, central), task.n)

    def _as_curvature(self, matrix: Any) -> Curvature:
        n = self._task.n
        if isinstance(matrix, SparsePlusRankOne) and matrix.is_finite():
            return Matrix(matrix, self._factoriser)
        if isinstance(matrix, LinearOperator):
            return Products(functools.partial(_apply, matrix), n)
        if not np.isfinite(matrix.data if scipy.sparse.issparse(matrix) else matrix).all():
            return Matrix(scipy.sparse.csc_array((n, n)), self._factoriser)  # a linear model
        return Matrix(matrix, self._factoriser)


def _ask_product(x: Array, vector: Array) -> Routine[Array]:
    return (yield HessianProduct(x, vector))


def _apply(operator: LinearOperator, vector: Array) -> Routine[Array]:
    yield from ()
    return np.array(operator @ vector.copy(), dtype=float)
