"""Generalised least squares with a covariance that is learnt from the data, as kernels.

The data are d = U g + e: differences of one function's values from the centre's, at steps U. The
gradient g is unknown. The rest e is Gaussian, with a covariance that is a weighted sum of the
components below. For steps u, v with coordinates s, t along the variables' axes:
"""

import math

from tanteo.core.arrays import Array
from tanteo.core.jit import lean_kernel
from tanteo.solvers.linalg import add_rows, add_scaled, dot, scratch, set_scaled

DENSE = 0  # and 1, 2: (u . v)^p for p = 2, 3, 4, which spans all polynomials of that degree
AXES = 3  # and 4, 5: sum_i (s_i t_i)^p, the same for a sum of functions of one variable each
ROUND = 6  # |u|^2 |v|^2: a Hessian that is a multiple of the metric
PAST = 7  # the last Hessian, times any number
# The others lie on the diagonal, and stand for what the model does not follow.
NEAR_REST = 8  # |u|^6
FAR_REST = 9  # |u|^10
WILD = 10  # d^2: values that are out of all proportion
NOISE = 11  # 1
RELATIVE_NOISE = 12  # f^2
COMPONENTS = 13

_JITTER = 2e-13  # on the unit diagonal; the polynomial components alone are singular


@lean_kernel
def assemble(grams: Array, own: Array, variances: Array, floor: float, out: Array) -> None:
    """The lower triangle of the covariance.

    `grams` holds U U' and the three AXES components. Row j of `own` belongs to component
    ROUND + j: the vector whose outer square it is, or from NEAR_REST on its diagonal. Column 0 of
    all these is the centre, whose noise is in every difference. `floor` is the rounding error's.
    """
    v = variances
    shared = v[NOISE] + v[RELATIVE_NOISE] * own[RELATIVE_NOISE - ROUND, 0]
    a, b, c, d, e, f = v[0], v[1], v[2], v[3], v[4], v[5]
    for i in range(1, own.shape[1]):
        round_, past = v[ROUND] * own[0, i], v[PAST] * own[1, i]
        for j in range(i):
            t = grams[0, i, j + 1]
            axes = d * grams[1, i, j + 1] + e * grams[2, i, j + 1] + f * grams[3, i, j + 1]
            outer = round_ * own[0, j + 1] + past * own[1, j + 1] + shared
            out[i - 1, j] = t * t * (a + t * (b + t * c)) + axes + outer
        alone = floor
        for p in range(NEAR_REST, COMPONENTS):
            alone += v[p] * own[p - ROUND, i]
        out[i - 1, i - 1] = (out[i - 1, i - 1] + alone) * (1 + _JITTER)


@lean_kernel
def whiten(covariance: Array, columns: Array) -> None:
    """Overwrite the covariance with the lower triangular L of L'L, and `columns` with inv(L')."""
    size = len(covariance)
    weights = scratch(size)
    for i in range(size - 1, -1, -1):
        least = _JITTER * covariance[i, i]
        for k in range(i + 1, size):
            weights[k - i - 1] = -covariance[k, i]
        add_rows(covariance[i + 1 :], weights, covariance[i, : i + 1])
        add_rows(columns[i + 1 :], weights, columns[i])
        root = math.sqrt(max(covariance[i, i], least))
        set_scaled(1 / root, covariance[i], covariance[i, :i])
        set_scaled(1 / root, columns[i], columns[i])
        covariance[i, i] = root


@lean_kernel
def orthogonalise(rows: Array, triangle: Array) -> None:
    """Gram-Schmidt, twice over: old rows = triangle @ new rows. The last is not normalised."""
    count = len(rows)
    shares = scratch(count)
    for i in range(count):
        for _ in range(2):
            for k in range(i):
                shares[k] = -dot(rows[k], rows[i])
                triangle[i, k] -= shares[k]
            add_rows(rows[:i], shares, rows[i])
        triangle[i, i] = math.sqrt(dot(rows[i], rows[i]))
        if i < count - 1:
            set_scaled(1 / triangle[i, i], rows[i], rows[i])


@lean_kernel
def solve_lower(lower: Array, columns: Array) -> None:
    """columns = inv(lower) @ columns."""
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


@lean_kernel
def traces(grams: Array, own: Array, matrix: Array, out: Array) -> None:
    """The trace of each component times a symmetric matrix, given by its lower triangle."""
    size = len(matrix)
    row, total = scratch(size + 1), 0.0
    ones = scratch(size + 1)
    for i in range(1, size + 1):
        ones[i] = 1.0
        set_scaled(2.0, matrix[i - 1], row[1 : i + 1])
        row[i] *= 0.5
        part = row[: i + 1]
        total += dot(ones, part)
        for p in range(3):
            out[AXES + p] += dot(grams[1 + p, i], part)
        for p in range(ROUND, NEAR_REST):
            out[p] += own[p - ROUND, i] * dot(own[p - ROUND], part)
        for p in range(NEAR_REST, COMPONENTS):
            out[p] += own[p - ROUND, i] * row[i]
        for p in range(3):
            for j in range(i + 1):
                row[j] *= grams[0, i, j]
            out[DENSE + p] += dot(grams[0, i], part)
    out[NOISE] += total
    out[RELATIVE_NOISE] += total * own[RELATIVE_NOISE - ROUND, 0]


@lean_kernel
def transform(points: Array, origin: Array, matrix: Array, out: Array) -> None:
    """out += (points - origin) @ matrix."""
    step = scratch(origin.size)
    for k in range(len(points)):
        set_scaled(1.0, points[k], step)
        add_scaled(-1.0, origin, step)
        add_rows(matrix, step, out[k])
