"""A partition under general constraints: Algorithms 3.4 and 3.5."""

import heapq
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Routine, Values
from tanteo.core.task import Task
from tanteo.solvers.published.partition.envelope import envelope, undominated
from tanteo.solvers.published.partition.options import PartitionOptions
from tanteo.solvers.published.partition.partition import Partition, Scheme
from tanteo.solvers.published.partition.scale import CEILING, LEAST_IMPROVEMENT, scaled
from tanteo.solvers.published.partition.store import NONE
from tanteo.solvers.published.partition.violations import (
    CLASS,
    NUMBER,
    add_rates,
    pick_representatives,
    replace_leaves,
    weighted_violations,
)

_LEAST_RATE = 1e-30  # stands for s_j while constraint j has not varied


class Representatives(NamedTuple):
    """The less infeasible sample of each leaf. f and v are in the partition's `unit`."""

    boxes: Indices
    classes: Indices
    f: Array
    v: Array  # the weighted violation


class ConstrainedPartition(Partition):
    """Selects boxes by Jones's auxiliary function h, which `envelope.py` defines.

    An equality g = 0 enters as the inequality |g| <= 0.
    """

    ties_by_value = True  # of two equally infeasible samples the lower one stands for the box

    def __init__(self, task: Task, options: PartitionOptions, scheme: Scheme) -> None:
        super().__init__(task, options, scheme)
        self.c = np.empty((0, 0))  # a row per constraint, a column per sample
        self.feasible = np.empty(0, dtype=bool)
        self._rates = np.zeros(1)  # s_0, ..., s_m: the summed rates of change of f and each c_j
        self._table, self._listed = np.empty((4, 0), np.intp), 0  # the leaves that have a value
        self._failed: list[tuple[int, int]] = []  # a heap of the others: size class and number
        self._work = np.empty((3, 0))
        self._hulls = 0  # the iterations that selected by the envelope

    def iterate(self) -> Routine[bool]:
        self._hulls += self.knows_feasible_point()
        return super().iterate()

    def weights(self) -> Array:
        """s_0 / s_j for each constraint j, (3.18). While f has not varied, s_0 is taken as 1."""
        s0, s = self._rates[0] or 1.0, self._rates[1:]
        return s0 / np.maximum(np.where(s > 0, s, _LEAST_RATE), s0 / CEILING)

    def potentially_optimal(self) -> Indices:
        """Algorithm 3.6."""
        leaves = self.representatives()
        if not leaves.boxes.size:
            chosen = np.empty(0, np.intp)
        elif self.knows_feasible_point():
            f_min = scaled(self.f_min, self.unit)
            goal = f_min - max(self.options.eps * abs(f_min), LEAST_IMPROVEMENT)
            chosen = self.on_envelope(leaves, goal)
            keys = leaves.classes[chosen] if self.options.locally_biased else chosen
            chosen = chosen[np.sort(np.unique(keys, return_index=True)[1])]
        else:  # the box that needs the least rate of change to hold a feasible point
            chosen = np.argmin(leaves.v / self.store.grid.sizes[leaves.classes], keepdims=True)
        while self._failed and self.store.boxes["divided"][self._failed[0][1]]:
            heapq.heappop(self._failed)
        if self._failed and (self._failed[0][0] < leaves.classes).all():
            return np.append(leaves.boxes[chosen], self._failed[0][1])  # no other box is as large
        return leaves.boxes[chosen]

    def knows_feasible_point(self) -> bool:
        return self.f_min < math.inf

    def on_envelope(self, leaves: Representatives, goal: float) -> Indices:
        """Which of `leaves` minimise h for some value at or below `goal`; one may come twice."""
        return self.pieces(leaves, goal)[0]

    def pieces(self, leaves: Representatives, goal: float) -> tuple[Indices, Array]:
        """The lower envelope from `goal` leftwards: whose each piece is, and where it begins."""
        sizes = self.store.grid.sizes
        kept = undominated(leaves.f, leaves.v, leaves.classes, sizes.size, goal)
        owners, starts = envelope(leaves.f[kept], leaves.v[kept], sizes[leaves.classes[kept]], goal)
        return kept[owners], starts

    def representatives(self) -> Representatives:
        """The leaves that have a value and can be cut, oldest first; valid until the next call."""
        store, table, count = self.store, self._table, self._listed
        self._work = _widened(self._work, store.sample_count)
        v, box_f, box_v = self._work[0, : store.sample_count], *self._work[1:, :count]
        weighted_violations(self.c, self.weights(), v)
        pick_representatives(table, store.f, v, self.unit, self.ties_by_value, box_f, box_v)
        return Representatives(table[NUMBER, :count], table[CLASS, :count], box_f, box_v)

    def record(self, values: Values) -> None:
        store, first, unit = self.store, self.store.sample_count, self.unit
        super().record(values)
        end, m = store.sample_count, values.c.shape[1]
        if m != len(self.c):  # m can change only while every point has failed
            self.c, self._rates = np.zeros((m, end)), np.zeros(1 + m)
        self.c, self.feasible = _widened(self.c, end), _widened(self.feasible, end)
        feasible_f = self.feasible_values(values)
        self.c[:, first:end] = np.where(self.task.constraints.equality, abs(values.c), values.c).T
        self.feasible[first:end] = feasible_f < math.inf
        self.f_min = min(self.f_min, float(feasible_f.min()))
        if self.unit != unit:
            self._rates[:], first = 0.0, 0
        add_rates(store.samples, store.points, store.f, self.c, self.unit, first, end, self._rates)

    def feasible_values(self, values: Values) -> Array:
        constraints, options = self.task.constraints, self.options
        allowed = options.allowed(constraints.equality)
        return np.where((constraints.violations(values.c) <= allowed).all(axis=1), values.f, np.inf)

    def best_sample(self) -> tuple[int, float]:
        count = self.store.sample_count
        f = np.where(self.feasible[:count], self.store.f[:count], np.inf)
        return (int(f.argmin()), float(f.min())) if count else (NONE, math.inf)

    def fields(self) -> dict[str, Any]:
        with np.errstate(over="ignore"):
            return {"weights": self.weights() * self.unit, "nhull": self._hulls}

    def _register_children(self, least_value: float) -> None:
        """List them in their parents' place. `record` has kept the least feasible value."""
        store, first, classes = self.store, self._first_child, self.store.grid.classes
        numbers, parents = self._table[NUMBER, : self._listed], np.sort(self.selected)
        gone = np.searchsorted(numbers, parents[store.boxes["value"][parents] < math.inf])
        self._table = _widened(self._table, store.sample_count)  # no fewer than there are leaves
        self._listed = replace_leaves(
            self._table, self._listed, gone, store.boxes, first, store.box_count, classes, store.f
        )
        made = store.boxes[first : store.box_count]
        for k in np.flatnonzero((made["value"] == math.inf) & (made["level"] < classes.size)):
            heapq.heappush(self._failed, (int(classes[made["level"][k]]), first + int(k)))


def _widened(array: NDArray[Any], columns: int) -> NDArray[Any]:
    """`array`, or a copy with room to spare if it has too few columns."""
    if array.shape[-1] >= columns:
        return array
    wider = np.empty((*array.shape[:-1], 2 * columns), array.dtype)
    wider[..., : array.shape[-1]] = array
    return wider
