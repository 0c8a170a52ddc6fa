"""The forms that a model's Hessian takes: a matrix, products alone, or limited memory."""

import abc
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import lapack

from tanteo.core.arrays import Array, Indices
from tanteo.core.low_rank import SparsePlusRankOne
from tanteo.core.protocol import Routine
from tanteo.solvers.published.gradient.factor import Factoriser


class ModelHessian(abc.ABC):
    """A symmetric matrix H. A product may take a request to the driver, so it is a generator.

    `suits_dogleg` is False where the Steihaug-Toint step should be used instead.
    """

    suits_dogleg = True

    @abc.abstractmethod
    def hess_vec(self, vector: Array) -> Routine[Array]: ...

    @abc.abstractmethod
    def newton(self, gradient: Array) -> tuple[Array, float]:
        """The solution of (H + tI) s = -g, and the t that makes the matrix positive definite."""

    @abc.abstractmethod
    def submatrix(self, free: Indices) -> "ModelHessian":
        """The rows and columns `free`."""


class Matrix(ModelHessian):
    """A dense array, a sparse one in canonical CSC form, or a `SparsePlusRankOne`."""

    def __init__(self, matrix: Any, factoriser: Factoriser, suits_dogleg: bool = True) -> None:
        self.matrix, self._factoriser, self.suits_dogleg = matrix, factoriser, suits_dogleg

    def hess_vec(self, vector: Array) -> Routine[Array]:
        yield from ()
        return self.matrix @ vector

    def newton(self, gradient: Array) -> tuple[Array, float]:
        solve, shift = self._factoriser(self.matrix)
        return solve(-gradient), shift

    def submatrix(self, free: Indices) -> ModelHessian:
        whole = self.matrix
        part = whole.on(free) if isinstance(whole, SparsePlusRankOne) else whole[:, free][free]
        return Matrix(part, self._factoriser, self.suits_dogleg)


class MatrixFree(ModelHessian):
    """A Hessian known only by its products with vectors."""

    suits_dogleg = False

    def __init__(self, product: Callable[[Array], Routine[Array]], n: int) -> None:
        self._product, self._n = product, n

    def hess_vec(self, vector: Array) -> Routine[Array]:
        hess_vec = yield from self._product(vector)
        return hess_vec if np.isfinite(hess_vec).all() else np.zeros(self._n)  # a linear model

    def newton(self, gradient: Array) -> tuple[Array, float]:
        raise ValueError(
            "step='dogleg' needs the Hessian as a dense or sparse matrix, and hess gave a "
            "LinearOperator. Use step='steihaug'."
        )

    def submatrix(self, free: Indices) -> ModelHessian:
        def product(vector: Array) -> Routine[Array]:
            whole = np.zeros(self._n)
            whole[free] = vector
            return (yield from self._product(whole))[free]

        return MatrixFree(product, free.size)


class LowRank(ModelHessian):
    """scale (I - W' K^-1 W), positive definite, with W the few `rows` and K the `middle` matrix.

    This is the compact form of limited-memory BFGS. `gram` is WW', if it is known.
    """

    def __init__(self, scale: float, rows: Array, middle: Array, gram: Array | None = None) -> None:
        self._scale, self._rows, self._middle, self._gram = scale, rows, middle, gram

    def dot(self, vector: Array) -> Array:
        if not len(self._rows):
            return self._scale * vector
        weights = lapack.dgetrs(*self._factors, self._rows @ vector)[0]
        return self._scale * (vector - weights @ self._rows)

    def hess_vec(self, vector: Array) -> Routine[Array]:
        yield from ()
        return self.dot(vector)

    def newton(self, gradient: Array) -> tuple[Array, float]:
        """By the Sherman-Morrison-Woodbury formula."""
        rows, step = self._rows, -gradient / self._scale
        if len(rows):
            gram = rows @ rows.T if self._gram is None else self._gram
            step += lapack.dgesv(self._middle - gram, rows @ step)[2] @ rows
        return step, 0.0

    def submatrix(self, free: Indices) -> ModelHessian:
        return LowRank(self._scale, self._rows.take(free, axis=1), self._middle)

    @functools.cached_property
    def _factors(self) -> tuple[Array, Array]:
        return lapack.dgetrf(self._middle)[:2]
