"""The boxes of a partition and the points sampled in them."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tanteo.core.arrays import Array, Indices
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.published.partition.grid import Grid

NONE = -1
BOX = np.dtype(
    [
        ("value", np.float64),  # of the sample `best`
        ("child", np.intp),  # links in the heap of its size class
        ("sibling", np.intp),
        ("level", np.intp),  # the number of cuts that made it
        ("divided", np.intp),  # 1 once its children have taken its place
        ("parent", np.intp),
        ("r", np.intp),  # its two samples; in DIRECT both are the centre
        ("t", np.intp),
        ("best", np.intp),  # the lower of them, or a neighbour's if both failed
    ]
)
SAMPLE = np.dtype(
    [
        ("box", np.intp),  # the smallest that holds it
        ("origin", np.intp),  # the sample that it is a shifted copy of
        ("side", np.intp),  # the variable that was shifted
    ]
)
Records: TypeAlias = NDArray[Any]
Cuts: TypeAlias = NDArray[np.uint8]


class Store:
    """Boxes and samples are numbered in order of creation, and none is ever removed.

    The arrays are in the unit cube and longer than what they hold. The methods take an array of
    box numbers and answer in the task's variables.
    """

    def __init__(self, lower: Array, upper: Array, grid: Grid, capacity: int) -> None:
        self.lower, self.upper, self.width, self.grid = lower, upper, upper - lower, grid
        self.box_count = self.sample_count = 0
        self.boxes: Records = np.empty(2 * capacity, BOX)
        self.cuts: Cuts = np.empty((2 * capacity, lower.size), np.uint8)  # of each side of a box
        self.samples: Records = np.empty(capacity, SAMPLE)
        self.points = np.empty((capacity, lower.size))
        self.f = np.empty(capacity)

    def reserve(self, more: int) -> None:
        """Make room for `more` samples, and for their boxes."""
        if self.sample_count + more > len(self.f):
            capacity = 2 * (self.sample_count + more)
            self.boxes = _grown(self.boxes, self.box_count, 2 * capacity)
            self.cuts = _grown(self.cuts, self.box_count, 2 * capacity)
            self.samples = _grown(self.samples, self.sample_count, capacity)
            self.points = _grown(self.points, self.sample_count, capacity)
            self.f = _grown(self.f, self.sample_count, capacity)

    def leaves(self) -> Indices:
        """The boxes that make up the partition now."""
        return np.flatnonzero(self.boxes["divided"][: self.box_count] == 0)

    def limits(self, boxes: Indices) -> tuple[Array, Array]:
        """The lower and the upper corners, each (k, n)."""
        slices = float(self.grid.parts) ** self.cuts[boxes].astype(np.float64)
        index = np.floor(self.points[self.boxes["r"][boxes]] * slices)
        upper = np.where(index + 1 < slices, self.to_task((index + 1) / slices), self.upper)
        return self.to_task(index / slices), upper

    def sampled(self, boxes: Indices) -> tuple[Array, Array]:
        """The samples r and t, (k, 2, n), and their values, (k, 2)."""
        pairs = np.column_stack([self.boxes["r"][boxes], self.boxes["t"][boxes]])
        return self.to_task(self.points[pairs]), self.f[pairs]

    def lowest(self, boxes: Indices) -> tuple[Array, Array]:
        """The lower sample of each box (r on a tie), (k, n), and its value, (k,)."""
        r, t = self.boxes["r"][boxes], self.boxes["t"][boxes]
        lower = np.where(self.f[t] < self.f[r], t, r)
        return self.to_task(self.points[lower]), self.f[lower]

    def sizes(self, boxes: Indices) -> Array:
        """The measure that selection uses; 0 for a box that cannot be cut."""
        return np.append(self.grid.sizes[self.grid.classes], 0.0)[self.boxes["level"][boxes]]

    def longest_sides(self, boxes: Indices) -> Array:
        """As a share of the whole, among the sides that can still be cut."""
        cuts = self.cuts[boxes]
        return np.where(cuts < self.grid.max_cuts, self.grid.sides[cuts], 0.0).max(axis=1)

    def holding(self, x: Array) -> Indices:
        """The leaves that contain x: several if it is on a face."""
        leaves = self.leaves()
        lower, upper = self.limits(leaves)
        return leaves[((lower <= x) & (x <= upper)).all(axis=1)]

    def to_task(self, points: Array) -> Array:
        return self.lower + points * self.width  # the inverse of (3.9)

    def new_points(self, end: int) -> Array:
        """The samples that have no value yet, up to number `end`."""
        points = np.empty((end - self.sample_count, len(self.lower)))
        _rows_to_task(self.points, self.sample_count, self.lower, self.width, points)
        return points


def _grown(array: NDArray[Any], used: int, length: int) -> NDArray[Any]:
    longer = np.empty((length, *array.shape[1:]), array.dtype)
    longer[:used] = array[:used]
    return longer


@lean_kernel
def _rows_to_task(points: Array, first: int, lower: Array, width: Array, out: Array) -> None:
    """`Store.to_task` without NumPy's broadcasting, which is slow on a few rows."""
    for k in range(len(out)):
        for i in range(lower.size):
            out[k, i] = lower[i] + points[first + k, i] * width[i]


@lean_kernel
def store_values(values: Array, f: Array, first: int) -> bool:
    """Copy `values` into `f` from `first` on; say whether any is a failure."""
    failed = False
    for k in range(values.size):
        f[first + k] = values[k]
        failed |= values[k] == math.inf
    return failed


@lean_kernel
def activate(boxes: Records, first: int, end: int, samples: Records, f: Array) -> float:
    """Put the new boxes `first` to `end` in their parents' place; return their least value.

    A box whose samples all failed borrows its best sibling's. So it is cut once more, and the
    search follows the edge of a region that fails without wasting points inside it.
    """
    least = math.inf
    while first < end:
        parent, last, best_of_siblings = boxes[first]["parent"], first, boxes[first]["r"]
        while last < end and boxes[last]["parent"] == parent:
            box = boxes[last]
            box["best"] = box["t"] if f[box["t"]] < f[box["r"]] else box["r"]
            box["divided"] = 0
            samples[box["r"]]["box"] = samples[box["t"]]["box"] = last
            if f[box["best"]] < f[best_of_siblings]:
                best_of_siblings = box["best"]
            last += 1
        for b in range(first, last):
            if f[boxes[b]["best"]] == math.inf:
                boxes[b]["best"] = best_of_siblings
            boxes[b]["value"] = f[boxes[b]["best"]]
        if parent != NONE:
            boxes[parent]["divided"] = 1
        first, least = last, min(least, f[best_of_siblings])
    return least
