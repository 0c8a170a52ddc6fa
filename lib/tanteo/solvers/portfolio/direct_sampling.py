"""Locally biased DIRECT on the merit, and a multistart from the best of its samples."""

import dataclasses

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Values
from tanteo.solvers.common.relay import relay
from tanteo.solvers.portfolio.multistart import Basins
from tanteo.solvers.portfolio.scheduler import Search, evaluate
from tanteo.solvers.portfolio.tuning import TUNING
from tanteo.solvers.published.partition.options import DirectOptions
from tanteo.solvers.published.partition.partition import Partition, trisection


class DirectSampler:
    """DIRECT's partition, shared by the strategies `sample` and `multistart`."""

    def __init__(self, basins: Basins) -> None:
        self.basins, self.archive = basins, basins.archive
        n = self.archive.task.n
        task = dataclasses.replace(self.archive.task, lower=np.zeros(n), upper=np.ones(n))
        options = DirectOptions(locally_biased=True, sides="one", eps=0.0)
        self._partition = Partition(task, options, trisection(task, options))
        self._indices: Indices = np.empty(0, np.intp)  # of its samples, in the archive
        self._new: list[int] = []  # the same, of a division that is under way
        self._sides: Array = np.empty(0)  # the longest side of each sample's box
        self._rejected_at: Array = np.empty(0)  # that side when last rejected; 0 once tried

    def sample(self) -> Search[None]:
        """The strategy that divides potentially optimal boxes, except the smallest."""
        partition, archive, store = self._partition, self.archive, self._partition.store
        yield from relay(partition.start(), self._merits)
        while True:
            partition.f_min = min(partition.f_min, archive.best_merit)
            selected = partition.select()
            if not selected.size:
                yield None
                continue
            sides = store.longest_sides(selected)
            selected = selected[sides >= min(TUNING.min_side, sides.max())]
            yield from relay(partition.divide(selected), self._merits)
            self._indices, new = np.append(self._indices, self._new), len(self._new)
            self._rejected_at = np.append(self._rejected_at, np.full(new, np.inf))
            self._new.clear()
            self._sides = store.longest_sides(store.samples["box"][: store.sample_count])

    def multistart(self) -> Search[None]:
        """The strategy that starts local searches from samples, or else from random points."""
        basins, task = self.basins, self.archive.task
        is_eager = task.workers > 1 or bool(task.constraints)
        while True:
            sample = self._next_start()
            if sample is not None:
                start = self._indices[sample]
                radius = min(self._sides[sample] / 2, TUNING.max_start_radius)
                if (yield from basins.is_in_new_basin(start)):
                    yield from basins.search_from(start, radius)
            elif is_eager or self._indices.size > TUNING.samples_before_random * task.n:
                (start,) = yield self.archive.space.at_random().to_box(task.rng.random((1, task.n)))
                yield from basins.search_from(start, TUNING.max_start_radius)
            yield None

    def _merits(self, u: Array) -> Search[Values]:
        indices = yield from evaluate(self.archive, u)
        self._new += indices.tolist()
        return Values(self.archive.merit[indices], self.archive.rows[indices, 1:])

    def _next_start(self) -> int | None:
        """The best untried sample with no better point nearby, as in multi-level single linkage.

        The critical distance is proportional to the side of the sample's box, so a rejected sample
        is considered again once its box has been divided.
        """
        archive, indices = self.archive, self._indices
        merits = archive.merit[indices]
        candidates = np.flatnonzero((self._sides < self._rejected_at) & (merits < np.inf))
        known = np.append(indices, self.basins.minimizers())
        best_first = candidates[merits[candidates].argsort(kind="stable")]
        for sample in best_first[: TUNING.start_candidates].tolist():
            side = self._rejected_at[sample] = self._sides[sample]
            better = known[archive.merit[known] < merits[sample]]
            distances = archive.distances(archive.u[indices[sample]], better)
            if not (distances < TUNING.neighbourhood * side).any():
                self._rejected_at[sample] = 0.0
                return int(sample)
        return None
