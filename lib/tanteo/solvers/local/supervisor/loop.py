"""The sequence of searches and checks, which `Supervisor._search_until_checked` repeats:

1. Run a local search (`searches.py`) until it stops, or `review.py` ends it early.
2. Check its best point (`checker.py`). The `Verdict` says what was found, and where to go on.
3. Where that may mislead, look again: at a kink, at the start, and at the best point of all.
4. Act on the finding, by the table `_ACTIONS`: search again, or end the run.

Every evaluation passes through `Record.watch`, which keeps the best points.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core.arrays import Array
from tanteo.core.protocol import UNBOUNDED_STEPS, Halt, Iteration, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.relay import relay
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.check.verdict import Finding, Verdict
from tanteo.solvers.local.kriging.loop import KrigingSearch
from tanteo.solvers.local.nonsmooth.search import MOST_VARIABLES, nonsmooth_search
from tanteo.solvers.local.nonsmooth.watch import KinkWatch
from tanteo.solvers.local.options import LocalOptions
from tanteo.solvers.local.search import LocalSearch, Start
from tanteo.solvers.local.searches import choose_search
from tanteo.solvers.local.supervisor.checker import Checker
from tanteo.solvers.local.supervisor.record import Record
from tanteo.solvers.local.supervisor.review import Review
from tanteo.solvers.local.supervisor.tuning import TUNING


class EndedSearch(LocalSearch):
    """A search that has ended elsewhere, so that only the check remains."""

    def __init__(self, task: Task, options: LocalOptions, scales: Array, noise: Any = 0.0) -> None:
        super().__init__(task, options, Start(scales=scales))
        self._noise = np.atleast_1d(noise)

    def run(self) -> Solver:
        yield Iteration()
        return Stop(Status.CONVERGED, "The search has ended.")

    @property
    def noise(self) -> Array:
        return self._noise


class Supervisor:
    def __init__(self, task: Task, options: LocalOptions) -> None:
        self.task, self.options, self.record = task, options, Record(task)
        self._checker = Checker(self.record, options)
        self._kink_watch = KinkWatch(task)
        self._fields: dict[str, Any] = {}  # of the result, from the searches
        self._passed = math.inf  # the least value that has passed the check
        self._kept: Verdict | None = None  # the last regular minimum, with the best point beside it
        self._imprecise_kink: Verdict | None = None  # values of few digits hide it from the check
        self._fruitless = 0  # searches in a row
        self._rank_before = math.inf, math.inf  # of the best point before the latest search

    def run(self, uses_terms: bool) -> Solver:
        """The whole run, from x0."""
        if (known := self.task.known_inside) is not None:  # the run counts from its first point
            first = [int(np.argmax(known.values.f < np.inf))]
            self.record.add(known.points[first], known.values.take(first))
            self.record.add(*known)
        uses_jac = self._checker.uses_jac
        kind = choose_search(self.task, uses_jac, uses_terms)
        return self._run(kind(self.task, self.options, Start(uses_jac=uses_jac)))

    def run_from(self, start: Start) -> Solver:
        """The whole run without derivatives, where the scales and the noise are known."""
        self._checker.has_measured_start, self._checker.uses_jac = True, False
        return self._run(KrigingSearch(self.task, self.options, start))

    def confirm(self, ended: EndedSearch, end: Point, origin: Array, decrease: float) -> Solver:
        """Run from the check of the feasible point at which a search from `origin` has ended."""
        self.record.add(*end.as_known)
        self.record.first = Point(origin, np.append(end.f + decrease, end.row[1:]))
        self._checker.has_measured_start = True
        return self._run(ended)

    def _run(self, search: LocalSearch) -> Solver:
        try:
            stop = yield from relay(self._search_until_checked(search), self.record.watch)
        except Halt as halt:
            stop = halt.stop
            if self._kept and np.array_equal(self._kept.x, self.record.overall.x):
                stop = self._kept.stop  # the budget ended while the start was tried again
        return dataclasses.replace(stop, fields=self._fields | dict(stop.fields))

    def _search_until_checked(self, search: LocalSearch | Stop) -> Solver:
        while isinstance(search, LocalSearch):
            self._rank_before = self.record.rank
            verdict = yield from self._search(search)
            if isinstance(verdict, Stop):
                return verdict
            if not search.has_own_check:
                verdict = yield from self._look_again(verdict)
                self._recommend(verdict)
            search = yield from _ACTIONS.get(verdict.finding, Supervisor._end)(self, verdict)
        return search

    def _recommend(self, verdict: Verdict) -> None:
        """Under noise, the result recommends the point that passed, or else the better one."""
        if "denoised" in self._fields and verdict.finding in (Finding.MINIMUM, Finding.BETTER):
            x, noise = self.task.expand(verdict.x), self._fields["denoised"].noise
            self._fields["denoised"] = OptimizeResult(x=x, fun=verdict.point.f, noise=noise)

    def _search(self, search: LocalSearch) -> Routine[Verdict | Stop]:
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
        if stop and record.is_empty:
            return stop
        is_unbounded = stop is not None and stop.status == Status.UNBOUNDED  # in its own scales
        distance = abs(record.best.x).max() / max(1.0, abs(self.task.x0).max())
        if distance > (TUNING.divergence if is_unbounded else TUNING.sure_divergence):
            return UNBOUNDED_STEPS
        return verdict or (yield from self._checker.check_best())

    def _look_again(self, verdict: Verdict) -> Routine[Verdict]:
        record, checker = self.record, self._checker
        is_minimum = verdict.finding is Finding.MINIMUM
        may_have_kink = verdict.has_fallen_short if is_minimum else not verdict.is_smooth
        if may_have_kink and self.task.n <= MOST_VARIABLES:
            verdict, is_final = yield from self._follow_kinks(verdict)
            if is_final:
                return verdict
        if verdict.finding is Finding.MINIMUM:
            self._passed = min(self._passed, record.best.f)
            if verdict.is_regular and self._imprecise_kink is None:
                self._kept = verdict._replace(x=record.best.x)
        verdict = yield from checker.doubt_start(verdict)
        if verdict.finding is Finding.MINIMUM and record.overall.f < self._passed:
            record.return_to_overall()  # that is what the run returns
            verdict = yield from checker.check_best()
        if verdict.finding is not Finding.MINIMUM:
            return verdict
        if self._imprecise_kink is not None and not verdict.is_plateau:
            return self._imprecise_kink
        return verdict._replace(message=_success_message(verdict, checker.search.noise[0]))

    def _follow_kinks(self, verdict: Verdict) -> Routine[tuple[Verdict, bool]]:
        """Run the bundle method. Say whether its verdict is final, or that of another check."""
        record, checker, point = self.record, self._checker, verdict.point
        # What the last search took for noise was the kink, so its noise and fields are dropped.
        self._fields, checker.search = {}, EndedSearch(self.task, self.options, verdict.scales)
        while True:
            start = checker.candidate(point, checker.start_scales)
            ending, lower_bound = yield from nonsmooth_search(start, checker.uses_jac)
            if ending.finding is not Finding.MINIMUM:
                break
            verdict = yield from checker.doubt_start(ending)
            if verdict.finding is Finding.BETTER:
                return verdict, False
            # The bundle method does not look more closely than a share of the scales it was given.
            # It resolves only a share of the scales it was given, and these may just have shrunk.
            has_scales = np.array_equal(start.scales, checker.start_scales)
            if has_scales and record.overall.f >= lower_bound:
                return ending, True
            point = record.overall  # that is what the run returns
        if ending.finding is Finding.UNBOUNDED:
            return ending, True
        verdict = yield from checker.check_best()  # it may be smooth here, a plateau or a staircase
        self._imprecise_kink = ending if ending.finding is Finding.UNRESOLVED else None
        goes_on = verdict.is_smooth or verdict.finding is Finding.BETTER
        return (verdict, False) if goes_on else (ending, True)

    def _restart(self, verdict: Verdict) -> Routine[LocalSearch | Stop]:
        """Search from the verdict's point in its scales, unless too many have gained nothing."""
        yield from ()
        record, uses_jac = self.record, self._checker.uses_jac
        has_gained = record.has_improved_on(self._rank_before) and verdict.is_smooth
        self._fruitless = 0 if has_gained else self._fruitless + 1
        if self._fruitless > TUNING.most_fruitless:
            reason = Finding.BETTER if verdict.is_smooth else Finding.KINK
            reason = reason if record.is_feasible else Finding.INFEASIBLE
            return Stop(Status.STALLED, f"The search makes no more progress. {reason.value}")
        task = dataclasses.replace(self.task, start=verdict.x)
        start = Start(verdict.point.as_known, verdict.scales, uses_jac=uses_jac)
        return choose_search(task, uses_jac, uses_terms=False)(task, self.options, start)

    def _leave_infeasible_point(self, verdict: Verdict) -> Routine[LocalSearch | Stop]:
        """If the check has lowered a tolerance, another point may be the best, and feasible."""
        if self._checker.search.has_own_check or not self.record.is_feasible:
            return self._end(verdict)
        return self._restart(Verdict(Finding.BETTER, *self.record.best, verdict.scales))

    def _go_on_without_terms(self, verdict: Verdict) -> Routine[LocalSearch | Stop]:
        """Differences say nothing here, so begin again as with any objective."""
        other = Supervisor(dataclasses.replace(self.task, start=verdict.x), self.options)
        stop = yield from other.run(uses_terms=False)
        seen = other.record
        if seen.is_empty or seen.first.f - seen.overall.f > 1e-8 * abs(seen.first.f):
            self._fields = {}
            return stop
        return Stop(stop.status, stop.message)

    def _end(self, verdict: Verdict) -> Routine[LocalSearch | Stop]:
        yield from ()
        return verdict.stop


# Any other finding ends the run: MINIMUM with success, and the rest without.
_ACTIONS: dict[Finding, Callable[[Supervisor, Verdict], Routine[LocalSearch | Stop]]] = {
    Finding.BETTER: Supervisor._restart,
    Finding.INFEASIBLE: Supervisor._leave_infeasible_point,
    Finding.ROUGH_TERMS: Supervisor._go_on_without_terms,
}


def _success_message(verdict: Verdict, noise: float) -> str:
    message = verdict.finding.value
    if noise:
        message += (
            f" The noise is about {noise:.1g}. If it comes from a solver's tolerance or from "
            "rounding, a tighter tolerance or more digits would take fewer evaluations."
        )
    if verdict.is_plateau:
        message += " The objective is constant along some direction, so x is not unique."
    return message
