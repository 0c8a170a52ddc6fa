"""The two steps of inexact restoration, computed on the quadratic models."""

import math

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common import qp
from tanteo.solvers.common.linalg import add_scaled, dot, set_scaled
from tanteo.solvers.common.more_sorensen import fit_radius, least_violation_in_ball
from tanteo.solvers.published.model.inexact_restoration.subproblem import LocalProblem, norm

_ROUNDS = 3  # QPs in one tangent step
_NEWTON_STEPS = 5  # in one projection onto the constraints
_AUGMENTATION = 100  # curvature added across active constraints, relative to the Hessian's norm
_NEGLIGIBLE = 1e-10  # a violation, relative to the length of the step
_ROUNDING = 1e-14  # the same, relative to the constraints' change over it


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

    Each round solves a QP in the Hessian of the Lagrangian, and projects its step back onto the
    curved constraints (a second-order correction).
    Returns the whole step from the iterate, and new multipliers.
    """
    m, n = local.equality.size, start.size
    local = local.shifted(local.violations(local.at(start)[0]))
    step, (values, gradients) = start, local.at(start)
    low, high = local.low - start, local.high - start
    duals, active_duals = np.zeros(m + n), np.zeros(m + n)
    duals[: multipliers.size] = multipliers
    hessian, gradient, limits, move = np.empty((n, n)), np.empty(n), np.empty(m), np.empty(n)
    rows, unshifted, found = np.empty((m, n)), np.empty(n), np.empty(m + n)
    diagonal = hessian.ravel()[:: n + 1]

    def solve(shift: float) -> float:
        np.add(unshifted, shift, out=diagonal)
        status = qp.solve_qp(
            hessian, gradient, rows, limits, local.equality, low, high, move, found
        )
        return norm(move) if status == qp.SOLVED else math.inf

    for round_ in range(_ROUNDS):
        size = _lagrangian(
            local.hessians,
            gradients,
            local.equality,
            duals,
            active_duals,
            step - start,
            hessian,
            gradient,
        )
        rows[:], unshifted[:] = gradients[1:], diagonal
        np.subtract(rows @ (step - start), values[1:], out=limits)
        if not fit_radius(solve, radius, size + norm(gradient) / radius):
            break
        duals = active_duals = found.copy()
        direction = start + move - step
        if round_ and norm(direction) < 1e-3 * norm(move):
            break
        for share in (1.0, 0.4) if round_ else (1.0, 0.5, 0.25, 0.1):
            projected = _project(local, step + share * direction, 0.5 * radius)
            if projected is not None and projected[1][0] < values[0]:
                step, values, gradients = projected
                break
        else:
            if round_:  # the first round at least gave multipliers for another try
                break
    return step, duals[:m]


def _project(
    local: LocalProblem, start: Array, max_distance: float
) -> tuple[Array, Array, Array] | None:
    """Project `start` onto the modelled constraints by Newton steps of least norm.

    Returns the step with its values and gradients, or None if that fails within `max_distance`.
    """
    m, n = local.equality.size, start.size
    step, (values, gradients) = start, local.at(start)
    first = violation = local.violation(values)
    tolerance = norm(start) * max(_NEGLIGIBLE, _ROUNDING * norm(gradients[1:].ravel()))
    if violation <= tolerance:
        return step, values, gradients
    identity, origin, move, duals = np.eye(n), np.zeros(n), np.empty(n), np.empty(m + n)
    for _ in range(_NEWTON_STEPS):
        low, high = local.low - step, local.high - step
        status = qp.solve_qp(
            identity, origin, gradients[1:], -values[1:], local.equality, low, high, move, duals
        )
        step = step + move
        if status != qp.SOLVED or not norm(step - start) <= max_distance:
            return None
        values, gradients = local.at(step)
        violation = local.violation(values)
        if violation <= max(tolerance, _NEGLIGIBLE * first):
            break
    return (step, values, gradients) if violation <= max(tolerance, 1e-2 * first) else None


def _least_violation(
    local: LocalProblem, values: Array, rows: Array, step: Array, radius: float
) -> Array:
    """The least violation within the radius, of the constraints linearised after `step`."""
    limits, sizes = rows @ step - values, np.linalg.norm(rows, axis=1)
    near = local.equality | (limits < sizes * radius)
    problem = rows[near], limits[near], local.equality[near], local.low, local.high
    found = least_violation_in_ball(*problem, int(near.sum()), radius)
    return step if found is None else found


@lean_kernel
def _lagrangian(
    hessians: Array,
    gradients: Array,
    equality: Mask,
    duals: Array,
    active_duals: Array,
    offset: Array,
    hessian: Array,
    gradient: Array,
) -> float:
    """Fill the Hessian B of the Lagrangian, and the QP's gradient g - B offset. Returns |B|.

    Curvature is then added across the equalities and the constraints with nonzero `active_duals`,
    as in an augmented Lagrangian. That leaves the step along them as it is, and keeps negative
    curvature across them from shortening it.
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
        if (equality[j] or active_duals[j] != 0) and square > 0:
            for i in range(n):
                add_scaled(_AUGMENTATION * size * (row[i] / square), row, hessian[i])
    for i in range(n):
        if active_duals[m + i] != 0:
            hessian[i, i] += _AUGMENTATION * size
        gradient[i] = gradients[0, i] - dot(hessian[i], offset)
    return size
