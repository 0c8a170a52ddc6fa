"""Geometry steps: where to put a new point in place of a far one, to keep the set well poised.

Replacing point k by y multiplies the KKT determinant by the denominator sigma_k >= l_k(y)^2, where
l_k is the Lagrange function of point k. So both kinds of step seek a large |l_k| within a radius of
the centre. Each makes its result the model's trial point, and returns the step.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_scaled, dot, scratch, set_scaled
from tanteo.solvers.common.quadratic import quadratic_change
from tanteo.solvers.common.truncated_cg import first_bound, search_on_sphere
from tanteo.solvers.published.model.interpolation.kkt_inverse import lagrange_function
from tanteo.solvers.published.model.interpolation.model import InterpolationModel

_NO_EXPLICIT_PART = np.empty((0, 0))


def sphere_geometry(model: InterpolationModel, k: int, radius: float) -> Array:
    """NEWUOA's step (BIGLAG): a local maximiser of |l_k| on the sphere. It ignores bounds."""
    frame = model.frame
    step = np.empty(len(frame.low))
    _maximise_on_sphere(
        model.points,
        model.factor,
        model.border,
        model.centre,
        k,
        _NO_EXPLICIT_PART,
        frame.low,
        frame.high,
        radius,
        step,
    )
    model.set_trial(step)
    return step


def line_geometry(model: InterpolationModel, k: int, radius: float) -> Array:
    """BOBYQA's step (Section 3), within the bounds.

    It is the best point on the lines from the centre to the other points, unless l_k^2 at a Cauchy
    step of l_k or -l_k exceeds that point's denominator.
    """
    frame = model.frame
    step, cauchy = np.zeros(len(frame.low)), np.zeros(len(frame.low))
    size = _both_steps(
        model.points,
        model.factor,
        model.border,
        model.centre,
        k,
        _NO_EXPLICIT_PART,
        frame.low,
        frame.high,
        radius,
        step,
        cauchy,
    )
    model.set_trial(step)
    if model.denominators[k] < size * size:
        model.set_trial(cauchy)
        return cauchy
    return step


@lean_kernel
def _maximise_on_sphere(
    points: Array,
    factor: Array,
    border: Array,
    centre: int,
    far: int,
    explicit: Array,
    low: Array,
    high: Array,
    radius: float,
    step: Array,
) -> None:
    """Maximise |l| by `search_on_sphere`, from the best of four starting steps."""
    n = step.size
    gradient, weights = scratch(n), scratch(len(points))
    lagrange_function(points, factor, border, centre, far, gradient, weights)
    start, work_gradient, free, best_score = scratch(n), scratch(n), scratch(n), -1.0
    for candidate in range(4):  # both ways along the line to the far point, and the gradient
        for i in range(n):
            start[i] = gradient[i] if candidate > 1 else points[far, i] - points[centre, i]
            free[i] = 1.0
        set_scaled(
            (-radius if candidate % 2 else radius) / math.sqrt(dot(start, start)), start, start
        )
        value = abs(quadratic_change(points, gradient, explicit, weights, start, work_gradient))
        if candidate == 0 or value > best_score:
            best_score = value
            set_scaled(1.0, start, step)
    if quadratic_change(points, gradient, explicit, weights, step, work_gradient) > 0:
        # The search minimises, so give it -l.
        set_scaled(-1.0, work_gradient, work_gradient)
        set_scaled(-1.0, weights, weights)
    search_on_sphere(points, explicit, weights, low, high, best_score, work_gradient, free, step)


@lean_kernel
def _both_steps(
    points: Array,
    factor: Array,
    border: Array,
    centre: int,
    far: int,
    explicit: Array,
    low: Array,
    high: Array,
    radius: float,
    on_line: Array,
    cauchy: Array,
) -> float:
    """Fill in the two candidates of `line_geometry`; return |l| at the Cauchy step."""
    npt, n = points.shape
    gradient, weights, below, above = scratch(n), scratch(npt), scratch(n), scratch(n)
    lagrange_function(points, factor, border, centre, far, gradient, weights)
    for i in range(n):
        below[i], above[i] = low[i] - points[centre, i], high[i] - points[centre, i]
    _best_on_lines(points, centre, far, gradient, weights[far], below, above, radius, on_line)
    return _cauchy(points, gradient, explicit, weights, below, above, radius, cauchy)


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
    """Search the lines centre + t (y_k - centre) for a large denominator; `alpha` is H_far,far.

    On each line the Lagrange function l of point `far` is a parabola in t, fixed by l = 0 and its
    derivative at t = 0, and by its value (1 if k is `far`, else 0) at t = 1.
    """
    line, origin, best_score = scratch(step.size), scratch(step.size), 0.0
    for k in range(points.shape[0]):
        if k == centre:
            continue
        for i in range(step.size):
            line[i] = points[centre, i] - points[k, i]
        distance_sq = dot(line, line)
        t_max = radius / math.sqrt(distance_sq)
        back = -first_bound(origin, line, low, high, t_max)[0]
        set_scaled(-1.0, line, line)
        ahead = first_bound(origin, line, low, high, t_max)[0]
        derivative = dot(gradient, line)
        quadratic_term = (1.0 if k == far else 0.0) - derivative
        best_t = largest = 0.0
        for t in (back, ahead, -0.5 * derivative / quadratic_term):
            if back <= t <= ahead and abs(t * (derivative + t * quadratic_term)) > largest:
                best_t, largest = t, abs(t * (derivative + t * quadratic_term))
        # BOBYQA (3.11): l^2 times an estimate of the denominator, from a lower bound on beta.
        beta = 0.5 * (best_t * (1 - best_t) * distance_sq) ** 2
        score = largest * largest * (largest * largest + alpha * beta)
        if score > best_score:
            best_score = score
            set_scaled(best_t, line, step)
            for i in range(step.size):  # land exactly on a bound that limits the step
                if line[i] != 0 and best_t == low[i] / line[i]:
                    step[i] = low[i]
                elif line[i] != 0 and best_t == high[i] / line[i]:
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
    move, work_gradient, best_score = scratch(step.size), scratch(step.size), 0.0
    for sign in (-1.0, 1.0):
        set_scaled(sign, gradient, work_gradient)
        _maximise_linear(work_gradient, low, high, radius, move)
        derivative = dot(gradient, move)
        quadratic_term = (
            quadratic_change(points, gradient, explicit, weights, move, work_gradient) - derivative
        )
        for t in (1.0, -0.5 * derivative / quadratic_term):
            if 0 < t <= 1 and abs(t * (derivative + t * quadratic_term)) > best_score:
                best_score = abs(t * (derivative + t * quadratic_term))
                set_scaled(t, move, step)
    return best_score


@lean_kernel
def _maximise_linear(direction: Array, low: Array, high: Array, radius: float, out: Array) -> None:
    """Maximise direction . out in the ball and the bounds. This overwrites `direction`."""
    radius_left_sq, blocked = radius * radius, True
    for i in range(out.size):
        out[i] = 0.0
    while blocked:
        norm_sq, blocked = dot(direction, direction), False
        if not (radius_left_sq > 0 and norm_sq > 0):
            return
        length = math.sqrt(radius_left_sq / norm_sq)
        for i in range(out.size):
            bound = high[i] if direction[i] > 0 else low[i]
            if direction[i] != 0 and abs(length * direction[i]) >= abs(bound):
                out[i], direction[i], blocked = bound, 0.0, True
                radius_left_sq -= bound * bound
        if not blocked:
            add_scaled(length, direction, out)
