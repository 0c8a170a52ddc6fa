"""Making the last centre feasible, to tolerances that may be finer than rounding.

An equality whose terms are of size 1e9 meets 1e-8 only where it happens to round to 0, and such a
point is searched for. Only if none is found is the tolerance raised to the rounding error.
"""

import numpy as np

from tanteo.core.arrays import EPS, Array
from tanteo.core.protocol import Routine
from tanteo.solvers.common.rows import evaluate_rows
from tanteo.solvers.local.kriging.state import Fit, State
from tanteo.solvers.local.kriging.surrogates import Surrogates
from tanteo.solvers.local.kriging.tuning import TUNING

_JITTER = 1e3 * EPS  # relative: a move that makes every rounding error fall anew
_FARTHEST = 100.0  # radii, up to which the gradients are trusted


def is_feasible_but_for_rounding(state: State, fit: Fit) -> bool:
    return not state.merit.equality.size or _holds(state, fit, state.sample.values[0])


def restore(state: State, fit: Fit, models: Surrogates) -> Routine[bool]:
    """Newton steps with the centre's gradients. A feasible point becomes the centre."""
    region, merit, recent = state.region, state.merit, state.recent
    x, row = fit.centre, state.sample.values[0]
    in_use, rounding = models.gradients[1:].any(axis=1), state.rounding(fit)[1:]
    while recent.restorations < TUNING.most_restorations:
        c, violation = row[1:] * in_use, merit.violation(row[1:])
        # Aim as far inside the inequalities as the point is outside.
        margins = ~merit.equality * in_use * np.maximum(violation * merit.units, 2 * rounding)
        aim = region.bounds_on_step(x).joined(models.gradients[1:], -c - margins, merit.equality)
        origin = np.zeros(x.size)
        if _holds(state, fit, row):
            moved = x * (1 + _JITTER * state.task.rng.standard_normal(x.size))
            origin = region.steps(moved[None], x)[0]
        step = aim.nearest(origin)
        if step is None or not step @ step < _FARTHEST**2:
            return False
        x, recent.restorations = region.point(x, step), recent.restorations + 1
        row = (yield from evaluate_rows(x[None]))[0]
        if row[0] == np.inf:
            return False
        if state.is_feasible(row):
            state.sample.add_centre(x, row)
            return True
        if not (merit.violation(row[1:]) < violation / 2 or _holds(state, fit, row)):
            return False
    return False


def _holds(state: State, fit: Fit, row: Array) -> bool:
    """Whether a row near the centre meets each constraint to its tolerance, or to rounding."""
    return state.task.feasibility.holds_but_for_rounding(row[1:], state.rounding(fit)[1:])
