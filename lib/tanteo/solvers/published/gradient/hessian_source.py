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
from tanteo.solvers.published.gradient.differences import gradient_difference
from tanteo.solvers.published.gradient.factor import Factoriser
from tanteo.solvers.published.gradient.hessian_forms import Matrix, MatrixFree, ModelHessian
from tanteo.solvers.published.gradient.numerics import norm
from tanteo.solvers.published.gradient.quasi_newton import (
    DampedBFGS,
    LimitedBFGS,
    QuasiNewton,
    ScipyStrategy,
)

_LARGEST_DENSE_BFGS = 200  # variables


class HessianSource:
    """Gives the user's Hessian or its products, or else a quasi-Newton approximation.

    `quasi_newton` is None if the user gave second derivatives, or a scheme for them. By default it
    is limited-memory BFGS, whose scale follows the latest step: that saves evaluations even for
    small n. With `plain_bfgs` it is dense instead, and starts from the identity.
    """

    def __init__(
        self, task: Task, memory: int | None, factoriser: Factoriser, plain_bfgs: bool = False
    ) -> None:
        hess, hessp = task.derivatives.hess, task.derivatives.hessp
        if hess is not None and hessp is not None:
            warn("hessp is not used, since hess is given.")
        self.quasi_newton: QuasiNewton | None = None
        if isinstance(hess, HessianUpdateStrategy):
            self.quasi_newton = ScipyStrategy(task.n, hess)
        elif hess is None and hessp is None:
            dense = plain_bfgs and memory is None and task.n <= _LARGEST_DENSE_BFGS
            memory = int(memory or (30 if task.n <= 500 else 10))
            self.quasi_newton = DampedBFGS(task.n) if dense else LimitedBFGS(task.n, memory)
        self.only_products = self.quasi_newton is None and not callable(hess)
        self._task, self._factoriser, self._plain = task, factoriser, plain_bfgs
        self._last: tuple[Array, Array] | None = None
        self._needs_reset = True

    def reset(self) -> None:
        self._needs_reset = True

    def skip_update(self) -> None:
        """Leave out the next secant pair, whose two gradients differ in accuracy."""
        self._last = None

    def at(self, x: Array, gradient: Array, length_scale: float) -> Routine[ModelHessian]:
        """The model's Hessian at a new iterate. A quasi-Newton matrix is updated first."""
        task, hess = self._task, self._task.derivatives.hess
        if self.quasi_newton is not None:
            if self._needs_reset:
                scale = norm(gradient) / length_scale  # the first Newton step has that length
                # Even the plain identity must not send the first step out of all proportion.
                self.quasi_newton.reset(max(1.0, 1e-15 * scale) if self._plain else scale)
            elif self._last is not None and (x != self._last[0]).any():
                self.quasi_newton.update(x - self._last[0], gradient - self._last[1])
            self._last, self._needs_reset = (x, gradient), False
            return self.quasi_newton.hessian
        if callable(hess):
            return self._wrap((yield Hessian(x)))
        if hess is None:
            return MatrixFree(functools.partial(_ask_product, x), task.n)
        central = hess == "3-point"
        return MatrixFree(
            functools.partial(gradient_difference, task, x, gradient, central), task.n
        )

    def shift(self, matrix: Any) -> float:
        """The multiple of I that the dogleg would add to a Hessian of the user's."""
        hessian = self._wrap(matrix)
        return self._factoriser(hessian.matrix)[1] if isinstance(hessian, Matrix) else 0.0

    def _wrap(self, matrix: Any) -> ModelHessian:
        n = self._task.n
        if isinstance(matrix, SparsePlusRankOne) and matrix.is_finite():
            return Matrix(matrix, self._factoriser)
        if isinstance(matrix, LinearOperator):
            return MatrixFree(functools.partial(_apply, matrix), n)
        if not np.isfinite(matrix.data if scipy.sparse.issparse(matrix) else matrix).all():
            return Matrix(scipy.sparse.csc_array((n, n)), self._factoriser)  # a linear model
        return Matrix(matrix, self._factoriser)


def _ask_product(x: Array, vector: Array) -> Routine[Array]:
    return (yield HessianProduct(x, vector))


def _apply(operator: LinearOperator, vector: Array) -> Routine[Array]:
    yield from ()
    return np.array(operator @ vector.copy(), dtype=float)
