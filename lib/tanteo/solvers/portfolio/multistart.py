"""Local searches, and the minima that they lead to. No basin is searched twice."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from tanteo.core.arrays import Indices
from tanteo.core.protocol import Status
from tanteo.solvers.kriging.loop import LocalSearch
from tanteo.solvers.kriging.options import LocalOptions
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.scheduler import Search, evaluate, relay

_SAME = 1e-3  # minima that are nearer, in the unit cube, are one
HOPELESS = 0.03  # a search pauses if it promises less than this share of its way to the record
NEARLY_DONE = 1e-4  # or if its region is this small
_ON_THE_WAY = (0.3, 0.65)  # where to look for a hill between two points
_MOST_ITERATIONS = 120  # times n + 1, before a search has to pause
_MOST_PAUSED = 50  # searches that are kept to be resumed


@dataclass(eq=False)
class Basin:
    bottom: int  # the number of its best point
    search: LocalSearch | None  # None once it has ended
    converged: bool = False
    busy: bool = True


class Basins:
    """All local searches: the running, the paused and the ended."""

    def __init__(self, archive: Archive, options: LocalOptions, tol: float) -> None:
        self.archive, self._options, self._tol = archive, options, tol
        self.all: list[Basin] = []
        self.same = max(_SAME, 2 * tol)

    def remoteness(self, number: int) -> float:
        """The distance of a point from the nearest bottom, that of a running search included."""
        bottoms = np.array([basin.bottom for basin in self.all], dtype=np.intp)
        return float(self.archive.distances(self.archive.u[number], bottoms).min(initial=1.0))

    def bottoms(self, converged: bool = False) -> Indices:
        """Of the searches that rest, or only of those that have converged; best first."""
        chosen = [b for b in self.all if (b.converged if converged else not b.busy)]
        numbers = np.array([basin.bottom for basin in chosen], dtype=np.intp)
        return numbers[self.archive.merit[numbers].argsort(kind="stable")]

    def is_new(self, start: int) -> Search[bool]:
        """Whether a hill parts `start` from the nearest bottom that is better."""
        archive = self.archive
        numbers = np.array([basin.bottom for basin in self.all], dtype=np.intp)
        numbers = numbers[archive.merit[numbers] <= archive.merit[start]]
        if not numbers.size:
            return True
        distances = archive.distances(archive.u[start], numbers)
        if distances.min() < self.same:
            return False
        last, u = start, archive.u[start]
        nearest = numbers[distances.argmin()]
        way = archive.u[nearest] - u
        for share in _ON_THE_WAY:
            (between,) = yield from evaluate(archive, (u + share * way)[None])
            if archive.merit[between] > archive.merit[last]:
                return True
            last = between
        return bool(archive.merit[last] < archive.merit[nearest])

    def descend(self, start: int, radius: float, workers: int = 1) -> Search[None]:
        """Search from an evaluated point, with a first radius in the unit cube."""
        archive = self.archive
        if archive.merit[start] == math.inf:
            return
        distances = archive.distances(archive.u[start])
        usable = (archive.merit > archive.merit[start]) & (archive.merit < math.inf)
        near = np.flatnonzero(usable & (distances < 2 * radius) & (distances > 0.1 * radius))
        near = np.append(start, near[distances[near].argsort()[: 2 * archive.task.n]])
        task = dataclasses.replace(archive.task, start=archive.x[start], tol=0.0, workers=workers)
        known = archive.x[near], archive.rows[near]
        search = LocalSearch(task, self._options, archive.half_width, 2 * radius, known)
        basin = Basin(start, search)
        self.all.append(basin)
        if (yield from relay(search.start(), archive)) is None:
            yield from self._follow(basin, to_the_end=False)
        else:
            self.all.remove(basin)

    def finish(self) -> Search[None]:
        """The lane that takes paused searches to their end, the best first."""
        archive = self.archive
        while archive.record == math.inf:
            yield None
        while True:
            best = archive.best
            distance, age = self.remoteness(best), archive.count - best
            if distance > self.same and age > 10 * archive.task.n:  # no lane has searched from it
                yield from self.descend(best, min(distance / 4, 0.01))
            paused = [basin for basin in self.all if basin.search and not basin.busy]
            paused.sort(key=lambda basin: archive.merit[basin.bottom])
            for basin in paused[_MOST_PAUSED:]:
                basin.search = None
            if paused:
                yield from self._follow(paused[0], to_the_end=True)
            yield None

    def _follow(self, basin: Basin, to_the_end: bool) -> Search[None]:
        archive, search = self.archive, basin.search
        assert search is not None
        basin.busy, hopeless = True, 0
        others = np.array([other.bottom for other in self.all if other is not basin], dtype=np.intp)
        for _ in range(_MOST_ITERATIONS * (archive.task.n + 1)):
            yield from relay(search.iterate(), archive)
            basin.bottom = bottom = int(archive.numbers(search.x[None])[0])
            reach = float((search.region.reach / archive.half_width).max()) / 2
            stop, feasible = search.termination(), archive.is_feasible(bottom)
            if self._joins(bottom, others, reach):
                self.all.remove(basin)
                return
            if stop is not None or reach <= (self._tol if feasible else 1e-11):
                basin.converged = feasible and (stop is None or stop.status == Status.CONVERGED)
                basin.search = None
                break
            if not to_the_end:
                gap = archive.rows[bottom, 0] - archive.record
                hopeless = hopeless + 1 if search.predicted_reduction < HOPELESS * gap else 0
                if hopeless >= 2 or reach < NEARLY_DONE:
                    break
        basin.busy = False
        self._absorb(basin)
        archive.reweigh()

    def _joins(self, bottom: int, others: Indices, reach: float) -> bool:
        """Whether the search has come upon the bottom of a basin that is at least as deep."""
        archive = self.archive
        deeper = others[archive.merit[others] <= archive.merit[bottom]]
        near = min(0.3 * reach, 0.02)
        return bool(deeper.size and archive.distances(archive.u[bottom], deeper).min() <= near)

    def _absorb(self, basin: Basin) -> None:
        """Of resting basins with the same bottom, keep the deepest."""
        archive = self.archive
        resting = [other for other in self.all if not other.busy]
        numbers = np.array([other.bottom for other in resting], dtype=np.intp)
        distances = archive.distances(archive.u[basin.bottom], numbers)
        same = [resting[k] for k in np.flatnonzero(distances < self.same)]
        same.sort(key=lambda other: archive.merit[other.bottom])
        for other in same[1:]:
            self.all.remove(other)
