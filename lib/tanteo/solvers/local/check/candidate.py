"""The point under test, and the levels that say which changes of its values count."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from tanteo.core.arrays import EPS, Array, Mask
from tanteo.core.protocol import ConstraintJacobian, Gradient, Routine
from tanteo.core.task import Task
from tanteo.solvers.local.check.tuning import TUNING


@dataclass(frozen=True)
class Candidate:
    """A point x with its row, and what is known of how the search came there."""

    task: Task
    x: Array
    row: Array
    scales: Array  # a guess of each variable's scale, however poor
    origin: Array  # the start of the run
    decrease: float  # of the objective since then, in absolute value
    noise: Array | float = 0.0  # each function's standard deviation, if the search found any
    least_reduction: float = 0.0  # the user's tolerance on the objective
    quantum: Array | float = 0.0  # the spacing of each function's values, if they have few digits
    _seen: dict[bytes, Array] = dataclasses.field(default_factory=dict, repr=False)

    @property
    def travel(self) -> Array:
        """How far each variable has moved from the start."""
        return np.maximum(abs(self.x - self.origin), self.least_travel)

    @property
    def least_travel(self) -> Array:
        return TUNING.least_travel * np.maximum(self.scales, abs(self.x))

    @property
    def is_feasible(self) -> bool:
        return self.task.feasibility.holds(self.row[1:])

    def is_violated(self, row: Array) -> Mask:
        return ~(self.task.constraints.violations(row[1:]) <= self.task.feasibility.allowed)

    def moved(self, moves: Array) -> Array:
        return np.clip(self.x + moves, self.task.lower, self.task.upper)

    def changes(self, points: Array) -> Routine[Array]:
        """Each point's row less that of x; all inf where it fails. No point is evaluated twice."""
        self._seen[self.x.tobytes()] = self.row
        is_finite = np.isfinite(points).all(axis=1)
        new = {p.tobytes(): p for p in points[is_finite] if p.tobytes() not in self._seen}
        if new:
            f, c = yield np.array(list(new.values()))
            self._seen.update(zip(new, np.column_stack([f, c])))
        failed = np.full(self.row.size, np.inf)
        changes = np.array([self._seen.get(p.tobytes(), failed) for p in points]) - self.row
        changes[~np.isfinite(changes).all(axis=1)] = np.inf
        return changes

    def row_at(self, point: Array) -> Array:
        """The row of a point that has been evaluated."""
        return self._seen[point.tobytes()]

    def gradients(self, point: Array) -> Routine[Array]:
        """The user's derivatives at a point, with a column for each function if all have them."""
        constraints = self.task.constraints
        gradient = yield Gradient(point)
        if not constraints.has_jacobian:
            return gradient[:, None]
        if constraints.functions:
            return np.vstack([gradient, (yield ConstraintJacobian(point))]).T
        return np.vstack([gradient, constraints.linear_matrix]).T


@dataclass(frozen=True)
class Levels:
    """The sizes of change that matter, with an entry for each function."""

    variation: Array  # F: over the distance travelled, as the derivatives at x extrapolate it
    rounding: Array
    noise: Array  # a standard deviation
    quantum: Array  # the least jump of values that are piecewise constant
    shrink: float = 1.0  # of the second difference, for a function that is not yet quadratic there
    least_reduction: float = 0.0

    @property
    def error(self) -> Array:
        return np.maximum(np.maximum(self.rounding, self.noise), self.quantum)

    @property
    def is_noisy(self) -> bool:
        """Whether errors of the values, not their variation, set the length of the poll steps."""
        return bool(np.any(TUNING.over_noise * self.error > self.shrink * self._smooth))

    @property
    def second(self) -> Array:
        """E: the second difference that a poll step aims at."""
        return np.maximum(self.shrink * self._smooth, TUNING.over_noise * self.error)

    @property
    def first(self) -> Array:
        """The first difference that limits a poll step where the function is nearly linear."""
        longest = np.sqrt(self.shrink) * self._smooth / TUNING.poll_share
        has_few_digits = self.quantum > self.rounding
        nearer = np.minimum(longest, np.sqrt(self.second) * np.sqrt(self.variation))
        return np.maximum(np.where(has_few_digits, nearer, longest), self.second)

    @property
    def significant(self) -> float:
        """The least reduction of the objective that counts."""
        quantum = min(
            TUNING.deviations * self.quantum[0], TUNING.coarse_quantum * self.variation[0]
        )
        return max(
            TUNING.significant * self.shrink * self._smooth[0],
            TUNING.deviations * max(2 * self.rounding[0], self.noise[0]),
            quantum,
            self.least_reduction,
        )

    @property
    def _smooth(self) -> Array:
        digits = np.minimum(TUNING.over_quantum * self.quantum, TUNING.widest * self.variation)
        aim = np.maximum(TUNING.poll_share**2 * self.variation, digits)
        return np.maximum(np.maximum(aim, TUNING.over_rounding * self.rounding), 1e-300)


def first_levels(candidate: Candidate) -> Levels:
    """The levels before anything is measured."""
    zeros = np.zeros(candidate.row.size)
    return Levels(
        variation=zeros,
        rounding=EPS * abs(candidate.row),
        noise=zeros + candidate.noise,
        quantum=zeros + candidate.quantum,
        least_reduction=candidate.least_reduction,
    )
