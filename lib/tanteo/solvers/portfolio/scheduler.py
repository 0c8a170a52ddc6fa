"""Several searches share the evaluations, and the workers."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Halt, Outcome, Routine, Values
from tanteo.solvers.portfolio.archive import Archive

# A search yields points of the box and is sent their numbers in the archive. It yields None if it
# has nothing to do for now.
Search: TypeAlias = Generator[Array | None, Indices, Outcome]

ROLLING_PRICE = 0.05  # of a point, for a lane that has just set a record
_OVERSHOOT = 0.02  # a batch may be this share of all evaluations so far
_MOST_IDLE = 2000  # turns without a new point, after which the box is taken to have none


@dataclass(eq=False)
class Lane:
    """A search that never ends, and its account. The lane with the least `debt` is served first."""

    search: Search[None]
    weight: float
    debt: float = 0.0
    patience: float = math.inf  # the points without a record that halve its weight
    since_record: int = 0
    rolling: int = 0  # points left at the lower price
    asked: Array | None = None

    def advance(self, archive: Archive) -> list[Array]:
        """The points that it waits for. Once the archive has them all, its search goes on."""
        if waiting := self._waiting(archive):
            return waiting
        answer = None if self.asked is None else archive.numbers(self.asked)
        self.asked = self.search.send(answer)  # type: ignore[arg-type]
        return self._waiting(archive)

    def charge(self, count: int) -> None:
        price = (1 + self.since_record / self.patience) / self.weight
        self.debt += count * (min(price, ROLLING_PRICE) if self.rolling > 0 else price)
        self.rolling -= count
        self.since_record += count

    def _waiting(self, archive: Archive) -> list[Array]:
        return [] if self.asked is None else [x for x in self.asked if not archive.has(x)]


def serve(lanes: list[Lane], archive: Archive) -> Routine[bool]:
    """Evaluate one batch. False if no lane can find a point that is new."""
    with np.errstate(all="ignore"):
        batch = _fill(lanes, archive)
    if not batch:
        return False
    points, record = np.array([x for x, _ in batch.values()]), archive.best
    try:
        values = yield points
    except Halt as halt:
        if halt.values is not None and halt.values.f.size:
            _keep(archive, points, halt.values)
        raise
    first = archive.count
    _keep(archive, points, values)
    gain = float(archive.merit[record]) - archive.record
    if archive.best >= first and (not first or gain > 1e-10 * abs(archive.record)):
        lane = list(batch.values())[archive.best - first][1]
        lane.rolling, lane.since_record = 3 * archive.task.n + 5, 0
    return True


def _keep(archive: Archive, points: Array, values: Values) -> None:
    with np.errstate(all="ignore"):
        archive.add(points, *values)


def _fill(lanes: list[Lane], archive: Archive) -> dict[bytes, tuple[Array, Lane]]:
    """Take points from the lanes in order of debt, until every worker has one."""
    workers = archive.task.workers
    room = workers * max(1, int(_OVERSHOOT * archive.count / workers))
    batch: dict[bytes, tuple[Array, Lane]] = {}
    free = list(lanes)
    for attempt in range(_MOST_IDLE):
        lane = min(free, key=lambda lane: lane.debt)
        waiting = lane.advance(archive)[: -len(batch) % workers if batch else room]
        lane.charge(len(waiting) or 1)
        if waiting:
            free.remove(lane)
            batch.update((x.tobytes(), (x, lane)) for x in waiting)
        if batch and (len(batch) % workers == 0 or not free or attempt > 10 * len(lanes)):
            break
    return batch


def evaluate(archive: Archive, u: Array) -> Search[Indices]:
    """The numbers of points that are given in the unit cube."""
    return (yield archive.to_box(u))


def relay(steps: Routine[Outcome], archive: Archive, merits: bool = False) -> Search[Outcome]:
    """Run part of a solver in a lane. It sees the true values, or else the merits."""
    answer = None
    while True:
        try:
            points = steps.send(answer)
        except StopIteration as end:
            return end.value
        assert isinstance(points, np.ndarray)
        if not np.isfinite(points).all():  # an overflow counts as a failure, unevaluated
            answer = Values(np.full(len(points), np.inf), archive.rows[[0] * len(points), 1:])
            yield None
            continue
        numbers = yield np.clip(points, archive.task.lower, archive.task.upper)
        rows = archive.rows[numbers]
        answer = Values(archive.merit[numbers] if merits else rows[:, 0], rows[:, 1:])
