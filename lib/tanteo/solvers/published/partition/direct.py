"""DIRECT and BIRECT: Algorithms 3.2 to 3.5 of Frau's thesis.

The bounds are mapped to the unit cube. DIRECT samples each box at its centre. BIRECT samples it at
r and t, a third and two thirds along a diagonal, and its value is the lower of the two. An
iteration, `Partition.iterate`, has three steps:

1. Select the potentially optimal boxes: those whose lower bound, value - L size, is the least for
   some Lipschitz constant L > 0 and improves on f_min by ε |f_min| (`hull.select`).
2. Place two new samples for each side to cut (`division.sample`), and evaluate them as one batch.
3. Replace each selected box by its parts (`division.bisect` or `division.trisect`).

Under general constraints only the first step differs: see `constrained.py`.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.method import Method
from tanteo.core.protocol import Halt, Iteration, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.published.partition.constrained import ConstrainedPartition
from tanteo.solvers.published.partition.constrained_birect import PUBLISHED, ConstrainedBirect
from tanteo.solvers.published.partition.options import (
    BirectOptions,
    DirectOptions,
    PartitionOptions,
)
from tanteo.solvers.published.partition.partition import BISECTION, Partition, Scheme, trisection

DEFAULT_TOL = 1e-2  # the longest side of the best point's box, as a share of the bounds


class Boxes(NamedTuple):
    """The k boxes of a partition, in the user's variables."""

    lower: Array  # (k, n)
    upper: Array
    samples: Array  # (k, 2, n); in DIRECT both are the centre
    values: Array  # (k, 2)
    sizes: Array  # (k,), in the unit cube
    selected: Mask  # those that the next iteration divides


def direct(task: Task, options: DirectOptions) -> Solver:
    return search(make_partition(task, options, trisection(task, options)))


def birect(task: Task, options: BirectOptions) -> Solver:
    if task.constraints:
        return search(ConstrainedBirect(task, options))
    return search(Partition(task, options, BISECTION))


def make_partition(task: Task, options: PartitionOptions, scheme: Scheme) -> Partition:
    """A partition of the task's box, with selection under constraints if there are any."""
    return (ConstrainedPartition if task.constraints else Partition)(task, options, scheme)


def search(partition: Partition) -> Solver:
    """Refine `partition` until the driver ends the run."""
    end_of_iteration = Iteration(state_of(partition))
    at_start = math.inf
    try:
        at_start = yield from try_start(partition)
        yield from partition.start()
        while (yield from partition.iterate()):
            yield end_of_iteration
    except Halt:
        return stop_at_budget(partition, at_start)
    message = "Every box is as small as floating point allows."
    return Stop(Status.CONVERGED, message, {"resolution": 0.0, **partition.fields()})


def try_start(partition: Partition) -> Routine[float]:
    """Evaluate x0 as one more candidate, which does not steer the search.

    Returns its value, or inf if it is absent, infeasible or one of the first samples.
    """
    start, diagonal = partition.task.start, np.array(partition.scheme.diagonal)
    if start is None or (partition.store.to_task(diagonal[:, None]) == start).all(axis=1).any():
        return math.inf
    return float(partition.feasible_values((yield start[None]))[0])


def stop_at_budget(partition: Partition, at_start: float = math.inf) -> Stop:
    """Success if the box of the best point, a sample or else x0, has no side longer than tol."""
    store, task = partition.store, partition.task
    best, value = partition.best_sample()
    resolution = 1.0
    if at_start <= value < math.inf:
        resolution = float(store.longest_sides(store.holding(task.x0)).min())
    elif value < math.inf:
        resolution = float(store.longest_sides(store.samples["box"][[best]])[0])
    return stop_by_resolution(task, resolution, partition.fields())


def stop_by_resolution(task: Task, resolution: float, own_fields: dict[str, Any]) -> Stop:
    """Success if `resolution`, the share of the bounds around the best point, is within tol."""
    fields = {"resolution": resolution, **own_fields}
    tol = DEFAULT_TOL if task.tol is None else task.tol
    if resolution > tol:
        return Stop(Status.BUDGET, "The best point is not resolved to tol.", fields)
    message = (
        f"The budget is spent, and the best point is resolved to {resolution:.2g} of the box "
        f"(tol = {tol:g})."
    )
    return Stop(Status.CONVERGED, message, fields)


def state_of(partition: Partition) -> Callable[[], dict[str, Any]]:
    """What a callback sees. Listing the boxes is slow, so `boxes` is a function."""
    store, expand = partition.store, partition.task.expand

    def boxes() -> Boxes:
        leaves = store.leaves()
        lower, upper = store.limits(leaves)
        samples, values = store.sampled(leaves)
        samples = np.stack([expand(samples[:, 0]), expand(samples[:, 1])], axis=1)
        selected = np.isin(leaves, partition.select())
        return Boxes(expand(lower), expand(upper), samples, values, store.sizes(leaves), selected)

    return lambda: {"boxes": boxes, "divided": partition.selected.size, **partition.fields()}


_NEEDS, _TAKES = ("finite bounds",), ("x0", "constraints")
METHODS = (
    Method(
        "direct",
        "partition",
        "Jones's DIRECT: trisects boxes, sampled at their centres",
        _NEEDS,
        _TAKES,
        DirectOptions,
        direct,
        published={},  # the defaults are Algorithms 3.2 and 3.4
    ),
    Method(
        "birect",
        "partition",
        "BIRECT: bisects boxes, sampled twice on a diagonal",
        _NEEDS,
        _TAKES,
        BirectOptions,
        birect,
        published=PUBLISHED,
    ),
)
