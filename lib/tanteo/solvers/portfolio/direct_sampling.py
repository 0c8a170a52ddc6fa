"""DIRECT's partition covers the box, and its promising samples start local searches."""

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.solvers.partition.options import DirectOptions
from tanteo.solvers.partition.partition import Partition, trisection
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.scheduler import Search, evaluate, relay

NEIGHBOURHOOD = 1.2  # of a sample, in sides of its box
_RADIUS = 0.1  # the largest with which a search starts
_SMALLEST = 0.01  # boxes with shorter sides are divided only when there are no others
_LOOKED_AT = 30  # samples that one choice of a start considers


class Boxes:
    """Two lanes share it: one samples, and the other starts searches."""

    def __init__(self, basins: Basins) -> None:
        self.basins, self.archive = basins, basins.archive
        task = self.archive.task
        options = DirectOptions(locally_biased=True, sides="one", eps=0.0)
        self._partition = Partition(task, options, trisection(task, options))
        self._numbers: Indices = np.empty(0, np.intp)  # of its samples, in the archive
        self._sides: Array = np.empty(0)  # of their boxes
        self._passed: Array = np.empty(0)  # the side at which each was passed over; 0 if tried

    def cover(self) -> Search[None]:
        """The lane that divides boxes. It leaves the small ones to the local searches."""
        partition, archive, store = self._partition, self.archive, self._partition.store
        yield from relay(partition.start(), archive, merits=True)
        while True:
            partition.f_min = min(partition.f_min, archive.record)
            selected = partition.select()
            if not selected.size:
                yield None
                continue
            sides = store.longest_sides(selected)
            selected = selected[sides >= min(_SMALLEST, sides.max())]
            yield from relay(partition.divide(selected), archive, merits=True)
            new = store.to_task(store.points[self._numbers.size : store.sample_count])
            new = np.clip(new, archive.task.lower, archive.task.upper)
            self._numbers = np.append(self._numbers, archive.numbers(new))
            self._passed = np.append(self._passed, np.full(len(new), np.inf))
            self._sides = store.longest_sides(store.samples["box"][: store.sample_count])

    def start_searches(self) -> Search[None]:
        """The lane that searches from samples with no better neighbour, or else from anywhere."""
        basins, task = self.basins, self.archive.task
        while True:
            sample = self._promising()
            if sample is not None:
                start, radius = self._numbers[sample], min(self._sides[sample] / 2, _RADIUS)
                if (yield from basins.is_new(start)):
                    yield from basins.descend(start, radius)
            elif self._numbers.size > 4 * task.n or task.workers > 1:
                (start,) = yield from evaluate(self.archive, task.rng.random((1, task.n)))
                yield from basins.descend(start, _RADIUS)
            yield None

    def _promising(self) -> int | None:
        """A sample that was passed over is looked at again once its box is smaller."""
        archive, numbers = self.archive, self._numbers
        merits = archive.merit[numbers]
        due = np.flatnonzero((self._sides < self._passed) & (merits < np.inf))
        rivals = np.append(numbers, self.basins.bottoms())
        for sample in due[merits[due].argsort(kind="stable")[:_LOOKED_AT]].tolist():
            side = self._passed[sample] = self._sides[sample]
            better = rivals[archive.merit[rivals] < merits[sample]]
            if not (
                archive.distances(archive.u[numbers[sample]], better) < NEIGHBOURHOOD * side
            ).any():
                self._passed[sample] = 0.0
                return int(sample)
        return None
