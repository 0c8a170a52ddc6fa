"""Evaluating an initial set, and rebuilding a model whose inverse KKT matrix is spoilt."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.protocol import Routine
from tanteo.solvers.published.model.interpolation.model import InterpolationModel

# Takes (k, n) variables and gives (k, m) values, with +inf first in the row of a failed point.
Measure: TypeAlias = Callable[[Array], Routine[Array]]

# In place of a failed point, these multiples of the step to it are tried in turn.
_RETRIES = (-1.0, -2.0, *(sign * 0.5 * 0.25**k for k in range(9) for sign in (1, -1)))
_KEEP_WITHIN = 100  # radii; a point farther away would soon be replaced anyway
_REUSE_SHARE = 0.01  # of max l_k^2, which the denominator must exceed to reuse an old point
_MIN_DENOMINATOR = 1e-4  # for the substitute of a failed point


def complete(model: InterpolationModel, missing: Mask, measure: Measure) -> Routine[bool]:
    """Evaluate the `missing` points of an unfitted model, and substitute those that failed.

    False if no substitute was found for one of them.
    """
    if missing.any():
        model.values[:, missing] = (
            yield from measure(model.frame.variables(model.points[missing]))
        ).T
    planned = model.points.copy()
    for multiple in _RETRIES:
        failed = np.flatnonzero(model.values[0] == np.inf)
        if not failed.size:
            break
        moved = [k for k in failed.tolist() if _substitute(model, k, multiple * planned[k])]
        if moved:
            model.values[:, moved] = (
                yield from measure(model.frame.variables(model.points[moved]))
            ).T
    return bool(np.all(model.values[0] < np.inf))


def rebuild(
    old: InterpolationModel, radius: float, measure: Measure, reuse: bool = True
) -> Routine[InterpolationModel | None]:
    """A model on well-spread points, after rounding has spoilt the old one's inverse.

    As in Powell's RESCUE, it starts from an initial set around the centre and swaps in each old
    point that is safe, so few points are evaluated, often none. Without `reuse` only the centre
    is kept. The new model is not fitted yet; None if `complete` fails.
    """
    origin = old.points[old.centre].copy()
    steps, functions = old.points - origin, len(old.values)
    old.frame.move(origin)
    model = InterpolationModel(old.frame, radius, len(steps), functions)
    model.values[:, 0] = old.values[:, old.centre]
    missing = np.arange(len(steps)) > 0
    squares = np.sum(steps**2, axis=1)
    for k in np.argsort(squares, kind="stable") if reuse else ():
        if not 0 < squares[k] <= (_KEEP_WITHIN * radius) ** 2:
            continue
        model.set_trial(steps[k])
        slot = int(np.argmax(np.where(missing, model.denominators, -np.inf)))
        if model.denominators[slot] > _REUSE_SHARE * np.max(model.lagrange[: len(steps)] ** 2):
            model.swap(slot)
            model.values[:, slot], missing[slot] = old.values[:, k], False
    if not (yield from complete(model, missing, measure)):
        return None
    for j in range(functions if reuse else 0):
        if np.isfinite(old.hessian(j)).all():
            model.explicit[j] = old.explicit[j]
    return model


def _substitute(model: InterpolationModel, k: int, step: Array) -> bool:
    """Move point k to `step` from the centre, unless that makes the set nearly degenerate."""
    model.set_trial(np.clip(step, model.frame.low, model.frame.high))
    safe = model.denominators[k] > _MIN_DENOMINATOR
    if safe:
        model.swap(k)
    return safe
