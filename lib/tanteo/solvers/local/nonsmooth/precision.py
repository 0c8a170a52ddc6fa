"""How much the functions vary near a point, and how precise their values are."""

from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import EPS, Array, Mask
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.common.rows import evaluate_rows
from tanteo.solvers.local.measure.noise import estimate_noise

_SPACINGS = (1e-9, 1e-7, 1e-5, 1e-3, 1e-2)  # of the points that show the noise, in scales
_NODES = (0.0, 1.13, 1.91, 3.17, 4.07, 4.79)  # uneven, so that no rounding repeats


class Precision(NamedTuple):
    """An entry for the objective, and one for each constraint."""

    variation: Array  # the typical change over one scale; 0 if none was seen
    noise: Array  # the typical error of a value, from rounding or any other cause


def measure_precision(task: Task, x: Array, row: Array, scales: Array) -> Routine[Precision]:
    variation = yield from _variation(task, x, row, scales)
    noise = yield from _noise(task, x, scales, variation > 0)
    return Precision(variation, np.maximum(noise, EPS * abs(row)))


def random_step(task: Task, x: Array, scales: Array) -> Array:
    """A step of at most one scale, in a random direction that stays within the bounds."""
    direction = task.rng.standard_normal(task.n)
    step = scales * direction / np.linalg.norm(direction)
    ahead, behind = (np.clip(x + side * step, task.lower, task.upper) - x for side in (1, -1))
    return np.where(abs(ahead) >= 0.5 * abs(behind), ahead, behind)


def _variation(task: Task, x: Array, row: Array, scales: Array) -> Routine[Array]:
    """The median of the changes over three steps, which are shortened if they all fail."""
    for length in (1.0, 0.1, 0.01):
        steps = np.array([random_step(task, x, length * scales) for _ in range(3)])
        rows = yield from evaluate_rows(x + steps)
        changes = abs(rows[rows[:, 0] < np.inf] - row) / length
        if len(changes):
            median = np.median(changes, axis=0)
            return np.where(median > 0, median, changes.max(axis=0))
    return np.zeros(row.size)


def _noise(task: Task, x: Array, scales: Array, varies: Mask) -> Routine[Array]:
    """From six points beside x, which may be at a kink. They move apart until values differ."""
    noise, unknown = np.zeros(varies.size), varies.copy()
    for spacing in _SPACINGS:
        if not unknown.any():
            break
        lengths = min(1e3 * spacing, 0.1) + spacing * np.array(_NODES)
        rows = yield from evaluate_rows(x + lengths[:, None] * random_step(task, x, scales))
        if np.isfinite(rows).all():
            found = estimate_noise(_NODES, rows)
            noise[unknown] = found.deviation[unknown]
            unknown &= found.changes < 4
    return noise
