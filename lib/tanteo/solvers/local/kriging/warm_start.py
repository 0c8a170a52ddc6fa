"""The first sample and trust region of a search that starts among points already paid for."""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg

from tanteo.core.arrays import Array, Indices
from tanteo.core.task import Known, Task
from tanteo.solvers.local.kriging.tuning import TUNING
from tanteo.solvers.local.measure.scales import variable_scales


class WarmStart(NamedTuple):
    scales: Array | None = None
    radius: float | None = None
    axes: Indices | None = None  # along which the initial design steps; None for all


def warm_start(task: Task, known: Known, radius: float) -> WarmStart:
    """Take the region from the spread of the points nearest to x0, which is the best of them.

    They are in the order of their evaluation, and `radius` is that of a cold start.
    """
    points = known.points
    moves, guess = points - task.x0, variable_scales(points[0], task.lower, task.upper)
    moves = moves[moves.any(axis=1) & (known.values.f < np.inf)]
    if len(moves) <= task.n or _was_on_a_bound(task, moves):
        return WarmStart()
    travel = abs(points[0] - task.x0)
    reach = guess
    for _ in range(3):  # which points are nearest depends on the scales
        nearest = moves[np.argsort(np.hypot.reduce(moves / reach, axis=1))[: 2 * task.n + 2]]
        spread = abs(nearest).max(axis=0)
        usual = np.max(spread / reach)
        reach = np.where(spread > 0, spread, usual * reach)
    reach = np.minimum(reach, radius * np.maximum(guess, travel))
    # The scales set the last radius, so they are as large as the way that the points have come.
    cold, radius = radius, 1 / max(np.median(np.maximum(travel, guess) / reach), 1 / radius)
    # The region is not yet shaped to a valley, so steps as long as that spread would leave it.
    axes = _unspanned_axes(nearest / reach)
    scales = reach / radius
    ongoing = min(TUNING.growth * math.hypot(*_latest_progress(task, known) / scales), cold)
    return WarmStart(scales, max(TUNING.warm_share * radius, ongoing), axes)


def _latest_progress(task: Task, known: Known) -> Array:
    """How far the last two batches moved the best point. A search under way keeps its stride."""
    count = len(known.points) - 2 * task.workers
    if count < 1:
        return np.full(task.n, np.inf)
    f, c = known.values.take(slice(count))
    return task.x0 - known.points[task.feasibility.assess(f.copy(), c).best]


def _was_on_a_bound(task: Task, moves: Array) -> bool:
    """Whether the points pile up at x0 against a bound that is gone: a long way may lie ahead."""
    opens_up = np.all(moves <= 0, axis=0) & (task.x0 < task.upper)
    opens_down = np.all(moves >= 0, axis=0) & (task.x0 > task.lower)
    return bool(np.any((opens_up | opens_down) & (np.sum(moves == 0, axis=0) > task.n)))


def _unspanned_axes(steps: Array) -> Indices:
    """The axes along which more steps are needed to determine a gradient, by pivoted QR."""
    triangle, order = scipy.linalg.qr(steps, mode="r", pivoting=True)
    return np.sort(order[abs(triangle.diagonal()) < TUNING.spanned])
