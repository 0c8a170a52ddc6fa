"""The subproblem of NEWUOA and BOBYQA: roughly minimise the model in a ball, within bounds.

Truncated conjugate gradients run to the sphere, and the step then slides along it. A variable that
reaches a bound stays there. Each phase ends once a move adds under 1% to the decrease.
"""

import math

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import add_scaled, dot, scratch, set_scaled
from tanteo.solvers.common.quadratic import hessian_times

_WORTHWHILE = 0.01


@lean_kernel
def descend(
    points: Array,
    explicit: Array,
    weights: Array,
    low: Array,
    high: Array,
    radius: float,
    slope: Array,
    free: Array,
    step: Array,
) -> tuple[float, float]:
    """Conjugate gradients from 0, for a step within [low, high] and the ball.

    `slope` comes in as the model's gradient and leaves as its gradient at `step`. `free` becomes 0
    for variables held at a bound and 1 for the others. Returns the decrease and the least
    curvature met: 0 if the sphere was reached, -1 if every move ended on a bound.
    """
    n = step.size
    direction, bent, residual = scratch(n), scratch(n), scratch(n)
    for i in range(n):
        step[i] = 0.0
        held = (low[i] >= 0 and slope[i] >= 0) or (high[i] <= 0 and slope[i] <= 0)
        free[i] = 0.0 if held else 1.0
    decrease, curvature = 0.0, -1.0
    unspent, previous, moves_left = radius * radius, math.inf, 0.0
    while True:
        for i in range(n):
            residual[i] = free[i] * slope[i]
        steepness = dot(residual, residual)
        if not steepness * unspent > (_WORTHWHILE * decrease) ** 2:
            return decrease, curvature
        if previous == math.inf:  # a restart
            moves_left = dot(free, free)
        for i in range(n):
            direction[i] = steepness / previous * direction[i] - residual[i]
        hessian_times(points, explicit, weights, direction, bent)
        length_sq, bend = dot(direction, direction), dot(direction, bent)
        room, outward = radius * radius - dot(step, step), dot(step, direction)
        if room <= 0:
            return decrease, 0.0
        root = math.sqrt(length_sq * room + outward * outward)
        to_sphere = (root - outward) / length_sq if outward < 0 else room / (root + outward)
        length = steepness / bend if steepness < bend * to_sphere else to_sphere
        length, blocker = first_bound(step, direction, low, high, length)
        add_scaled(length, direction, step)
        add_scaled(length, bent, slope)
        gain = length * (steepness - 0.5 * length * bend)
        decrease += gain
        if blocker >= 0:
            step[blocker] = high[blocker] if direction[blocker] > 0 else low[blocker]
            free[blocker], previous = 0.0, math.inf
            unspent -= step[blocker] ** 2
            continue
        if not length < to_sphere:
            return decrease, 0.0
        if curvature < 0 or bend < curvature * length_sq:
            curvature = bend / length_sq
        previous, moves_left = steepness, moves_left - 1
        if moves_left <= 0 or gain <= _WORTHWHILE * decrease:
            return decrease, curvature


@lean_kernel
def first_bound(
    step: Array, direction: Array, low: Array, high: Array, length: float
) -> tuple[float, int]:
    """How far, up to `length`, the bounds allow along `direction`; and who blocks, or -1."""
    blocker = -1
    for i in range(step.size):
        if direction[i] != 0:
            reach = ((high[i] if direction[i] > 0 else low[i]) - step[i]) / direction[i]
            if reach < length:
                length, blocker = reach, i
    return (length if length > 0 else 0.0), blocker


@lean_kernel
def slide(
    points: Array,
    explicit: Array,
    weights: Array,
    low: Array,
    high: Array,
    decrease: float,
    slope: Array,
    free: Array,
    step: Array,
) -> float:
    """Turn the free part of `step` towards the steepest descent, again and again.

    Arguments are as `descend` leaves them. Returns the whole decrease.
    """
    n = step.size
    arm, tangent, arm_bent, tangent_bent = scratch(n), scratch(n), scratch(n), scratch(n)
    arm_changed = True
    for _ in range(10 * n):
        for i in range(n):
            arm[i], tangent[i] = free[i] * step[i], free[i] * slope[i]
        arm_sq, radial = dot(arm, arm), dot(arm, slope)
        sideways_sq = arm_sq * dot(tangent, tangent) - radial * radial
        if dot(free, free) < 2 or not sideways_sq > (_WORTHWHILE * decrease) ** 2:
            break
        sideways = math.sqrt(sideways_sq)
        for i in range(n):  # as long as the arm, and at a right angle to it
            tangent[i] = (radial * arm[i] - arm_sq * tangent[i]) / sideways
        widest, blocker, bound = _widest_turn(arm, tangent, low, high, free)
        turn, gain = widest, 0.0
        if widest > 0:
            if arm_changed:
                hessian_times(points, explicit, weights, arm, arm_bent)
            hessian_times(points, explicit, weights, tangent, tangent_bent)
            bends = dot(arm, arm_bent), dot(arm, tangent_bent), dot(tangent, tangent_bent)
            turn, gain = _best_turn(radial, sideways, bends, widest)
            if not gain > 0:
                break
            cos, sin = (1 - turn * turn) / (1 + turn * turn), 2 * turn / (1 + turn * turn)
            for i in range(n):
                step[i] += (cos - 1) * arm[i] + sin * tangent[i]
                slope[i] += (cos - 1) * arm_bent[i] + sin * tangent_bent[i]
                arm_bent[i] = cos * arm_bent[i] + sin * tangent_bent[i]
            decrease += gain
        arm_changed = blocker >= 0 and turn == widest
        if arm_changed:
            step[blocker], free[blocker] = bound, 0.0
        elif gain <= _WORTHWHILE * decrease:
            break
    return decrease


@lean_kernel
def _widest_turn(
    arm: Array, tangent: Array, low: Array, high: Array, free: Array
) -> tuple[float, int, float]:
    """The largest tan(angle / 2), up to 1, that the bounds allow; who blocks, and its bound."""
    widest, blocker, blocking = 1.0, -1, 0.0
    for i in range(arm.size):
        swing_sq = arm[i] * arm[i] + tangent[i] * tangent[i]
        for side in range(2):
            sign, bound = (1.0, high[i]) if side else (-1.0, low[i])
            gap = sign * (bound - arm[i])
            if free[i] and gap <= 0:
                return 0.0, i, bound
            if free[i] and swing_sq > bound * bound:
                speed = math.sqrt(swing_sq - bound * bound) + sign * tangent[i]
                if widest * speed > gap:
                    widest, blocker, blocking = gap / speed, i, bound
    return widest, blocker, blocking


@lean_kernel
def _best_turn(
    radial: float, sideways: float, bends: tuple[float, float, float], widest: float
) -> tuple[float, float]:
    """The best tan(angle / 2) in (0, widest], by a grid and one parabola; and its gain."""
    count = int(17 * widest + 3.1)
    best, most = 0, 0.0
    for k in range(1, count + 1):
        gain = _gain(radial, sideways, bends, widest * k / count)
        if gain > most:
            best, most = k, gain
    if best == 0 or best == count:
        return widest, most
    before = _gain(radial, sideways, bends, widest * (best - 1) / count)
    after = _gain(radial, sideways, bends, widest * (best + 1) / count)
    turn = widest * (best + 0.5 * (after - before) / (2 * most - before - after)) / count
    return turn, _gain(radial, sideways, bends, turn)


@lean_kernel
def _gain(radial: float, sideways: float, bends: tuple[float, float, float], turn: float) -> float:
    """The model's fall over the move (cos - 1) arm + sin tangent, where 1 - cos = turn * sin."""
    sin = 2 * turn / (1 + turn * turn)
    bend = turn * (turn * bends[0] - 2 * bends[1]) + bends[2]
    return sin * (turn * radial + sideways - 0.5 * sin * bend)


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
    """Both phases. Fills `step`, and returns the least curvature as `descend` does."""
    slope, free = scratch(step.size), scratch(step.size)
    set_scaled(1.0, gradient, slope)
    decrease, curvature = descend(points, explicit, weights, low, high, radius, slope, free, step)
    if curvature == 0:
        slide(points, explicit, weights, low, high, decrease, slope, free, step)
    return curvature
