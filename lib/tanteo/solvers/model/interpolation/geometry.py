"""Geometry steps: where to put a new point in place of a far one, to keep the set well spread.

Replacing point k multiplies the KKT determinant by at least l_k^2, so both kinds look for a large
value of its Lagrange function l_k near the centre, where l_k is 0. Each leaves its step probed.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_scaled, dot, scratch, set_scaled
from tanteo.solvers.common.quadratic import change_along
from tanteo.solvers.common.truncated_cg import first_bound, slide
from tanteo.solvers.model.interpolation.model import InterpolationModel

_NO_EXPLICIT_PART = np.empty((0, 0))


def sphere_geometry(model: InterpolationModel, k: int, radius: float) -> Array:
    """NEWUOA's: a local maximum of |l_k| on the sphere. It knows no bounds."""
    gradient, weights = model.lagrange_function(k)
    frame, step = model.frame, np.empty(gradient.size)
    _climb(
        model.points,
        model.centre,
        k,
        gradient,
        _NO_EXPLICIT_PART,
        weights,
        frame.low,
        frame.high,
        radius,
        step,
    )
    model.probe(step)
    return step


def line_geometry(model: InterpolationModel, k: int, radius: float) -> Array:
    """BOBYQA's: the best point on a line to another point, or a Cauchy step of l_k or -l_k."""
    gradient, weights = model.lagrange_function(k)
    points, centre = model.points, model.points[model.centre]
    low, high = model.frame.low - centre, model.frame.high - centre
    step, cauchy = np.zeros(gradient.size), np.zeros(gradient.size)
    _best_on_lines(points, model.centre, k, gradient, weights[k], low, high, radius, step)
    size = _cauchy(points, gradient, _NO_EXPLICIT_PART, weights, low, high, radius, cauchy)
    model.probe(step)
    if model.denominators[k] < size * size:
        model.probe(cauchy)
        return cauchy
    return step


@lean_kernel
def _climb(
    points: Array,
    centre: int,
    far: int,
    gradient: Array,
    explicit: Array,
    weights: Array,
    low: Array,
    high: Array,
    radius: float,
    step: Array,
) -> None:
    n = step.size
    start, slope, free, most = scratch(n), scratch(n), scratch(n), -1.0
    for candidate in range(4):  # both ways along the line to the far point, and the gradient
        for i in range(n):
            start[i] = gradient[i] if candidate > 1 else points[far, i] - points[centre, i]
            free[i] = 1.0
        set_scaled(
            (-radius if candidate % 2 else radius) / math.sqrt(dot(start, start)), start, start
        )
        value = abs(change_along(points, gradient, explicit, weights, start, slope))
        if candidate == 0 or value > most:
            most = value
            set_scaled(1.0, start, step)
    if change_along(points, gradient, explicit, weights, step, slope) > 0:  # `slide` minimises
        set_scaled(-1.0, slope, slope)
        set_scaled(-1.0, weights, weights)
    slide(points, explicit, weights, low, high, most, slope, free, step)


@lean_kernel
def _best_on_lines(
    points: Array,
    centre: int,
    far: int,
    gradient: Array,
    alpha: float,
    low: Array,
    high: Array,
    radius: float,
    step: Array,
) -> None:
    """On the line to point k, l is the parabola with a known slope at 0 and value at 1."""
    line, origin, most = scratch(step.size), scratch(step.size), 0.0
    for k in range(points.shape[0]):
        if k == centre:
            continue
        for i in range(step.size):
            line[i] = points[centre, i] - points[k, i]
        distance_sq = dot(line, line)
        reach = radius / math.sqrt(distance_sq)
        back = -first_bound(origin, line, low, high, reach)[0]
        set_scaled(-1.0, line, line)
        ahead = first_bound(origin, line, low, high, reach)[0]
        slope = dot(gradient, line)
        bend = (1.0 if k == far else 0.0) - slope
        where = largest = 0.0
        for t in (back, ahead, -0.5 * slope / bend):
            if back <= t <= ahead and abs(t * (slope + t * bend)) > largest:
                where, largest = t, abs(t * (slope + t * bend))
        # An estimate of the denominator, from a lower bound on beta along this line.
        beta = 0.5 * (where * (1 - where) * distance_sq) ** 2
        merit = largest * largest * (largest * largest + alpha * beta)
        if merit > most:
            most = merit
            set_scaled(where, line, step)
            for i in range(step.size):  # land exactly on a bound that limits the step
                if line[i] != 0 and where == low[i] / line[i]:
                    step[i] = low[i]
                elif line[i] != 0 and where == high[i] / line[i]:
                    step[i] = high[i]


@lean_kernel
def _cauchy(
    points: Array,
    gradient: Array,
    explicit: Array,
    weights: Array,
    low: Array,
    high: Array,
    radius: float,
    step: Array,
) -> float:
    """The better of the steps that maximise and minimise l's linear part; returns |l| there."""
    move, slope, most = scratch(step.size), scratch(step.size), 0.0
    for sign in (-1.0, 1.0):
        set_scaled(sign, gradient, slope)
        _along_in_bounds(slope, low, high, radius, move)
        rate = dot(gradient, move)
        bend = change_along(points, gradient, explicit, weights, move, slope) - rate
        for t in (1.0, -0.5 * rate / bend):
            if 0 < t <= 1 and abs(t * (rate + t * bend)) > most:
                most = abs(t * (rate + t * bend))
                set_scaled(t, move, step)
    return most


@lean_kernel
def _along_in_bounds(direction: Array, low: Array, high: Array, radius: float, out: Array) -> None:
    """Maximise direction . out in the ball and the bounds. `direction` is used up."""
    room, blocked = radius * radius, True
    for i in range(out.size):
        out[i] = 0.0
    while blocked:
        steepness, blocked = dot(direction, direction), False
        if not (room > 0 and steepness > 0):
            return
        length = math.sqrt(room / steepness)
        for i in range(out.size):
            bound = high[i] if direction[i] > 0 else low[i]
            if direction[i] != 0 and abs(length * direction[i]) >= abs(bound):
                out[i], direction[i], blocked = bound, 0.0, True
                room -= bound * bound
        if not blocked:
            add_scaled(length, direction, out)
