"""The first points of a local search, which also find the scale of each variable."""

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.kriging.sample import Sample, evaluate_rows
from tanteo.solvers.kriging.tuning import TUNING

_NO_BOX = 1e9  # bounds this many scales apart stand for none
_RETRIES = (-1.0, 0.1, -0.1, 0.01, -0.01, 1e-4, -1e-4)  # multiples of a step that failed


def variable_scales(x0: Array, lower: Array, upper: Array) -> Array:
    """The size of the start or, where that says little, of the box."""
    width = 2 * np.minimum(upper / 2 - lower / 2, 1e300)
    size = np.where(x0 != 0, abs(x0), TUNING.scale_of_zero)
    boxed = width / _NO_BOX < np.maximum(size, 1.0)
    size = np.where(boxed & (abs(x0) < 1e-6 * width), TUNING.box_share * width, size)
    size = np.where(
        boxed & (size > 1e-3 * width), np.maximum(size, TUNING.least_box_share * width), size
    )
    return np.maximum(np.minimum(size, width), 1e-300)


class InitialDesign:
    """One step along each axis. With one worker, each starts from the best point so far."""

    def __init__(self, task: Task, sample: Sample, x: Array, row: Array, lengths: Array) -> None:
        self.task, self.sample, self.x, self.row = task, sample, x, row
        self.lengths = lengths.copy()
        self.effects = np.zeros((task.n, row.size))  # of each step on each function

    def run(self, rescale: bool) -> Routine[Array]:
        """Take the steps, and return their lengths. With `rescale`, lengthen those too short."""
        yield from self._step_along(np.arange(self.task.n))
        for _ in range(TUNING.lengthenings if rescale else 0):
            # A variable that hardly matters beside the others was given too small a scale.
            shares = (self.effects / np.maximum(self.effects.max(axis=0), 1e-300)).max(axis=1)
            room = np.maximum(self.task.upper - self.x, self.x - self.task.lower)
            has_effect = (shares > 0) | (self.lengths < 1e-3)
            has_room = TUNING.lengthening * self.lengths < room
            insensitive = np.flatnonzero((shares < TUNING.insensitive) & has_effect & has_room)
            if not insensitive.size or insensitive.size == self.task.n:
                break
            self.lengths[insensitive] *= TUNING.lengthening
            yield from self._step_along(insensitive)
        return self.lengths

    def _step_along(self, axes: Indices) -> Routine[None]:
        for group in [axes] if self.task.workers > 1 else axes[:, None]:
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
