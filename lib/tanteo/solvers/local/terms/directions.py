"""Differences along the directions that differences along the axes do not resolve.

If variables are correlated, a step in one is nearly undone by steps in the others, and what is left
of its change can be lost in the noise. That combined step is then lengthened until what is left
stands out, and it takes the place of the axis (a Gram-Schmidt process on the changes).
"""

import math
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.local.measure.derivatives import differences
from tanteo.solvers.local.terms.outer import norm
from tanteo.solvers.local.terms.state import Measurement, State
from tanteo.solvers.local.terms.tuning import TUNING


class Direction(NamedTuple):
    """A difference along a step. Changes are in units of the output scales."""

    step: Array
    change: Array  # the slope times the step
    curvature: Array  # the second difference
    noise: float  # the size of the errors that the values give the change
    new: float = 0.0  # the size of the part of the change that earlier directions cannot make
    new_curvature: float = 0.0  # and of the curvature, less its errors
    error: float = 0.0  # of the change, with that of truncation
    resolution: float = 0.0  # `new` over its error


def measure(state: State, check: Measurement) -> Routine[dict[int, Direction]]:
    """A direction for each variable that has an effect, at the centre of the check."""
    task, x = state.task, check.centre.x
    sizes = state.output_scales.sizes(check.centre.row.size)
    noise = norm(state.errors / sizes)
    # A variable beside a bound can move only one way, so it is not used to undo another's change.
    is_inside = np.minimum(x - task.lower, task.upper - x) >= check.lengths
    found: dict[int, Direction] = {}
    for axis in map(int, np.lexsort((check.errors, ~is_inside))):
        if check.errors[axis] == math.inf:
            continue
        length = check.lengths[axis]
        change = length * check.slopes[axis] / sizes
        curvature = check.curvatures[axis] / sizes
        direction = Direction(length * np.eye(task.n)[axis], change, curvature, noise)
        earlier = [d for i, d in found.items() if is_inside[i] and d.resolution > TUNING.flat]
        found[axis] = yield from _resolve(state, check, direction, earlier, noise)
    return found


def with_directions(state: State, check: Measurement, found: dict[int, Direction]) -> Measurement:
    """The check with the Jacobian that the directions give, and with the errors of that."""
    sizes = state.output_scales.sizes(check.centre.row.size)
    steps, changes, errors = np.eye(state.task.n), 0 * check.slopes, np.zeros(state.task.n)
    for axis, direction in found.items():
        steps[axis], changes[axis] = direction.step / check.lengths, direction.change
        errors[axis] = direction.error
    inverse = np.linalg.pinv(steps) / check.lengths[:, None]
    slopes = inverse @ changes
    slopes[check.errors == math.inf] = 0.0
    columns = np.linalg.norm(slopes, axis=1)
    factor = (inverse * errors).T / np.where(columns > 0, columns, 1.0)
    is_lost = any(has_run_off(state, direction) for direction in found.values())
    return check._replace(slopes=slopes * sizes, error_factor=factor, has_run_off=is_lost)


def has_run_off(state: State, direction: Direction) -> bool:
    """Whether it is flat and moves a variable that has grown vastly, as towards an asymptote."""
    size = np.maximum(abs(state.task.x0), state.region.first)
    shares = abs(direction.step) / np.maximum(abs(state.centre.x), size)
    has_grown = abs(state.centre.x) > TUNING.run_off * size
    return direction.resolution <= TUNING.flat and bool(has_grown[shares > shares.max() / 10].any())


def farthest(state: State) -> Array:
    """The longest move of each variable. Absurd values could crash or stall a simulator."""
    region = state.region
    return TUNING.farthest_rung * np.max([abs(state.centre.x), region.scale, region.first], axis=0)


def _resolve(
    state: State, check: Measurement, direction: Direction, earlier: list[Direction], noise: float
) -> Routine[Direction]:
    """Lengthen it until it is resolved, or curves too much, or meets a bound or a failure."""
    columns = np.linalg.norm(
        check.slopes / state.output_scales.sizes(direction.change.size), axis=1
    )
    best, step = _against(direction, earlier)
    last = best

    def nonlinearity(d: Direction) -> float:
        """Its curvature, over the most that is allowed beside the changes that cancel in it."""
        curvature = max(norm(d.curvature) - 3 * noise, 1e-3 * noise)
        return curvature / (TUNING.largest_curvature * abs(d.step) @ columns)

    straight = max(1 / nonlinearity(last), 2.0)  # an axis may curve where the combination does not
    for _ in range(TUNING.check_rungs):
        room = _room(state, check.centre.x, step)
        factor = min(
            max(straight, 0.3),
            2 * TUNING.resolved / max(last.resolution, 1.0),
            TUNING.lengthen,
            float((farthest(state) / np.maximum(abs(step), 1e-100 * check.lengths)).min()),
            max(min(room), max(room) / 2),
        )
        has_overshot = straight < 0.5 and last is not best
        if best.resolution >= TUNING.resolved or not factor > (0 if has_overshot else 1.5):
            break
        longer = yield from _difference(state, check, factor * step, noise)
        if longer is None:
            break
        before, (last, step) = last, _against(longer, earlier)
        # Unlike an error of the values, a curvature grows faster than the step.
        is_curved = last.new_curvature > factor * before.new_curvature + 3 * noise
        straight = 1 / max(
            nonlinearity(last), is_curved * 2 * last.new_curvature / max(last.new, noise)
        )
        if nonlinearity(last) < 2 and (not is_curved or last.resolution > best.resolution):
            best = last
        if has_overshot:
            break
    return best


def _against(direction: Direction, earlier: list[Direction]) -> tuple[Direction, Array]:
    """The direction with its resolution, and its step less what the earlier ones can undo."""
    step, parts = direction.step, np.array([direction.change, direction.curvature])
    inherited = np.zeros(2)
    if earlier:
        changes = np.array([d.change for d in earlier])
        shares = np.linalg.lstsq(changes.T, parts.T, rcond=None)[0].T
        step, parts = step - shares[0] @ [d.step for d in earlier], parts - shares @ changes
        inherited = np.linalg.norm(shares * [d.error for d in earlier], axis=1)
    new, curvature = norm(parts[0]), max(norm(parts[1]) - 3 * direction.noise - inherited[1], 0.0)
    error = direction.noise + curvature * min(
        curvature / max(new, direction.noise), 1.0
    )  # as in `ladder`
    resolution = new / math.hypot(error, inherited[0])
    return direction._replace(
        new=new, new_curvature=curvature, error=error, resolution=resolution
    ), step


def _room(state: State, x: Array, step: Array) -> tuple[float, float]:
    """The multiples of the step that a probe may take, forwards and backwards."""
    task, moves = state.task, step != 0
    # A variable of one sign that has kept its size may be a rate, for which 0 would be absurd.
    least = TUNING.kept_share * x * (abs(x) > TUNING.kept_share * abs(task.x0))
    lower = np.where(task.lower >= 0, np.maximum(task.lower, least), task.lower)
    upper = np.where(task.upper <= 0, np.minimum(task.upper, least), task.upper)
    limits = (np.array([lower, upper]) - x)[:, moves] / step[moves]
    return float(limits.max(axis=0).min()), float(-limits.min(axis=0).max())


def _difference(
    state: State, check: Measurement, step: Array, noise: float
) -> Routine[Direction | None]:
    """From points at +-step, or at 1 and 2 steps beside a bound. None if one fails."""
    task, (x, row) = state.task, check.centre
    forwards, backwards = _room(state, x, step)
    step = step if forwards >= backwards else -step
    is_central = min(forwards, backwards) > 0.999
    offsets = (1.0, -1.0 if is_central else 2.0)
    ends = x + np.outer(offsets, step)
    points = yield from state.evaluate(np.clip(ends, task.lower, task.upper))
    sizes = state.output_scales.sizes(row.size)
    change, curvature = differences(offsets, [(p.row - row) / sizes for p in points])
    if not math.isfinite(norm(change) + norm(curvature)):
        return None
    return Direction(step, change, curvature, noise * (1 if is_central else 2.5))
