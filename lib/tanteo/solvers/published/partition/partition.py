"""A partition of the box, and the iteration that refines it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.protocol import Halt, Routine, Values
from tanteo.core.task import Task
from tanteo.solvers.published.partition import division, hull
from tanteo.solvers.published.partition.failed_boxes import FailedBoxes
from tanteo.solvers.published.partition.grid import make_grid
from tanteo.solvers.published.partition.options import DirectOptions, PartitionOptions
from tanteo.solvers.published.partition.scale import UNIT_SAMPLE_SIZE, unit_of
from tanteo.solvers.published.partition.store import NONE, Store, activate, store_values

_FIRST_COORDINATES = 2**24  # room for the budget, up to this, is set aside: unused pages are free


class Scheme(NamedTuple):
    """How boxes are sampled, cut and measured."""

    parts: int  # that a cut makes of a side
    diagonal: tuple[float, ...]  # where on its diagonal a box is sampled
    size_factor: float  # its size, as a multiple of the diagonal
    by_longest_side: bool  # measure the longest side in place of the diagonal
    side_rule: int  # which of the longest sides are cut
    cut: Callable[..., int]  # `division.bisect` or `division.trisect`


BISECTION = Scheme(
    parts=2,
    diagonal=(1 / 3, 2 / 3),
    size_factor=2 / 3,
    by_longest_side=False,
    side_rule=division.FIRST_SIDE,
    cut=division.bisect,
)


def trisection(task: Task, options: DirectOptions) -> Scheme:
    """DIRECT's scheme. Its locally biased form is Gablonsky and Kelley's."""
    sides = options.sides or ("one" if task.constraints else "all")
    rule = division.ALL_SIDES if sides == "all" else division.LEAST_CUT_SIDE
    return Scheme(
        parts=3,
        diagonal=(1 / 2,),
        size_factor=1 / 2,
        by_longest_side=bool(options.locally_biased),
        side_rule=rule,
        cut=division.trisect,
    )


class Partition:
    """The leaves, or boxes not yet divided, that cover the bounds, and their refinement.

    Use `yield from start()` once, then `yield from iterate()` for as long as it returns True. After
    an iteration `selected` and `children` number the boxes that it divided and made, and `store`
    gives their limits, samples and values. A hybrid may instead call `select`, and `divide` any
    leaves of its choice. It may also lower `f_min`, on which a selected box's lower bound must
    improve, and set `outside_best` to its best point.
    """

    def __init__(self, task: Task, options: PartitionOptions, scheme: Scheme) -> None:
        self.task, self.options, self.scheme = task, options, scheme
        grid = make_grid(
            task.lower, task.upper, scheme.parts, scheme.size_factor, scheme.by_longest_side
        )
        capacity = 2 + min(task.max_evals * 5 // 4, _FIRST_COORDINATES // max(task.n, 10))
        self.store = Store(task.lower, task.upper, grid, capacity)
        self.f_min = math.inf  # the least feasible value
        self.outside_best: Array | None = None  # a hybrid's best point, which may be no sample
        self.unit = 1.0  # of f, in selection: see `scale.py`
        self.selected: Indices = np.empty(0, np.intp)
        self._first_child = 0
        self._failed_boxes: FailedBoxes | None = None  # once a sample has failed
        self._unit_is_settled = False
        self._heap_tops = np.full(grid.sizes.size, NONE)  # the lowest box of each size class
        self._boxes_in_heaps = 0
        self._chosen = np.empty(0, np.intp)  # workspaces of `hull.select`
        self._hull, self._hull_values = self._heap_tops.copy(), np.empty(grid.sizes.size)
        self._cuts_so_far = np.zeros(task.n, np.intp)  # of each variable, in all boxes
        self._max_samples_per_box = 2 * task.n if scheme.side_rule == division.ALL_SIDES else 2

    @property
    def children(self) -> Indices:
        """The boxes that the last division made, in the order of their parents in `selected`.

        A bisection makes two of each, the lower half first.
        """
        return np.arange(self._first_child, self.store.box_count)

    def start(self) -> Routine[None]:
        """Sample the whole box, which is box 0."""
        store, count = self.store, len(self.scheme.diagonal)
        store.points[:count] = np.array(self.scheme.diagonal)[:, None]
        store.samples[:count] = (0, NONE, NONE)
        store.boxes[0] = (math.inf, NONE, NONE, 0, 0, NONE, 0, count - 1, 0)  # see `store.BOX`
        store.cuts[0], store.box_count = 0, 1
        yield from self._evaluate(count)
        self._activate_children()

    def iterate(self) -> Routine[bool]:
        """Divide the potentially optimal boxes, in one batch. False if no box can be cut."""
        selected = self.select()
        if selected.size:
            yield from self.divide(selected)
        return selected.size > 0

    def select(self) -> Indices:
        """The potentially optimal boxes, and then the failed boxes that adjoin them."""
        selected = self.potentially_optimal()
        if self._failed_boxes is None:
            return selected
        failed = self._failed_boxes.beside(selected)
        if self.outside_best is not None:
            failed = np.r_[failed, self._failed_boxes.holding(self.outside_best)]
        return np.r_[selected, np.setdiff1d(failed, selected)]

    def potentially_optimal(self) -> Indices:
        """The numbers of the potentially optimal boxes (see `hull.py`), largest first."""
        store, grid, options = self.store, self.store.grid, self.options
        if len(self._chosen) < store.box_count:
            self._chosen = np.empty(len(store.boxes), np.intp)
        first, self._boxes_in_heaps = self._boxes_in_heaps, store.box_count
        count = hull.select(
            store.boxes,
            first,
            store.box_count,
            grid.classes,
            self._heap_tops,
            self._hull,
            self._hull_values,
            grid.sizes,
            self.f_min,
            float(options.eps),
            self.unit,
            bool(options.locally_biased),
            self._chosen,
        )
        return self._chosen[:count].copy()

    def divide(self, boxes: Indices) -> Routine[None]:
        """Sample and cut these leaves, which must be distinct and of a size above 0."""
        store, first = self.store, self.store.sample_count
        store.reserve(self._max_samples_per_box * boxes.size)
        end = division.sample(
            store.boxes,
            store.cuts,
            store.samples,
            store.points,
            first,
            boxes,
            self.scheme.side_rule,
            store.grid.max_cuts,
            store.grid.sides,
            self._cuts_so_far,
        )
        yield from self._evaluate(end)
        self.selected, self._first_child = boxes, store.box_count
        store.box_count = self.scheme.cut(
            store.boxes, store.cuts, store.box_count, store.samples, store.f, first, end
        )
        self._activate_children()

    def record(self, values: Values) -> None:
        """Take the values of the samples that were yielded last, or of the first few of them."""
        store, first = self.store, self.store.sample_count
        store.sample_count += values.f.size
        if store_values(values.f, store.f, first) and self._failed_boxes is None:
            self._failed_boxes = FailedBoxes(store)
        if not self._unit_is_settled and values.f.min() < math.inf:
            f = store.f[: store.sample_count]
            finite = f[np.isfinite(f)]
            self.unit, self._unit_is_settled = unit_of(finite), finite.size >= UNIT_SAMPLE_SIZE

    def feasible_values(self, values: Values) -> Array:
        """The objective where a point is feasible, and inf elsewhere."""
        return values.f

    def best_sample(self) -> tuple[int, float]:
        """The number of the best feasible sample and its value, which is inf if there is none."""
        f = self.store.f[: self.store.sample_count]
        return (int(f.argmin()), float(f.min())) if f.size else (NONE, math.inf)

    def fields(self) -> dict[str, Any]:
        """What the result and the callback report besides the boxes."""
        return {}

    def _evaluate(self, end: int) -> Routine[None]:
        """Evaluate the samples that have no value yet, up to number `end`."""
        try:
            values = yield self.store.new_points(end)
        except Halt as halt:
            if halt.values is not None:  # the best point may be among these
                self.record(halt.values)
            raise
        self.record(values)

    def _activate_children(self) -> None:
        """Make the new boxes leaves in their parents' place."""
        store = self.store
        least = activate(store.boxes, self._first_child, store.box_count, store.samples, store.f)
        self._register_children(least)

    def _register_children(self, least_value: float) -> None:
        """Called once the boxes of a division are complete."""
        if least_value < self.f_min:
            self.f_min = least_value
