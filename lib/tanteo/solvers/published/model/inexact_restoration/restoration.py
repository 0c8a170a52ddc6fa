"""Restoration by a method for bounds, which minimises the squared violation as a black box."""

import dataclasses
import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine, Values
from tanteo.core.task import Task
from tanteo.solvers.published.model.inexact_restoration.models import Models
from tanteo.solvers.published.model.powell.loop import bobyqa
from tanteo.solvers.published.model.powell.trb_powell import TrbOptions, trb_powell

_METHODS = {"bobyqa": bobyqa, "trb-powell": trb_powell}
_SHARE = 0.1  # of the violation, which may remain
_BUDGET = 20  # evaluations, times n + 1


def restore_by(
    method: str, task: Task, models: Models, radius: float
) -> Routine[tuple[Array, Array] | None]:
    """A step to a less infeasible point and the values there, or None."""
    local = models.local()
    first = local.violation(local.values)
    in_steps = dataclasses.replace(task, start=np.zeros(task.n), lower=local.low, upper=local.high)
    solver = _METHODS[method](in_steps, TrbOptions(rhobeg=radius, rhoend=1e-3 * radius))
    best, best_square, spent, answer = None, 1.0, 0, None
    while best_square > _SHARE**2 and spent < _BUDGET * (task.n + 1):
        try:
            steps = solver.send(answer)
        except StopIteration:
            break
        if not isinstance(steps, np.ndarray):  # its iterations are not ours
            answer = None
            continue
        rows, moves = np.tile(local.values, (len(steps), 1)), steps.any(axis=1)
        rows[moves] = yield from models.measure(models.variables_after(steps[moves]))
        shares = [local.violation(row) / first if row[0] < math.inf else math.inf for row in rows]
        squares = np.minimum(shares, 1e150) ** 2
        if squares.min() < best_square:
            k = squares.argmin()
            best, best_square = (steps[k].copy(), rows[k]), squares[k]
        answer, spent = Values(squares, np.empty((len(steps), 0))), spent + len(steps)
    return best
