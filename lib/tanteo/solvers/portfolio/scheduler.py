"""Weighted fair scheduling of the evaluations, and the workers, among several strategies.

Each point advances its strategy's virtual time by 1 / weight, and the strategy with the least
virtual time goes next. In the long run, the points are shared in proportion to the weights.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Halt, Iteration, Outcome, Routine
from tanteo.core.task import Task
from tanteo.solvers.common.relay import relay
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.tuning import TUNING, Schedule

# A search yields points of the box and is sent their indices in the archive. It yields None if it
# has nothing to do for now.
Search: TypeAlias = Generator[Array | None, Indices, Outcome]


@dataclass(eq=False)
class Strategy:
    """A search that never ends, and its state in the scheduler. See `Schedule` for its claim."""

    search: Search[None]
    weight: float
    virtual_time: float
    patience: float
    stamina: float
    haste: float = 1.0
    since_improvement: int = 0  # its points since it last found a new incumbent
    discounted: int = 0  # points left at the discounted cost
    streak: int = 0  # its points since the discount began
    requested: Array | None = None

    @classmethod
    def of(cls, search: Search[None], schedule: Schedule, task: Task) -> "Strategy":
        factor, n = schedule.constrained if task.constraints else 1.0, task.n
        weight, delay = schedule.weight * factor, schedule.delay * n / factor
        patience, stamina = schedule.patience * n, schedule.stamina * n
        return cls(search, weight, delay, patience, stamina, schedule.haste)

    def advance(self, archive: Archive) -> list[Array]:
        """Resume the search if its request is evaluated, and return the points that it lacks."""
        if pending := self._pending(archive):
            return pending
        answer = None if self.requested is None else archive.indices(self.requested)
        self.requested = self.search.send(answer)  # type: ignore[arg-type]
        return self._pending(archive)

    def charge(self, count: int) -> None:
        """Advance the virtual time by the cost of `count` points."""
        if not count:  # an idle turn costs too, so that others get theirs
            self.virtual_time += max(1 / self.weight, TUNING.idle_cost)
            return
        cost = (1 + self.since_improvement / self.patience) / self.weight
        if self.discounted > 0 and self.stamina:
            self.streak += count
            cost = min(cost, TUNING.discounted_cost * (1 + (self.streak / self.stamina) ** 2))
        else:
            self.streak, cost = 0, cost / self.haste
        self.virtual_time += count * cost
        self.discounted -= count
        self.since_improvement += count

    def reward(self, n: int) -> None:
        """Discount the points that follow a new incumbent, so that progress is not interrupted."""
        per_variable, extra = TUNING.discounted_points
        self.discounted, self.since_improvement = per_variable * n + extra, 0

    def _pending(self, archive: Archive) -> list[Array]:
        return [] if self.requested is None else archive.missing(self.requested)


def leading_share(task: Task) -> int:
    """The points that a leading strategy asks for at once: for half the workers, or at least 2.

    With all the workers' it would take turns with the next, and each would step half as often.
    """
    return min(task.workers, max(2, (task.workers + 1) // 2))


def turns(available: list[Strategy]) -> Iterator[Strategy]:
    """The strategy of least virtual time, again and again. The caller may remove the latest.

    The limit counts from when all have had a turn, since idle ones may be far behind the others.
    """
    unasked, remaining = set(available), TUNING.max_idle_attempts
    while remaining:
        strategy = min(available, key=lambda strategy: strategy.virtual_time)
        unasked.discard(strategy)
        remaining -= not unasked
        yield strategy


def next_batch(strategies: list[Strategy], archive: Archive) -> Routine[bool]:
    """Evaluate and archive one batch. Return False if no strategy can find a new point."""
    with np.errstate(all="ignore"):
        batch = _fill_batch(strategies, archive)
    if not batch:
        return False
    points = np.array([x for x, _ in batch])
    first, old_incumbent = archive.count, archive.incumbent
    yield from _evaluate_and_store(archive, points)
    reduction = float(archive.merit[old_incumbent]) - archive.best_merit
    is_significant = first == 0 or reduction > TUNING.min_improvement * abs(archive.best_merit)
    if archive.incumbent >= first and is_significant:
        _, finder = batch[archive.incumbent - first]
        finder.reward(archive.task.n)
    return True


def run_alone(search: Search[Outcome], archive: Archive, iteration: Iteration) -> Routine[Outcome]:
    """Run one search to its end, with no other beside it. Each batch is an iteration."""

    def answer(points: Array | None) -> Routine[Indices | None]:
        if points is None:
            return None
        if missing := archive.missing(points):
            yield from _evaluate_and_store(archive, np.array(missing))
            yield iteration
        return archive.indices(points)

    return relay(search, answer, lambda: np.errstate(all="ignore"))  # type: ignore[arg-type]


def _evaluate_and_store(archive: Archive, points: Array) -> Routine[None]:
    try:
        values = yield points
    except Halt as halt:
        if halt.values is not None and halt.values.f.size:
            archive.add(points, halt.values)
        raise
    archive.add(points, values)


def _fill_batch(strategies: list[Strategy], archive: Archive) -> list[tuple[Array, Strategy]]:
    """Take distinct points from the strategies, by virtual time, until every worker has one."""
    workers = archive.task.workers
    max_size = workers * max(1, int(TUNING.batch_share * archive.count / workers))
    batch: dict[bytes, tuple[Array, Strategy]] = {}
    available = list(strategies)
    for attempt, strategy in enumerate(turns(available)):
        room = -len(batch) % workers if batch else max_size
        pending = strategy.advance(archive)[:room]
        strategy.charge(len(pending))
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
    return (yield archive.space.to_box(u))
