"""The first points of a local search."""

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.common.rows import evaluate_rows
from tanteo.solvers.local.kriging.sample import Sample
from tanteo.solvers.local.kriging.tuning import TUNING

_RETRIES = (-1.0, 0.1, -0.1, 0.01, -0.01, 1e-4, -1e-4)  # multiples of a step that failed


class InitialDesign:
    """One step along each axis. With one worker, each starts from the best point so far."""

    def __init__(self, task: Task, sample: Sample, x: Array, row: Array, lengths: Array) -> None:
        self.task, self.sample, self.x, self.row = task, sample, x, row
        self.lengths, self._first_value = lengths.copy(), row[0]
        self.effects = np.zeros((task.n, row.size))  # of each step on each function

    @property
    def is_unbalanced(self) -> bool:
        """Whether some step had next to no effect beside the others, or beside the values."""
        shares = (self.effects / np.maximum(self.effects.max(axis=0), 1e-300)).max(axis=1)
        room = np.maximum(self.task.upper - self.x, self.x - self.task.lower)
        may_matter = (shares > 0) | (self.lengths < 1e-3)  # else it is probably unused
        has_room = TUNING.room_to_grow * self.lengths < room
        is_too_short = (shares < TUNING.insensitive) & may_matter & has_room
        is_too_long = self.effects[:, 0].max() * TUNING.insensitive > abs(self._first_value) > 0
        return bool(is_too_short.any() or is_too_long)

    def run(self, axes: Indices | None = None) -> Routine[Array]:
        """Take the steps along `axes`, by default all, and return the lengths."""
        axes = np.arange(self.task.n) if axes is None else axes
        for group in [axes] if self.task.workers > 1 and axes.size else axes[:, None]:
            x, row, waiting = self.x, self.row, group
            for multiple in (1.0, *_RETRIES):
                points = np.array([self._moved(x, i, multiple * self.lengths[i]) for i in waiting])
                rows = yield from evaluate_rows(points)
                ceiling = TUNING.first_outlier * max(
                    abs(float(row[0])), float(self.effects[:, 0].max())
                )
                if ceiling and abs(multiple) > 1e-4:
                    rows[rows[:, 0] > ceiling, 0] = np.inf
                self.sample.add(points, rows)
                good = rows[:, 0] < np.inf
                for i, point, new in zip(waiting[good], points[good], rows[good]):
                    self.lengths[i] *= max(abs(multiple), 0.01)
                    self.effects[i] = abs(new - row)
                    if self._is_better(new):
                        self.x, self.row = point, new
                waiting = waiting[~good]
                if not waiting.size:
                    break
        return self.lengths

    def _is_better(self, row: Array) -> bool:
        violations = self.task.constraints.violations
        return row[0] < self.row[0] and bool(
            np.all(violations(row[1:]) <= violations(self.row[1:]))
        )

    def _moved(self, x: Array, i: int, length: float) -> Array:
        """x with variable i moved by `length`, or the other way if there is more room."""
        lower, upper = self.task.lower[i], self.task.upper[i]
        ahead, behind = (upper - x[i], x[i] - lower)[:: 1 if length > 0 else -1]
        point = x.copy()
        point[i] += length if ahead >= min(abs(length) / 2, behind) else -length
        point[i] = min(max(point[i], lower), upper)
        return point
