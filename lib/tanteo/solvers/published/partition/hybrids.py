"""Partition methods with local searches: DIRMIN (Section 3.1.4) and BIRECT with nmps (3.2).

The searches only improve the best point. The partition is that of `direct` or `birect`, and the
searches that one division calls for advance together, at the start of the next iteration.
The options `sequential` and `stale_value` depart from this, to follow the thesis's Table 3.3.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.checks import as_count, check_choice, check_flag, check_positive
from tanteo.core.method import Method
from tanteo.core.method_options import MethodOptions
from tanteo.core.protocol import Halt, Iteration, Routine, Solver, Status, Stop, Values
from tanteo.core.task import Task
from tanteo.solvers.common.relay import relay
from tanteo.solvers.published.partition.direct import (
    DEFAULT_TOL,
    state_of,
    stop_by_resolution,
    try_start,
)
from tanteo.solvers.published.partition.options import DirectOptions
from tanteo.solvers.published.partition.partition import Partition, trisection
from tanteo.solvers.published.partition.stale_values import BRANCHES, StaleBisection
from tanteo.solvers.published.pattern.cache import KEPT_COORDINATES
from tanteo.solvers.published.pattern.nmps_kernels import (
    CONVERGED,
    Searches,
    Settings,
    coordinate_directions,
)

_CACHE_TOL = 1e-8  # that of `nmps`
_NMPS_TOL = 1e-2  # the step at which a search of `birect-nmps` stops, by default
_DIRMIN_TOL = 1e-5  # the same for `dirmin`, as a share of the box's longest side


@dataclass(frozen=True)
class HybridOptions(MethodOptions):
    """The options of `dirmin`, which `birect-nmps` shares.

    Parameters
    ----------
    eps : float, default 1e-4
        Jones's ε: a box is divided only if its lower bound improves on the best value by this share
        of it. Use 0 for more digits, or if the objective has a large constant term.
    locally_biased : bool, default False
        Divide one box per size where several tie. DIRECT then also measures a box by its longest
        side, as Gablonsky and Kelley do.
    local_tol : float, optional
        The step at which a local search stops, along the box's longest side. The default is 0.01 in
        `birect-nmps` and 1e-5 of that side in `dirmin`, or `tol` times that side if this is less.
    local_evals : int, default 500
        The budget of one local search. Its start counts as one.
    """

    eps: float = DirectOptions.eps
    locally_biased: bool = DirectOptions.locally_biased
    local_tol: float | None = None
    local_evals: int = 500

    def __post_init__(self) -> None:
        self.of_partition()
        check_positive("local_tol", self.local_tol)
        as_count("local_evals", self.local_evals)

    def of_partition(self) -> DirectOptions:
        return DirectOptions(eps=self.eps, locally_biased=self.locally_biased)


@dataclass(frozen=True)
class BirectNmpsOptions(HybridOptions):
    """The options of `birect-nmps`.

    Parameters
    ----------
    locally_biased : bool, default False
        Divide one box per size where several tie.
    local_tol : float, optional
        The step at which a local search stops, along the box's longest side. The default is 0.01,
        or `tol` times that side if this is less.
    sequential : bool, default False
        Keep the thesis's order: an iteration cuts one box and searches its halves in turn, and each
        search evaluates its start again. By default many searches advance together.
    stale_value : {"never", "first", "second", "both"}, default "never"
        In which branches of line 16 of Algorithm 3.3 a half's value is the least of its own samples
        and its parent's. The first branch has r < t along the side that is cut. "first" is inferred
        from four rows of Table 3.3, and no other row confirms it.
    """

    sequential: bool = False
    stale_value: str = "never"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_flag("sequential", self.sequential)
        check_choice("stale_value", self.stale_value, BRANCHES)


class SearchResults(NamedTuple):
    """The k searches of an iteration. One whose start had failed has no evaluations."""

    start_value: Array
    x: Array  # the last iterate, (k, n)
    value: Array  # there
    nfev: Indices  # the start counts as one, although its value was known


class LocalSearches:
    """Runs the searches of a hybrid, and knows how finely they have resolved a point.

    Steps are lengths along the longest side of the whole box, and in proportion along the others.
    """

    def __init__(self, task: Task, settings: Settings) -> None:
        self.task, self.settings = task, settings
        self.width = task.upper - task.lower
        self.shape = self.width / self.width.max()
        self._directions = coordinate_directions(task.n) * self.shape
        # The thesis's cache, but never so coarse that a trial point matches its iterate.
        farthest = math.hypot(*np.maximum(np.abs(task.lower), np.abs(task.upper)))
        self._cache_tol = min(_CACHE_TOL, 0.1 * settings.tol * self.shape.min() / farthest)
        coordinates = task.n * max(settings.max_evals, 32 * task.n)
        self._group_size = max(1, KEPT_COORDINATES // (2 * coordinates))
        self._ends: list[tuple[Array, Any]] = []  # the iterates and the progress of each group

    def run(
        self, starts: Array, values: Array, lower: Array, upper: Array, steps: Array
    ) -> Routine[SearchResults]:
        """Search from each start that has not failed, within that row's limits."""
        found = SearchResults(values, starts.copy(), values.copy(), np.zeros(len(values), np.intp))
        valid = np.flatnonzero(values < math.inf)
        for first in range(0, valid.size, self._group_size):
            rows = valid[first : first + self._group_size]
            group = Searches(
                starts[rows],
                values[rows],
                (lower[rows], upper[rows]),
                steps[rows],
                self._directions,
                self.settings,
                self._cache_tol,
            )
            self._ends.append((group.x, group.progress))
            yield from group.finish()
            found.x[rows], found.value[rows] = group.x, group.progress["f"]
            found.nfev[rows] = group.progress["nfev"]
        return found

    def run_in_turn(
        self, starts: Array, values: Array, lower: Array, upper: Array, steps: Array
    ) -> Routine[SearchResults]:
        """As `run`, but one search after another, and each evaluates its start again."""
        found = []
        for row in np.arange(len(values))[:, None]:
            if values[row] < math.inf:
                yield starts[row]
            given = (array[row] for array in (starts, values, lower, upper, steps))
            found.append((yield from self.run(*given)))
        return SearchResults(*map(np.concatenate, zip(*found)))

    def resolution(self, x: Array) -> float:
        """How finely the converged searches have resolved x, as a share of the box.

        For each it is the larger of its last step and its distance from x; the least counts.
        """
        least = 1.0
        for ends, progress in self._ends:
            distances = (np.abs(ends - x) / self.width).max(axis=1)
            resolutions = np.maximum(distances, progress["step"] / self.width.max())
            least = resolutions[progress["status"] == CONVERGED].min(initial=least)
        return float(least)


def birect_nmps(task: Task, options: BirectNmpsOptions) -> Solver:
    """Section 3.2.2: after each bisection, nmps runs in both halves."""
    partition = StaleBisection(task, options.of_partition(), options.stale_value)
    store = partition.store
    tol = options.local_tol or min(_NMPS_TOL, _resolving_step(task))
    local = LocalSearches(task, Settings(float(tol), int(options.local_evals)))

    best = _BestPoint()

    def search_halves() -> Routine[SearchResults]:
        halves = partition.children[: 2 * partition.selected.size]  # none before the first cut
        starts, values = store.lowest(halves)
        lower, upper = store.limits(halves)
        if best.x is not None:  # a half whose samples failed may still hold the best point
            is_beyond = (values == math.inf) & ((lower <= best.x) & (best.x <= upper)).all(axis=1)
            starts[is_beyond], values[is_beyond] = best.x, best.f
        steps = np.minimum(1.0, ((upper - lower) / local.shape).min(axis=1))
        run = local.run_in_turn if options.sequential else local.run
        return run(starts, values, lower, upper, steps)

    return _search(partition, local, search_halves, best, options.sequential)


def dirmin(task: Task, options: HybridOptions) -> Solver:
    """Section 3.1.4.1: a search of the whole box starts at each potentially optimal centre."""
    partition_options = options.of_partition()
    partition = Partition(task, partition_options, trisection(task, partition_options))
    store, longest = partition.store, float(partition.store.width.max())
    tol = options.local_tol or min(_DIRMIN_TOL * longest, _resolving_step(task))
    monotone = Settings(float(tol), int(options.local_evals), max_step=longest / 2, patience=0)
    local = LocalSearches(task, monotone)
    tried: set[int] = set()  # a centre stays the centre of the middle third

    def search_centres() -> Routine[SearchResults]:
        centres = store.boxes["r"][partition.selected].tolist()
        new = partition.selected[np.array([centre not in tried for centre in centres], bool)]
        tried.update(centres)
        starts, values = store.lowest(new)
        lower, upper = (np.broadcast_to(limit, starts.shape) for limit in (task.lower, task.upper))
        return local.run(starts, values, lower, upper, longest * store.longest_sides(new) / 4)

    return _search(partition, local, search_centres, _BestPoint())


def _resolving_step(task: Task) -> float:
    """The step that is `tol` as a share of the box, or the least that floating point can take."""
    return max(_tol(task), 1e-16) * float((task.upper - task.lower).max())


def _tol(task: Task) -> float:
    return DEFAULT_TOL if task.tol is None else task.tol


def _search(
    partition: Partition,
    local: LocalSearches,
    search_locally: Callable[[], Routine[SearchResults]],
    best: "_BestPoint",
    sequential: bool = False,
) -> Solver:
    """Iterate until the driver ends the run, and then say if the best point is resolved."""
    task, store = partition.task, partition.store
    boxes = state_of(partition)

    def state(found: SearchResults) -> dict[str, Any]:
        return {**boxes(), "searches": found._replace(x=task.expand(found.x))}

    try:
        yield from best.watch(try_start(partition))
        yield from best.watch(partition.start())
        while (selected := partition.select()).size:
            for group in selected[:, None] if sequential else [selected]:
                if sequential:
                    yield from best.watch(partition.divide(group))
                found = yield from best.watch(search_locally())
                if not sequential:  # the searches were those of the division before
                    yield from best.watch(partition.divide(group))
                partition.outside_best = best.x
                yield Iteration(partial(state, found))
    except Halt:
        resolution = 1.0
        if best.x is not None:
            resolution = store.longest_sides(store.holding(best.x)).min(initial=1.0)
            resolution = min(float(resolution), local.resolution(best.x))
        return stop_by_resolution(task, resolution, {})
    message = "Every box is as small as floating point allows."
    return Stop(Status.CONVERGED, message, {"resolution": 0.0})


class _BestPoint:
    """The best of the points that pass through `watch`."""

    def __init__(self) -> None:
        self.x: Array | None = None
        self.f = math.inf

    def watch(self, routine: Routine[Any]) -> Routine[Any]:
        return relay(routine, self._evaluate)

    def _evaluate(self, points: Array) -> Routine[Values]:
        try:
            values = yield points
        except Halt as halt:
            if halt.values is not None:
                self._note(points, halt.values.f)
            raise
        self._note(points, values.f)
        return values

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
        BirectNmpsOptions,
        birect_nmps,
        published={"local_tol": _NMPS_TOL, "sequential": True, "stale_value": "first"},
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
