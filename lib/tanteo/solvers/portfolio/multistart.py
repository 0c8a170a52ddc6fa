"""The local searches that the strategies start, with tests that keep two out of one basin.

Points are named by their indices in the archive, and lengths are in the unit cube.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from tanteo.core.arrays import Indices
from tanteo.core.protocol import Status
from tanteo.solvers.kriging.loop import LocalSearch
from tanteo.solvers.kriging.options import LocalOptions
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.scheduler import Search, as_search, evaluate
from tanteo.solvers.portfolio.tuning import TUNING


@dataclass(eq=False)
class Basin:
    """A basin of attraction, known through the local search that descends in it."""

    minimizer: int  # the search's best point so far
    search: LocalSearch | None  # None once it has ended
    converged: bool = False
    running: bool = True


class Basins:
    """All local searches: the running, the paused and the ended."""

    def __init__(self, archive: Archive, options: LocalOptions, tol: float) -> None:
        self.archive, self._options, self._tol = archive, options, tol
        self.all: list[Basin] = []
        self.resolution = max(TUNING.same_minimizer, 2 * tol)  # nearer minimizers count as one

    def distance_to_minimizer(self, index: int) -> float:
        """The distance from a point to the nearest minimizer of any search, at most 1."""
        distances = self.archive.distances(self.archive.u[index], _minimizers(self.all))
        return float(distances.min(initial=1.0))

    def minimizers(self, converged: bool = False) -> Indices:
        """The minimizers of the searches that are not running, or have converged; best first."""
        indices = _minimizers(
            [b for b in self.all if (b.converged if converged else not b.running)]
        )
        return indices[self.archive.merit[indices].argsort(kind="stable")]

    def is_in_new_basin(self, start: int) -> Search[bool]:
        """The hill-valley test between `start` and the nearest minimizer that is no worse.

        They share a basin if the merit never rises along a few points of the segment to it.
        """
        archive = self.archive
        better = _minimizers(self.all)
        better = better[archive.merit[better] <= archive.merit[start]]
        if not better.size:
            return True
        distances = archive.distances(archive.u[start], better)
        if distances.min() < self.resolution:
            return False
        last, u = start, archive.u[start]
        nearest = better[distances.argmin()]
        segment = archive.u[nearest] - u
        for share in TUNING.hill_valley_shares:
            (between,) = yield from evaluate(archive, (u + share * segment)[None])
            if archive.merit[between] > archive.merit[last]:
                return True
            last = between
        return bool(archive.merit[last] < archive.merit[nearest])

    def search_from(self, start: int, radius: float, workers: int = 1) -> Search[None]:
        """Run a local search from an evaluated point, until it ends or pauses."""
        archive = self.archive
        if archive.merit[start] == math.inf:
            return
        reused = np.append(start, self._worse_neighbours(start, radius))
        task = dataclasses.replace(archive.task, start=archive.x[start], tol=0.0, workers=workers)
        known = archive.x[reused], archive.rows[reused]
        search = LocalSearch(task, self._options, archive.half_width, 2 * radius, known)
        basin = Basin(start, search)
        self.all.append(basin)
        if (yield from as_search(search.start(), archive)) is None:
            yield from self._run(basin, may_pause=True)
        else:
            self.all.remove(basin)

    def refine(self) -> Search[None]:
        """The strategy that runs paused searches to convergence, the best first.

        It also searches from an incumbent that the other strategies have left alone.
        """
        archive = self.archive
        while archive.best_merit == math.inf:
            yield None
        while True:
            incumbent = archive.incumbent
            distance, age = self.distance_to_minimizer(incumbent), archive.count - incumbent
            if distance > self.resolution and age > TUNING.unrefined_age * archive.task.n:
                radius = min(TUNING.radius_share * distance, TUNING.refinement_radius)
                yield from self.search_from(incumbent, radius)
            paused = [basin for basin in self.all if basin.search and not basin.running]
            paused.sort(key=lambda basin: archive.merit[basin.minimizer])
            for basin in paused[TUNING.max_paused :]:
                basin.search = None
            if paused:
                yield from self._run(paused[0], may_pause=False)
            yield None

    def _worse_neighbours(self, start: int, radius: float) -> Indices:
        """Archived points for a search's first model. A better one would displace its start."""
        archive = self.archive
        distances = archive.distances(archive.u[start])
        inner, outer = TUNING.reuse_range
        is_worse = (archive.merit > archive.merit[start]) & (archive.merit < math.inf)
        in_range = (distances > inner * radius) & (distances < outer * radius)
        near = np.flatnonzero(is_worse & in_range)
        return near[distances[near].argsort()[: TUNING.reused_points * archive.task.n]]

    def _run(self, basin: Basin, may_pause: bool) -> Search[None]:
        """Iterate a search until it ends, reaches a known minimizer, or pauses.

        If it `may_pause`, it does so once it is unlikely to beat the incumbent or is nearly done.
        """
        archive, search = self.archive, basin.search
        assert search is not None
        basin.running, poor_count = True, 0
        others = _minimizers([other for other in self.all if other is not basin])
        for _ in range(TUNING.max_iterations * (archive.task.n + 1)):
            yield from as_search(search.iterate(), archive)
            basin.minimizer = minimizer = int(archive.indices(search.x[None])[0])
            radius = float((search.region.reach / archive.half_width).max()) / 2
            stop, feasible = search.termination(), archive.is_feasible(minimizer)
            if self._is_near_better(minimizer, others, radius):
                self.all.remove(basin)
                return
            if stop is not None or radius <= (self._tol if feasible else TUNING.infeasible_tol):
                basin.converged = feasible and (stop is None or stop.status == Status.CONVERGED)
                basin.search = None
                break
            if may_pause:
                gap = archive.rows[minimizer, 0] - archive.best_merit
                is_poor = search.predicted_reduction < TUNING.poor_reduction * gap
                poor_count = poor_count + 1 if is_poor else 0
                if poor_count >= TUNING.poor_iterations or radius < TUNING.pause_radius:
                    break
        basin.running = False
        self._drop_duplicates(basin)
        archive.update_penalty()

    def _is_near_better(self, minimizer: int, others: Indices, radius: float) -> bool:
        """Whether a search with this radius has reached one of `others` that is no worse."""
        archive = self.archive
        better = others[archive.merit[others] <= archive.merit[minimizer]]
        near = min(TUNING.merge_share * radius, TUNING.max_merge_distance)
        return bool(better.size and archive.distances(archive.u[minimizer], better).min() <= near)

    def _drop_duplicates(self, basin: Basin) -> None:
        """Of the paused or ended searches at this basin's minimizer, keep only the best."""
        archive = self.archive
        stopped = [other for other in self.all if not other.running]
        distances = archive.distances(archive.u[basin.minimizer], _minimizers(stopped))
        same = [stopped[k] for k in np.flatnonzero(distances < self.resolution)]
        same.sort(key=lambda other: archive.merit[other.minimizer])
        for other in same[1:]:
            self.all.remove(other)


def _minimizers(basins: list[Basin]) -> Indices:
    return np.array([basin.minimizer for basin in basins], dtype=np.intp)
