"""Running the check at a run's best point and at its start."""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import warn
from tanteo.core.protocol import Routine
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.check.candidate import Candidate
from tanteo.solvers.local.check.tuning import TUNING as CHECK
from tanteo.solvers.local.check.verdict import Finding, Verdict
from tanteo.solvers.local.measure.digits import quantum_of_digits
from tanteo.solvers.local.measure.scales import variable_scales
from tanteo.solvers.local.options import LocalOptions
from tanteo.solvers.local.search import LocalSearch
from tanteo.solvers.local.supervisor.record import Record
from tanteo.solvers.local.supervisor.tuning import TUNING

_WRONG_JAC = (
    "jac disagrees with differences of the objective or a constraint, so 'auto' goes on without "
    "it. Check jac."
)


class Checker:
    search: LocalSearch  # the latest, which knows of scales and noise

    def __init__(self, record: Record, options: LocalOptions) -> None:
        self.task, self.record, self.options = record.task, record, options
        self.uses_jac = self.task.derivatives.jac is not None  # until it proves wrong
        self.has_measured_start = False
        self._start_scales: Array | float = math.inf  # once measured, if it has a way down

    @property
    def guessed_scales(self) -> Array:
        return variable_scales(self.record.first.x, self.task.lower, self.task.upper)

    @property
    def start_scales(self) -> Array:
        """The guessed scales, but the measured one where a guess has proved far too long."""
        guess, measured = self.guessed_scales, self._start_scales
        return np.where(guess / TUNING.too_bold > measured, measured, guess)

    @property
    def can_finish(self) -> bool:
        """Whether the check will measure a whole Hessian, and so can take the last step itself."""
        x = self.record.best.x
        inside = np.count_nonzero((self.task.lower < x) & (x < self.task.upper))
        return self.record.is_feasible and int(inside) <= CHECK.most_for_cross_terms

    @property
    def _is_start_feasible(self) -> bool:
        return self.task.feasibility.holds(self.record.first.row[1:])

    def candidate(self, point: Point, scales: Array, negligible: float = 0.0) -> Candidate:
        """A point to check, with all that decides which reductions are significant there."""
        options, record, (x, row) = self.options, self.record, point
        by_value = (options.ftol or 0.0) * max(1.0, abs(row[0]))
        by_slope = (options.gtol or 0.0) * math.hypot(*(x - record.first.x))
        return Candidate(
            self.task,
            x,
            row,
            scales,
            record.first.x,
            decrease=abs(record.first.f - float(row[0])),
            noise=self.search.noise,
            least_reduction=max(by_value, by_slope, negligible),
            quantum=quantum_of_digits(np.array([record.first.row, *record.recent_rows]), row),
        )

    def check_best(self, negligible: float = 0.0) -> Routine[Verdict]:
        """Under noise, check the search's estimate: the luckiest value would hide a gain."""
        point, estimate = self.record.best, self.search.estimate
        holds = self.task.feasibility.holds
        if estimate and holds(estimate.row[1:]) and (yield from self._is_luck(point, estimate)):
            point = estimate
        return (yield from self._check(point, self.search.scales, True, negligible))

    def measure_best(self) -> Routine[Verdict]:
        """Measure the scales at the best point."""
        return self._check(self.record.best, self.search.scales, thorough=False)

    def measure_start(self) -> Routine[Verdict]:
        """Measure the scales at the start. If that finds a way down, the run is back there."""
        self.has_measured_start = True
        self.record.return_to_start()
        verdict = yield from self._check(self.record.first, self.guessed_scales, thorough=False)
        if verdict.finding is Finding.BETTER:
            self._start_scales = verdict.scales
        else:
            self.record.return_to_overall()
        return verdict

    def doubt_start(self, verdict: Verdict) -> Routine[Verdict]:
        """Go back to the start if too long a first step may have jumped out of its basin."""
        guess, best = self.guessed_scales, self.record.best
        has_ended = verdict.finding is not Finding.BETTER
        is_far = np.any(abs(verdict.x - self.record.first.x) / TUNING.far > guess)
        is_lost = verdict.is_plateau or (has_ended and is_far)
        is_narrow = has_ended and not self.task.constraints and _is_bold(guess, verdict)
        # From an infeasible start the scales are those of the constraints, and any way may be long.
        if self.has_measured_start or not (is_lost or is_narrow) or not self._is_start_feasible:
            return verdict
        at_start = yield from self.measure_start()
        was_bold = at_start.finding is Finding.BETTER and _is_bold(guess, at_start)
        if was_bold and (is_lost or not (yield from _is_convex_descent(at_start, best))):
            return at_start
        self.record.return_to_overall()
        return verdict

    def _is_luck(self, best: Point, estimate: Point) -> Routine[bool]:
        """Whether noise explains how far the best value lies below the estimate."""
        gap = estimate.f - best.f
        if gap <= TUNING.most_luck * self.search.noise[0]:
            return True
        again = yield best.x[None]  # an outlier does not come twice
        return bool(again.f[0] > best.f + gap / 2)

    def _check(
        self, point: Point, scales: Array, thorough: bool, negligible: float = 0.0
    ) -> Routine[Verdict]:
        """The verdict on a point, or on the better ones that checks find by falling steeply."""
        has_moved = False
        while True:
            candidate = self.candidate(point, scales, negligible)
            verdict = yield from self.search.check(candidate, self.uses_jac, thorough)
            if verdict.jac_is_wrong:
                warn(_WRONG_JAC)
                self.uses_jac = False
            fell_steeply = 0 <= verdict.row[0] < TUNING.steep_fall * point.f
            if verdict.finding is not Finding.BETTER or not fell_steeply or self.task.constraints:
                is_better = has_moved and not thorough
                return verdict._replace(finding=Finding.BETTER) if is_better else verdict
            point, scales, has_moved = verdict.point, verdict.scales, True


def _is_bold(guess: Array, verdict: Verdict) -> bool:
    """Whether some guessed scale is far longer than the measured one."""
    return bool(np.any(guess / TUNING.too_bold > verdict.scales))


def _is_convex_descent(start: Verdict, end: Point) -> Routine[bool]:
    """Whether the objective falls from `start` to `end`, and stays below the chord."""
    if start.row[0] < end.f:
        return False
    shares = np.array([0.1, 0.5])
    values = yield start.x + np.outer(shares, end.x - start.x)
    return bool(np.all(values.f <= start.row[0] + shares * (end.f - start.row[0])))
