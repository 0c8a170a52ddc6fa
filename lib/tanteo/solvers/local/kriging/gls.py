"""Generalised least squares, as kernels: data = steps @ gradient + a rest of known covariance."""

import math

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_rows, dot, scratch, set_scaled
from tanteo.solvers.local.kriging.covariance import JITTER

VAGUE = 1e-6  # the root of the precision of the gradient's prior, for steps that span too little


@lean_kernel
def whiten(covariance: Array, columns: Array) -> None:
    """Overwrite the covariance with the lower triangular L of L'L, and `columns` with inv(L')."""
    size = len(covariance)
    weights = scratch(size)
    for i in range(size - 1, -1, -1):
        least = JITTER * covariance[i, i]
        for k in range(i + 1, size):
            weights[k - i - 1] = -covariance[k, i]
        add_rows(covariance[i + 1 :], weights, covariance[i, : i + 1])
        add_rows(columns[i + 1 :], weights, columns[i])
        root = math.sqrt(max(covariance[i, i], least))
        set_scaled(1 / root, covariance[i], covariance[i, :i])
        set_scaled(1 / root, columns[i], columns[i])
        covariance[i, i] = root


@lean_kernel
def orthogonalise(columns: Array, rows: Array, triangle: Array) -> None:
    """Gram-Schmidt: old columns = new columns @ triangle'. The last, the data, keeps its length.

    The prior adds an observation per unknown. `rows` is zeroed room for the transpose with those.
    """
    size, count = columns.shape
    shares = scratch(count)
    for i in range(count):
        for k in range(size):
            rows[i, k] = columns[k, i]
        row = rows[i, : size + min(i + 1, count - 1)]
        if i < count - 1:
            row[size + i] = VAGUE
        square = dot(row, row)
        for _ in range(2):
            for k in range(i):
                shares[k] = -dot(rows[k], row)
                triangle[i, k] -= shares[k]
            add_rows(rows[:i], shares, row)
            before, square = square, dot(row, row)
            if square > 1e-3 * before:  # little has cancelled, so one pass is accurate
                break
        triangle[i, i] = math.sqrt(square)
        if i < count - 1:
            set_scaled(1 / triangle[i, i], row, row)
        for k in range(size):
            columns[k, i] = row[k]


@lean_kernel
def solve_lower(lower: Array, columns: Array) -> None:
    """columns = inv(lower) @ columns.

    BLAS would use threads from about 15 variables on, and be ten times slower on a busy machine.
    """
    weights = scratch(len(lower))
    for i in range(len(lower)):
        set_scaled(-1.0, lower[i], weights[:i])
        add_rows(columns[:i], weights, columns[i])
        set_scaled(1 / lower[i, i], columns[i], columns[i])


@lean_kernel
def precision(lower: Array, trend: Array, out: Array) -> None:
    """The lower triangle of inv(L'L) - trend' trend: the precision left by the unknown gradient."""
    size = len(lower)
    weights = scratch(max(size, len(trend)))
    for i in range(size):
        set_scaled(-1 / lower[i, i], lower[i], weights[:i])
        add_rows(out[:i], weights, out[i, :i])
        for j in range(i):
            out[j, i] = out[i, j]
        out[i, i] = 1 / (lower[i, i] * lower[i, i]) + dot(out[i], weights[:i])
    for i in range(size):
        for k in range(len(trend)):
            weights[k] = -trend[k, i]
        add_rows(trend, weights, out[i, : i + 1])
