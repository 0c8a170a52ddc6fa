"""Partition methods with local searches: DIRMIN (Section 3.1.4) and BIRECT with nmps (3.2).

The searches only improve the best point. The partition is that of `direct` or `birect`, and the
searches that one division calls for advance together, at the start of the next iteration.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.checks import as_count, check_positive
from tanteo.core.method import Method
from tanteo.core.protocol import Halt, Iteration, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.partition.direct import DEFAULT_TOL, judge, state_of, try_start
from tanteo.solvers.partition.options import DirectOptions
from tanteo.solvers.partition.partition import BISECTION, Partition, trisection
from tanteo.solvers.pattern.cache import KEPT_COORDINATES
from tanteo.solvers.pattern.nmps_kernels import CONVERGED, Rule, Searches, coordinate_directions


@dataclass(frozen=True)
class HybridOptions:
    eps: float = DirectOptions.eps
    locally_biased: bool = DirectOptions.locally_biased
    local_tol: float | None = None  # the step at which a search stops, along the box's longest side
    local_evals: int = 500  # the budget of a search, its start included

    def __post_init__(self) -> None:
        self.of_partition()
        check_positive("local_tol", self.local_tol)
        as_count("local_evals", self.local_evals)

    def of_partition(self) -> DirectOptions:
        return DirectOptions(eps=self.eps, locally_biased=self.locally_biased)


class Searched(NamedTuple):
    """The k searches of an iteration. One whose start had failed has no evaluations."""

    start_value: Array
    x: Array  # the last iterate, (k, n)
    value: Array  # there
    nfev: Indices  # the start counts as one, although its value was known


class LocalSearches:
    """Runs the searches of a hybrid, and knows how finely they have resolved a point.

    Steps are lengths along the longest side of the whole box, and in proportion along the others.
    """

    def __init__(self, task: Task, rule: Rule) -> None:
        self.task, self.rule = task, rule
        self.width = task.upper - task.lower
        self.shape = self.width / self.width.max()
        self._directions = coordinate_directions(task.n) * self.shape
        # The thesis's cache, but never so coarse that it hides a step.
        farthest = math.hypot(*np.maximum(np.abs(task.lower), np.abs(task.upper)))
        self._cache_tol = min(1e-8, 0.1 * rule.tol * self.shape.min() / farthest)
        coordinates = task.n * max(rule.max_evals, 32 * task.n)
        self._together = max(1, KEPT_COORDINATES // (2 * coordinates))
        self._ends: list[tuple[Array, Any]] = []  # the iterates and the progress of each group

    def run(
        self, starts: Array, values: Array, lower: Array, upper: Array, steps: Array
    ) -> Routine[Searched]:
        """Search from each start that has not failed, within that row's limits."""
        found = Searched(values, starts.copy(), values.copy(), np.zeros(len(values), np.intp))
        valid = np.flatnonzero(values < math.inf)
        for first in range(0, valid.size, self._together):
            rows = valid[first : first + self._together]
            group = Searches(
                starts[rows],
                values[rows],
                (lower[rows], upper[rows]),
                steps[rows],
                self._directions,
                self.rule,
                self._cache_tol,
            )
            self._ends.append((group.x, group.progress))
            yield from group.finish()
            found.x[rows], found.value[rows] = group.x, group.progress["f"]
            found.nfev[rows] = group.progress["nfev"]
        return found

    def resolution(self, x: Array) -> float:
        """The least share of the box that covers a converged search's step and its way to x."""
        least = 1.0
        for ends, progress in self._ends:
            away = (np.abs(ends - x) / self.width).max(axis=1)
            reach = np.maximum(away, progress["step"] / self.width.max())
            least = reach[progress["status"] == CONVERGED].min(initial=least)
        return float(least)


def birect_nmps(task: Task, options: HybridOptions) -> Solver:
    """Section 3.2.2: after each bisection, nmps runs in both halves."""
    partition = Partition(task, options.of_partition(), BISECTION)
    store = partition.store
    tol = options.local_tol or min(1e-2, _resolving_step(task))
    local = LocalSearches(task, Rule(float(tol), int(options.local_evals)))

    def search_halves() -> Routine[Searched]:
        halves = partition.children[: 2 * partition.selected.size]  # none before the first cut
        starts, values = store.lowest(halves)
        lower, upper = store.limits(halves)
        steps = np.minimum(1.0, ((upper - lower) / local.shape).min(axis=1))
        return local.run(starts, values, lower, upper, steps)

    return _search(partition, local, search_halves)


def dirmin(task: Task, options: HybridOptions) -> Solver:
    """Section 3.1.4.1: a search of the whole box starts at each potentially optimal centre."""
    own = options.of_partition()
    partition = Partition(task, own, trisection(task, own))
    store, longest = partition.store, float(partition.store.width.max())
    tol = options.local_tol or min(1e-5 * longest, _resolving_step(task))
    monotone = Rule(float(tol), int(options.local_evals), max_step=longest / 2, patience=0)
    local = LocalSearches(task, monotone)
    tried: set[int] = set()  # a centre stays the centre of the middle third

    def search_centres() -> Routine[Searched]:
        centres = store.boxes["r"][partition.selected].tolist()
        new = partition.selected[np.array([centre not in tried for centre in centres], bool)]
        tried.update(centres)
        starts, values = store.lowest(new)
        lower, upper = (np.broadcast_to(limit, starts.shape) for limit in (task.lower, task.upper))
        return local.run(starts, values, lower, upper, longest * store.longest_sides(new) / 4)

    return _search(partition, local, search_centres)


def _resolving_step(task: Task) -> float:
    """The step that is `tol` as a share of the box, or the least that floating point can take."""
    return max(_tol(task), 1e-16) * float((task.upper - task.lower).max())


def _tol(task: Task) -> float:
    return DEFAULT_TOL if task.tol is None else task.tol


def _search(
    partition: Partition, local: LocalSearches, search_locally: Callable[[], Routine[Searched]]
) -> Solver:
    """Iterate until the driver ends the run, and then say if the best point is resolved."""
    task, store, best = partition.task, partition.store, _BestPoint()
    boxes = state_of(partition)

    def state(found: Searched) -> dict[str, Any]:
        return {**boxes(), "searches": found._replace(x=task.expand(found.x))}

    try:
        yield from best.watch(try_start(partition))
        yield from best.watch(partition.start())
        while (selected := partition.select()).size:
            found = yield from best.watch(search_locally())
            yield from best.watch(partition.divide(selected))
            yield Iteration(partial(state, found))
    except Halt:
        resolution = 1.0
        if best.x is not None:
            resolution = store.longest_sides(store.holding(best.x)).min(initial=1.0)
            resolution = min(float(resolution), local.resolution(best.x))
        return judge(task, resolution, {})
    message = "Every box is as small as floating point allows."
    return Stop(Status.CONVERGED, message, {"resolution": 0.0})


class _BestPoint:
    """The best of the points that pass through `watch`."""

    def __init__(self) -> None:
        self.x: Array | None = None
        self.f = math.inf

    def watch(self, steps: Routine[Any]) -> Routine[Any]:
        values = None
        while True:
            try:
                points = steps.send(values)
            except StopIteration as end:
                return end.value
            try:
                values = yield points
            except Halt as halt:
                if halt.values is not None:
                    self._note(points, halt.values.f)
                raise
            self._note(points, values.f)

    def _note(self, points: Any, f: Array) -> None:
        least = f.argmin()
        if f[least] < self.f:
            self.x, self.f = points[least].copy(), f[least]


_NEEDS, _TAKES = ("finite bounds",), ("x0",)
METHODS = (
    Method(
        "birect-nmps",
        "partition",
        "Frau's hybrid: BIRECT, with nmps in each new box",
        _NEEDS,
        _TAKES,
        HybridOptions,
        birect_nmps,
    ),
    Method(
        "dirmin",
        "partition",
        "DIRECT, with a pattern search from each potentially optimal centre",
        _NEEDS,
        _TAKES,
        HybridOptions,
        dirmin,
    ),
)
