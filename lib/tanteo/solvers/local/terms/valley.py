"""The last part of the check under noise: steps along a narrow valley.

The search works in a ball, in which the fall along such a valley is lost in the noise. Here the
steps are those of a linear model in the basis of `directions`. A valley may curve, so each step
is corrected towards the values that the model predicted (a second-order correction).
"""

import dataclasses
import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.terms import directions
from tanteo.solvers.local.terms.directions import Direction
from tanteo.solvers.local.terms.hinge_qp import Hinges
from tanteo.solvers.local.terms.model import Model
from tanteo.solvers.local.terms.outer import norm
from tanteo.solvers.local.terms.state import Measurement, State
from tanteo.solvers.local.terms.stopping import least_reduction
from tanteo.solvers.local.terms.subproblem import trial_step
from tanteo.solvers.local.terms.tuning import TUNING


def is_due(state: State, check: Measurement) -> bool:
    has_own_slopes = not state.uses_jac and check.error_factor is None
    return state.is_noisy and has_own_slopes and state.is_feasible and check.is_smooth


def follow(state: State, check: Measurement) -> Routine[bool]:
    """Complete the check. Returns whether the centre has moved to a significantly better point."""
    found = yield from directions.measure(state, check)
    state.check = directions.with_directions(state, check, found)
    basis = [direction for direction in found.values() if direction.resolution > TUNING.flat]
    needed = max(TUNING.valley_reduction * state.merit_error, least_reduction(state))
    point = (yield from _search(state, check.centre, basis, needed)) if basis else None
    rivals = [p for p in (point, state.best) if p is not None and state.reduction(p) > needed]
    if rivals:
        state.move_to(max(rivals, key=state.reduction))
        state.check = state.best = None
    return bool(rivals)


def _search(
    state: State, start: Point, basis: list[Direction], needed: float
) -> Routine[Point | None]:
    """Shorten the model's step until it gives what is `needed`, or no longer promises that."""
    task, (x, row), k = state.task, start, len(basis)
    steps, changes, _, _, new, *_ = map(np.array, zip(*basis))
    sizes, far = state.output_scales.sizes(row.size), directions.farthest(state)
    rooms = np.minimum([task.upper - x, x - task.lower], far).ravel()
    merit = dataclasses.replace(state.merit)  # the subproblem changes its penalties
    radius = 3 * state.merit.outer.size(merit.split(row)[0]) / state.output_scales.terms / new.min()
    for _ in range(TUNING.valley_trials if radius else 0):
        normals = radius * np.vstack([steps.T, -steps.T])
        lengths = np.linalg.norm(normals, axis=1)
        near = rooms < lengths
        limits = Hinges.of(
            normals[near] / lengths[near, None], -rooms[near] / lengths[near], 0.0, math.inf
        )
        slopes = radius * changes * sizes
        model = Model(row, slopes, np.empty((0, k)), np.empty((0, row.size)), 1.0, np.eye(k), 0.0)
        try:
            trial = trial_step(model, merit, limits, needed)
        except np.linalg.LinAlgError:
            break
        if not trial.reduction > needed:
            break
        aim = Point(x + radius * trial.step @ steps, row + trial.step @ slopes)
        point = yield from _corrected(state, aim, basis)
        if min(state.reduction(point), merit.reduction(row, point.row - row)) > needed:
            return point
        radius *= TUNING.valley_shrink * norm(trial.step)
    return None


def _corrected(state: State, aim: Point, basis: list[Direction]) -> Routine[Point]:
    """The best of the point aimed at, and of corrections for as long as these approach its row."""
    task, sizes = state.task, state.output_scales.sizes(aim.row.size)
    x, last_miss, points = aim.x, math.inf, []
    for _ in range(TUNING.corrections + 1):
        (point,) = yield from state.evaluate(np.clip(x, task.lower, task.upper)[None])
        points.append(point)
        miss = (aim.row - point.row) / sizes
        if not norm(miss) < min(0.8 * last_miss, TUNING.outlier):
            break
        move = _correction(basis, miss, 2 * norm(state.errors / sizes))
        if move is None:
            break
        x, last_miss = point.x + move, norm(miss)
    return max(points, key=state.reduction)


def _correction(basis: list[Direction], miss: Array, least: float) -> Array | None:
    """The move that makes most of `miss`, by directions that stay linear over their part of it."""
    steps, changes, curvatures, _, new, *_ = map(np.array, zip(*basis))
    curvatures = np.maximum(np.linalg.norm(curvatures, axis=1) - 1.5 * least, 0.0)
    while True:
        shares = np.linalg.lstsq(changes.T, miss, rcond=None)[0]
        curving = abs(shares) * curvatures / new
        if curving.max() < 1 or len(steps) == 1:
            return shares @ steps if norm(shares @ changes) > least else None
        kept = np.arange(len(steps)) != curving.argmax()
        steps, changes, curvatures, new = steps[kept], changes[kept], curvatures[kept], new[kept]
