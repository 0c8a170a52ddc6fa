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
_RIDGE = 1e-10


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
    active, sides = np.zeros(n + 1, np.int64), scratch(m + n)
    duals, levels, image, norms = scratch(n + 1), scratch(n + 1), scratch(n), scratch(m)
    for p in range(m):
        norms[p] = math.sqrt(dot(rows[p], rows[p]))
    status = STALLED if _invert_cholesky(hessian, triangle, basis) else NOT_CONVEX
    count: Any = np.int64(0)  # a plain 0 would have Numba compile the callees twice
    for _ in range(20 * (m + n) + 20 if status == STALLED else 0):
        _face_minimum(basis, triangle, count, gradient, levels, x)
        p, side, excess, size = _most_violated(rows, norms, limits, equality, low, high, x, sides)
        if p < 0:
            status = SOLVED if math.isfinite(dot(x, x)) else STALLED
            break
        if p < m:
            multiply(basis, rows[p], image)
            levels[n] = side * limits[p]
        else:
            for i in range(n):
                image[i] = basis[i, p - m]
            levels[n] = high[p - m] if side > 0 else -low[p - m]
        set_scaled(side, image, image)
        active[n], sides[p] = p, side
        count, entered = _enter(
            basis, triangle, count, image, excess, equality, active, sides, duals, levels
        )
        if not (entered or excess <= _ROUNDING * size):
            status = INFEASIBLE
            break
    for p in range(m + n):
        multipliers[p] = 0.0
    for k in range(count):
        p = active[k]
        multipliers[p] = sides[p] * duals[k]
        if p >= m:
            x[p - m] = sides[p] * levels[k]
    for i in range(n):
        x[i] = min(max(x[i] if math.isfinite(x[i]) else 0.0, low[i]), high[i])
    return status


@kernel
def least_violation(
    rows: Array, limits: Array, equality: Mask, low: Array, high: Array, ridge: float, x: Array
) -> int:
    """Minimise |violations of the rows|^2 + ridge |x|^2 within the bounds, for an empty set.

    The ridge is raised to 1e-10 of the largest squared row norm, which makes the answer unique.
    """
    m, n = rows.shape
    hessian, elastic = np.zeros((n + m, n + m)), np.zeros((m, n + m))
    below, above, both = scratch(n + m), scratch(n + m), scratch(n + m)
    for j in range(m):  # each row gets a slack
        ridge = max(ridge, _RIDGE * dot(rows[j], rows[j]))
        set_scaled(1.0, rows[j], elastic[j, :n])
        elastic[j, n + j], hessian[n + j, n + j] = -1.0, 1.0
        below[n + j], above[n + j] = -math.inf, math.inf
    for i in range(n):
        hessian[i, i], below[i], above[i] = ridge if ridge > 0 else 1.0, low[i], high[i]
    status = solve_qp(
        hessian, scratch(n + m), elastic, limits, equality, below, above, both, scratch(n + 2 * m)
    )
    set_scaled(1.0, both, x)
    return status


@lean_kernel
def _invert_cholesky(hessian: Array, factor: Array, inverse: Array) -> bool:
    """inverse = inv(L), where L L' = hessian and `factor` is room for L. False if there is no L."""
    for i in range(len(hessian)):
        for j in range(i):
            factor[i, j] = (hessian[i, j] - dot(factor[i, :j], factor[j, :j])) / factor[j, j]
        pivot = hessian[i, i] - dot(factor[i, :i], factor[i, :i])
        if not 1e-15 * abs(hessian[i, i]) < pivot < math.inf:
            return False
        factor[i, i] = math.sqrt(pivot)
        add_rows(inverse[:i], factor[i], inverse[i, :i])
        inverse[i, i] = -1.0
        set_scaled(-1 / factor[i, i], inverse[i], inverse[i])
    return True


@lean_kernel
def _face_minimum(
    basis: Array, triangle: Array, count: int, gradient: Array, levels: Array, x: Array
) -> None:
    """The minimum with the active constraints at their `levels`.

    Found afresh, it carries no rounding errors from a far-away unconstrained minimum.
    """
    weights = scratch(x.size)
    for k in range(x.size):
        x[k] = 0.0
        if k < count:
            rest = levels[k]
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
    """The farthest constraint (equalities first) or -1, its side, its excess, and its size."""
    m, n = rows.shape
    length = math.sqrt(dot(x, x))
    worst, farthest, found = -1, 0.0, (0.0, 0.0, 0.0)
    for p in range(m + n):
        if sides[p] != 0:
            continue
        if p < m:
            norm, limit, excess = norms[p], limits[p], dot(rows[p], x) - limits[p]
            side = -1.0 if equality[p] and excess < 0 else 1.0
        else:
            side = -1.0 if x[p - m] < low[p - m] else 1.0
            norm, limit = 1.0, low[p - m] if side < 0 else high[p - m]
            excess = x[p - m] - limit
        size = norm * length + abs(limit)
        distance = side * excess / norm * (1e30 if p < m and equality[p] else 1.0)
        if side * excess > _SATISFIED * size and distance > farthest:
            worst, farthest, found = p, distance, (side, side * excess, size)
    return worst, found[0], found[1], found[2]


@lean_kernel
def _enter(
    basis: Array,
    triangle: Array,
    count: int,
    image: Array,
    excess: float,
    equality: Mask,
    active: np.ndarray,
    sides: Array,
    duals: Array,
    levels: Array,
) -> tuple[int, bool]:
    """Raise the multiplier of the constraint in slot n, whose normal J' maps to `image`.

    Inequalities whose multipliers fall to 0 leave on the way. Returns the new count, and whether
    the constraint could be met.
    """
    n = image.size
    rates, dual, whole = scratch(n), 0.0, dot(image, image)
    while True:
        free = dot(image[count:], image[count:])
        free = free if free > _DEPENDENT**2 * whole else 0.0
        length, leaving = excess / free if free > 0 else math.inf, -1
        for k in range(count - 1, -1, -1):
            rest = image[k] - dot(triangle[k, k + 1 : count], rates[k + 1 : count])
            rates[k] = rest / triangle[k, k]
            stays = active[k] < equality.size and equality[active[k]]
            matters = rates[k] > 0 and rest * rest > _DEPENDENT**2 * whole
            if matters and not stays and duals[k] < length * rates[k]:
                length, leaving = max(duals[k], 0.0) / rates[k], k
        if not length < math.inf:
            return count, False
        add_scaled(-length, rates, duals[:count])
        dual, excess = dual + length, excess - length * free
        if leaving < 0:
            break
        sides[active[leaving]], count = 0.0, count - 1
        for k in range(leaving, count):  # close the gap, and make R triangular again
            active[k], duals[k], levels[k] = active[k + 1], duals[k + 1], levels[k + 1]
            for i in range(k + 2):
                triangle[i, k] = triangle[i, k + 1]
        for k in range(leaving, count):
            a, b = triangle[k, k], triangle[k + 1, k]
            _rotate(a, b, triangle[k, k:count], triangle[k + 1, k:count])
            _rotate(a, b, basis[k], basis[k + 1])
            _rotate(a, b, image[k : k + 1], image[k + 1 : k + 2])
    for k in range(n - 2, count - 1, -1):
        a, b = image[k], image[k + 1]
        _rotate(a, b, basis[k], basis[k + 1])
        _rotate(a, b, image[k : k + 1], image[k + 1 : k + 2])
    for i in range(count + 1):
        triangle[i, count] = image[i]
    active[count], duals[count], levels[count] = active[n], dual, levels[n]
    return count + 1, True


@lean_kernel
def _rotate(a: float, b: float, first: Array, second: Array) -> None:
    """Apply the plane rotation that would turn (a, b) onto the first axis."""
    length = math.sqrt(a * a + b * b)
    if b != 0 and length > 0:
        cos, sin = a / length, b / length
        for i in range(first.size):
            first[i], second[i] = cos * first[i] + sin * second[i], cos * second[i] - sin * first[i]
