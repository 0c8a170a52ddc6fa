"""BIRECT under constraints, with the rules inferred from Table 3.5 as options."""

import numpy as np

from tanteo.core.arrays import Indices
from tanteo.core.task import Task
from tanteo.solvers.published.partition.constrained import ConstrainedPartition, Representatives
from tanteo.solvers.published.partition.options import BirectOptions
from tanteo.solvers.published.partition.partition import BISECTION

PUBLISHED = {
    "feasibility_tol": 1e-4,
    "ties_by_value": False,
    "remember_feasible": False,
    "whole_envelope": False,
    "oldest_first": True,
}


class ConstrainedBirect(ConstrainedPartition):
    """With the default options it selects as its base does."""

    options: BirectOptions

    def __init__(self, task: Task, options: BirectOptions) -> None:
        super().__init__(task, options, BISECTION)
        self.ties_by_value = bool(options.ties_by_value)

    def select(self) -> Indices:
        selected = super().select()
        return np.sort(selected) if self.options.oldest_first else selected

    def knows_feasible_point(self) -> bool:
        if self.options.remember_feasible:
            return super().knows_feasible_point()
        made = self.store.boxes[self.children]
        return bool(self.feasible[made["r"]].any() or self.feasible[made["t"]].any())

    def on_envelope(self, leaves: Representatives, goal: float) -> Indices:
        owners, starts = self.pieces(leaves, goal)
        if self.options.whole_envelope:
            return owners
        probes = np.sort(leaves.f.compress(leaves.f <= goal))
        if not probes.size:
            return owners
        at_or_left = np.searchsorted(probes, starts, side="right")
        seen = at_or_left > np.append(at_or_left[1:], 0)  # the pieces that hold a probe
        seen[np.flatnonzero(seen)[-1] :] = True  # left of the last probe it sees them all
        return owners[seen]
