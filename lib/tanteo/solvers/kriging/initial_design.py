"""The first points of a local search, which also find the scale of each variable."""

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.kriging.sample import Sample, measure

SCALE_OF_ZERO = 1.0
BOX_SHARE, LEAST_BOX_SHARE = 0.25, 0.015  # of the width: the scale of a start at 0, and near it
DULL = 1e-4  # an effect this far below the largest marks a step as too short
_WILD = 1e8  # a value this many times the usual counts as a failure
_NO_BOX = 1e9  # bounds this many scales apart stand for none
_RETRIES = (-1.0, 0.1, -0.1, 0.01, -0.01, 1e-4, -1e-4)  # multiples of a step that failed


def variable_scales(x0: Array, lower: Array, upper: Array) -> Array:
    """The size of the start or, where that says little, of the box."""
    width = 2 * np.minimum(upper / 2 - lower / 2, 1e300)
    size = np.where(x0 != 0, abs(x0), SCALE_OF_ZERO)
    boxed = width / _NO_BOX < np.maximum(size, 1.0)
    size = np.where(boxed & (abs(x0) < 1e-6 * width), BOX_SHARE * width, size)
    size = np.where(boxed & (size > 1e-3 * width), np.maximum(size, LEAST_BOX_SHARE * width), size)
    return np.maximum(np.minimum(size, width), 1e-300)


class Opening:
    """One step along each axis. With one worker, each starts from the best point so far."""

    def __init__(self, task: Task, sample: Sample, x: Array, row: Array, lengths: Array) -> None:
        self.task, self.sample, self.x, self.row = task, sample, x, row
        self.lengths = lengths.copy()
        self.effects = np.zeros((task.n, row.size))  # of each step on each function

    def run(self, rescale: bool) -> Routine[Array]:
        """Returns the lengths that suit the variables."""
        yield from self._sweep(np.arange(self.task.n))
        for _ in range(3 if rescale else 0):
            # A variable that hardly matters beside the others was given too small a scale.
            shares = (self.effects / np.maximum(self.effects.max(axis=0), 1e-300)).max(axis=1)
            room = np.maximum(self.task.upper - self.x, self.x - self.task.lower)
            felt = (shares > 0) | (self.lengths < 1e-3)
            dull = np.flatnonzero((shares < DULL) & felt & (30 * self.lengths < room))
            if not dull.size or dull.size == self.task.n:
                break
            self.lengths[dull] *= 30
            yield from self._sweep(dull)
        return self.lengths

    def _sweep(self, axes: Indices) -> Routine[None]:
        for group in [axes] if self.task.workers > 1 else axes[:, None]:
            x, row, waiting = self.x, self.row, group
            for multiple in (1.0, *_RETRIES):
                points = np.array([self._moved(x, i, multiple * self.lengths[i]) for i in waiting])
                rows = yield from measure(points)
                ceiling = _WILD * max(abs(float(row[0])), float(self.effects[:, 0].max()))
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
