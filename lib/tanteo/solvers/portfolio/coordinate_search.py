"""Global searches along the axes through the best point."""

from collections.abc import Callable

import numpy as np

from tanteo.core.arrays import Array
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.scheduler import Search, evaluate

_STEPS = 5  # on each line, before their best points are combined
CREDIT = 3  # rounds for which lines are kept and favoured, once their gains have added up
_FINEST = 1e-7  # a shorter move along a line is not worth a point
_NEAR = 0.01  # in the unit cube: a best point that moves less keeps its lines


class Line:
    """Values at positions in [0, 1], in order."""

    def __init__(self, position: float, value: float) -> None:
        self.t, self.f = np.array([position]), np.array([value])

    @property
    def best(self) -> float:
        return float(self.t[self.f.argmin()])

    def add(self, position: float, value: float) -> None:
        k = int(self.t.searchsorted(position))
        self.t = np.concatenate([self.t[:k], [position], self.t[k:]])
        self.f = np.concatenate([self.f[:k], [value], self.f[k:]])

    def next(self, rng: np.random.Generator) -> float:
        """The vertex of a parabola that promises a record, or else the least difficult gap."""
        t, finite = self.t, self.f[self.f < np.inf]
        if t.size < 6:  # spread the first points evenly
            edges = np.concatenate([[-t[0]], t, [2 - t[-1]]])
            k = int(np.diff(edges).argmax())
            low, high = max(edges[k], 0.0), min(edges[k + 1], 1.0)
            share = 0.15 if k == 0 else 0.85 if k == t.size else 0.5
            return float(low + (share + rng.uniform(-0.1, 0.1)) * (high - low))
        f = np.minimum(self.f, finite.max()) - finite.min()
        wanted = 0.01 * float(np.sort(f)[f.size // 2]) + 1e-300
        gaps = np.diff(t)
        slopes = np.diff(f) / gaps
        bends = np.diff(slopes) / (gaps[1:] + gaps[:-1])
        moves = -(slopes[:-1] + bends * gaps[:-1]) / (2 * bends)
        dips = (slopes[:-1] < 0) & (slopes[1:] > 0) & (abs(moves) > _FINEST)
        lows = np.where(dips, f[1:-1] - bends * moves**2, np.inf)
        k = int(lows.argmin())
        if lows[k] < -1e-4 * wanted and t.size % 4:
            return float(t[k + 1] + moves[k])
        # As in STEP (Swarzberg, Seront and Bersini, 1994): a gap is easy if a parabola through its
        # ends needs little curvature to beat the record.
        depths = np.sqrt(f + wanted)
        ease = gaps / (depths[1:] + depths[:-1])
        ends = t[0] / depths[0] / 1.5, (1 - t[-1]) / depths[-1] / 1.5
        k = int(ease.argmax())
        if max(ends) > ease[k]:
            return 0.0 if ends[0] > ends[1] else 1.0
        return float(t[k] + gaps[k] * rng.uniform(0.4, 0.6))


def sweep(basins: Basins, favour: Callable[[bool], None]) -> Search[None]:
    """The lane. If the variables act apart, it asks for favour, and its lines hold anywhere."""
    archive = basins.archive
    while archive.record == np.inf:
        yield None
    separable = yield from _is_separable(basins)
    while True:
        origin, level = archive.u[archive.best].copy(), archive.merit[archive.best]
        lines, credit = [Line(t, level) for t in origin], 0
        while separable or credit > 0 or np.linalg.norm(archive.u[archive.best] - origin) < _NEAR:
            favour(separable or credit > 0)
            record = archive.record
            combined = yield from _extend(archive, origin, lines)
            gains = np.array([level - line.f.min() for line in lines])
            adds_up = level - archive.merit[combined] > (gains.max() + gains.sum()) / 2
            credit = CREDIT if adds_up and archive.merit[combined] < record else credit - 1
            if archive.record < record and basins.remoteness(archive.best) > _NEAR / 2:
                yield from basins.descend(archive.best, _NEAR)


def _extend(archive: Archive, origin: Array, lines: list[Line]) -> Search[int]:
    """Add points to each line. Returns the point that combines their best positions."""
    for _ in range(_STEPS):
        positions = [line.next(archive.task.rng) for line in lines]
        numbers = yield from evaluate(archive, _along_axes(origin, positions))
        for line, t, value in zip(lines, positions, archive.merit[numbers]):
            line.add(t, value)
    (combined,) = yield from evaluate(archive, np.array([[line.best for line in lines]]))
    return int(combined)


def _along_axes(origin: Array, positions: list[float]) -> Array:
    points = np.tile(origin, (origin.size, 1))
    np.fill_diagonal(points, positions)
    return points


def _is_separable(basins: Basins) -> Search[bool]:
    """In a sum of functions of one variable, two points that swap coordinates keep their sum."""
    archive, rng, n = basins.archive, basins.archive.task.rng, basins.archive.task.n
    best, other, swapped = archive.best, rng.random(n), np.arange(n) % 2 == 0
    u = archive.u[best]
    corners = np.array([other, np.where(swapped, u, other), np.where(swapped, other, u)])
    numbers = yield from evaluate(archive, corners)
    a, b, c, d = archive.merit[[best, *numbers]]
    return bool(abs(a + b - c - d) < 1e-6 * (abs(a - c) + abs(a - d)))
