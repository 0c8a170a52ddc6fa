"""Finite differences that measure the Jacobian, and the scale of each variable.

At the start one forward difference serves, unless its effect casts doubt on the guessed scale. The
check takes central differences, at lengths that it finds for itself.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import warn
from tanteo.core.protocol import ConstraintJacobian, Routine, TermsJacobian
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.measure.derivatives import contradicts, differences
from tanteo.solvers.local.measure.far import far_length
from tanteo.solvers.local.terms.ladder import Ladder, Rung
from tanteo.solvers.local.terms.sample import OutputScales
from tanteo.solvers.local.terms.state import Measurement, Progress, State
from tanteo.solvers.local.terms.stopping import has_left_check
from tanteo.solvers.local.terms.tuning import TUNING

_LEAST_ERROR = 3e-15  # the effect of rounding, if it has not been measured
_SECANT = 1e-5  # of the trust region: the distance of the points that stand for a Jacobian


def measure(state: State, is_check: bool) -> Routine[None]:
    """Replace the sample by differences at the centre, and set the scales and the output scales."""
    task, region, guess = state.task, state.region, state.region.scale
    ladders, share = yield from _ladders(state, is_check)
    yield from ask_for_jacobian(state)
    exact = state.exact if state.exact is not None and np.isfinite(state.exact).all() else None
    if exact is not None and is_check and not (yield from _agrees(state, exact, share)):
        exact = None
    rungs = yield from _first_rungs(state, ladders, exact)
    doubtful = [
        ladder
        for ladder, rung, scale in zip(ladders, rungs, guess)
        if (is_check and exact is None) or _is_in_doubt(state, rung, scale)
    ]
    yield from _climb(state, doubtful, is_check)
    # At the start, an amplitude of 0 may be what hides the effect of a variable.
    has_effect = [(each.best or rung).error < math.inf for each, rung in zip(ladders, rungs)]
    is_plain_start = not (state.sample or np.any(has_effect & (state.centre.x == 0)))
    for ladder in doubtful if is_check or is_plain_start else ():
        ladders[ladder.axis] = yield from _look_far(state, ladder)
    rungs = [ladder.best or rung for ladder, rung in zip(ladders, rungs)]

    scale = np.array([_scale(*pair, _noise(state), is_check) for pair in zip(rungs, guess)])
    region.scale = region.measured = np.minimum(scale, task.upper - task.lower)
    state.has_mattered |= np.array([state.merit.split(rung.slope)[0].any() for rung in rungs])
    state.sample, state.progress, state.check = [], Progress(state.centre), None
    for point in (point for rung in rungs for point in rung.points):
        state.add(point)
    if is_check:
        region.radius = max(region.radius, TUNING.wide_radius)
        state.roughness_tests = max(state.roughness_tests - 1, 0)
        state.check = _summary(state, ladders, rungs)
        c, rounding = state.constraints_with_rounding(state.merit.split(state.check.slopes)[1])
        task.feasibility.tighten_around(c, state.output_scales.constraints, rounding)
        yield from _reject_wrong_jac(state, rungs)
        yield from _poll_for_saddle(state, state.check)
    else:
        state.progress.awaits_move = any(rung.error == math.inf for rung in rungs)
    add_secant_points(state)
    if is_check or not any(point is state.best for point in state.sample):
        state.move_to_best()
        has_moved = state.check is None or has_left_check(state, state.check)
        state.progress.needs_scales = has_moved and _is_far(state, ladders, rungs)


def _ladders(state: State, is_check: bool) -> Routine[tuple[list[Ladder], float]]:
    """A ladder for each variable, and the share of its scale that it starts at.

    The run's very first difference is so short that noise shows in it, and so costs no test.
    """
    task, centre, guess = state.task, state.centre, state.region.scale
    share, first = TUNING.check_probe if is_check else TUNING.first_probe, []
    if is_check:
        yield from measure_noise(state)
    elif not (state.sample or state.uses_jac):
        first = [Ladder(task, centre, 0, TUNING.noise_probe * guess[0])]
        yield from _evaluate(state, first, 1)
        (point,) = first[0].seen.values()
        if state.output_scales.effect(point.row - centre.row) > TUNING.noise_probe_effect:
            yield from measure_noise(state)
    if state.is_noisy:
        share, first = min(max(share, state.output_scales.effect(state.errors) ** (1 / 3)), 0.3), []
    others = [Ladder(task, centre, i, share * guess[i]) for i in range(len(first), task.n)]
    return first + others, share


def measure_noise(state: State) -> Routine[None]:
    scale = state.region.scale
    state.noise = yield from state.noise.measured(state.task, state.centre, scale, state.evaluate)


def ask_for_jacobian(state: State) -> Routine[None]:
    """Fill in `state.exact`, if the user gave derivatives."""
    if not state.uses_jac or state.exact is not None:
        return
    constraints, x = state.task.constraints, state.centre.x
    terms = yield TermsJacobian(x)
    normals = np.full((constraints.equality.size, x.size), np.nan)
    if constraints and constraints.has_jacobian:
        normals = yield ConstraintJacobian(x)
    if np.isfinite(terms).all():
        state.exact = np.vstack([terms, normals]).T


def add_secant_points(state: State) -> None:
    """Put a whole Jacobian into the sample, as the points that it predicts beside the centre."""
    if state.exact is None or not np.isfinite(state.exact).all():
        return
    x, row = state.centre
    moved = x + np.diag(np.maximum(_SECANT * state.region.reach, 4 * np.spacing(abs(x))))
    state.sample += [Point(near, row + (near - x) @ state.exact) for near in moved]


def _noise(state: State) -> float:
    return max(state.output_scales.effect(state.errors), _LEAST_ERROR)


def _evaluate(state: State, ladders: list[Ladder], count: int) -> Routine[None]:
    wanted = [(ladder, x) for ladder in ladders for x in ladder.wanted(count)]
    if wanted:
        points = yield from state.evaluate(np.array([x for _, x in wanted]))
        for (ladder, _), point in zip(wanted, points):
            ladder.add(point)


def _first_rungs(state: State, ladders: list[Ladder], exact: Array | None) -> Routine[list[Rung]]:
    """Forward differences, or the `exact` slopes. These set the output scales."""
    (x, row), slopes = state.centre, exact
    points: list[tuple[Point, ...]] = [()] * len(ladders)
    if slopes is None:
        yield from _evaluate(state, ladders, 1)
        points = [tuple(ladder.seen.values()) for ladder in ladders]
        slopes = np.array([(p.row - row) / (p.x - x).sum() for (p,) in points])
    state.output_scales = OutputScales.at(state.merit, row, slopes * state.region.scale[:, None])
    if not state.sample:  # the scales are a guess, and may all be far too large
        size, terms = state.merit.outer.size(state.merit.split(row)[0]), state.output_scales.terms
        terms = min(terms, max(TUNING.boldest_guess * size, 1e-4 * terms))
        state.output_scales = state.output_scales._replace(terms=terms)
    rungs = []
    for ladder, own, slope in zip(ladders, points, slopes):
        d1 = ladder.length * state.output_scales.effect(slope)
        if 0 < d1 < math.inf:
            rungs.append(Rung(ladder.length, own, slope, 0 * slope, d1, 0.0, 0.0))
        else:
            rungs.append(Rung.without_effect(ladder.length, own, row.size))
    return rungs


def _is_in_doubt(state: State, rung: Rung, guess: float) -> bool:
    is_weak = rung.d1 * guess / rung.length < TUNING.weak_effect
    if not rung.points:  # the slope is exact
        return is_weak
    size = state.merit.outer.size(state.merit.split(state.centre.row)[0])
    strong = min(TUNING.strong_effect * max(rung.length / guess / TUNING.first_probe, 1.0), 3.0)
    is_strong = rung.d1 * state.output_scales.terms > strong * size
    return is_weak or is_strong or rung.d1 < 10 * _noise(state)


def _climb(state: State, ladders: list[Ladder], is_check: bool) -> Routine[None]:
    allowed = TUNING.check_error if is_check else TUNING.first_error
    for count in range(TUNING.check_rungs):
        if count == 1 and not is_check and any(ladder.may_be_noisy for ladder in ladders):
            yield from measure_noise(state)
        yield from _evaluate(state, ladders, 2)
        for ladder in ladders:
            ladder.climb(state.output_scales, _noise(state), allowed)
        goes_on = is_check or count + 1 < TUNING.first_rungs
        ladders = [each for each in ladders if not each.is_done and (goes_on or each.is_far_off)]


def _look_far(state: State, ladder: Ladder) -> Routine[Ladder]:
    """A longer ladder, if the variable has had no effect only because its unit is huge."""
    task, (x, row), axis, noise = state.task, state.centre, ladder.axis, _noise(state)
    if ladder.best is None or ladder.best.error < math.inf:
        return ladder

    def change_at(offset: float) -> Routine[Array]:
        (point,) = yield from state.evaluate((x + offset * (np.arange(task.n) == axis))[None])
        return (point.row - row) / state.output_scales.sizes(row.size) / noise

    length = yield from far_length(change_at, task.x0[axis], ladder.length, ladder.room, noise)
    if length:
        ladder = Ladder(task, state.centre, axis, length)
        yield from _climb(state, [ladder], is_check=True)
    return ladder


def _scale(rung: Rung, guess: float, noise: float, is_check: bool) -> float:
    """The length that has an effect of 1; but beyond the guess only as far as it is linear."""
    h, d1, d2 = rung.length, rung.d1, rung.d2
    if d2 > 10 * d1:  # no slope, but a curvature
        return h / math.sqrt(d2)
    if not rung.error < 1:
        return guess
    if len(rung.points) < 2:
        return min(h / d1, guess)
    linear = h * d1 / max(d2, noise)
    if is_check and d2:  # the search has tried the guess, and a slope may just be passing through 0
        return min(h / d1, max(linear, min(guess, h / math.sqrt(d2))))
    return min(h / d1, max(linear, min(guess, TUNING.beyond_linear * linear) if d2 else guess))


def _agrees(state: State, exact: Array, share: float) -> Routine[bool]:
    """Whether the user's Jacobian predicts the change along one random direction."""
    task, (x, row) = state.task, state.centre
    sizes = share * task.rng.uniform(0.5, 1, task.n) * state.region.scale
    step = np.where(task.upper - x >= x - task.lower, sizes, -sizes)
    near, far = yield from state.evaluate(
        np.clip(x + np.outer([1, 2], step), task.lower, task.upper)
    )
    move = differences((1, 2), [near.x - x, far.x - x])[0]
    change = differences((1, 2), [near.row - row, far.row - row])[0]
    is_wrong = contradicts(
        move @ exact, change, 10 * _noise(state), 5e-6, state.output_scales.effect
    )
    return not (is_wrong or near.failed or far.failed)


def _reject_wrong_jac(state: State, rungs: list[Rung]) -> Routine[None]:
    """Go on with differences if these, at two lengths, contradict the user's derivatives."""
    task, effect = state.task, state.output_scales.effect
    for axis, (rung, given) in enumerate(zip(rungs, [] if state.exact is None else state.exact)):
        given, errors = np.where(np.isnan(given), rung.slope, given), 10 * _noise(state)
        error = effect(given - rung.slope)
        if rung.points and contradicts(given, rung.slope, errors / rung.length, size=effect):
            shorter = Ladder(task, state.centre, axis, rung.length / 3)
            yield from _evaluate(state, [shorter], 2)
            shorter.climb(state.output_scales, _noise(state), TUNING.check_error)
            if shorter.best is not None and effect(shorter.best.slope - rung.slope) < error / 4:
                moved = task.expand(rung.points[0].x) != task.expand(state.centre.x)
                warn(
                    f"jac disagrees with finite differences in x[{moved.argmax()}]; it is dropped."
                )
                state.uses_jac, state.exact = False, None
                return


def _is_far(state: State, ladders: list[Ladder], rungs: list[Rung]) -> bool:
    """Whether the centre has moved to where the differences may not hold."""
    move = abs(state.centre.x - ladders[0].centre.x)
    return any(d > 0 and (d > 2 * rung.length or rung.error > 0.01) for d, rung in zip(move, rungs))


def _summary(state: State, ladders: list[Ladder], rungs: list[Rung]) -> Measurement:
    (r, c), error = state.merit.split(state.centre.row), state.merit_error
    weights = np.append(state.merit.outer.gradient(r), np.zeros(c.size))
    return Measurement(
        state.centre,
        np.array([rung.slope for rung in rungs]),
        np.array([2 * rung.length * rung.curvature for rung in rungs]),
        np.array([max(r.error, TUNING.check_probe**2 if r.points else 0.0) for r in rungs]),
        np.array([rung.length for rung in rungs]),
        np.array([rung.length * rung.d1 / rung.d2 if rung.d2 else math.inf for rung in rungs]),
        has_failed=any(point.failed for rung in rungs for point in rung.points),
        is_smooth=not any(
            ladder.is_on_plateau or ladder.has_kink(weights, error, scale)
            for ladder, scale in zip(ladders, state.region.scale)
        ),
    )


def _poll_for_saddle(state: State, check: Measurement) -> Routine[None]:
    """Show the models the curvature between the axes, where a saddle could hide.

    A search stops at a saddle only if symmetry kept it from moving along some direction, or if no
    term has a slope along it.
    """
    region, n = state.region, state.task.n
    r = state.merit.split(state.centre.row)[0]
    if state.merit.outer.is_least_possible(
        np.where(abs(r) > 1e-8 * state.output_scales.terms, r, 0)
    ):
        return
    changes = (
        check.slopes * region.scale[:, None] / state.output_scales.sizes(state.centre.row.size)
    )
    effects, flat = np.linalg.eigh(changes @ changes.T)
    visits, unvisited = np.linalg.eigh(state.path + np.zeros((n, n)))
    unvisited = unvisited[:, visits < 1e-6] * (region.first / region.scale)[:, None]
    directions = np.hstack([flat[:, effects < 1e-8], unvisited / np.linalg.norm(unvisited, axis=0)])
    k = min(directions.shape[1], n)
    count = min(k * (k + 1) // 2, n * (n - 1) // 2, TUNING.saddle_points)
    if count:
        steps = state.task.rng.standard_normal((count, directions.shape[1])) @ directions.T
        length = max(TUNING.saddle_probe, min(float((check.lengths / region.scale).max()), 0.3))
        steps *= length / region.radius / np.linalg.norm(steps, axis=1, keepdims=True)
        for point in (yield from state.evaluate(state.point_at(steps))):
            if not state.is_outlier(point):
                state.add(point)
