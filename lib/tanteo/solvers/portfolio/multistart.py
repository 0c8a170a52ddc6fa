"""The local searches that the strategies start, with tests that keep two out of one basin.

Points are named by their indices in the archive, and lengths are in the unit cube.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Status
from tanteo.solvers.local.options import LocalOptions
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.descent import Descent
from tanteo.solvers.portfolio.integers.search import (
    descend_by_unit_steps,
    descend_in_all_variables,
    is_least_of_neighbours,
)
from tanteo.solvers.portfolio.scheduler import Search, evaluate, leading_share
from tanteo.solvers.portfolio.tuning import TUNING


@dataclass(eq=False)
class Basin:
    """A basin of attraction, known through the local search that descends in it."""

    minimizer: int  # the search's best point so far
    search: Descent | None  # None once it has ended
    converged: bool = False
    running: bool = True
    noise: Array | float = 0.0  # the standard deviation that its search found in each function
    last_estimate: OptimizeResult | None = None  # of its search, when that ended

    @property
    def denoised(self) -> OptimizeResult | None:
        return self.last_estimate if self.search is None else self.search.denoised


class Basins:
    """All local searches: the running, the paused and the ended."""

    def __init__(self, archive: Archive, options: LocalOptions, tol: float) -> None:
        self.archive, self.options, self._tol = archive, options, tol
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

    def search_from(self, start: int, radius: float, is_first: bool = False) -> Search[None]:
        """Run a local search in all variables from an evaluated point, until it ends or pauses."""
        archive = self.archive
        workers = leading_share(archive.task) if is_first or start == archive.incumbent else 1
        if archive.merit[start] == math.inf:
            return
        if archive.space.has_integers:
            basin = Basin(start, None)  # keeps other searches away meanwhile
            self.all.append(basin)
            start = yield from descend_in_all_variables(archive, start, radius, workers)
            if not archive.space.real.any():
                start = yield from descend_by_unit_steps(archive, start)
            self.all.remove(basin)
            radius = min(radius, TUNING.real_radius)
        yield from self.search_reals(start, radius, workers)

    def search_reals(self, start: int, radius: float, workers: int = 1) -> Search[None]:
        """The same in the real variables alone."""
        archive = self.archive
        others = _minimizers(self.all)
        if archive.merit[start] == math.inf or self._is_near_better(start, others, 0.0):
            return
        basin = Basin(start, None)
        self.all.append(basin)
        if not archive.space.real.any():
            basin.converged = is_least_of_neighbours(archive, start)
            self._stop(basin)
            return
        known = np.append(start, self._worse_neighbours(start, radius))
        basin.search = Descent(archive, known, radius, self.options, workers)
        if (yield from basin.search.start()) is None:
            yield from self.run(basin, self.pause_rule(basin))
        else:
            self.all.remove(basin)

    def refine(self) -> Search[None]:
        """The strategy that runs the other paused searches to convergence, the best first."""
        while True:
            paused = [basin for basin in self.all if basin.search and not basin.running]
            paused.sort(key=lambda basin: self.archive.merit[basin.minimizer])
            for basin in paused[TUNING.max_paused :]:
                basin.search = None
            at_best = self.at(self.archive.best) if paused else None  # the finisher's
            for basin in [other for other in paused if other is not at_best][:1]:
                yield from self.run(basin, lambda: self.archive.best == basin.minimizer)  # noqa: B023
            yield None

    def at(self, index: int) -> Basin | None:
        """The best search whose minimizer counts as the same as this point."""
        same = self._at(index, self.all) if self.all else []
        return same[0] if same else None

    def _at(self, index: int, basins: list[Basin]) -> list[Basin]:
        archive, minimizers = self.archive, _minimizers(basins)
        is_near = archive.distances(archive.u[index], minimizers) < self.resolution
        same = np.flatnonzero(is_near & archive.has_integers_of(index, minimizers))
        return [basins[k] for k in same[archive.merit[minimizers[same]].argsort(kind="stable")]]

    def _worse_neighbours(self, start: int, radius: float) -> Indices:
        """Archived points for a search's first model. A better one would displace its start."""
        archive = self.archive
        near = archive.nearby(start)
        distances, merits = archive.distances(archive.u[start], near), archive.merit[near]
        inner, outer = TUNING.reuse_range
        is_worse = (merits > archive.merit[start]) & (merits < math.inf)
        in_range = (distances > inner * radius) & (distances < outer * radius)
        usable = is_worse & in_range & archive.has_integers_of(start, near)
        return near[usable][distances[usable].argsort()[: TUNING.reused_points * archive.task.n]]

    def pause_rule(self, basin: Basin, is_polish: bool = False) -> Callable[[], bool]:
        """Pause a search once it is unlikely to beat the incumbent, or has little to gain."""
        archive, search, poor_count = self.archive, basin.search, 0
        assert search is not None

        def should_pause() -> bool:
            nonlocal poor_count
            gap = archive.rows[basin.minimizer, 0] - archive.best_merit
            share = TUNING.polished_share if is_polish else TUNING.small_share
            worthwhile = TUNING.poor_reduction * gap if gap else share * archive.spread
            poor_count = poor_count + 1 if search.predicted_reduction < worthwhile else 0
            is_small = search.radius < TUNING.pause_radius and not is_polish
            return poor_count >= TUNING.poor_iterations or is_small

        return should_pause

    def run(self, basin: Basin, should_pause: Callable[[], bool]) -> Search[None]:
        """Iterate a search until it ends, reaches a known minimizer, or should pause."""
        archive, search = self.archive, basin.search
        assert search is not None
        basin.running = True
        others = _minimizers([other for other in self.all if other is not basin])
        for _ in range(TUNING.max_iterations * (archive.task.n + 1)):
            yield from search.iterate()
            basin.minimizer, radius = search.minimizer, search.radius
            stop, feasible = search.termination(), archive.is_feasible(basin.minimizer)
            if self._is_near_better(basin.minimizer, others, radius):
                self.all.remove(basin)
                return
            if stop is not None or radius <= (self._tol if feasible else TUNING.infeasible_tol):
                basin.converged = feasible and (stop is None or stop.status == Status.CONVERGED)
                basin.search, basin.noise, basin.last_estimate = None, search.noise, search.denoised
                break
            if should_pause():
                break
        self._stop(basin)

    def _is_near_better(self, minimizer: int, others: Indices, radius: float) -> bool:
        """Whether a search with this radius has reached one of `others` that is no worse."""
        archive = self.archive
        is_better = archive.merit[others] <= archive.merit[minimizer]
        better = others[is_better & archive.has_integers_of(minimizer, others)]
        near = min(TUNING.merge_share * radius, TUNING.max_merge_distance)
        return bool(better.size and archive.distances(archive.u[minimizer], better).min() <= near)

    def _stop(self, basin: Basin) -> None:
        """Of the paused or ended searches at this basin's minimizer, keep only the best."""
        basin.running = False
        for other in self._at(basin.minimizer, [b for b in self.all if not b.running])[1:]:
            self.all.remove(other)
        self.archive.update_penalty()


def _minimizers(basins: list[Basin]) -> Indices:
    return np.array([basin.minimizer for basin in basins], dtype=np.intp)
