"""Watching a running search for the reasons to end it early: a kink, wrong scales, or `ftol`."""

import collections
import math
from typing import Any

import numpy as np

from tanteo.core.protocol import Iteration, Routine, Stop
from tanteo.solvers.common.relay import relay
from tanteo.solvers.local.check.verdict import Finding, Verdict
from tanteo.solvers.local.nonsmooth.search import MOST_VARIABLES
from tanteo.solvers.local.nonsmooth.watch import KinkWatch
from tanteo.solvers.local.supervisor.checker import Checker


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

    def run(self) -> Routine[tuple[Stop | None, Verdict | None]]:
        """The search's own `Stop`, or else any verdict that ended it."""
        if self._search.has_own_check:
            return (yield from self._search.run()), None
        try:
            return (yield from relay(self._search.run(), self._pass_on)), None
        except _EndSearch as end:
            return None, end.verdict

    def _pass_on(self, request: Any) -> Routine[Any]:
        """Answer the restart's known point, pass on the rest, and review each iteration."""
        known, is_batch = self._search.given.known, isinstance(request, np.ndarray)
        if known and is_batch and np.array_equal(request, known.points):
            return known.values
        answer = yield request
        if is_batch:
            self._kink_watch.see(request, answer)
        elif isinstance(request, Iteration):
            verdict = (yield from self._find_kink()) or (yield from self._find_wrong_scales())
            if verdict or self._has_met_ftol():
                raise _EndSearch(verdict)
        return answer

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
