"""Pieces for formulas on a batch: a row is a term, a column is a point."""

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
    return np.add.accumulate(terms)[-1]


def product(factors: Array) -> Array:
    """The product of the rows, in order."""
    return np.multiply.accumulate(factors)[-1]


def sum_of_squares(*residuals: Array) -> Array:
    """Each argument is one residual, of shape (k,), or several, of shape (m, k)."""
    stacked = np.concatenate([r if r.ndim == 2 else r[None] for r in residuals])
    return total(stacked * stacked)
