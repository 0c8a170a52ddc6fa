"""The trust-region subproblem of NEWUOA (Section 5) and BOBYQA, solved approximately:

    minimise g's + s'Gs/2  subject to  |s| <= radius,  low <= s <= high.

Truncated conjugate gradients (Steihaug and Toint) run until they converge or reach the boundary of
the ball. Two-dimensional searches on that sphere then improve the step. A variable that reaches a
bound is fixed there. Each phase ends once an iteration adds under 1% to the reduction. G is given
by `points`, `explicit` and `weights`, as `quadratic` describes.
"""

import math

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_scaled, dot, scratch, set_scaled
from tanteo.solvers.common.quadratic import hessian_times

_MIN_PROGRESS = 0.01  # of the total reduction so far


@lean_kernel
def conjugate_gradients(
    points: Array,
    explicit: Array,
    weights: Array,
    low: Array,
    high: Array,
    radius: float,
    gradient: Array,
    free: Array,
    step: Array,
) -> tuple[float, float]:
    """Truncated conjugate gradients from s = 0, restarted whenever a bound becomes active.

    `gradient` is g on entry and g + Gs on return. `free` becomes 0 for the variables fixed at a
    bound and 1 for the others. Returns the model's reduction, and the least curvature d'Gd / d'd
    over the search directions d (Powell's CRVMIN). That curvature is 0 if the sphere was reached,
    and -1 if every iteration ended on a bound.
    """
    n = step.size
    direction, hess_vec, residual = scratch(n), scratch(n), scratch(n)
    for i in range(n):
        step[i] = 0.0
        is_active = (low[i] >= 0 and gradient[i] >= 0) or (high[i] <= 0 and gradient[i] <= 0)
        free[i] = 0.0 if is_active else 1.0
    total_reduction, least_curvature = 0.0, -1.0
    free_radius_sq, previous_sq, iterations_left = radius * radius, math.inf, 0.0
    while True:
        for i in range(n):
            residual[i] = free[i] * gradient[i]
        residual_sq = dot(residual, residual)
        # The left side is the squared reduction that a linear model could still achieve.
        if not residual_sq * free_radius_sq > (_MIN_PROGRESS * total_reduction) ** 2:
            return total_reduction, least_curvature
        if previous_sq == math.inf:  # the first iteration, or the first after a new active bound
            iterations_left = dot(free, free)
        for i in range(n):
            direction[i] = residual_sq / previous_sq * direction[i] - residual[i]
        hessian_times(points, explicit, weights, direction, hess_vec)
        length_sq, curvature = dot(direction, direction), dot(direction, hess_vec)
        room, outward = radius * radius - dot(step, step), dot(step, direction)
        if room <= 0:
            return total_reduction, 0.0
        # The positive root t of |step + t direction| = radius, in a form free of cancellation.
        root = math.sqrt(length_sq * room + outward * outward)
        to_sphere = (root - outward) / length_sq if outward < 0 else room / (root + outward)
        length = residual_sq / curvature if residual_sq < curvature * to_sphere else to_sphere
        length, blocking = first_bound(step, direction, low, high, length)
        add_scaled(length, direction, step)
        add_scaled(length, hess_vec, gradient)
        reduction = length * (residual_sq - 0.5 * length * curvature)
        total_reduction += reduction
        if blocking >= 0:
            step[blocking] = high[blocking] if direction[blocking] > 0 else low[blocking]
            free[blocking], previous_sq = 0.0, math.inf
            free_radius_sq -= step[blocking] ** 2
            continue
        if not length < to_sphere:
            return total_reduction, 0.0
        if least_curvature < 0 or curvature < least_curvature * length_sq:
            least_curvature = curvature / length_sq
        previous_sq, iterations_left = residual_sq, iterations_left - 1
        if iterations_left <= 0 or reduction <= _MIN_PROGRESS * total_reduction:
            return total_reduction, least_curvature


@lean_kernel
def first_bound(
    step: Array, direction: Array, low: Array, high: Array, length: float
) -> tuple[float, int]:
    """The ratio test: the largest t <= `length` with low <= step + t direction <= high.

    Also returns the index of the blocking bound, or -1 if there is none.
    """
    blocking = -1
    for i in range(step.size):
        if direction[i] != 0:
            to_bound = ((high[i] if direction[i] > 0 else low[i]) - step[i]) / direction[i]
            if to_bound < length:
                length, blocking = to_bound, i
    return (length if length > 0 else 0.0), blocking


@lean_kernel
def search_on_sphere(
    points: Array,
    explicit: Array,
    weights: Array,
    low: Array,
    high: Array,
    total_reduction: float,
    gradient: Array,
    free: Array,
    step: Array,
) -> float:
    """Reduce the model by rotating the free part of `step`, which keeps its length.

    Each rotation lies in the plane of the free step and the free gradient, and moves the former to
    cos(a) free_step + sin(a) tangent. The angle a is represented by tan(a / 2). The arguments are
    as `conjugate_gradients` leaves them. Returns the total reduction.
    """
    n = step.size
    free_step, tangent, hess_step, hess_tangent = scratch(n), scratch(n), scratch(n), scratch(n)
    free_set_changed = True
    for _ in range(10 * n):
        for i in range(n):
            free_step[i], tangent[i] = free[i] * step[i], free[i] * gradient[i]
        free_sq, radial = dot(free_step, free_step), dot(free_step, gradient)
        tangential_sq = free_sq * dot(tangent, tangent) - radial * radial
        if dot(free, free) < 2 or not tangential_sq > (_MIN_PROGRESS * total_reduction) ** 2:
            break
        tangential = math.sqrt(tangential_sq)
        for i in range(n):  # as long as the free step, and at a right angle to it
            tangent[i] = (radial * free_step[i] - free_sq * tangent[i]) / tangential
        tan_max, blocking, bound = _largest_angle(free_step, tangent, low, high, free)
        tan_half, reduction = tan_max, 0.0
        if tan_max > 0:
            if free_set_changed:
                hessian_times(points, explicit, weights, free_step, hess_step)
            hessian_times(points, explicit, weights, tangent, hess_tangent)
            curvatures = (
                dot(free_step, hess_step),
                dot(free_step, hess_tangent),
                dot(tangent, hess_tangent),
            )
            tan_half, reduction = _best_angle(radial, tangential, curvatures, tan_max)
            if not reduction > 0:
                break
            cos = (1 - tan_half * tan_half) / (1 + tan_half * tan_half)
            sin = 2 * tan_half / (1 + tan_half * tan_half)
            for i in range(n):
                step[i] += (cos - 1) * free_step[i] + sin * tangent[i]
                gradient[i] += (cos - 1) * hess_step[i] + sin * hess_tangent[i]
                hess_step[i] = cos * hess_step[i] + sin * hess_tangent[i]
            total_reduction += reduction
        free_set_changed = blocking >= 0 and tan_half == tan_max
        if free_set_changed:
            step[blocking], free[blocking] = bound, 0.0
        elif reduction <= _MIN_PROGRESS * total_reduction:
            break
    return total_reduction


@lean_kernel
def _largest_angle(
    free_step: Array, tangent: Array, low: Array, high: Array, free: Array
) -> tuple[float, int, float]:
    """The largest tan(a / 2) <= 1 within the bounds, the blocking index or -1, and its bound."""
    tan_max, blocking, blocking_bound = 1.0, -1, 0.0
    for i in range(free_step.size):
        amplitude_sq = free_step[i] * free_step[i] + tangent[i] * tangent[i]
        for side in range(2):
            sign, bound = (1.0, high[i]) if side else (-1.0, low[i])
            gap = sign * (bound - free_step[i])
            if free[i] and gap <= 0:
                return 0.0, i, bound
            if free[i] and amplitude_sq > bound * bound:
                denominator = math.sqrt(amplitude_sq - bound * bound) + sign * tangent[i]
                if tan_max * denominator > gap:
                    tan_max, blocking, blocking_bound = gap / denominator, i, bound
    return tan_max, blocking, blocking_bound


@lean_kernel
def _best_angle(
    radial: float, tangential: float, curvatures: tuple[float, float, float], tan_max: float
) -> tuple[float, float]:
    """The best tan(a / 2) in (0, tan_max] and its reduction, by a grid and one parabolic fit."""
    count = int(17 * tan_max + 3.1)  # from 3 to 20 grid points
    best, largest = 0, 0.0
    for k in range(1, count + 1):
        reduction = _arc_reduction(radial, tangential, curvatures, tan_max * k / count)
        if reduction > largest:
            best, largest = k, reduction
    if best == 0 or best == count:
        return tan_max, largest
    before = _arc_reduction(radial, tangential, curvatures, tan_max * (best - 1) / count)
    after = _arc_reduction(radial, tangential, curvatures, tan_max * (best + 1) / count)
    tan_half = tan_max * (best + 0.5 * (after - before) / (2 * largest - before - after)) / count
    return tan_half, _arc_reduction(radial, tangential, curvatures, tan_half)


@lean_kernel
def _arc_reduction(
    radial: float, tangential: float, curvatures: tuple[float, float, float], tan_half: float
) -> float:
    """The model's reduction over the move (cos(a) - 1) s + sin(a) t.

    Here s is the free step, t the tangent and g the gradient at s. `radial` is g . s, `tangential`
    is -g . t, and `curvatures` are s'Gs, s'Gt and t'Gt.
    """
    sin = 2 * tan_half / (1 + tan_half * tan_half)
    curvature = tan_half * (tan_half * curvatures[0] - 2 * curvatures[1]) + curvatures[2]
    return sin * (tan_half * radial + tangential - 0.5 * sin * curvature)


@lean_kernel
def ball_step(
    points: Array,
    gradient: Array,
    explicit: Array,
    weights: Array,
    low: Array,
    high: Array,
    radius: float,
    step: Array,
) -> float:
    """Solve the subproblem into `step`. Returns the least curvature of `conjugate_gradients`."""
    trial_gradient, free = scratch(step.size), scratch(step.size)
    set_scaled(1.0, gradient, trial_gradient)
    total_reduction, curvature = conjugate_gradients(
        points, explicit, weights, low, high, radius, trial_gradient, free, step
    )
    if curvature == 0:
        search_on_sphere(
            points, explicit, weights, low, high, total_reduction, trial_gradient, free, step
        )
    return curvature
