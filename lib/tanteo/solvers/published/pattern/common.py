"""How `compass` and `nmps` begin and end."""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.limits import Limits
from tanteo.core.protocol import Routine, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.start import find_start

_DEFAULT_TOL = 1e-6  # the thesis's
_LEAST_TOL = 1e-30  # as a share of the first step, so that a run with tol = 0 ends


def step_tolerance(task: Task, first: float) -> float:
    """Δ_tol: `tol`, or else 1e-6, or a thousandth of a `first` step that is no longer than that."""
    if task.tol is None:
        return _DEFAULT_TOL if first > _DEFAULT_TOL else 1e-3 * first
    if task.tol > first:
        raise ValueError(
            f"tol = {task.tol} exceeds the first step, {first}; raise the option step."
        )
    return max(task.tol, _LEAST_TOL * first)


def first_iterate(task: Task, step: float) -> Routine[tuple[Array, float] | None]:
    """The first iterate and its value: x0, or a point nearby if that fails; else None."""
    x = task.x0
    values = yield x[None]
    if values.f[0] == math.inf:
        if (found := (yield from find_start(task, step))) is None:
            return None
        x, values = found
    return x, float(values.f[0])


def converged(x: Array, first: float, tol: float) -> Stop:
    """The `Stop` once the step is below `tol`. It is no success if no step could change x."""
    if np.spacing(np.abs(x).max()) > first:
        message = f"A step of {first:g} is lost in the rounding of x; raise the option step."
        return Stop(Status.STALLED, message)
    return Stop(Status.CONVERGED, f"The step fell below {tol:g}.")


def budget_spent(task: Task) -> Stop:
    """The driver's `Stop` for a spent budget.

    The searches watch the budget themselves, so that `nit` counts the poll that it cuts short.
    """
    stop = Limits(task.max_evals, math.inf, None).reached(math.nan, task.max_evals)
    assert stop is not None
    return stop
