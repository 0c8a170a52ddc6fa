"""Units for the variables and the functions, so that their own sizes do not matter."""

import math

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.protocol import Values
from tanteo.core.task import Task
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.published.model.inexact_restoration.subproblem import LocalProblem

_PENALTY = 1e40  # in units; a larger value, such as 1e300, would overflow a model
_OVERSHOOT = 50  # a second difference, relative to the median change plus the value
_STIFF = 100  # a curvature, relative to the median change along the axes


def natural_scale(task: Task, x: Array, floor: Array, rhobeg: float | None) -> Array:
    """A variable's size, at least `floor`; or 1 if the user set `rhobeg`. Less in a narrow box."""
    room = np.maximum(0.5 * task.upper - 0.5 * task.lower, 1e-300)
    if rhobeg is None:
        return np.minimum(np.maximum(floor, np.abs(x)), room)
    return np.minimum(rhobeg, room) / rhobeg


def overshoots(raw: Array, steps: Array) -> Array:
    """For each axis of an initial set, the factor by which its steps are too long; or 1.

    They are too long if some function's second difference along the axis far exceeds both its value
    and its median change along the axes. `raw` holds the values at `steps`, as `value_rows`.
    """
    n = steps.shape[1]
    first, second = steps[1 : n + 1].diagonal(), steps[n + 1 :].diagonal()
    with np.errstate(all="ignore"):
        changes = np.where(raw[1:, :1] < math.inf, raw[1:] - raw[0], np.nan)
        curvatures = np.abs(changes[:n] - changes[n:] * (first / second)[:, None])
        spans = np.abs(changes[:n]) + np.abs(changes[n:])
        ordered = np.sort(np.where(spans > 0, spans, np.inf), axis=0)
        median = ordered[np.maximum((spans > 0).sum(axis=0) - 1, 0) // 2, range(raw.shape[1])]
        excess = np.fmax.reduce(curvatures / (median + np.abs(raw[0])), axis=1)
        return np.where(excess > _OVERSHOOT, np.minimum(np.sqrt(excess), 1e3), 1.0)


def scale_factors(local: LocalProblem, multipliers: Array, natural: Array) -> Array:
    """By what to multiply each variable's scale.

    That is `natural`, but less for a variable along which the Lagrangian's terms curve far more
    than they change along a typical one.
    """
    weights = np.append(1.0, np.abs(multipliers))
    curvatures = weights @ np.abs(local.hessians.diagonal(axis1=1, axis2=2)) * natural**2
    changes = np.sort(curvatures + weights @ np.abs(local.gradients) * natural)
    changes = changes[changes > 1e-30 * changes[-1]]
    if not changes.size:
        return natural
    median = _STIFF * changes[(changes.size - 1) // 2]
    return natural * np.sqrt(median / np.maximum(curvatures, median))


def value_rows(answer: Values) -> Array:
    """A row per point: the objective's value, then the constraints'."""
    return np.concatenate([answer.f[:, None], answer.c], axis=1)


def is_usable(raw: Array) -> bool:
    """Whether the first row is neither a failure nor a penalty beside the other rows."""
    return raw.item(0, 0) < _PENALTY * max(1.0, abs(raw[:, 0].min().item()))


def function_units(raw: Array, radius: float) -> Array:
    """About each function's change over a unit step, from the values on an initial set."""
    with np.errstate(all="ignore"):
        changes = np.abs(raw[raw[:, 0] < math.inf] - raw[0])
        changes[~(changes < _PENALTY * np.maximum(np.abs(raw[0]), 1.0))] = 0.0
        units = np.maximum(np.minimum(changes.max(axis=0) / radius, 1e300), 1e-8 * np.abs(raw[0]))
    return np.where(units > 0, units, 1.0)


@lean_kernel
def scale_rows(raw: Array, units: Array, equality: Mask) -> None:
    """Divide the rows by the units, and mark a row that holds a penalty as failed."""
    for k in range(len(raw)):
        raw[k, 0] /= units[0]
        failed = not raw[k, 0] < _PENALTY
        for j in range(1, units.size):
            raw[k, j] /= units[j]
            if not equality[j - 1]:
                raw[k, j] = max(raw[k, j], -0.1 * _PENALTY)
            failed |= not abs(raw[k, j]) < _PENALTY
        raw[k, 0] = math.inf if failed else max(raw[k, 0], -_PENALTY * _PENALTY)
