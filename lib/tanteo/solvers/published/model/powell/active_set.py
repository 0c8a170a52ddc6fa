"""The subproblem of TRB-Powell: minimise a quadratic in a box.

This is the active-set method of Section 4 of Arouxét, Echebest and Pilotta (2011): conjugate
gradients explore a face, and a spectral projected gradient step leaves it. The paper gives the test
between the two and the constants; the line searches are ours, and exact where they can be.
"""

import math

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_scaled, dot, multiply, scratch, set_scaled
from tanteo.solvers.common.truncated_cg import first_bound

# The constants of the paper's Section 5.2.
ETA = 0.1  # a face is left once it holds less than this share of the projected gradient g_P
_STATIONARY = 1e-6  # the tolerance on |g_P|
_ARMIJO = 1e-4  # the sufficient decrease parameter
_SIGMA_MIN, _SIGMA_MAX = 1e-10, 1e10  # limits on the spectral step length
_CG_TOLERANCE = 1e-8  # on the residual, relative to the first one


def cycle_limit(n: int) -> int:
    """A limit on the cycles of `box_step` that only rounding errors can reach."""
    return 20 * n + 100


def box_path(gradient: Array, hessian: Array, lower: Array, upper: Array) -> tuple[Array, Mask]:
    """The iterates of `box_step` from 0, one per row, and which of its moves were spectral."""
    gradient, hessian, lower, upper = (
        np.array(array, dtype=float) for array in (gradient, hessian, lower, upper)
    )
    n = gradient.size
    path = np.full((cycle_limit(n), n + 1), np.nan)
    box_step(gradient, hessian, lower, upper, ETA, False, len(path), np.empty(n), path)
    path = path[~np.isnan(path[:, n])]
    return np.vstack([np.zeros(n), path[:, :n]]), path[:, n] == 1


@lean_kernel
def box_step(
    gradient: Array,
    hessian: Array,
    low: Array,
    high: Array,
    eta: float,
    relative: bool,
    cycles: int,
    step: Array,
    path: Array,
) -> float:
    """Fill `step` with a stationary point of g's + s'Gs/2 in [low, high], starting from 0.

    A cycle explores one face or leaves it, and the search ends after `cycles` of them at most.
    Returns the least curvature along the conjugate directions that no bound cut short, or -1.
    The rows of `path`, if it has any, receive the iterates, each followed by 1 if it was spectral.
    """
    n = step.size
    step_gradient, projected, free = scratch(n), scratch(n), scratch(n)
    set_scaled(1.0, gradient, step_gradient)
    set_scaled(0.0, projected, step)
    # The paper's g_P subtracts a gradient from a step, so it depends on the units of f and x.
    # The relative test uses units in which the gradient just spans the box.
    unit = _spanning_unit(gradient, low, high) if relative else 1.0
    sigma, least_curvature, tolerance = 1.0, -1.0, _STATIONARY
    for cycle in range(cycles):
        _project(step, step_gradient, unit, low, high, projected)
        projected_sq, in_face_sq = dot(projected, projected), 0.0
        for i in range(n):
            free[i] = 1.0 if low[i] < step[i] < high[i] else 0.0
            in_face_sq += free[i] * projected[i] * projected[i]
        if relative and cycle == 0:
            tolerance *= math.sqrt(projected_sq)
        if not projected_sq > tolerance * tolerance:
            break
        spectral = in_face_sq < eta * eta * projected_sq  # the paper's test (3) fails
        if spectral:
            sigma = _leave_face(hessian, low, high, sigma * unit, step_gradient, step) / unit
            sigma = (
                _SIGMA_MIN if sigma < _SIGMA_MIN else sigma if sigma < _SIGMA_MAX else _SIGMA_MAX
            )
        else:
            least_curvature = _explore_face(
                hessian, low, high, free, least_curvature, step_gradient, step
            )
        if cycle < path.shape[0]:
            set_scaled(1.0, step, path[cycle, :n])
            path[cycle, n] = spectral
    return least_curvature


@lean_kernel
def _spanning_unit(gradient: Array, low: Array, high: Array) -> float:
    """The multiple of the gradient whose largest entry equals the largest room in the box.

    Only variables that can move downhill count.
    """
    largest_room = largest_derivative = 0.0
    for i in range(gradient.size):
        room = -low[i] if gradient[i] > 0 else high[i]
        if room > 0:
            largest_room, largest_derivative = (
                max(largest_room, room),
                max(largest_derivative, abs(gradient[i])),
            )
    return largest_room / largest_derivative if largest_derivative > 0 else 0.0


@lean_kernel
def _project(
    step: Array, step_gradient: Array, length: float, low: Array, high: Array, out: Array
) -> None:
    """out = P(step - length * step_gradient) - step, where P projects onto [low, high]."""
    for i in range(step.size):
        out[i] = min(max(-length * step_gradient[i], low[i] - step[i]), high[i] - step[i])


@lean_kernel
def _explore_face(
    hessian: Array,
    low: Array,
    high: Array,
    free: Array,
    least_curvature: float,
    step_gradient: Array,
    step: Array,
) -> float:
    """Conjugate gradients on the free variables, to the face's minimiser or its first bound."""
    n = step.size
    direction, hess_vec, residual = scratch(n), scratch(n), scratch(n)
    previous_sq, tolerance_sq = math.inf, 0.0
    for move in range(5 * n + 10):  # rounding can delay the end far beyond n moves
        for i in range(n):
            residual[i] = free[i] * step_gradient[i]
        residual_sq = dot(residual, residual)
        if move == 0:
            tolerance_sq = _CG_TOLERANCE * _CG_TOLERANCE * residual_sq
        if not residual_sq > tolerance_sq:
            break
        for i in range(n):
            direction[i] = residual_sq / previous_sq * direction[i] - residual[i]
        multiply(hessian, direction, hess_vec)
        curvature = dot(direction, hess_vec)
        length = residual_sq / curvature if curvature > 0 else math.inf
        length, blocking = first_bound(step, direction, low, high, length)
        add_scaled(length, direction, step)
        add_scaled(length, hess_vec, step_gradient)
        if blocking >= 0:
            step[blocking] = high[blocking] if direction[blocking] > 0 else low[blocking]
            break
        curvature /= dot(direction, direction)
        if least_curvature < 0 or curvature < least_curvature:
            least_curvature = curvature
        previous_sq = residual_sq
    return least_curvature


@lean_kernel
def _leave_face(
    hessian: Array, low: Array, high: Array, sigma: float, step_gradient: Array, step: Array
) -> float:
    """One spectral projected gradient step d. Returns the next step length, d'd / d'Gd."""
    direction, hess_vec = scratch(step.size), scratch(step.size)
    _project(step, step_gradient, sigma, low, high, direction)
    multiply(hessian, direction, hess_vec)
    derivative, curvature = dot(step_gradient, direction), dot(direction, hess_vec)
    length = (
        1.0 if derivative + 0.5 * curvature <= _ARMIJO * derivative else -derivative / curvature
    )
    for i in range(step.size):
        move = length * direction[i]
        if move <= low[i] - step[i]:
            step[i] = low[i]
        elif move >= high[i] - step[i]:
            step[i] = high[i]
        else:
            step[i] += move
    add_scaled(length, hess_vec, step_gradient)
    return dot(direction, direction) / curvature if curvature > 0 else math.inf
