"""Readings of Algorithms 3.7 and 3.9 that we tried for the runs of Table 3.5 that differ."""

import numpy as np

from studies.birect.as_published import AsPublished
from tanteo.core.arrays import Indices
from tanteo.solvers.published.partition.constrained import ConstrainedPartition, Representatives
from tanteo.solvers.published.partition.envelope import undominated

_LEAST_GROWTH = 1e-3  # of the size, in line 31 of Algorithm 3.7


class WithLine31(AsPublished):
    """Left of the least f, each box of the envelope must exceed the last in size by 1e-3."""

    def on_envelope(self, leaves: Representatives, goal: float) -> Indices:
        y, sizes = min(goal, leaves.f.min()), self.store.grid.sizes
        owners, starts = self.pieces(leaves, goal)
        last = owners[starts >= y][-1]
        seen = super().on_envelope(leaves, goal)
        chosen = [*seen[np.isin(seen, owners[starts >= y])], last]
        rivals = undominated(leaves.f, leaves.v, leaves.classes, sizes.size, goal)
        d, top = sizes[leaves.classes], leaves.f + leaves.v
        while (rivals := rivals[d[rivals] > d[last] + _LEAST_GROWTH]).size:
            # Where the lines h = (top - y) / d cross that of the last box, as in line 33.
            crossings = (top[last] * d[rivals] - top[rivals] * d[last]) / (d[rivals] - d[last])
            last = rivals[crossings.argmax()]
            chosen.append(last)
        return np.array(chosen)


class FlagOfLastBox(AsPublished):
    """Only the last box that was cut decides whether a feasible point counts as known."""

    def knows_feasible_point(self) -> bool:
        made = self.store.boxes[self.children[-2:]]
        return bool(self.feasible[made["r"]].any() or self.feasible[made["t"]].any())


class FlagKept(AsPublished):
    """A feasible point stays known, as Algorithm 3.9 is printed."""

    knows_feasible_point = ConstrainedPartition.knows_feasible_point
