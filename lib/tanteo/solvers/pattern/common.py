"""How `compass` and `nmps` begin and end."""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.limits import Limits
from tanteo.core.protocol import Routine, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.start import find_start


def last_step(task: Task, first: float) -> float:
    """Δ_tol: `tol`, or the thesis's 1e-6, which gives way to a shorter first step."""
    if task.tol is None:
        return 1e-6 if first > 1e-6 else 1e-3 * first
    if task.tol > first:
        raise ValueError(
            f"tol = {task.tol} exceeds the first step, {first}; raise the option step."
        )
    return max(task.tol, 1e-30 * first)


def begin(task: Task, step: float) -> Routine[tuple[Array, float] | None]:
    """The first iterate and its value: x0, or a point nearby if that fails; else None."""
    x = task.x0
    values = yield x[None]
    if values.f[0] == math.inf:
        if (found := (yield from find_start(task, step))) is None:
            return None
        x, values = found
    return x, float(values.f[0])


def converged(x: Array, first: float, tol: float) -> Stop:
    """The verdict once the step is below `tol`."""
    if np.spacing(np.abs(x).max()) > first:
        message = f"A step of {first:g} is lost in the rounding of x; raise the option step."
        return Stop(Status.STALLED, message)
    return Stop(Status.CONVERGED, f"The step fell below {tol:g}.")


def spent(task: Task) -> Stop:
    """The driver's verdict on a spent budget.

    The searches watch the budget themselves, so that `nit` counts the poll that it cuts short.
    """
    stop = Limits(task.max_evals, math.inf, None).reached(math.nan, task.max_evals)
    assert stop is not None
    return stop
