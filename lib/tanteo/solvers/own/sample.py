"""The evaluated points that a local search remembers."""

import collections

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Steps
from tanteo.solvers.own.ellipsoid import Ellipsoid
from tanteo.solvers.own.kriging import Design

_PENALTY = 1e30  # a value this many times the least one would overflow the models


class Sample:
    """Rows of `values` hold the objective and then the constraints. Row 0 is the centre."""

    def __init__(self, n: int, window: int) -> None:
        self.window = window  # how many points enter a model; a few more are kept in reserve
        self.points, self.values = np.empty((0, n)), np.empty((0, 1))
        self.smoothed = self.values  # without what the models put down to noise
        self.failed: collections.deque[Array] = collections.deque(maxlen=4 * n + 4)

    def add(self, points: Array, rows: Array) -> None:
        """Remember the points. A row that begins with inf is a failure."""
        good = rows[:, 0] < np.inf
        if not good.all():
            self.failed.extend(points[~good])
            points, rows = points[good], rows[good]
        if len(rows):
            self.points = np.concatenate([points, self.points])
            self.values = np.concatenate([rows, self.values.reshape(-1, rows.shape[1])])
            self.smoothed = np.concatenate([rows, self.smoothed.reshape(-1, rows.shape[1])])

    def focus(self, centre: int, region: Ellipsoid, noisy: bool) -> Design:
        """Put the points in order of their distance from the centre, and forget the farthest.

        Under noise, nearness is no merit inside the region, and the newest points come first.
        """
        x, f = self.points[centre], self.values[:, 0]
        steps = region.steps(self.points, x)
        rank = (steps * steps).sum(axis=1)
        rank = np.maximum(rank, 4.0) if noisy else np.where(rank > 0, rank, np.inf)
        rank[(f > _PENALTY * max(1.0, abs(float(f[centre])))) | (rank > 1e20)] = np.inf
        rank[centre] = -1
        order = rank.argsort(kind="stable")[
            : min(self.window * 5 // 4, np.count_nonzero(rank < np.inf))
        ]
        self.points, self.values, self.smoothed = (
            self.points[order],
            self.values[order],
            self.smoothed[order],
        )
        along = (self.points[: self.window] - x) / region.reach
        return Design(steps[order[: self.window]], region.axes, along.T.copy())


def measure(points: Array) -> Steps[Array]:
    """Evaluate points, into rows of the objective and the constraints."""
    f, c = yield points
    return np.concatenate([f[:, None], c], axis=1)
