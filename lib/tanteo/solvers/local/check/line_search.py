"""Trying directions with real evaluations."""

import math
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.local.check.active_set import ActiveSet
from tanteo.solvers.local.check.candidate import Candidate, Levels
from tanteo.solvers.local.check.tuning import TUNING

_MOST_POINTS = 30  # on one line


class Trial(NamedTuple):
    point: Array
    reduction: float  # -inf if the point failed, or cannot be compared with x


class LineSearch:
    """Lines from x, for a problem with at most bounds. Directions are in units of `lengths`."""

    def __init__(self, candidate: Candidate, levels: Levels, lengths: Array) -> None:
        self.candidate, self.levels, self.lengths = candidate, levels, lengths
        self.significant = levels.significant
        self.best = Trial(candidate.x, 0.0)
        self.has_met_plateau = False
        self.has_fallen_short = False  # a direction did not give the reduction that was predicted
        self.is_regular = False  # the best point is the minimum of a quadratic that is borne out

    @property
    def has_improved(self) -> bool:
        """Whether the best point is significantly lower than x, and at least `tol` away."""
        candidate, tol = self.candidate, self.candidate.task.tol or 0.0
        units = self.lengths * (candidate.travel / self.lengths).max()
        is_far = np.any(abs(self.best.point - candidate.x) > tol * np.minimum(units, 1.0))
        return bool(self.best.reduction > self.significant and is_far)

    def descend(self, step: Array, predicted: float) -> Routine[None]:
        """Try a step that should lower the value by `predicted`; then longer or shorter ones."""
        multiple = min(1.0, self._longest(step))
        if self.is_regular or not multiple * predicted > self.levels.error[0]:
            return
        for _ in range(_MOST_POINTS):
            trial = yield from self._try(multiple * step)
            if trial.reduction > min(self.significant, 0.1 * multiple * predicted):
                if trial.reduction > min(self.significant, 1.2 * multiple * predicted):
                    yield from self._extend(step, multiple, trial)
                return
            multiple /= TUNING.line_factor
            if not multiple * predicted > self.significant:
                break
        self.has_fallen_short |= predicted > self.significant / TUNING.significant

    def finish(self, step: Array, predicted: float) -> Routine[None]:
        """Try the Newton step of a convex quadratic. If it is short and exact, nothing is left.

        If the reduction misses by a share, about that share of the step is left, and its square
        of the gain.
        """
        candidate, task, error = self.candidate, self.candidate.task, self.levels.error[0]
        end = candidate.x + step * self.lengths
        sizes = np.maximum(abs(candidate.x), np.minimum(self.lengths / TUNING.poll_share, 1.0))
        distance = (abs(step * self.lengths) / sizes).max() / TUNING.last_digit
        is_inside = np.all((task.lower <= end) & (end <= task.upper)) and self._longest(step) > 1
        if not predicted > error or (predicted < self.significant and distance < 1):
            self.is_regular = True
        elif is_inside and abs(step).max() <= TUNING.finishing_step:
            trial = yield from self._try(step)
            share = max(abs(trial.reduction - predicted) - 4 * error, 0.0) / predicted
            is_exact = 10 * share * share * predicted <= self.significant and share * distance < 1
            is_best = trial.reduction >= self.best.reduction - self.significant
            is_feasible = task.feasibility.holds(candidate.row_at(self.best.point)[1:])
            self.is_regular = bool(is_exact and is_best and is_feasible)

    def descend_steepest(self, downhill: Array) -> Routine[None]:
        """Try the negative gradient, as far as the curvature that the poll aims at allows."""
        step = downhill / self.levels.second[0]
        if (predicted := float(step @ downhill) / 2) > self.significant:
            yield from self.descend(step, predicted)

    def explore(self, direction: Array, first: float, reach: float) -> Routine[None]:
        """Go out along a direction of unknown slope until the value changes significantly.

        A sudden rise may have jumped a dip, so the gap before it is bisected.
        """
        low, high, multiple = 0.0, math.inf, first
        longest = min(self._longest(direction), reach)
        for _ in range(_MOST_POINTS if longest > 0 else 0):
            multiple = min(multiple, longest)
            trial = yield from self._try(multiple * direction)
            if trial.reduction > self.significant:
                yield from self._extend(direction, multiple, trial)
                return
            if trial.reduction >= -self.significant:
                low = multiple
            elif -trial.reduction < self.significant / TUNING.significant or not low:
                break
            else:
                high = multiple
            if low >= longest or high < 1.3 * low:
                break
            multiple = math.sqrt(low * high) if high < math.inf else 2 * TUNING.line_factor * low
        is_tolerated = self.levels.least_reduction >= self.levels.significant  # but not constant
        self.has_met_plateau |= low > TUNING.degenerate and not is_tolerated

    def _extend(self, direction: Array, multiple: float, trial: Trial) -> Routine[None]:
        longest = self._longest(direction)
        for _ in range(_MOST_POINTS):
            multiple = min(TUNING.line_factor * multiple, longest)
            last, trial = trial, (yield from self._try(multiple * direction))
            if not trial.reduction > last.reduction + self.levels.error[0]:
                return

    def _try(self, step: Array) -> Routine[Trial]:
        trial = yield from self._evaluate(self.candidate.moved(step * self.lengths))
        if trial.reduction > self.best.reduction:
            self.best = trial
        return trial

    def _evaluate(self, point: Array) -> Routine[Trial]:
        (changes,) = yield from self.candidate.changes(point[None])
        return Trial(point, -changes[0])

    def _longest(self, direction: Array) -> float:
        """The largest multiple to try. Bounds set none, since points are projected onto them."""
        return math.inf


class ConstrainedLineSearch(LineSearch):
    """Lines along the strongly active constraints, on which the Lagrangian is compared.

    `rows` are the gradients of all constraints.
    """

    def __init__(
        self, candidate: Candidate, levels: Levels, lengths: Array, active: ActiveSet, rows: Array
    ) -> None:
        super().__init__(candidate, levels, lengths)
        self._active, self._rows = active, rows
        self.significant += TUNING.deviations * float(abs(active.weights[1:]) @ levels.error[1:])
        self._sizes = np.maximum(np.hypot.reduce(active.normals, axis=1, initial=0.0), 1e-300)

    def _evaluate(self, point: Array) -> Routine[Trial]:
        """A lower Lagrangian counts only if it stays so after steps back to the constraints."""
        candidate, active = self.candidate, self._active
        (changes,) = yield from candidate.changes(point[None])
        while (
            -active.weights @ changes > self.significant and (drift := self._drift(changes)).any()
        ):
            back = np.linalg.lstsq(active.normals / self._sizes[:, None], -drift, 1e-6)[0]
            point = candidate.moved(point - candidate.x + back * self.lengths)
            (changes,) = yield from candidate.changes(point[None])
            if not candidate.is_violated(candidate.row + changes).any():
                break
            if not abs(self._drift(changes)).max() < 0.5 * abs(drift).max():
                return Trial(point, -math.inf)
        others = candidate.is_violated(candidate.row + changes)[~active.is_strong]
        is_valid = changes[0] < np.inf and not others.any()
        return Trial(point, -float(active.weights @ changes) if is_valid else -math.inf)

    def _drift(self, changes: Array) -> Array:
        """How far a point has left each strongly active constraint, beyond errors, in steps."""
        is_strong = self._active.is_strong
        drift, errors = changes[1:][is_strong], self.levels.error[1:][is_strong]
        return np.where(abs(drift) > 10 * errors, drift, 0.0) / self._sizes

    def _longest(self, direction: Array) -> float:
        """The ratio test, on the bounds and the other linearised constraints."""
        candidate, task = self.candidate, self.candidate.task
        slack = np.maximum(-candidate.row[1:], 0.0) + task.feasibility.allowed / 2
        rates = np.where(self._active.is_strong, 0.0, self._rows @ direction)
        room = np.where(direction > 0, task.upper - candidate.x, candidate.x - task.lower)
        matters = abs(direction) > 1e-6 * abs(direction).max()
        return min(
            (slack / rates).min(initial=math.inf, where=rates > 0),
            (room / abs(direction * self.lengths)).min(initial=math.inf, where=matters),
        )


class FeasibilitySearch(LineSearch):
    """Lines from an infeasible x, on which the violations are compared, each over its `size`."""

    def __init__(self, candidate: Candidate, levels: Levels, lengths: Array, sizes: Array) -> None:
        super().__init__(candidate, levels, lengths)
        self._sizes = sizes
        self.violation = self._violation(candidate.row)
        self.significant = 1e-3 * self.violation

    def descend(self, step: Array, predicted: float) -> Routine[None]:
        """Backtrack from a step that would remove the violation."""
        for _ in range(_MOST_POINTS // 2):
            if (yield from self._try(step)).reduction > self.significant:
                return
            step = step / TUNING.line_factor

    def _evaluate(self, point: Array) -> Routine[Trial]:
        (changes,) = yield from self.candidate.changes(point[None])
        return Trial(point, self.violation - self._violation(self.candidate.row + changes))

    def _violation(self, row: Array) -> float:
        violations = self.candidate.task.constraints.violations(row[1:])
        return float(np.hypot.reduce(violations / self._sizes, initial=0.0))


def search_quadratic(
    search: LineSearch, basis: Array, gradient: Array, hessian: Array, explores: bool
) -> Routine[None]:
    """Try the Newton step of a quadratic in the columns of `basis`.

    With `explores`, each eigenvector whose curvature is negative, or too small to be believed, is
    then followed both ways.
    """
    levels = search.levels
    least = max(
        TUNING.resolved_curvature * levels.second[0],
        TUNING.deviations * levels.error[0] * math.sqrt(gradient.size),
    )
    curvatures, vectors = np.linalg.eigh(hessian)
    slopes, directions = gradient @ vectors, (basis @ vectors).T
    shares = -slopes / np.maximum(abs(curvatures), least)
    shares[abs(slopes) <= levels.error[0]] = 0.0
    step, predicted = shares @ directions, -float(shares @ slopes) / 2
    if explores and np.all(curvatures >= least):
        yield from search.finish(step, predicted)
    yield from search.descend(step, predicted)
    for k in np.flatnonzero(curvatures < least) if explores else ():
        for sign in (-1, 1) if slopes[k] > 0 else (1, -1):
            if search.has_improved:
                return
            first = 3 * math.sqrt(search.significant / max(abs(curvatures[k]), least))
            yield from search.explore(sign * directions[k], first, TUNING.weak_reach)
