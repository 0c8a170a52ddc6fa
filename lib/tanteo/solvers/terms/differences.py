"""Finite differences that measure the Jacobian, and the scale of each variable.

At the start one forward difference serves, unless its effect casts doubt on the guessed scale. The
check takes central differences, at lengths that it finds for itself.
"""

import math
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.checks import warn
from tanteo.core.protocol import ConstraintJacobian, Routine, TermsJacobian
from tanteo.solvers.terms.ladder import Ladder, Rung
from tanteo.solvers.terms.sample import Point, Yardstick, evaluate
from tanteo.solvers.terms.state import State
from tanteo.solvers.terms.tuning import TUNING

_LEAST_ERROR = 3e-15  # the effect of rounding, if it has not been measured
_JAC_ERROR = 1e-2  # relative; a larger disagreement with the differences makes a jac wrong
_SECANT = 1e-5  # of the trust region: the distance of the points that stand for a Jacobian


class Measurement(NamedTuple):
    centre: Point
    slopes: Array  # a row for each variable
    errors: Array  # relative, of each row; inf if the variable had no effect
    lengths: Array  # of the differences
    better: Point | None  # a point of a discarded rung that is better than the centre

    @property
    def has_effect(self) -> Mask:
        return self.errors < math.inf


def measure(state: State, is_check: bool) -> Routine[Measurement]:
    """Replace the sample by differences at the centre, and set the scales and the yardstick."""
    task, centre, guess = state.task, state.centre, state.region.scale
    share = TUNING.check_probe if is_check else TUNING.first_probe
    if is_check:
        state.noise = yield from state.noise.measured(task, centre, guess)
    if state.is_noisy:
        share = min(max(share, state.yardstick.effect(state.errors) ** (1 / 3)), 0.3)
    ladders = [Ladder(task, centre, i, share * guess[i]) for i in range(task.n)]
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
    rungs = [ladder.best or rung for ladder, rung in zip(ladders, rungs)]

    scale = np.array([_scale(rung, length, _noise(state)) for rung, length in zip(rungs, guess)])
    scale = np.minimum(scale, task.upper - task.lower)
    slopes = np.array([rung.slope for rung in rungs])
    state.region.scale = state.region.measured = scale
    state.sample = []
    for point in (point for rung in rungs for point in rung.points):
        state.add(point)
    if is_check:
        _reject_wrong_jac(state, rungs)
    add_secant_points(state)
    tried = [point for ladder in ladders for point in ladder.seen.values()]
    best = max((p for p in tried if state.improves(p)), key=state.gain, default=None)
    errors, lengths = np.array([(rung.error, rung.length) for rung in rungs]).T
    return Measurement(centre, slopes, errors, lengths, best)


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
    return max(state.yardstick.effect(state.errors), _LEAST_ERROR)


def _evaluate(state: State, ladders: list[Ladder], count: int) -> Routine[None]:
    wanted = [(ladder, x) for ladder in ladders for x in ladder.wanted(count)]
    if wanted:
        points = yield from evaluate(np.array([x for _, x in wanted]))
        for (ladder, _), point in zip(wanted, points):
            ladder.add(point)


def _first_rungs(state: State, ladders: list[Ladder], exact: Array | None) -> Routine[list[Rung]]:
    """Forward differences, or the `exact` slopes. These set the yardstick."""
    (x, row), points = state.centre, [()] * len(ladders)
    slopes = exact
    if slopes is None:
        yield from _evaluate(state, ladders, 1)
        points = [tuple(ladder.seen.values()) for ladder in ladders]
        slopes = np.array([(p.row - row) / (p.x - x).sum() for (p,) in points])
    state.yardstick = Yardstick.at(state.merit, row, slopes * state.region.scale[:, None])
    rungs = []
    for ladder, own, slope in zip(ladders, points, slopes):
        d1 = ladder.length * state.yardstick.effect(slope)
        if 0 < d1 < math.inf:
            rungs.append(Rung(ladder.length, own, slope, d1, 0.0, 0.0))
        else:
            rungs.append(Rung(ladder.length, own, np.zeros(row.size), 0.0, 0.0, math.inf))
    return rungs


def _is_in_doubt(state: State, rung: Rung, guess: float) -> bool:
    is_weak = rung.d1 * guess / rung.length < TUNING.weak_effect
    if not rung.points:  # the slope is exact
        return is_weak
    size = state.merit.outer.size(state.merit.split(state.centre.row)[0])
    is_strong = rung.d1 * state.yardstick.sizes[0] > TUNING.strong_effect * size
    return is_weak or is_strong or rung.d1 < 10 * _noise(state)


def _climb(state: State, ladders: list[Ladder], is_check: bool) -> Routine[None]:
    allowed = TUNING.check_error if is_check else TUNING.first_error
    for count in range(TUNING.check_rungs if is_check else TUNING.first_rungs):
        if count == 1 and not is_check and any(ladder.may_be_noisy for ladder in ladders):
            state.noise = yield from state.noise.measured(state.task, state.centre, state.region.scale)
        yield from _evaluate(state, ladders, 2)
        for ladder in ladders:
            ladder.climb(state.yardstick, _noise(state), allowed)
        ladders = [ladder for ladder in ladders if not ladder.is_done]


def _scale(rung: Rung, guess: float, noise: float) -> float:
    """The length that has an effect of 1; but beyond the guess only as far as it is linear."""
    h, d1, d2 = rung.length, rung.d1, rung.d2
    if rung.error == math.inf:
        return guess
    is_pure_bend = d2 > 10 * d1
    was_tested = len(rung.points) == 2
    linear = math.inf if is_pure_bend else h * d1 / max(d2, noise) if was_tested else 0.0
    return min(h / max(d1, math.sqrt(d2)), max(linear, guess))


def _agrees(state: State, exact: Array, share: float) -> Routine[bool]:
    """Whether the user's Jacobian predicts the change along one random direction."""
    task, (x, row) = state.task, state.centre
    sizes = share * task.rng.uniform(0.5, 1, task.n) * state.region.scale
    step = np.where(task.upper - x >= x - task.lower, sizes, -sizes)
    near, far = yield from evaluate(np.clip(x + np.outer([1, 2], step), task.lower, task.upper))
    predicted = (2 * (near.x - x) - (far.x - x) / 2) @ exact
    error = state.yardstick.effect(2 * (near.row - row) - (far.row - row) / 2 - predicted)
    return error <= 1e-5 * state.yardstick.effect(predicted) + 10 * _noise(state)


def _reject_wrong_jac(state: State, rungs: list[Rung]) -> None:
    """Go on with differences if these contradict the user's derivatives."""
    if state.exact is None:
        return
    for axis, (rung, given) in enumerate(zip(rungs, state.exact)):
        error = rung.length * state.yardstick.effect(np.nan_to_num(given - rung.slope))
        if rung.points and error > _JAC_ERROR * rung.d1 + 10 * (rung.d2 + _noise(state)):
            moved = state.task.expand(rung.points[0].x) != state.task.expand(state.centre.x)
            warn(
                f"jac disagrees with finite differences in x[{moved.argmax() if moved.any() else axis}]. "
                "The search goes on without it."
            )
            state.uses_jac, state.exact = False, None
            return
