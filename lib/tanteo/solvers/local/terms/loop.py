"""The iteration: fit the models, take a trial or a geometry step, and check before stopping.

The check forgets the models and their scales. It measures the noise and takes central differences
at the centre, and the search goes on from these alone, with a wide trust region. The run ends when
it then comes to rest again without having left the points of the differences, or without a gain.
Under noise, `valley` has the last word.
"""

import math
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.method import ConstrainedOptions
from tanteo.core.protocol import Halt, Iteration, Routine, Solver, Stop, Values
from tanteo.core.task import Task
from tanteo.solvers.common.relay import quietly
from tanteo.solvers.common.start import NO_START, find_start
from tanteo.solvers.local.terms import differences, steps, stopping, valley
from tanteo.solvers.local.terms.fields import result_fields
from tanteo.solvers.local.terms.model import window
from tanteo.solvers.local.terms.sample import Point, as_points
from tanteo.solvers.local.terms.state import Region, State
from tanteo.solvers.local.terms.tuning import TUNING


class TermSearch:
    """Call `run`; or `start`, and then `iterate` for as long as `termination` returns None.

    `scale` is a guess at the variables' scales, and `radius` is that of the first trust region.
    `known` holds evaluated points. With `derivatives`, those that the user gave are used.
    A gain below `ftol` times the objective is not worth an evaluation.
    """

    state: State  # from `start` on

    def __init__(
        self,
        task: Task,
        options: ConstrainedOptions,
        scale: Array | None = None,
        radius: float | None = None,
        known: tuple[Array, Values] | None = None,
        derivatives: bool = False,
        ftol: float = 0.0,
    ) -> None:
        self.predicted_reduction = math.inf  # of the merit function, by the last model
        self._stop: Stop | None = None
        self._is_in_valley = False  # whether the last move was along one
        self._has_started, self._ftol = False, ftol
        if scale is None:
            scale = np.minimum(np.where(task.x0 != 0, abs(task.x0), 1.0), task.upper - task.lower)
        region = Region(scale, radius or TUNING.first_radius, scale, scale)
        self._starting = self._start(task, options, region, known, derivatives)

    @property
    def x(self) -> Array:
        """The centre of the trust region: the best point by the merit function."""
        return self.state.centre.x

    @property
    def region(self) -> Region:
        return self.state.region

    @property
    def noise(self) -> Array:
        """The standard deviation of the objective and of each constraint; 0 without noise."""
        state = self.state
        (r, _), (r_errors, c_errors) = map(state.merit.split, (state.centre.row, state.errors))
        return np.append(state.merit.outer.error(r, r_errors), c_errors) * state.is_noisy

    def run(self) -> Solver:
        iteration = Iteration(self.callback_fields)
        try:
            stop = yield from self.start()
            while stop is None:
                yield from self.iterate()
                yield iteration
                stop = self.termination()
        except Halt as halt:
            stop = halt.stop
        return Stop(stop.status, stop.message, self.fields())

    def start(self) -> Routine[Stop | None]:
        """Evaluate the start and the first differences. Returns a `Stop` if every point fails."""
        return quietly(self._starting)

    def iterate(self) -> Routine[None]:
        """Fit the models and evaluate one step, or measure the scales, or begin the check."""
        return quietly(self._iterate())

    def termination(self) -> Stop | None:
        return self._stop

    def callback_fields(self) -> dict[str, Any]:
        return {"radius": self.region.radius, "reach": self.region.reach, "noise": self.noise[0]}

    def fields(self) -> dict[str, Any]:
        return result_fields(self.state) if self._has_started else {}

    def _start(
        self,
        task: Task,
        options: ConstrainedOptions,
        region: Region,
        known: tuple[Array, Values] | None,
        derivatives: bool,
    ) -> Routine[Stop | None]:
        x, others = task.x0, [] if known is None else _nearest(*known, task.x0, region.scale)
        centre = next((point for point in others if np.array_equal(point.x, x)), None)
        if centre is None:
            (centre,) = as_points(x[None], (yield x[None]))
        if centre.has_failed:
            found = yield from find_start(task, region.scale / 3)
            if found is None:
                return NO_START
            (centre,) = as_points(found[0][None], found[1])
        self.state = state = State.at(task, options, centre, region)
        state.ftol = self._ftol
        state.uses_jac = derivatives and task.derivatives.has_gradient
        yield from differences.measure(state, is_check=False)
        region.first = region.scale
        for point in others:
            if point.has_failed or not state.is_outlier(point):
                state.add(point)
        self._has_started = True
        return None

    def _iterate(self) -> Routine[None]:
        state = self.state
        if self._is_in_valley:
            yield from differences.measure(state, is_check=True)
            yield from self._follow_valley()
            return
        if state.progress.needs_scales:
            yield from differences.measure(state, is_check=False)
            state.progress.awaits_move = False
            return
        if state.check is not None and stopping.has_left_check(state, state.check):
            state.check = None
        if state.uses_jac and state.exact is None:
            yield from differences.ask_for_jacobian(state)
            differences.add_secant_points(state)
        proposal = steps.propose(state)
        if proposal is not None:
            fit, trial = proposal
            self.predicted_reduction = trial.gain
            if not stopping.is_at_rest(state, fit, trial):
                yield from steps.take_step(state, fit, trial)
                self._stop = stopping.if_unbounded(state)
                return
            if state.progress.last_failed:  # at rest only on this side of the failed points
                state.progress.last_failed = False
                state.region.radius *= TUNING.shrink
                return
        if state.check is None:
            yield from differences.measure(state, is_check=True)
            return
        yield from self._follow_valley()
        if state.check is not None:
            self._stop = stopping.verdict(state, state.check, has_model=proposal is not None)

    def _follow_valley(self) -> Routine[None]:
        state, self._is_in_valley = self.state, False
        if state.check is not None and valley.is_due(state, state.check):
            self._is_in_valley = yield from valley.follow(state, state.check)


def _nearest(points: Array, values: Values, x: Array, scale: Array) -> list[Point]:
    """As many of the known points as a model holds, each once."""
    unique = np.unique(points, axis=0, return_index=True)[1]
    near = unique[np.linalg.norm((points[unique] - x) / scale, axis=1).argsort()[: window(x.size)]]
    return as_points(points[near], values.take(near))
