"""The search for a minimum among kinks: descents, each followed by a test of stationarity."""

import dataclasses
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.common.relay import quietly
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.check.candidate import Candidate
from tanteo.solvers.local.check.verdict import Finding, Verdict
from tanteo.solvers.local.nonsmooth.bundle import Bundle
from tanteo.solvers.local.nonsmooth.descent import Descent
from tanteo.solvers.local.nonsmooth.merit import Penalty
from tanteo.solvers.local.nonsmooth.precision import measure_precision
from tanteo.solvers.local.nonsmooth.scales import measure_scales
from tanteo.solvers.local.nonsmooth.state import State
from tanteo.solvers.local.nonsmooth.stationarity import check_stationarity
from tanteo.solvers.local.nonsmooth.subproblem import build_model, nearest_feasible
from tanteo.solvers.local.nonsmooth.tuning import TUNING

MOST_VARIABLES = 200  # the subproblems are dense
_DEFAULT_TOL = 1e-6
_DIVERGENCE = 1e25  # times the size of the first point
_RESTORATIONS = 6
_KINK = "The objective or a constraint has a kink, and "
_MESSAGES = {
    Finding.MINIMUM: (
        "A kink was met. Gradients sampled around the best point leave no direction of descent."
    ),
    Finding.UNRESOLVED: _KINK + "the values have too few exact digits to show a minimum there.",
    Finding.KINK: _KINK + "no step gains, yet the gradients nearby do not show a minimum.",
}


class Outcome(NamedTuple):
    verdict: Verdict  # on the last centre
    lower_bound: float = -np.inf  # of the feasible values near a stationary point


def nonsmooth_search(start: Candidate, uses_jac: bool) -> Routine[Outcome]:
    """Go on from an evaluated point. The user's derivatives serve for as long as they gain."""
    return quietly(_search(start, uses_jac))


def _search(start: Candidate, uses_jac: bool) -> Routine[Outcome]:
    scales = yield from measure_scales(start)
    state = yield from _measured_state(start, Point(start.x, start.row), scales, uses_jac)
    bundle, length, idle, measured_at = None, TUNING.first_step, 0, start.x
    while idle < TUNING.idle_restarts and state.variation > 0:
        before = state.centre
        bundle = bundle or (yield from _first_bundle(state, length))
        if bundle is not None:
            yield from Descent(state, bundle, length).run()
            yield from _restore(state, bundle)
        centre, bundle, old = state.centre, None, state
        if abs(centre.x).max() > _DIVERGENCE * max(abs(start.x).max(), 1.0):
            return Outcome(_verdict(Finding.UNBOUNDED, state))
        moved = dataclasses.replace(start, x=centre.x, row=centre.row)
        # The scales rest on the distance travelled, which also shrinks if a first step was wild.
        has_returned = abs(measured_at - start.origin) > TUNING.returned * abs(
            centre.x - start.origin
        )
        is_stale = abs(centre.x - measured_at) > TUNING.stale_scales * scales
        if (is_stale | has_returned).any():
            scales, measured_at = (yield from measure_scales(moved)), centre.x
        state = yield from _measured_state(start, centre, scales, uses_jac and idle == 0)
        state.penalty.follow(old.penalty.multipliers)
        can_go_further = state.allowed_gap < old.tolerance
        if state.variation > 0 and not (state.is_imprecise or can_go_further):
            is_stationary, bundle = yield from check_stationarity(state)
            if is_stationary and bundle and _is_feasible(state):
                return _success(state, bundle)
        idle = 0 if -state.gain(before) > state.least_progress else idle + 1
        length = TUNING.restart_steps[idle % len(TUNING.restart_steps)]
    return Outcome(_verdict(Finding.UNRESOLVED if state.is_imprecise else Finding.KINK, state))


def _success(state: State, samples: Bundle) -> Outcome:
    is_plateau = not samples.jacobians.any(axis=(0, 1)).all()
    slack = state.allowed_gap + 2 * state.penalty.weights @ state.task.feasibility.allowed
    verdict = _verdict(Finding.MINIMUM, state)._replace(is_plateau=is_plateau)
    return Outcome(verdict, float(state.centre.f - slack))


def _verdict(finding: Finding, state: State) -> Verdict:
    message = _MESSAGES.get(finding, "")
    return Verdict(finding, *state.centre, state.scales, is_smooth=False, message=message)


def _measured_state(
    start: Candidate, centre: Point, scales: Array, uses_jac: bool
) -> Routine[State]:
    """`tol` is in x, and in proportion for scales below 1. Near a kink, f is in proportion to x."""
    task = start.task
    precision = yield from measure_precision(task, *centre, scales)
    variation = float(precision.variation[0])
    tol = _DEFAULT_TOL if task.tol is None else task.tol / max(scales.max(), 1.0)
    accuracy = np.clip(TUNING.accuracy * tol / _DEFAULT_TOL, *TUNING.accuracy_range) * variation
    accuracy = max(accuracy, start.least_reduction / TUNING.gap_per_accuracy)
    penalty = Penalty(task.constraints, precision)
    return State(task, scales, centre, penalty, variation, accuracy, uses_jac)


def _first_bundle(state: State, length: float) -> Routine[Bundle | None]:
    for _ in range(3):  # each try takes another offset
        if first := (yield from state.linearize_within(state.centre, length)):
            return Bundle(state.scales, first)
    return None


def _is_feasible(state: State) -> bool:
    return state.task.feasibility.holds(state.centre.row[1:])


def _restore(state: State, bundle: Bundle) -> Routine[None]:
    """Move a centre that is slightly infeasible just inside the constraints."""
    task = state.task
    for attempt in range(_RESTORATIONS):
        if _is_feasible(state):
            return
        x, c = state.centre.x, state.centre.row[1:]
        model = build_model(task, bundle, state.centre, state.penalty)
        margins = np.where(task.constraints.equality, 0.0, (2**attempt - 0.9) * np.maximum(c, 0))
        values = model.values + margins[model.owners]
        x = nearest_feasible(task, x, model.slopes, values, 0 * x, state.scales)
        point = yield from state.evaluate(x)
        if state.gain(point) > -state.allowed_gap:
            state.centre = point
