"""BIRECT's partition, in which a half may keep the value of a sample that it has lost.

Lines 14 and 15 of Algorithm 3.3 copy both samples of a box into each half, and the branches of
line 16 then move one of them. If its old value is not dropped, that value is stale.
"""

import numpy as np

from tanteo.core.arrays import Indices
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.published.partition.options import PartitionOptions
from tanteo.solvers.published.partition.partition import BISECTION, Partition

# The outcomes of line 16's test, r < t along the side that is cut, that leave a stale value.
BRANCHES = {"never": (), "first": (True,), "second": (False,), "both": (True, False)}


class StaleBisection(Partition):
    """Only the selection sees a stale value; the samples keep their own."""

    def __init__(self, task: Task, options: PartitionOptions, branches: str) -> None:
        super().__init__(task, options, BISECTION)
        self._outcomes = BRANCHES[branches]

    def divide(self, boxes: Indices) -> Routine[None]:
        store, first = self.store, self.store.sample_count
        yield from super().divide(boxes)
        if self._outcomes:
            halves, sides = self.children, store.samples["side"][first : store.sample_count]
            parents = store.boxes[store.boxes["parent"][halves]]
            r, t = parents["r"], parents["t"]
            is_stale = np.isin(store.points[r, sides] < store.points[t, sides], self._outcomes)
            kept = np.where(is_stale, np.minimum(store.f[r], store.f[t]), np.inf)
            store.boxes["value"][halves] = np.minimum(store.boxes["value"][halves], kept)
