"""The two steps of inexact restoration, computed on the quadratic models."""

import math
from collections.abc import Callable

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common import qp
from tanteo.solvers.common.linalg import add_scaled, dot, set_scaled
from tanteo.solvers.model.inexact_restoration.subproblem import LocalProblem, norm

_ROUNDS = 3
_NEWTON_STEPS = 5
_NEGLIGIBLE = 1e-10  # a violation, beside the length of the step
_ROUNDING = 1e-14  # the same, beside the constraints' change over it


def normal_step(local: LocalProblem, radius: float) -> Array:
    """A short step within the radius that brings the modelled violation as low as it can."""
    step = np.zeros(local.low.size)
    restored = _project(local, step, radius)
    if restored is not None:
        return restored[0]
    values, gradients, violation = local.values, local.gradients, local.violation(local.values)
    for _ in range(3):  # Levenberg and Marquardt's steps, each from the last one's end
        move = _least_violation(local, values[1:], gradients[1:], step, radius) - step
        for share in (1.0, 0.5, 0.2, 0.05, 0.01):
            values, gradients = local.at(step + share * move)
            if local.violation(values) < violation:
                break
        else:
            break
        step, violation = step + share * move, local.violation(values)
    return step


def tangent_step(
    local: LocalProblem, start: Array, radius: float, multipliers: Array
) -> tuple[Array, Array]:
    """Lower the objective's model within `radius` of `start`, and add to no violation there.

    Each round solves a QP in the Hessian of the Lagrangian, and bends its step back onto the
    curved constraints. Returns the whole step from the iterate, and new multipliers.
    """
    m, n = local.equality.size, start.size
    local = local.shifted(local.violations(local.at(start)[0]))
    step, (values, gradients) = start, local.at(start)
    low, high = local.low - start, local.high - start
    duals, held = np.zeros(m + n), np.zeros(m + n)
    duals[: multipliers.size] = multipliers
    hessian, slope, limits, move = np.empty((n, n)), np.empty(n), np.empty(m), np.empty(n)
    rows, unshifted, found = np.empty((m, n)), np.empty(n), np.empty(m + n)
    diagonal = hessian.ravel()[:: n + 1]

    def solve(shift: float) -> float:
        np.add(unshifted, shift, out=diagonal)
        status = qp.solve_qp(hessian, slope, rows, limits, local.equality, low, high, move, found)
        return norm(move) if status == qp.SOLVED else math.inf

    for round_ in range(_ROUNDS):
        size = _lagrangian(
            local.hessians, gradients, local.equality, duals, held, step - start, hessian, slope
        )
        rows[:], unshifted[:] = gradients[1:], diagonal
        np.subtract(rows @ (step - start), values[1:], out=limits)
        if not _fit_radius(solve, radius, size + norm(slope) / radius):
            break
        duals = held = found.copy()
        direction = start + move - step
        if round_ and norm(direction) < 1e-3 * norm(move):
            break
        for share in (1.0, 0.4) if round_ else (1.0, 0.5, 0.25, 0.1):
            bent = _project(local, step + share * direction, 0.5 * radius)
            if bent is not None and bent[1][0] < values[0]:
                step, values, gradients = bent
                break
        else:
            if round_:  # the first round at least gave multipliers for another try
                break
    return step, duals[:m]


def _project(local: LocalProblem, start: Array, reach: float) -> tuple[Array, Array, Array] | None:
    """Newton's steps onto the constraints: the point, its values and gradients; None if far."""
    m, n = local.equality.size, start.size
    step, (values, gradients) = start, local.at(start)
    first = violation = local.violation(values)
    enough = norm(start) * max(_NEGLIGIBLE, _ROUNDING * norm(gradients[1:].ravel()))
    if violation <= enough:
        return step, values, gradients
    identity, origin, move, duals = np.eye(n), np.zeros(n), np.empty(n), np.empty(m + n)
    for _ in range(_NEWTON_STEPS):
        low, high = local.low - step, local.high - step
        status = qp.solve_qp(
            identity, origin, gradients[1:], -values[1:], local.equality, low, high, move, duals
        )
        step = step + move
        if status != qp.SOLVED or not norm(step - start) <= reach:
            return None
        values, gradients = local.at(step)
        violation = local.violation(values)
        if violation <= max(enough, _NEGLIGIBLE * first):
            break
    return (step, values, gradients) if violation <= max(enough, 1e-2 * first) else None


def _least_violation(
    local: LocalProblem, values: Array, rows: Array, step: Array, radius: float
) -> Array:
    """The least violation within the radius, of the constraints linearised after `step`."""
    limits, sizes = rows @ step - values, np.linalg.norm(rows, axis=1)
    near = local.equality | (limits < sizes * radius)
    problem = rows[near], limits[near], local.equality[near], local.low, local.high
    found = np.zeros(step.size)

    def solve(ridge: float) -> float:
        return norm(found) if qp.least_violation(*problem, ridge, found) == qp.SOLVED else math.inf

    enough = norm(sizes[near]) * local.violation(np.append(0.0, -limits)) / radius
    return found if _fit_radius(solve, radius, enough) else step


def _fit_radius(solve: Callable[[float], float], radius: float, enough: float) -> bool:
    """Find the least shift of the Hessian at which `solve` gives a step about within the radius.

    `solve` returns the step's length, which falls as the shift grows and whose inverse is nearly
    linear in it; a shift of `enough` is known to do. Its last call is the one that counts.
    """
    if not 0 < enough < math.inf:
        return False
    small, large = 1e-12 * enough, enough
    length = solve(small)
    if length <= 1.05 * radius:
        return True
    below, above = radius / length, math.inf  # radius / length at the two ends
    for _ in range(20):
        shift = math.sqrt(max(small, 1e-3 * large)) * math.sqrt(large)
        if below > 0 and above < math.inf:
            shift = small + (large - small) * min(max((1 - below) / (above - below), 0.02), 0.7)
        ratio = radius / max(solve(shift), 1e-30 * radius)
        if 0.95 <= ratio <= 1.1:
            return True
        if ratio < 1:
            small, below = shift, ratio
        else:
            large, above = shift, ratio
        if large < 1.02 * small:
            break
    return solve(large) <= 2 * radius


@lean_kernel
def _lagrangian(
    hessians: Array,
    gradients: Array,
    equality: Mask,
    duals: Array,
    held: Array,
    offset: Array,
    hessian: Array,
    slope: Array,
) -> float:
    """Fill the Hessian of the Lagrangian, and the gradient `offset` back; returns the first's norm.

    Curvature is added across the equalities and the `held` constraints. That leaves the step along
    them as it is, and keeps negative curvature across them from shortening it.
    """
    m, n = equality.size, offset.size
    size = 0.0
    for i in range(n):
        set_scaled(1.0, hessians[0, i], hessian[i])
        for j in range(m):
            if duals[j] != 0:
                add_scaled(duals[j], hessians[j + 1, i], hessian[i])
        size += dot(hessian[i], hessian[i])
    size = math.sqrt(size)
    for j in range(m):
        row = gradients[j + 1]
        square = dot(row, row)
        if (equality[j] or held[j] != 0) and square > 0:
            for i in range(n):
                add_scaled(100 * size * (row[i] / square), row, hessian[i])
    for i in range(n):
        if held[m + i] != 0:
            hessian[i, i] += 100 * size
        slope[i] = gradients[0, i] - dot(hessian[i], offset)
    return size
