"""Weighted fair scheduling of the evaluations, and the workers, among several strategies.

Each point advances its strategy's virtual time by 1 / weight, and the strategy with the least
virtual time goes next. In the long run, the points are shared in proportion to the weights.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Halt, Outcome, Routine, Values
from tanteo.solvers.common.relay import relay
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.tuning import TUNING

# A search yields points of the box and is sent their indices in the archive. It yields None if it
# has nothing to do for now.
Search: TypeAlias = Generator[Array | None, Indices, Outcome]


@dataclass(eq=False)
class Strategy:
    """A search that never ends, and its state in the scheduler."""

    search: Search[None]
    weight: float
    virtual_time: float = 0.0
    patience: float = math.inf  # the points without a new incumbent that halve its weight
    since_improvement: int = 0  # its points since it last found a new incumbent
    discounted: int = 0  # points left at the discounted cost
    requested: Array | None = None

    def advance(self, archive: Archive) -> list[Array]:
        """Resume the search if its request is evaluated, and return the points that it lacks."""
        if pending := self._pending(archive):
            return pending
        answer = None if self.requested is None else archive.indices(self.requested)
        self.requested = self.search.send(answer)  # type: ignore[arg-type]
        return self._pending(archive)

    def charge(self, count: int) -> None:
        """Advance the virtual time by the cost of `count` points."""
        cost = (1 + self.since_improvement / self.patience) / self.weight
        if self.discounted > 0:
            cost = min(cost, TUNING.discounted_cost)
        self.virtual_time += count * cost
        self.discounted -= count
        self.since_improvement += count

    def reward(self, n: int) -> None:
        """Discount the points that follow a new incumbent, so that progress is not interrupted."""
        per_variable, extra = TUNING.discounted_points
        self.discounted, self.since_improvement = per_variable * n + extra, 0

    def _pending(self, archive: Archive) -> list[Array]:
        return [] if self.requested is None else [x for x in self.requested if not archive.has(x)]


def next_batch(strategies: list[Strategy], archive: Archive) -> Routine[bool]:
    """Evaluate and archive one batch. Return False if no strategy can find a new point."""
    with np.errstate(all="ignore"):
        batch = _fill_batch(strategies, archive)
    if not batch:
        return False
    points = np.array([x for x, _ in batch])
    first, old_incumbent = archive.count, archive.incumbent
    try:
        values = yield points
    except Halt as halt:
        if halt.values is not None and halt.values.f.size:
            _store(archive, points, halt.values)
        raise
    _store(archive, points, values)
    reduction = float(archive.merit[old_incumbent]) - archive.best_merit
    is_significant = first == 0 or reduction > TUNING.min_improvement * abs(archive.best_merit)
    if archive.incumbent >= first and is_significant:
        _, finder = batch[archive.incumbent - first]
        finder.reward(archive.task.n)
    return True


def _store(archive: Archive, points: Array, values: Values) -> None:
    with np.errstate(all="ignore"):
        archive.add(points, *values)


def _fill_batch(strategies: list[Strategy], archive: Archive) -> list[tuple[Array, Strategy]]:
    """Take distinct points from the strategies, by virtual time, until every worker has one."""
    workers = archive.task.workers
    max_size = workers * max(1, int(TUNING.batch_share * archive.count / workers))
    batch: dict[bytes, tuple[Array, Strategy]] = {}
    available = list(strategies)
    for attempt in range(TUNING.max_idle_attempts):
        strategy = min(available, key=lambda strategy: strategy.virtual_time)
        room = -len(batch) % workers if batch else max_size
        pending = strategy.advance(archive)[:room]
        strategy.charge(len(pending) or 1)  # an idle turn costs too, so that others get theirs
        if pending:
            available.remove(strategy)
            batch.update((x.tobytes(), (x, strategy)) for x in pending)
        workers_are_busy = len(batch) % workers == 0
        cannot_fill = not available or attempt > TUNING.fill_attempts * len(strategies)
        if batch and (workers_are_busy or cannot_fill):
            break
    return list(batch.values())


def evaluate(archive: Archive, u: Array) -> Search[Indices]:
    """Request points given in the unit cube, and return their indices in the archive."""
    return (yield archive.to_box(u))


def as_search(routine: Routine[Outcome], archive: Archive, merits: bool = False) -> Search[Outcome]:
    """Run part of another solver through the archive. With `merits`, it sees those instead of f."""

    def answer(points: Array) -> Search[Values]:
        if not np.isfinite(points).all():  # an overflow counts as a failure, unevaluated
            failed = Values(np.full(len(points), np.inf), archive.rows[[0] * len(points), 1:])
            yield None
            return failed
        indices = yield np.clip(points, archive.task.lower, archive.task.upper)
        rows = archive.rows[indices]
        return Values(archive.merit[indices] if merits else rows[:, 0], rows[:, 1:])

    return relay(routine, answer)
