"""Constrained BIRECT as the thesis ran it. Each departure is inferred from Table 3.5's counts."""

import numpy as np

from tanteo.core.arrays import Indices
from tanteo.solvers.published.partition.constrained import ConstrainedPartition, Representatives


class AsPublished(ConstrainedPartition):
    ties_by_value = False  # r stands for a box of two feasible samples, even if t is lower

    def select(self) -> Indices:
        """In order of creation, which matters since the stop is tested after each bisection."""
        return np.sort(super().select())

    def knows_feasible_point(self) -> bool:
        """The flag is set anew in each iteration, from the boxes just made."""
        made = self.store.boxes[self.children]
        return bool(self.feasible[made["r"]].any() or self.feasible[made["t"]].any())

    def on_envelope(self, leaves: Representatives, goal: float) -> Indices:
        """Algorithm 3.7: down to the least f, it looks at the envelope only at the boxes' f."""
        owners, starts = self.pieces(leaves, goal)
        probes = np.sort(leaves.f.compress(leaves.f <= goal))
        if not probes.size:
            return owners
        at_or_left = np.searchsorted(probes, starts, side="right")
        seen = at_or_left > np.append(at_or_left[1:], 0)
        seen[np.flatnonzero(seen)[-1] :] = True
        return owners[seen]
