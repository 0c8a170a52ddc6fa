"""Telling a kink from curvature and from noise, by second differences on a segment.

Five points cut the segment into four intervals. The slope changes by some amount from the first
interval to the last. The half of the segment with the largest second difference is then cut up in
the same way, and so on. At each halving the change of slope halves where the function is smooth,
and about doubles in noise. At a kink it stays: it is the jump of the derivative.
"""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.common.rows import evaluate_rows
from tanteo.solvers.local.nonsmooth.tuning import TUNING

_ROUNDING = 1e-12  # relative; a second difference below this says nothing


def has_kink(task: Task, ends: Array, last_row: Array) -> Routine[bool]:
    """Whether the objective, or a constraint that matters there, has a kink between two points.

    `last_row` holds the values at the second. A smooth function takes four evaluations as a rule,
    and a kink twelve.
    """
    shares = np.linspace(0, 1, 5)
    rows = np.vstack([(yield from evaluate_rows(_on_segment(ends, shares[:4]))), last_row])
    column = _most_uneven(task, rows) if np.isfinite(rows).all() else None
    if column is None:
        return False
    values, confirmed = rows[:, column], 0
    for _ in range(TUNING.most_halvings):
        second = np.diff(values, 2)
        first = int(abs(second).argmax())
        shares, kept = np.linspace(shares[first], shares[first + 2], 5), values[first : first + 3]
        new = (yield from evaluate_rows(_on_segment(ends, shares[1::2])))[:, column]
        values = np.insert(kept, [1, 2], new)
        if not (np.isfinite(new).all() and _is_uneven(values)):
            return False
        factor = 2 * np.diff(values, 2).sum() / second.sum()
        if not TUNING.smooth_fall < factor < TUNING.kept_jump[1]:
            return False
        confirmed = confirmed + 1 if factor > TUNING.kept_jump[0] else 0
        if confirmed == TUNING.confirmations:
            return True
    return False


def _on_segment(ends: Array, shares: Array) -> Array:
    return ends[0] + shares[:, None] * (ends[1] - ends[0])


def _most_uneven(task: Task, rows: Array) -> int | None:
    """The column that is least like a quadratic, if any is unlike one.

    An inequality counts only if it is within its own change along the segment of being active.
    """
    spans = np.ptp(rows, axis=0)
    matters = np.r_[True, task.constraints.equality] | (rows.max(axis=0) + spans >= 0)
    uneven = [int(j) for j in np.flatnonzero(matters) if _is_uneven(rows[:, j])]
    return max(uneven, key=lambda j: np.ptp(np.diff(rows[:, j], 2)) / spans[j], default=None)


def _is_uneven(values: Array) -> bool:
    """Whether the second differences of five values stand out from rounding, and disagree."""
    second = np.diff(values, 2)
    largest = second[abs(second).argmax()]
    if min(abs(largest), abs(second.sum())) <= _ROUNDING * abs(values).max():
        return False
    return bool((second / largest).min() < TUNING.even_curvature)
