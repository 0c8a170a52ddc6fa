"""`auto` from a start: search, check the best point, and restart in measured scales if it fails.

A search's own stopping test rests on its model and on guessed scales, so it only ends that search.
Success is decided by the check in `check/`.
"""

import collections
import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import warn
from tanteo.core.protocol import Halt, Iteration, Routine, Solver, Status, Stop, Values
from tanteo.core.task import Task
from tanteo.solvers.check.candidate import Candidate
from tanteo.solvers.check.verdict import Finding, Verdict, check_point
from tanteo.solvers.common.relay import relay
from tanteo.solvers.kriging.initial_design import variable_scales
from tanteo.solvers.kriging.options import LocalOptions
from tanteo.solvers.local_searches import Restart, Search, choose_search, known_inside
from tanteo.solvers.nonsmooth.search import MOST_VARIABLES, Ending, nonsmooth_search
from tanteo.solvers.nonsmooth.watch import KinkWatch

_TOO_BOLD = 30.0  # guessed over measured scale, from which a first step may have jumped a minimum
_FAR = 30.0  # guessed scales from the start, at which a search may have run away
_STEEP_FALL = 1e-3  # after |f| falls by this factor, scales measured above are out of date
_MOST_FRUITLESS = 3  # restarts in a row that do not improve on the best point
_DIVERGENCE = 1e25  # times the start's size
_VACUOUS = 1e-3  # scales: a tolerance that admits a point this far outside says nothing
_DUST = 1e-3  # of the tolerance: a smaller violation may be rounding in a constant constraint


class Point(NamedTuple):
    """An evaluated point. Its first two fields rank it, as the driver does."""

    violation: float  # 0 if it is feasible
    f: float
    x: Array
    row: Array


class _EndSearch(Exception):
    """Raised out of a running search, with the reason to leave it."""

    def __init__(self, verdict: Verdict | None) -> None:
        self.verdict = verdict


class Supervisor:
    def __init__(self, task: Task, options: LocalOptions) -> None:
        self.task, self.options = task, options
        self.uses_jac = task.derivatives.jac is not None
        self.count = 0  # of evaluations
        self.first: Point | None = None  # the first that did not fail
        self.best: Point | None = None  # since the run last went back to the start
        self.overall: Point | None = None  # the best of all
        self._search: Search | None = None
        self._ended: Search | None = None  # stands in for the first search
        self._fields: dict[str, Any] = {}
        self._halt: Halt | None = None
        self._has_measured_start = False
        self._next_review = 0
        self._tightened: Array | None = None  # tolerances, where the options' were too loose
        self._recent_values: collections.deque[float] = collections.deque(maxlen=task.n + 4)
        self._kink_watch = KinkWatch(task)
        self._has_imprecise_kink = False  # values of few digits can hide it from the check

    def run(self) -> Solver:
        if (known := known_inside(self.task)) is not None:  # the run counts from its first point
            first = [int(np.argmax(known.values.f < np.inf))]
            self._keep_best(known.points[first], known.values.take(first))
            self._keep_best(*known)
        try:
            stop = yield from relay(self._run(), self._record)
        except Halt as halt:
            stop = halt.stop
        fields = self._fields | (self._search.fields() if self._search else {})
        return dataclasses.replace(stop, fields=fields | dict(stop.fields))

    def confirm(self, ended: Search, origin: Array, decrease: float) -> Solver:
        """Run from the check of the feasible point at which a search from `origin` has ended."""
        assert ended.restart is not None
        x, row = ended.restart.x, ended.restart.row
        self.best = self.overall = Point(0.0, float(row[0]), x, row)
        self.first = Point(0.0, float(row[0]) + decrease, origin, row)
        self._ended, self._has_measured_start = ended, True
        return self.run()

    def _run(self) -> Solver:
        restart, fruitless, passed = None, 0, math.inf
        while True:
            before = self.best
            stop, verdict = yield from self._run_search(restart)
            if stop is not None and (self.best is None or self._has_diverged(stop)):
                return stop
            if stop is not None and self._best.violation and self._search_ended_at_rounding:
                return stop
            if stop is not None and stop.status.success and self.task.constraints:
                self._tighten_tolerances()
            verdict = verdict or (yield from self._check_best())
            if self._is_for_bundle_method(verdict):
                stop, verdict = yield from self._follow_kinks(verdict)
                if stop is not None:
                    return stop
            if verdict.finding is Finding.MINIMUM:
                passed = min(passed, self._best.f)
            verdict = yield from self._doubt_start(verdict)
            if verdict.finding is Finding.MINIMUM and self.overall and self.overall.f < passed:
                self.best = self.overall  # that is what the run returns
                verdict = yield from self._check_best()
            if verdict.finding is Finding.MINIMUM:
                if self._has_imprecise_kink and not verdict.is_plateau:
                    return Ending.IMPRECISE.value
                return Stop(Status.CONVERGED, self._success_message(verdict), self._own_best())
            has_gained = before is None or self._best[:2] < before[:2]
            fruitless = 0 if has_gained and verdict.is_smooth else fruitless + 1
            if verdict.finding is not Finding.BETTER:
                return Stop(Status.STALLED, verdict.finding.value)
            if fruitless > _MOST_FRUITLESS:
                reason = Finding.BETTER if verdict.is_smooth else Finding.KINK
                return Stop(Status.STALLED, f"The search makes no more progress. {reason.value}")
            restart = Restart(verdict.x, verdict.row, verdict.scales)

    def _run_search(self, restart: Restart | None) -> Routine[tuple[Stop | None, Verdict | None]]:
        """Run a search until it stops, or until its scales prove wrong and there is a verdict."""
        task = self.task
        search = choose_search(task, self.uses_jac)(task, self.options, self.uses_jac, restart)
        search, self._ended = self._ended or search, None
        self._fields |= self._search.fields() if self._search else {}
        self._search, begun = search, self.count
        self._recent_values.clear()
        self._next_review = begun + search.first_review

        def handle(request: Any) -> Routine[Any]:
            if restart and isinstance(request, np.ndarray) and _is_only(request, restart.x):
                return Values(restart.row[:1], restart.row[None, 1:])
            answer = yield request
            if isinstance(request, np.ndarray):
                self._kink_watch.see(request, answer)
            if isinstance(request, Iteration):
                yield from self._watch_for_kinks(search)
                yield from self._review(search, begun)
            return answer

        try:
            stop = yield from relay(search.run(), handle)
        except _EndSearch as end:
            return None, end.verdict
        self._fields |= stop.fields
        if self._halt is not None:  # the search caught it, to add its fields
            raise self._halt
        return stop, None

    def _review(self, search: Search, begun: int) -> Routine[None]:
        """After an iteration, end a search whose scales are wrong, or that has met `ftol`."""
        verdict = None
        if search.is_unbalanced and not self._has_measured_start and search.restart is None:
            verdict = yield from self._measure_start()
        elif self.count >= self._next_review:
            self._next_review += self.count - begun
            verdict = yield from self._check(self._best, search.scales, thorough=False)
            if not np.ptp(np.log(verdict.scales) - np.log(search.scales)) > math.log(
                search.mismatch
            ):
                verdict = None if not verdict.jac_is_wrong else verdict
        if verdict is not None and verdict.finding is Finding.BETTER:
            raise _EndSearch(verdict)
        if self.options.ftol and self._has_settled(self.options.ftol):
            raise _EndSearch(None)

    def _has_settled(self, ftol: float) -> bool:
        """Whether the last n + 3 iterations together have gained no more than `ftol` allows."""
        values, best = self._recent_values, self._best
        values.append(math.inf if best.violation else best.f)
        return len(values) == values.maxlen and values[0] - best.f <= ftol * max(1.0, abs(best.f))

    def _watch_for_kinks(self, search: Search) -> Routine[None]:
        if self.task.n <= MOST_VARIABLES:
            x, row = search.centre or (self._best.x, self._best.row)
            if (yield from self._kink_watch.after_iteration(x)):
                raise _EndSearch(Verdict(Finding.KINK, x, row, search.scales, is_smooth=False))

    def _is_for_bundle_method(self, verdict: Verdict) -> bool:
        has_kink = not verdict.is_smooth and verdict.finding is not Finding.MINIMUM
        return has_kink and self.task.n <= MOST_VARIABLES

    def _follow_kinks(self, verdict: Verdict) -> Routine[tuple[Stop | None, Verdict]]:
        """Run the bundle method. Without a `Stop`, the run goes on from the new verdict."""
        x, row = verdict.x, verdict.row
        # What the last search took for noise was the kink, so its noise and fields are dropped.
        self._fields = {}
        self._search = Search(self.task, self.options, False, Restart(x, row, verdict.scales))
        while True:
            start = self._candidate(x, row, self._guessed_scales)
            ending, verdict, lower_bound = yield from nonsmooth_search(start, self.uses_jac)
            if ending is not Ending.STATIONARY:
                break
            verdict = yield from self._doubt_start(verdict)
            if verdict.finding is Finding.BETTER:
                return None, verdict
            if self.overall is None or self.overall.f >= lower_bound:
                return dataclasses.replace(ending.value, fields=self._own_best()), verdict
            x, row = self.overall.x, self.overall.row  # that is what the run returns
        if ending is Ending.UNBOUNDED:
            return ending.value, verdict
        verdict = yield from self._check_best()  # it may be smooth here, a plateau or a staircase
        self._has_imprecise_kink = ending is Ending.IMPRECISE
        goes_on = verdict.is_smooth or verdict.finding is Finding.BETTER
        return None if goes_on else ending.value, verdict

    def _check_best(self) -> Routine[Verdict]:
        assert self._search is not None
        point, estimate = self._best, self._search.estimate
        if estimate is not None and not self.task.constraints:
            # The luckiest value is some deviations too low, and would hide a gain of that size.
            point = Point(0.0, float(estimate[1][0]), *estimate)
        return (yield from self._check(point, self._search.scales, thorough=True))

    def _tighten_tolerances(self) -> None:
        """Go by the search's last point if the best one is feasible only as a constraint is tiny.

        Beside values of size 1e-8, a tolerance of 1e-8 would admit every point.
        """
        assert self._search is not None
        if (centre := self._search.constrained_centre()) is None:
            return
        (x, row, units), violations = centre, self.task.constraints.violations
        share = np.maximum(_VACUOUS * units, _DUST * self._allowed)
        is_vacuous = violations(self._best.row[1:]) > np.maximum(share, 2 * violations(row[1:]))
        if is_vacuous.any() and not self._best.violation:
            tight = np.maximum(self._allowed * np.minimum(units, 1.0), violations(row[1:]))
            self._tightened = np.where(_VACUOUS * units < self._allowed, tight, self._allowed)
            self.best = self.overall = Point(0.0, float(row[0]), x, row)

    def _own_best(self) -> dict[str, Any]:
        """Under tightened tolerances, the point that replaces the driver's choice in the result."""
        if self._tightened is None:
            return {}
        best, violations = self._best, self.task.constraints.violations(self._best.row[1:])
        return {"x": self.task.expand(best.x), "fun": best.f, "maxcv": float(violations.max())}

    def _measure_start(self) -> Routine[Verdict]:
        """Go back to the start, and measure the scales there."""
        assert self.first is not None
        self._has_measured_start, best, self.best = True, self.best, self.first
        verdict = yield from self._check(self.first, self._guessed_scales, thorough=False)
        if verdict.finding is not Finding.BETTER:
            self.best = min(self._best, best or self._best, key=lambda point: point[:2])
        return verdict

    def _doubt_start(self, verdict: Verdict) -> Routine[Verdict]:
        """Go back to the start if too long a first step may have jumped out of its basin."""
        assert self.first is not None
        guess, best = self._guessed_scales, self._best
        is_lost = verdict.is_plateau or np.any(abs(verdict.x - self.first.x) / _FAR > guess)
        is_narrow = verdict.finding is Finding.MINIMUM and np.any(
            guess / _TOO_BOLD > verdict.scales
        )
        if self._has_measured_start or not (is_lost or (is_narrow and not self.task.constraints)):
            return verdict
        at_start = yield from self._measure_start()
        was_bold = at_start.finding is Finding.BETTER and np.any(
            guess / _TOO_BOLD > at_start.scales
        )
        if was_bold and (is_lost or not (yield from _is_convex_descent(at_start, best))):
            return at_start
        self.best = min(best, self._best, key=lambda point: point[:2])
        return verdict

    def _check(self, point: Point, scales: Array, thorough: bool) -> Routine[Verdict]:
        """The verdict on a point, or on the better ones that checks find by falling steeply."""
        x, row = point.x, point.row
        while True:
            verdict = yield from check_point(
                self._candidate(x, row, scales), self.uses_jac, thorough
            )
            if verdict.jac_is_wrong:
                warn(
                    "jac disagrees with differences of the objective or a constraint, so 'auto' "
                    "goes on without it. Check jac."
                )
                self.uses_jac = False
            fell_steeply = 0 <= verdict.row[0] < _STEEP_FALL * row[0] and not self.task.constraints
            if verdict.finding is not Finding.BETTER or not fell_steeply:
                is_new = x is not point.x and not thorough
                return verdict._replace(finding=Finding.BETTER) if is_new else verdict
            x, row, scales = verdict.x, verdict.row, verdict.scales

    def _candidate(self, x: Array, row: Array, scales: Array) -> Candidate:
        task, options, first = self.task, self.options, self.first
        assert first is not None and self._search is not None
        by_value = (options.ftol or 0.0) * max(1.0, abs(row[0]))
        by_slope = (options.gtol or 0.0) * math.hypot(*(x - first.x))
        return Candidate(
            task,
            x,
            row,
            self._allowed,
            scales,
            first.x,
            decrease=abs(first.f - float(row[0])),
            noise=self._search.noise,
            least_reduction=max(by_value, by_slope),
        )

    def _record(self, request: Any) -> Routine[Any]:
        """Pass on a request, and keep the best points."""
        try:
            answer = yield request
        except Halt as halt:
            self._halt = halt
            raise
        if isinstance(request, np.ndarray):
            self.count += len(request)
            self._keep_best(request, answer)
        return answer

    def _keep_best(self, points: Array, values: Values) -> None:
        if len(points) and (point := self._best_of(points, values)).f < math.inf:
            self.first = self.first or point
            if self.best is None or point[:2] < self.best[:2]:
                self.best = point
            if self.overall is None or point[:2] < self.overall[:2]:
                self.overall = point

    def _best_of(self, points: Array, values: Values) -> Point:
        f, c = values
        k, violation = int(f.argmin()), 0.0
        if c.size and f[k] < math.inf:
            violations = self.task.constraints.violations(c)
            is_feasible = (violations <= self._allowed).all(axis=1)
            worst = np.where(f < np.inf, np.where(is_feasible, 0.0, violations.max(axis=1)), np.inf)
            k = int(np.lexsort((f, worst))[0])
            violation = float(worst[k])
        x = np.minimum(np.maximum(points[k], self.task.lower), self.task.upper)
        return Point(violation, float(f[k]), x, np.concatenate([f[k : k + 1], c[k]]))

    @property
    def _guessed_scales(self) -> Array:
        assert self.first is not None
        return variable_scales(self.first.x, self.task.lower, self.task.upper)

    @property
    def _best(self) -> Point:
        assert self.best is not None
        return self.best

    @property
    def _allowed(self) -> Array:
        given = self.options.allowed(self.task.constraints.equality)
        return given if self._tightened is None else self._tightened

    @property
    def _search_ended_at_rounding(self) -> bool:
        return self._search is not None and self._search.is_infeasible_by_rounding

    def _has_diverged(self, stop: Stop) -> bool:
        """A search in too small a scale may only think so."""
        size = max(1.0, abs(self.task.x0).max())
        return stop.status == Status.UNBOUNDED and abs(self._best.x).max() / size > _DIVERGENCE

    def _success_message(self, verdict: Verdict) -> str:
        assert self._search is not None
        message, noise = verdict.finding.value, np.ravel(self._search.noise)[0]
        if noise:
            message += f" The noise is about {noise:.1g}."
        if self._tightened is not None:
            message += " A constraint's values are tiny, so x meets it to a finer tolerance."
        if verdict.is_plateau:
            message += " The objective is constant along some direction, so x is not unique."
        return message


def _is_only(points: Array, x: Array) -> bool:
    return len(points) == 1 and bool((points[0] == x).all())


def _is_convex_descent(start: Verdict, end: Point) -> Routine[bool]:
    """Whether the objective falls from `start` to `end`, and stays below the chord."""
    if start.row[0] < end.f:
        return False
    shares = np.array([0.1, 0.5])
    values = yield start.x + np.outer(shares, end.x - start.x)
    return bool(np.all(values.f <= start.row[0] + shares * (end.f - start.row[0])))
