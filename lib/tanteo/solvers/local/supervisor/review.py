"""Watching a running search, to end it early: at a minimum, a kink, wrong scales, or `ftol`."""

import collections
import math
from typing import Any

import numpy as np

from tanteo.core.protocol import Iteration, Routine, Stop
from tanteo.solvers.common.relay import relay
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.check.verdict import Finding, Verdict
from tanteo.solvers.local.nonsmooth.search import MOST_VARIABLES
from tanteo.solvers.local.nonsmooth.watch import KinkWatch
from tanteo.solvers.local.supervisor.checker import Checker
from tanteo.solvers.local.supervisor.tuning import TUNING


class _EndSearch(Exception):
    """Raised out of a running search, with any verdict on its best point."""

    def __init__(self, verdict: Verdict | None) -> None:
        self.verdict = verdict


class Review:
    """Runs the checker's search, and looks at it after each iteration."""

    def __init__(self, checker: Checker, kink_watch: KinkWatch) -> None:
        self._checker, self._kink_watch = checker, kink_watch
        self._search, self._record = checker.search, checker.record
        self._begun = self._record.count
        self._measure_at = self._begun + self._search.first_review
        self._values: collections.deque[float] = collections.deque(maxlen=checker.task.n + 4)
        self._passed: Verdict | None = None  # an early check's, at a minimum that is not regular
        self._iterations = 0
        self._marks: list[tuple[int, Point]] = []  # the iteration at each tenfold fall of f

    def run(self) -> Routine[tuple[Stop | None, Verdict | None]]:
        """The search's own `Stop`, or else any verdict that ended it."""
        if self._search.has_own_check:
            return (yield from self._search.run()), None
        try:
            stop = yield from relay(self._search.run(), self._pass_on)
        except _EndSearch as end:
            return None, end.verdict
        passed = self._passed
        if passed is None or self._search.noise.any():
            return stop, None
        return stop, passed if passed.point.f - self._record.best.f <= passed.significant else None

    def _pass_on(self, request: Any) -> Routine[Any]:
        """Answer the restart's known point, pass on the rest, and review each iteration."""
        known, is_batch = self._search.given.known, isinstance(request, np.ndarray)
        if known and is_batch and np.array_equal(request, known.points):
            return known.values
        answer = yield request
        if is_batch:
            self._kink_watch.see(request, answer)
        elif isinstance(request, Iteration):
            self._iterations += 1
            verdict = (
                (yield from self._find_regular_minimum())
                or (yield from self._find_singular_minimum())
                or (yield from self._find_kink())
                or (yield from self._find_wrong_scales())
            )
            if verdict or self._has_met_ftol():
                raise _EndSearch(verdict)
        return answer

    def _find_regular_minimum(self) -> Routine[Verdict | None]:
        """Let the check finish the search. At any other minimum, the search may still gain more."""
        if not (self._search.is_nearly_done and self._checker.can_finish):
            return None
        verdict = yield from self._checker.check_best()
        if verdict.finding is Finding.MINIMUM and not verdict.has_fallen_short:
            self._passed = verdict
        return verdict if (self._passed and verdict.is_regular) or verdict.jac_is_wrong else None

    def _find_singular_minimum(self) -> Routine[Verdict | None]:
        """Check a value that has all but vanished, and falls on slowly while x hardly moves.

        No variable may be on its way to 0: that can be an amplitude which hides a poor fit.
        """
        record, marks, task = self._record, self._marks, self._checker.task
        if record.is_empty or task.tol is not None or not record.is_feasible:
            return None
        first, best = record.first, record.best
        if marks and not 0 < 10 * best.f < marks[-1][1].f:
            return None
        marks.append((self._iterations, best))
        negligible = TUNING.vanished * (first.f - best.f)
        if len(marks) < 5 or not 0 < best.f < negligible:
            return None
        (begun, high), earlier = marks[-5], marks[-3][1]
        pace = (self._iterations - begun) / math.log10(high.f / best.f) / (task.n + 1)
        sizes = np.maximum(abs(best.x), 1e-100)
        reach = TUNING.settled * min((abs(best.x - first.x) / sizes).max(), 1.0) * sizes
        if pace < TUNING.slow_pace or np.any(abs(best.x - earlier.x) > reach):
            return None
        verdict = yield from self._checker.check_best(negligible)
        # A value that has vanished leaves the start's basin no more to give.
        self._checker.has_measured_start |= verdict.finding is Finding.MINIMUM
        return verdict

    def _find_kink(self) -> Routine[Verdict | None]:
        if self._checker.task.n > MOST_VARIABLES:
            return None
        x, row = self._search.centre or self._record.best
        if (yield from self._kink_watch.after_iteration(x)):
            return Verdict(Finding.KINK, x, row, self._search.scales, is_smooth=False)
        return None

    def _find_wrong_scales(self) -> Routine[Verdict | None]:
        """A better point to restart from, if measured scales differ from those in use."""
        checker, search, count = self._checker, self._search, self._record.count
        if not checker.has_measured_start and search.given.known is None and search.is_unbalanced:
            verdict = yield from checker.measure_start()
        elif count >= self._measure_at:
            self._measure_at += count - self._begun
            verdict = yield from checker.measure_best()
            mismatch = np.ptp(np.log(verdict.scales) - np.log(search.scales))
            if not (mismatch > math.log(search.mismatch) or verdict.jac_is_wrong):
                return None
        else:
            return None
        return verdict if verdict.finding is Finding.BETTER else None

    def _has_met_ftol(self) -> bool:
        """Whether the last n + 3 iterations together have gained no more than `ftol` allows."""
        ftol, values, best = self._checker.options.ftol, self._values, self._record.best
        if not ftol:
            return False
        values.append(best.f if self._record.is_feasible else math.inf)
        return len(values) == values.maxlen and values[0] - best.f <= ftol * max(1.0, abs(best.f))
