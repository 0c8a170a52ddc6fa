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

# Section 5.2.
ETA = 0.1
_STATIONARY = 1e-6
_ARMIJO = 1e-4
_SIGMA_MIN, _SIGMA_MAX = 1e-10, 1e10
_RESIDUAL_FALL = 1e-8


def box_path(gradient: Array, hessian: Array, lower: Array, upper: Array) -> tuple[Array, Mask]:
    """The iterates of `box_step` from 0, one per row, and which of its moves were spectral."""
    gradient, hessian, lower, upper = (
        np.array(array, dtype=float) for array in (gradient, hessian, lower, upper)
    )
    n = gradient.size
    path = np.full((20 * n + 100, n + 1), np.nan)
    box_step(gradient, hessian, lower, upper, ETA, False, np.empty(n), path)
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
    step: Array,
    path: Array,
) -> float:
    """Fill `step` with a stationary point of g's + s'Gs/2 in [low, high], starting from 0.

    Returns the least curvature along the conjugate directions that no bound cut short, or -1.
    The rows of `path`, if it has any, receive the iterates, each followed by 1 if it was spectral.
    """
    n = step.size
    slope, projected, free = scratch(n), scratch(n), scratch(n)
    set_scaled(1.0, gradient, slope)
    set_scaled(0.0, projected, step)
    # The paper's g_P subtracts a gradient from a step, so it depends on the units of f and x.
    # The relative test uses units in which the gradient just spans the box.
    unit = _spanning_unit(gradient, low, high) if relative else 1.0
    sigma, curvature, tolerance = 1.0, -1.0, _STATIONARY
    for cycle in range(20 * n + 100):
        _project(step, slope, unit, low, high, projected)
        whole, inside = dot(projected, projected), 0.0
        for i in range(n):
            free[i] = 1.0 if low[i] < step[i] < high[i] else 0.0
            inside += free[i] * projected[i] * projected[i]
        if relative and cycle == 0:
            tolerance *= math.sqrt(whole)
        if not whole > tolerance * tolerance:
            break
        spectral = inside < eta * eta * whole  # (3) fails
        if spectral:
            sigma = _leave_face(hessian, low, high, sigma * unit, slope, step) / unit
            sigma = (
                _SIGMA_MIN if sigma < _SIGMA_MIN else sigma if sigma < _SIGMA_MAX else _SIGMA_MAX
            )
        else:
            curvature = _explore_face(hessian, low, high, free, curvature, slope, step)
        if cycle < path.shape[0]:
            set_scaled(1.0, step, path[cycle, :n])
            path[cycle, n] = spectral
    return curvature


@lean_kernel
def _spanning_unit(gradient: Array, low: Array, high: Array) -> float:
    reach = steepest = 0.0
    for i in range(gradient.size):
        room = -low[i] if gradient[i] > 0 else high[i]
        if room > 0:
            reach, steepest = max(reach, room), max(steepest, abs(gradient[i]))
    return reach / steepest if steepest > 0 else 0.0


@lean_kernel
def _project(step: Array, slope: Array, length: float, low: Array, high: Array, out: Array) -> None:
    """out = P(step - length * slope) - step."""
    for i in range(step.size):
        out[i] = min(max(-length * slope[i], low[i] - step[i]), high[i] - step[i])


@lean_kernel
def _explore_face(
    hessian: Array,
    low: Array,
    high: Array,
    free: Array,
    curvature: float,
    slope: Array,
    step: Array,
) -> float:
    """Conjugate gradients on the free variables, to the face's minimiser or its first bound."""
    n = step.size
    direction, bent, residual = scratch(n), scratch(n), scratch(n)
    previous, enough = math.inf, 0.0
    for move in range(5 * n + 10):  # rounding can delay the end far beyond n moves
        for i in range(n):
            residual[i] = free[i] * slope[i]
        steepness = dot(residual, residual)
        if move == 0:
            enough = _RESIDUAL_FALL * _RESIDUAL_FALL * steepness
        if not steepness > enough:
            break
        for i in range(n):
            direction[i] = steepness / previous * direction[i] - residual[i]
        multiply(hessian, direction, bent)
        bend = dot(direction, bent)
        length = steepness / bend if bend > 0 else math.inf
        length, blocker = first_bound(step, direction, low, high, length)
        add_scaled(length, direction, step)
        add_scaled(length, bent, slope)
        if blocker >= 0:
            step[blocker] = high[blocker] if direction[blocker] > 0 else low[blocker]
            break
        bend /= dot(direction, direction)
        if curvature < 0 or bend < curvature:
            curvature = bend
        previous = steepness
    return curvature


@lean_kernel
def _leave_face(
    hessian: Array, low: Array, high: Array, sigma: float, slope: Array, step: Array
) -> float:
    """One spectral projected gradient step. Returns the next sigma."""
    direction, bent = scratch(step.size), scratch(step.size)
    _project(step, slope, sigma, low, high, direction)
    multiply(hessian, direction, bent)
    rate, bend = dot(slope, direction), dot(direction, bent)
    length = 1.0 if rate + 0.5 * bend <= _ARMIJO * rate else -rate / bend
    for i in range(step.size):
        move = length * direction[i]
        if move <= low[i] - step[i]:
            step[i] = low[i]
        elif move >= high[i] - step[i]:
            step[i] = high[i]
        else:
            step[i] += move
    add_scaled(length, bent, slope)
    return dot(direction, direction) / bend if bend > 0 else math.inf
