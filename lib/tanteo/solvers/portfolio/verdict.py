"""The strategy that finishes and checks each new best point, which decides a run's success."""

import contextlib
import math

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core.protocol import Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.supervisor.loop import EndedSearch, Supervisor
from tanteo.solvers.portfolio.descent import Overtaken, Slice
from tanteo.solvers.portfolio.integers.search import unit_steps
from tanteo.solvers.portfolio.multistart import Basin, Basins
from tanteo.solvers.portfolio.scheduler import Search
from tanteo.solvers.portfolio.tuning import TUNING

NO_BETTER_INTEGER = "No step of 1 in an integer variable gives a better point."


def with_integers_checked(stop: Stop, task: Task) -> Stop:
    """A success in the real variables, after the neighbours in the others were tried too."""
    message = f"{stop.message} {NO_BETTER_INTEGER}".strip()
    if not task.ordered.all():
        message += " Nor does another level of one choice alone."
    return Stop(stop.status, message, stop.fields)


class Finisher:
    """Runs the local search at the best point to its end, and then `auto`'s check."""

    def __init__(self, basins: Basins) -> None:
        self._basins, self._archive = basins, basins.archive
        self._polished: Basin | None = None
        self._checked: int | None = None  # the point that was last checked
        self._outcome = Stop(Status.BUDGET, "")  # of that check
        self._unresolved = np.zeros(self._archive.task.n)  # moves too short for it to count

    @property
    def outcome(self) -> Stop | None:
        """That of the check of the best point, or of one that it cannot be told from, if any."""
        archive, checked = self._archive, self._checked
        if checked is None:
            return None
        f, x = archive.rows[[archive.best, checked], 0], archive.x[[archive.best, checked]]
        is_as_good = math.isclose(*f, rel_tol=TUNING.same_value)
        return self._outcome if is_as_good or (abs(x[0] - x[1]) <= self._unresolved).all() else None

    @property
    def denoised(self) -> OptimizeResult | None:
        """The least of the searches' estimates whose noise would explain the least values.

        A search can take steps or kinks for noise. The least values then agree far too well.
        """
        archive = self._archive
        is_feasible = ~archive.violations(archive.rows).any(axis=1)
        least = np.sort(archive.rows[is_feasible, 0])[: TUNING.lucky_values]
        basins = [basin for basin in self._basins.all if archive.is_feasible(basin.minimizer)]
        estimates = [
            estimate
            for estimate in (*(b.denoised for b in basins), self._outcome.fields.get("denoised"))
            if estimate is not None
            and estimate.fun - least[0] <= TUNING.most_luck * estimate.noise
            and least[-1] - least[0] >= TUNING.least_scatter * estimate.noise
        ]
        # Of those that are equal within the noise, the oldest tends to rest on the most points.
        lowest = min((estimate.fun for estimate in estimates), default=math.inf)
        return next((each for each in estimates if each.fun - each.noise <= lowest), None)

    def finish(self) -> Search[None]:
        """The strategy. It leaves a new best point alone for a while, since a better may follow."""
        archive, basins = self._archive, self._basins
        while True:
            yield None
            best = archive.best
            wait = TUNING.wait_to_finish[self._checked is not None] * archive.task.n
            if self.outcome:
                continue
            if not archive.is_feasible(best):
                yield from self._restore()
                continue
            if archive.count - best <= wait:
                yield from self._polish()
                continue
            if basins.at(best) is None:
                yield from basins.search_from(best, TUNING.finish_radius)
            basin = basins.at(archive.best)
            if basin is not None and basin.search is not None:
                if basin.running:
                    continue
                yield from basins.run(basin, lambda: basins.at(archive.best) is not basin)  # noqa: B023
            if basin is None or basin is basins.at(archive.best):
                with contextlib.suppress(Overtaken):
                    yield from self._check(archive.best)

    def _restore(self) -> Search[None]:
        """Resume the search at the least violation, which may lack only its last digits."""
        archive, basins = self._archive, self._basins
        basin = basins.at(archive.best) if archive.count else None
        if basin and basin.search and not basin.running:
            yield from basins.run(basin, lambda: archive.is_feasible(archive.best))

    def _polish(self) -> Search[None]:
        """Resume the search at the best point sooner, but only while it has digits to gain."""
        archive, basins = self._archive, self._basins
        if archive.count - archive.best <= TUNING.wait_to_polish * archive.task.n:
            return
        basin = basins.at(archive.best)
        if basin and basin.search and not basin.running and basin is not self._polished:
            self._polished = basin
            yield from basins.run(basin, basins.pause_rule(basin, is_polish=True))

    def _check(self, best: int) -> Search[None]:
        archive, outcome = self._archive, Stop(Status.CONVERGED, "")
        unresolved = np.zeros(archive.task.n)
        if archive.space.real.any():
            part = Slice(archive, best, archive.task.workers)
            outcome = yield from self._check_reals(part, best)
            f, c = archive.values(np.array(part.seen))
            best = part.seen[archive.task.feasibility.assess(f.copy(), c).best]
            moves = abs(archive.x[part.seen] - archive.x[best])
            shortest = moves.min(axis=0, where=moves > 0, initial=np.inf)
            unresolved = np.where(shortest < np.inf, TUNING.unresolved_share * shortest, 0.0)
        if archive.space.has_integers:
            yield unit_steps(archive, archive.x[best])
        if archive.space.has_integers and outcome.status.success:
            outcome = with_integers_checked(outcome, archive.task)
        self._checked, self._outcome, self._unresolved = best, outcome, unresolved
        if (basin := self._basins.at(archive.best)) and self.outcome and outcome.status.success:
            basin.minimizer, basin.converged = archive.best, True

    def _check_reals(self, part: Slice, best: int) -> Search[Stop]:
        """If the check fails, `auto` goes on from there as it would in a run of its own."""
        archive, basin = self._archive, self._basins.at(best)
        x, scales = part.task.x0, archive.space.half_width[archive.space.real]
        end = Point(x, archive.rows[best].copy())
        ended = EndedSearch(part.task, self._basins.options, scales, basin.noise if basin else 0.0)
        # The check measures changes against those from an origin. Any in the basin will do.
        inwards = np.where(x - part.task.lower < part.task.upper - x, 1.0, -1.0)
        origin = x + TUNING.basin_width * inwards * np.minimum(scales, part.sizes(x))
        gaps = abs(archive.rows[:, 0] - archive.rows[best, 0])
        gaps = gaps[(gaps > 0) & (gaps < np.inf)][: TUNING.typical_points * (archive.task.n + 1)]
        decrease = float(np.median(gaps)) if gaps.size else 0.0  # since the first points
        supervisor = Supervisor(part.task, self._basins.options)

        def is_overtaken() -> bool:
            distance = np.linalg.norm(archive.u[archive.best] - archive.u[best])
            return bool(distance > self._basins.resolution) and not part.has(archive.best)

        return (yield from part.run(supervisor.confirm(ended, end, origin, decrease), is_overtaken))
