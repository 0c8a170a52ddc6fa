"""The evaluated points that a local search remembers."""

import collections
import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.common.linalg import dot
from tanteo.solvers.local.kriging.ellipsoid import Ellipsoid
from tanteo.solvers.local.kriging.features import Design
from tanteo.solvers.local.kriging.tuning import TUNING

_PENALTY = 1e30  # a value this many times the least one would overflow the models
_NEAR = 4.0  # the squared step up to which a noisy point counts as inside the region


class Sample:
    """Rows of `values` hold the objective and then the constraints."""

    def __init__(self, n: int, window: int) -> None:
        self.window = window  # how many points enter a model; a few more are kept in reserve
        self._least_window = window
        self.points, self.values = np.empty((0, n)), np.empty((0, 1))
        self.fresh = 0  # points added since the last `recentre`; they precede the centre
        self.smoothed = self.values  # without what the models put down to noise
        self.failed: collections.deque[Array] = collections.deque(maxlen=4 * n + 4)

    def add(self, points: Array, rows: Array) -> None:
        """Remember the points. A row that begins with inf is a failure."""
        if math.inf in rows[:, 0].tolist():
            good = rows[:, 0] < np.inf
            self.failed.extend(points[~good])
            points, rows = points[good], rows[good]
        if len(rows):
            self.fresh += len(rows)
            self.points = np.concatenate([points, self.points])
            self.values = np.concatenate([rows, self.values.reshape(-1, rows.shape[1])])
            self.smoothed = np.concatenate([rows, self.smoothed.reshape(-1, rows.shape[1])])

    def add_centre(self, point: Array, row: Array) -> None:
        """Remember a point, and make it the centre whatever its value."""
        self.add(point[None], row[None])
        self.fresh = 0

    def recentre(self, centre: int, region: Ellipsoid, noisy: bool) -> Design:
        """Put the points in order of their distance from the centre, and forget the farthest.

        Under noise, nearness is no merit inside the region, and the newest points come first.
        """
        x, rank = self.points[centre], np.empty(len(self.points))
        steps = region.steps(self.points, x)
        usable = _rank(steps, self.values, centre, noisy, rank)
        if noisy:
            least, most = TUNING.noisy_points
            inside = int(np.count_nonzero(rank <= _NEAR))
            self.window = max(self._least_window, least, min(inside, most))
        if self.values.shape[1] > 1 and usable > self.window:
            # On a constraint's surface all its values are 0, which the zero function fits too.
            # So each keeps the point that shows its slope best.
            secants = abs(self.values[:, 1:] - self.values[centre, 1:]) / rank[:, None]
            steepest = np.argmax(np.where(rank[:, None] > 0, secants, 0.0), axis=0)
            rank[steepest] = np.minimum(rank[steepest], np.median(rank))
        order = rank.argsort(kind="stable")[: min(self.window * (8 if noisy else 5) // 4, usable)]
        self.points, self.values = self.points.take(order, 0), self.values.take(order, 0)
        self.smoothed, self.fresh = self.smoothed.take(order, 0), 0
        reach = region.reach
        moves = (self.points[: self.window] - x) / reach
        rounding_length = 1e-15 * math.hypot(*(x / reach).tolist())
        return Design(steps.take(order[: self.window], 0), region.axes, moves, rounding_length)


@lean_kernel
def _rank(steps: Array, values: Array, centre: int, noisy: bool, rank: Array) -> int:
    """Fill in the key to sort by, inf for a point that no model should see; count the others."""
    usable, ceiling = 0, _PENALTY * max(1.0, abs(values[centre, 0]))
    for k in range(rank.size):
        square = dot(steps[k], steps[k])
        rank[k] = -1.0 if k == centre else max(square, _NEAR) if noisy else square
        if rank[k] != 0 and square < 1e20 and values[k, 0] <= ceiling:
            usable += 1
        else:
            rank[k] = np.inf
    return usable
