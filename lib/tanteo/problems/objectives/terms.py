"""Pieces for formulas on a batch: a row is a term, a column is a point."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tanteo.core.arrays import Array


def column(values: ArrayLike) -> Array:
    """One constant per term, the same for every point."""
    return np.asarray(values, dtype=float).reshape(-1, 1)


def indices(m: int) -> Array:
    """The column i = 1, ..., m."""
    return np.arange(1.0, m + 1)[:, None]


def total(terms: Array) -> Array:
    """The sum of the rows, in order. The order of `np.sum` depends on the number of points."""
    return _fold(np.add, terms)


def product(factors: Array) -> Array:
    """The product of the rows, in order."""
    return _fold(np.multiply, factors)


def _fold(operation: np.ufunc, rows: Array) -> Array:
    """Both routes round alike. The first is the quicker for few points, the second for many."""
    if rows.ndim < 2 or rows.shape[-1] < 64:
        return operation.accumulate(rows)[-1]
    result = rows[0].copy()
    for row in rows[1:]:
        operation(result, row, out=result)
    return result


def cubed(x: Array) -> Array:
    return x * x * x


def fourth(x: Array) -> Array:
    return np.square(x * x)


def sum_of_squares(*residuals: Array) -> Array:
    """Each argument is one residual, of shape (k,), or several, of shape (m, k)."""
    stacked = np.concatenate([r if r.ndim == 2 else r[None] for r in residuals])
    return total(stacked * stacked)


@functools.singledispatch
def matrix_square(x: Any) -> Any:
    """Each column holds a square matrix, row by row; so does each column of the result."""
    size = math.isqrt(len(x))
    matrix = x.reshape(size, size, x.shape[1])
    return np.reshape(sum(matrix[:, [i]] * matrix[i] for i in range(size)), x.shape)


@dataclass(frozen=True)
class WithCoupling:
    """The formula local(x) + outer(inner(x)), where `outer` is a convex function of one number.

    If `local` and `inner` have sparse Hessians, the whole has a sparse one plus an outer product.
    """

    local: Callable[[Array], Array]
    outer: Callable[[Array], Array]
    inner: Callable[[Array], Array]

    def __call__(self, x: Array) -> Array:
        return self.local(x) + self.outer(self.inner(x))
