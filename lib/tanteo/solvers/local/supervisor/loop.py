"""The sequence of searches and checks, which `Supervisor._search_until_checked` repeats:

1. Run a local search (`searches.py`) until it stops, or `review.py` ends it early.
2. Check its best point (`checker.py`). The `Verdict` says what was found, and where to go on.
3. Judge that: succeed at a minimum, follow a kink with the bundle method, or restart from a better
   point. Too many searches in a row without gain end the run.

Every evaluation passes through `Record.watch`, which keeps the best points.
"""

import dataclasses
import math
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Halt, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.relay import relay
from tanteo.solvers.local.check.verdict import Finding, Verdict
from tanteo.solvers.local.kriging.options import LocalOptions
from tanteo.solvers.local.nonsmooth.search import MOST_VARIABLES, Ending, nonsmooth_search
from tanteo.solvers.local.nonsmooth.watch import KinkWatch
from tanteo.solvers.local.supervisor.checker import Checker
from tanteo.solvers.local.supervisor.record import FINER_TOLERANCE, Point, Record
from tanteo.solvers.local.supervisor.review import Review
from tanteo.solvers.local.supervisor.searches import Restart, Search, choose_search, known_inside
from tanteo.solvers.local.supervisor.tuning import TUNING

_UNBOUNDED = Stop(Status.UNBOUNDED, "The steps grow without limit; is the objective bounded?")


class Supervisor:
    def __init__(self, task: Task, options: LocalOptions) -> None:
        self.task, self.options = task, options
        self.record = Record(task, options)
        self._checker = Checker(self.record, options)
        self._kink_watch = KinkWatch(task)
        self._fields: dict[str, Any] = {}  # of the result, from the searches
        self._passed = math.inf  # the least value that has passed the check
        self._has_imprecise_kink = False  # values of few digits can hide it from the check

    def run(self) -> Solver:
        """The whole run, from x0."""
        if (known := known_inside(self.task)) is not None:  # the run counts from its first point
            first = [int(np.argmax(known.values.f < np.inf))]
            self.record.add(known.points[first], known.values.take(first))
            self.record.add(*known)
        return self._run(self._new_search(None))

    def confirm(self, ended: Search, origin: Array, decrease: float) -> Solver:
        """Run from the check of the feasible point at which a search from `origin` has ended."""
        assert ended.restart is not None
        x, row, f = ended.restart.x, ended.restart.row, float(ended.restart.row[0])
        self.record.begin(Point(0.0, f + decrease, origin, row), Point(0.0, f, x, row))
        self._checker.has_measured_start = True
        return self._run(ended)

    def _run(self, search: Search) -> Solver:
        try:
            stop = yield from relay(self._search_until_checked(search), self.record.watch)
        except Halt as halt:
            stop = halt.stop
        return dataclasses.replace(stop, fields=self._fields | dict(stop.fields))

    def _search_until_checked(self, search: Search) -> Solver:
        record, fruitless = self.record, 0
        while True:
            before = None if record.is_empty else record.best
            verdict = yield from self._search(search)
            if isinstance(verdict, Verdict):
                verdict = yield from self._judge(verdict)
            if isinstance(verdict, Stop):
                return verdict
            has_gained = before is None or record.best.improves_on(before)
            fruitless = 0 if has_gained and verdict.is_smooth else fruitless + 1
            if fruitless > TUNING.most_fruitless:
                reason = Finding.BETTER if verdict.is_smooth else Finding.KINK
                reason = Finding.INFEASIBLE if record.best.violation else reason
                return Stop(Status.STALLED, f"The search makes no more progress. {reason.value}")
            search = self._new_search(Restart(verdict.x, verdict.row, verdict.scales))

    def _new_search(self, restart: Restart | None) -> Search:
        uses_jac = self._checker.uses_jac
        return choose_search(self.task, uses_jac)(self.task, self.options, uses_jac, restart)

    def _search(self, search: Search) -> Routine[Verdict | Stop]:
        """Run a search and check its best point, unless it has shown that the run must stop."""
        record, self._checker.search = self.record, search
        try:
            stop, verdict = yield from Review(self._checker, self._kink_watch).run()
        except Halt:  # not `finally`, which would run as Python exits, with NumPy gone
            self._fields |= search.fields()
            raise
        self._fields |= search.fields() | dict(stop.fields if stop else {})
        if record.halt is not None:  # the search caught it, to add its fields
            raise record.halt
        if stop and (
            record.is_empty or (record.best.violation and search.is_infeasible_by_rounding)
        ):
            return stop
        is_unbounded = stop is not None and stop.status == Status.UNBOUNDED  # in its own scales
        distance = abs(record.best.x).max() / max(1.0, abs(self.task.x0).max())
        if distance > (TUNING.divergence if is_unbounded else TUNING.sure_divergence):
            return _UNBOUNDED
        if stop and stop.status.success and self.task.constraints:
            centre = search.constrained_centre()
            if centre is not None:
                record.tighten_tolerances(*centre)
        return verdict or (yield from self._checker.check_best())

    def _judge(self, verdict: Verdict) -> Routine[Verdict | Stop]:
        """End the run, or return a verdict with a better point to restart from."""
        record, checker = self.record, self._checker
        is_minimum = verdict.finding is Finding.MINIMUM
        may_have_kink = verdict.has_fallen_short if is_minimum else not verdict.is_smooth
        if may_have_kink and self.task.n <= MOST_VARIABLES:
            outcome = yield from self._follow_kinks(verdict)
            if isinstance(outcome, Stop):
                return outcome
            verdict = outcome
        if verdict.finding is Finding.MINIMUM:
            self._passed = min(self._passed, record.best.f)
        verdict = yield from checker.doubt_start(verdict)
        if verdict.finding is Finding.MINIMUM and record.overall.f < self._passed:
            record.best = record.overall  # that is what the run returns
            verdict = yield from checker.check_best()
        if verdict.finding is Finding.BETTER:
            return verdict
        if verdict.finding is not Finding.MINIMUM:
            return Stop(Status.STALLED, verdict.finding.value)
        if self._has_imprecise_kink and not verdict.is_plateau:
            return Ending.IMPRECISE.value
        return Stop(Status.CONVERGED, self._success_message(verdict), record.fields())

    def _follow_kinks(self, verdict: Verdict) -> Routine[Verdict | Stop]:
        """Run the bundle method. Unless it ends the run, that goes on from a new verdict."""
        record, checker, x, row = self.record, self._checker, verdict.x, verdict.row
        # What the last search took for noise was the kink, so its noise and fields are dropped.
        self._fields = {}
        checker.search = Search(self.task, self.options, False, Restart(x, row, verdict.scales))
        while True:
            start = checker.candidate(x, row, checker.guessed_scales)
            ending, verdict, lower_bound = yield from nonsmooth_search(start, checker.uses_jac)
            if ending is not Ending.STATIONARY:
                break
            verdict = yield from checker.doubt_start(verdict)
            if verdict.finding is Finding.BETTER:
                return verdict
            if record.overall.f >= lower_bound:
                return dataclasses.replace(ending.value, fields=record.fields())
            x, row = record.overall.x, record.overall.row  # that is what the run returns
        if ending is Ending.UNBOUNDED:
            return ending.value
        verdict = yield from checker.check_best()  # it may be smooth here, a plateau or a staircase
        self._has_imprecise_kink = ending is Ending.IMPRECISE
        goes_on = verdict.is_smooth or verdict.finding is Finding.BETTER
        return verdict if goes_on else ending.value

    def _success_message(self, verdict: Verdict) -> str:
        message, noise = verdict.finding.value, np.ravel(self._checker.search.noise)[0]
        if noise:
            message += f" The noise is about {noise:.1g}."
        if self.record.tightened is not None:
            message += FINER_TOLERANCE
        if verdict.is_plateau:
            message += " The objective is constant along some direction, so x is not unique."
        return message
