"""A Hessian that is dense only through one outer product."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from tanteo.core.arrays import Array, Indices


class SparsePlusRankOne(LinearOperator):
    """The symmetric matrix `sparse` + `vector` `vector`ᵀ, kept in its two parts."""

    def __init__(self, sparse: Any, vector: Array) -> None:
        super().__init__(float, sparse.shape)
        self.sparse = sparse
        self.vector = vector

    def toarray(self) -> Array:
        return self.sparse.toarray() + np.outer(self.vector, self.vector)

    def diagonal(self) -> Array:
        return self.sparse.diagonal() + self.vector**2

    def on(self, indices: Indices) -> "SparsePlusRankOne":
        """The rows and columns `indices`."""
        return SparsePlusRankOne(self.sparse[:, indices][indices], self.vector[indices])

    def is_finite(self) -> bool:
        return bool(np.isfinite(self.sparse.data).all() and np.isfinite(self.vector).all())

    def _matmat(self, columns: Array) -> Array:
        return self.sparse @ columns + np.outer(self.vector, self.vector @ columns)

    def _adjoint(self) -> "SparsePlusRankOne":
        return self
