"""The iteration: fit the models, take a trial or a geometry step, and check before stopping.

The check forgets the models and their scales. It measures the noise and takes central differences
at the centre, and the search goes on from these alone, with a wide trust region. The run ends when
it then comes to rest again without having left the points of the differences, or no lower than
before. Under noise, `valley` has the last word.
"""

from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine, Stop, Values
from tanteo.core.task import Task
from tanteo.solvers.common.relay import quietly
from tanteo.solvers.common.rows import Point
from tanteo.solvers.common.start import NO_START, find_start
from tanteo.solvers.local.check.candidate import Candidate
from tanteo.solvers.local.check.verdict import Finding, Verdict
from tanteo.solvers.local.measure.scales import variable_scales
from tanteo.solvers.local.options import LocalOptions
from tanteo.solvers.local.search import LocalSearch, Start
from tanteo.solvers.local.terms import differences, steps, stopping, valley
from tanteo.solvers.local.terms.fields import result_fields
from tanteo.solvers.local.terms.model import window
from tanteo.solvers.local.terms.sample import as_points
from tanteo.solvers.local.terms.state import Region, State
from tanteo.solvers.local.terms.tuning import TUNING


class TermSearch(LocalSearch):
    """The search of an objective that is an aggregate of terms."""

    has_own_check = True
    state: State  # from `start` on

    def __init__(self, task: Task, options: LocalOptions, given: Start) -> None:
        super().__init__(task, options, given)
        self._verdict: Verdict | None = None
        self._is_in_valley = False  # whether the last move was along one
        self._has_started = False

    @property
    def centre(self) -> Point:
        """The best point by the merit function, with the aggregate in place of its terms."""
        (x, row), merit = self.state.centre, self.state.merit
        terms, c = merit.split(row)
        return Point(x, np.append(merit.outer.value(terms), c))

    @property
    def scales(self) -> Array:
        return self.state.region.scale

    @property
    def reach(self) -> Array:
        return self.state.region.reach

    @property
    def noise(self) -> Array:
        state = self.state
        (r, _), (r_errors, c_errors) = map(state.merit.split, (state.centre.row, state.errors))
        return np.append(state.merit.outer.error(r, r_errors), c_errors) * state.is_noisy

    def start(self) -> Routine[Stop | None]:
        return quietly(self._start())

    def iterate(self) -> Routine[None]:
        """Fit the models and evaluate one step, or measure the scales, or begin the check."""
        return quietly(self._iterate())

    def termination(self) -> Stop | None:
        return None if self._verdict is None else self._verdict.stop

    def check(self, candidate: Candidate, uses_jac: bool, thorough: bool) -> Routine[Verdict]:
        """The search has ended only once its own check was made."""
        assert self._verdict is not None
        yield from ()
        return self._verdict

    def callback_fields(self) -> dict[str, Any]:
        return {"radius": self.state.region.radius, "reach": self.reach, "noise": self.noise[0]}

    def fields(self) -> dict[str, Any]:
        return result_fields(self.state) if self._has_started else {}

    def _start(self) -> Routine[Stop | None]:
        task, options, (known, scale, radius, uses_jac, _) = self.task, self.options, self.given
        if scale is None:
            scale = variable_scales(task.x0, task.lower, task.upper)
        if radius is None:
            is_given = options.radius != LocalOptions.radius
            radius = options.radius if is_given else TUNING.first_radius
        region, known = Region(scale, radius, scale, scale), known or task.known
        x, others = task.x0, [] if known is None else _nearest(*known, task.x0, region.scale)
        centre = next((point for point in others if np.array_equal(point.x, x)), None)
        if centre is None:
            (centre,) = as_points(x[None], (yield x[None]))
        if centre.failed:
            found = yield from find_start(task, region.scale / 3)
            if found is None:
                return NO_START
            (centre,) = as_points(found[0][None], found[1])
        self.state = state = State.at(task, centre, region)
        state.ftol = options.ftol or 0.0
        state.uses_jac = uses_jac and task.derivatives.has_gradient
        yield from differences.measure(state, is_check=False)
        region.first = region.scale
        for point in others:
            if point.failed or not state.is_outlier(point):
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
            self.predicted_reduction = trial.reduction
            if not stopping.is_at_rest(state, fit, trial):
                yield from steps.take_step(state, fit, trial)
                if stopping.is_unbounded(state):
                    self._end(Finding.UNBOUNDED)
                return
            if state.progress.last_failed:  # at rest only on this side of the failed points
                state.progress.last_failed = False
                state.region.radius *= TUNING.shrink
                return
            if not state.is_feasible:
                slopes = state.merit.split(fit.model.slopes)[1] / state.region.reach[:, None]
                state.task.feasibility.allow_rounding(*state.constraints_with_rounding(slopes))
        if state.check is None:
            yield from differences.measure(state, is_check=True)
            return
        yield from self._follow_valley()
        if state.check is not None:
            self._end(*stopping.finding(state, state.check, has_model=proposal is not None))

    def _end(self, finding: Finding, message: str = "") -> None:
        self._verdict = Verdict(finding, *self.centre, self.scales, message=message)

    def _follow_valley(self) -> Routine[None]:
        state, self._is_in_valley = self.state, False
        if state.check is not None and valley.is_due(state, state.check):
            self._is_in_valley = yield from valley.follow(state, state.check)


def _nearest(points: Array, values: Values, x: Array, scale: Array) -> list[Point]:
    """As many of the known points as a model holds, each once."""
    unique = np.unique(points, axis=0, return_index=True)[1]
    near = unique[np.linalg.norm((points[unique] - x) / scale, axis=1).argsort()[: window(x.size)]]
    return as_points(points[near], values.take(near))
