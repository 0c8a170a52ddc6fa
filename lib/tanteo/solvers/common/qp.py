"""Small dense convex quadratic programs, as kernels.

Both solvers work on the set

    rows @ x == limits  where `equality`,    rows @ x <= limits  elsewhere,    low <= x <= high,

whose rows may be zero, repeated or dependent, and whose bounds may be infinite. Arrays are
C-contiguous. The answer is written to `x`, which never leaves the bounds.

The method is the dual one of Goldfarb and Idnani (1983). It starts at the unconstrained minimum
and takes in one violated constraint at a time, so it needs no feasible start. With N the active
normals, it keeps `basis` (J') and `triangle` (R) such that J' H J = I and J' N = [R; 0].
"""

import math
from typing import Any

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.jit.cache import kernel, lean_kernel
from tanteo.solvers.common.linalg import add_rows, add_scaled, dot, multiply, scratch, set_scaled

SOLVED, INFEASIBLE, NOT_CONVEX, STALLED = range(4)

_SATISFIED = 1e-13  # a violation, relative to the sizes of its terms
_ROUNDING = 1e-9  # the same, forgiven in a constraint that depends on the active ones
_DEPENDENT = 1e-11  # the sine of the angle between a normal and the span of the active ones
_RIDGE = 1e-10  # the least regularisation, relative to a squared row norm
_MIN_PIVOT = 1e-15  # of a Cholesky pivot, relative to its diagonal entry
_EQUALITY_PRIORITY = 1e30  # multiplies the distance, so that equalities are added first


@kernel
def solve_qp(
    hessian: Array,
    gradient: Array,
    rows: Array,
    limits: Array,
    equality: Mask,
    low: Array,
    high: Array,
    x: Array,
    multipliers: Array,
) -> int:
    """Minimise gradient . x + x' hessian x / 2 on the set; returns SOLVED, or why not.

    The Hessian must be positive definite. NOT_CONVEX comes back quickly, so a caller can shift the
    diagonal and try again. `multipliers` has m + n entries, those of the rows and of the bounds:
    hessian @ x + gradient + multipliers[:m] @ rows + multipliers[m:] = 0.
    """
    m, n = rows.shape
    basis, triangle = np.zeros((n, n)), np.zeros((n, n))
    # Constraint p is row p, or the bounds of variable p - m. Its side is +-1 while it is active.
    # Slot n of `active` and `active_limits` holds the constraint that is being added.
    active, sides = np.zeros(n + 1, np.int64), scratch(m + n)
    duals, active_limits, normal_image, norms = (
        scratch(n + 1),
        scratch(n + 1),
        scratch(n),
        scratch(m),
    )
    for p in range(m):
        norms[p] = math.sqrt(dot(rows[p], rows[p]))
    status = STALLED if _invert_cholesky(hessian, triangle, basis) else NOT_CONVEX
    count: Any = np.int64(0)  # a plain 0 would have Numba compile the callees twice
    for _ in range(20 * (m + n) + 20 if status == STALLED else 0):
        _minimum_on_active_set(basis, triangle, count, gradient, active_limits, x)
        p, side, violation, size = _most_violated(
            rows, norms, limits, equality, low, high, x, sides
        )
        if p < 0:
            status = SOLVED if math.isfinite(dot(x, x)) else STALLED
            break
        if p < m:
            multiply(basis, rows[p], normal_image)
            active_limits[n] = side * limits[p]
        else:
            for i in range(n):
                normal_image[i] = basis[i, p - m]
            active_limits[n] = high[p - m] if side > 0 else -low[p - m]
        set_scaled(side, normal_image, normal_image)
        active[n], sides[p] = p, side
        count, entered = _add_constraint(
            basis,
            triangle,
            count,
            normal_image,
            violation,
            equality,
            active,
            sides,
            duals,
            active_limits,
        )
        if not (entered or violation <= _ROUNDING * size):
            status = INFEASIBLE
            break
    for p in range(m + n):
        multipliers[p] = 0.0
    for k in range(count):
        p = active[k]
        multipliers[p] = sides[p] * duals[k]
        if p >= m:
            x[p - m] = sides[p] * active_limits[k]
    for i in range(n):
        x[i] = min(max(x[i] if math.isfinite(x[i]) else 0.0, low[i]), high[i])
    return status


@kernel
def least_violation(
    rows: Array,
    limits: Array,
    equality: Mask,
    low: Array,
    high: Array,
    m: int,
    ridge: float,
    x: Array,
) -> int:
    """Minimise |violations of the first m rows|^2 + ridge |x|^2, within the others and the bounds.

    The ridge is raised to 1e-10 of the largest squared row norm, which makes the answer unique.
    """
    count, n = rows.shape
    hessian, elastic = np.zeros((n + m, n + m)), np.zeros((count, n + m))
    below, above, both = scratch(n + m), scratch(n + m), scratch(n + m)
    duals = scratch(count + n + m)
    for j in range(count):
        set_scaled(1.0, rows[j], elastic[j, :n])
    for j in range(m):  # each gets a slack
        ridge = max(ridge, _RIDGE * dot(rows[j], rows[j]))
        elastic[j, n + j], hessian[n + j, n + j] = -1.0, 1.0
        below[n + j], above[n + j] = -math.inf, math.inf
    for i in range(n):
        hessian[i, i], below[i], above[i] = ridge if ridge > 0 else 1.0, low[i], high[i]
    status = solve_qp(hessian, scratch(n + m), elastic, limits, equality, below, above, both, duals)
    set_scaled(1.0, both, x)
    return status


@lean_kernel
def _invert_cholesky(hessian: Array, factor: Array, inverse: Array) -> bool:
    """inverse = inv(L), where L L' = hessian and `factor` is room for L. False if there is no L."""
    for i in range(len(hessian)):
        for j in range(i):
            factor[i, j] = (hessian[i, j] - dot(factor[i, :j], factor[j, :j])) / factor[j, j]
        pivot = hessian[i, i] - dot(factor[i, :i], factor[i, :i])
        if not _MIN_PIVOT * abs(hessian[i, i]) < pivot < math.inf:
            return False
        factor[i, i] = math.sqrt(pivot)
        add_rows(inverse[:i], factor[i], inverse[i, :i])
        inverse[i, i] = -1.0
        set_scaled(-1 / factor[i, i], inverse[i], inverse[i])
    return True


@lean_kernel
def _minimum_on_active_set(
    basis: Array, triangle: Array, count: int, gradient: Array, active_limits: Array, x: Array
) -> None:
    """The minimum with the active constraints at their `active_limits`.

    Found afresh, it carries no rounding errors from a far-away unconstrained minimum.
    """
    weights = scratch(x.size)
    for k in range(x.size):
        x[k] = 0.0
        if k < count:
            rest = active_limits[k]
            for j in range(k):
                rest -= triangle[j, k] * weights[j]
            weights[k] = rest / triangle[k, k]
        else:
            weights[k] = -dot(basis[k], gradient)
    add_rows(basis, weights, x)


@lean_kernel
def _most_violated(
    rows: Array,
    norms: Array,
    limits: Array,
    equality: Mask,
    low: Array,
    high: Array,
    x: Array,
    sides: Array,
) -> tuple[int, float, float, float]:
    """The inactive constraint that x is farthest from satisfying, equalities first.

    Returns its index (-1 if x is feasible), its side, its violation, and the size of its terms.
    """
    m, n = rows.shape
    length = math.sqrt(dot(x, x))
    worst, farthest, found = -1, 0.0, (0.0, 0.0, 0.0)
    for p in range(m + n):
        if sides[p] != 0:
            continue
        if p < m:
            norm, limit, violation = norms[p], limits[p], dot(rows[p], x) - limits[p]
            side = -1.0 if equality[p] and violation < 0 else 1.0
        else:
            side = -1.0 if x[p - m] < low[p - m] else 1.0
            norm, limit = 1.0, low[p - m] if side < 0 else high[p - m]
            violation = x[p - m] - limit
        size = norm * length + abs(limit)
        distance = side * violation / norm * (_EQUALITY_PRIORITY if p < m and equality[p] else 1.0)
        if side * violation > _SATISFIED * size and distance > farthest:
            worst, farthest, found = p, distance, (side, side * violation, size)
    return worst, found[0], found[1], found[2]


@lean_kernel
def _add_constraint(
    basis: Array,
    triangle: Array,
    count: int,
    normal_image: Array,
    violation: float,
    equality: Mask,
    active: np.ndarray,
    sides: Array,
    duals: Array,
    active_limits: Array,
) -> tuple[int, bool]:
    """Add the constraint in slot n to the active set; `normal_image` is J' times its normal.

    Its multiplier grows until it holds (a full step). An active inequality whose multiplier reaches
    0 first is dropped (a partial step). Returns the new number of active constraints, and whether
    the constraint could be satisfied.
    """
    n = normal_image.size
    dual_direction, dual, image_sq = scratch(n), 0.0, dot(normal_image, normal_image)
    while True:
        null_sq = dot(normal_image[count:], normal_image[count:])
        null_sq = null_sq if null_sq > _DEPENDENT**2 * image_sq else 0.0
        length, dropped = violation / null_sq if null_sq > 0 else math.inf, -1
        for k in range(count - 1, -1, -1):
            rest = normal_image[k] - dot(triangle[k, k + 1 : count], dual_direction[k + 1 : count])
            dual_direction[k] = rest / triangle[k, k]
            is_equality = active[k] < equality.size and equality[active[k]]
            decreases = dual_direction[k] > 0 and rest * rest > _DEPENDENT**2 * image_sq
            if decreases and not is_equality and duals[k] < length * dual_direction[k]:
                length, dropped = max(duals[k], 0.0) / dual_direction[k], k
        if not length < math.inf:
            return count, False
        add_scaled(-length, dual_direction, duals[:count])
        dual, violation = dual + length, violation - length * null_sq
        if dropped < 0:
            break
        sides[active[dropped]], count = 0.0, count - 1
        for k in range(dropped, count):  # close the gap, and make R triangular again
            active[k], duals[k], active_limits[k] = (
                active[k + 1],
                duals[k + 1],
                active_limits[k + 1],
            )
            for i in range(k + 2):
                triangle[i, k] = triangle[i, k + 1]
        for k in range(dropped, count):
            a, b = triangle[k, k], triangle[k + 1, k]
            _rotate(a, b, triangle[k, k:count], triangle[k + 1, k:count])
            _rotate(a, b, basis[k], basis[k + 1])
            _rotate(a, b, normal_image[k : k + 1], normal_image[k + 1 : k + 2])
    for k in range(n - 2, count - 1, -1):
        a, b = normal_image[k], normal_image[k + 1]
        _rotate(a, b, basis[k], basis[k + 1])
        _rotate(a, b, normal_image[k : k + 1], normal_image[k + 1 : k + 2])
    for i in range(count + 1):
        triangle[i, count] = normal_image[i]
    active[count], duals[count], active_limits[count] = active[n], dual, active_limits[n]
    return count + 1, True


@lean_kernel
def _rotate(a: float, b: float, first: Array, second: Array) -> None:
    """Apply to two rows the Givens rotation that maps (a, b) to (sqrt(a^2 + b^2), 0)."""
    length = math.sqrt(a * a + b * b)
    if b != 0 and length > 0:
        cos, sin = a / length, b / length
        for i in range(first.size):
            first[i], second[i] = cos * first[i] + sin * second[i], cos * second[i] - sin * first[i]
