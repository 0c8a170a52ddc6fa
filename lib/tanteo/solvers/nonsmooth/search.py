"""The search for a minimum among kinks: descents, each followed by a test of stationarity."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.method import ConstrainedOptions
from tanteo.core.protocol import Routine, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.relay import quietly
from tanteo.solvers.nonsmooth.bundle import Bundle, Point
from tanteo.solvers.nonsmooth.descent import FARTHEST, Descent
from tanteo.solvers.nonsmooth.gradients import linearize
from tanteo.solvers.nonsmooth.merit import Penalty
from tanteo.solvers.nonsmooth.precision import measure_precision
from tanteo.solvers.nonsmooth.state import State
from tanteo.solvers.nonsmooth.stationarity import check_stationarity
from tanteo.solvers.nonsmooth.subproblem import build_model, nearest_feasible
from tanteo.solvers.nonsmooth.tuning import TUNING

_DEFAULT_TOL = 1e-6
_RESTORATIONS = 6


def nonsmooth_search(
    task: Task, options: ConstrainedOptions, x: Array, row: Array, scales: Array
) -> Routine[Stop]:
    """Go on from x, whose objective and constraints are `row`. `scales` are typical lengths."""
    return quietly(_search(task, options, Point(x, row), scales))


def _search(task: Task, options: ConstrainedOptions, start: Point, scales: Array) -> Routine[Stop]:
    state = yield from _measured_state(task, start, scales)
    bundle, length, idle = None, TUNING.first_step, 0
    while idle < TUNING.idle_restarts:
        if not state.variation > 0:
            return _stalled("the objective is flat or fails around the best point")
        before = state.centre
        bundle = bundle or (yield from _first_bundle(state, length))
        if bundle is not None:
            yield from Descent(state, bundle, length).run()
            yield from _restore(state, options, bundle)
        if (abs(state.centre.x - start.x) > FARTHEST * scales).any():
            return Stop(Status.UNBOUNDED, "The steps grow without limit; is the objective bounded?")
        multipliers, tolerance = state.penalty.multipliers, state.tolerance
        state = yield from _measured_state(task, state.centre, scales)
        state.penalty.follow(multipliers)
        bundle = None
        if state.variation > 0 and state.tolerance > tolerance / 10:  # else descend further first
            is_stationary, bundle = yield from check_stationarity(state)
            if is_stationary and _is_feasible(state, options):
                return _at_stationary_point(state)
        idle = 0 if -state.gain(before) > state.allowed_gap else idle + 1
        length = TUNING.first_step * 0.01 ** ((idle + 1) % 3)
    return _stalled("no step gains, yet the gradients near the best point do not show a minimum")


def _measured_state(task: Task, centre: Point, scales: Array) -> Routine[State]:
    precision = yield from measure_precision(task, *centre, scales)
    tol = _DEFAULT_TOL if task.tol is None else task.tol / max(scales.max(), 1.0)
    accuracy = float(np.clip(TUNING.accuracy * tol / _DEFAULT_TOL, 1e-14, 1e-6))
    penalty = Penalty(task.constraints, precision)
    return State(task, scales, centre, penalty, precision.variation[0], accuracy)


def _first_bundle(state: State, length: float) -> Routine[Bundle | None]:
    noise_share = state.penalty.noise / (length * state.variation)
    axes = np.diag(length * state.scales)
    for _ in range(3):  # each try takes another offset
        if first := (yield from linearize(state.task, state.centre, axes, noise_share)):
            return Bundle(state.scales, first)
    return None


def _is_feasible(state: State, options: ConstrainedOptions) -> bool:
    constraints = state.task.constraints
    violations = constraints.violations(state.centre.row[1:])
    return bool((violations <= options.allowed(constraints.equality)).all())


def _restore(state: State, options: ConstrainedOptions, bundle: Bundle) -> Routine[None]:
    """Move a centre that is slightly infeasible just inside the constraints."""
    task = state.task
    for attempt in range(_RESTORATIONS):
        if _is_feasible(state, options):
            return
        x, c = state.centre.x, state.centre.row[1:]
        model = build_model(task, bundle, state.centre, state.penalty)
        margins = np.where(task.constraints.equality, 0.0, (2**attempt - 0.9) * np.maximum(c, 0))
        values = model.values + margins[model.owners]
        x = nearest_feasible(task, x, model.slopes, values, 0 * x, state.scales)
        point = yield from state.evaluate(x)
        if not point.failed and state.gain(point) > -100 * state.tolerance:
            state.centre = point


def _at_stationary_point(state: State) -> Stop:
    if (noise := state.penalty.noise) > TUNING.most_noise * state.variation:
        return _stalled(f"errors of about {noise:.1g} in the values hide whether this is a minimum")
    message = "At a kink, the gradients around the best point leave no direction of descent."
    return Stop(Status.CONVERGED, message)


def _stalled(reason: str) -> Stop:
    return Stop(Status.STALLED, f"The objective or a constraint has a kink, and {reason}.")
