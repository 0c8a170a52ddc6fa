"""The portfolio in an asynchronous run: each strategy waits only for its own points."""

import itertools

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Offer, Routine
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.scheduler import Strategy, turns
from tanteo.solvers.portfolio.tuning import TUNING


class AsynchronousScheduler:
    """A free worker goes to the strategy of least virtual time that has a point to start."""

    def __init__(self) -> None:
        self._running: dict[bytes, Strategy | None] = {}
        self._spares: dict[Strategy, list[Array]] = {}  # to start while it waits for its points

    def next_arrival(self, strategies: list[Strategy], archive: Archive) -> Routine[bool]:
        """Offer points until one is archived. Return False if no strategy can find a new one."""
        point = None
        while (arrival := (yield Offer(point))) is None:
            with np.errstate(all="ignore"):
                point = self._next_point(strategies, archive)
            if point is None and not self._running:
                return False
        # An overdue point is archived as a failure, and again if it finishes. That would upset the
        # count of a finite set.
        if archive.has(arrival.point) and not archive.space.real.any():
            return True
        finder = self._running.pop(arrival.point.tobytes(), None)
        first, old_incumbent = archive.count, archive.incumbent
        archive.add(arrival.point[None], arrival.values)
        reduction = float(archive.merit[old_incumbent]) - archive.best_merit
        is_significant = first == 0 or reduction > TUNING.min_improvement * abs(archive.best_merit)
        if finder is not None and archive.incumbent == first and is_significant:
            finder.reward(archive.task.n)
        return True

    def _next_point(self, strategies: list[Strategy], archive: Archive) -> Array | None:
        available = list(strategies)
        attempts = TUNING.fill_attempts * len(strategies) if self._running else None
        for strategy in itertools.islice(turns(available), attempts):
            before, pending = strategy.requested, strategy.advance(archive)
            if strategy.requested is not before:
                self._spares[strategy], archive.spares = archive.spares, []
            pending += [x for x in self._spares.get(strategy, ()) if pending and not archive.has(x)]
            point = next((x for x in pending if x.tobytes() not in self._running), None)
            if point is not None:
                strategy.charge(1)
                self._running[point.tobytes()] = strategy
                return point
            if not pending:
                strategy.charge(0)
            elif len(available) > 1:
                available.remove(strategy)
        return self._random_point(archive) if self._running else None

    def _random_point(self, archive: Archive) -> Array | None:
        """For a worker that is free while every strategy waits."""
        point = archive.space.to_box(archive.task.rng.random(archive.task.n))
        if archive.has(point) or point.tobytes() in self._running:
            return None
        self._running[point.tobytes()] = None
        return point
