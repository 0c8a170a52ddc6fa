"""The trial step: a few rounds of sequential quadratic programming on the surrogates."""

import math
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.solvers.common.more_sorensen import (
    Polyhedron,
    least_violation_in_ball,
    minimise_in_ball,
    minimise_within,
)
from tanteo.solvers.local.kriging.merit import Merit
from tanteo.solvers.local.kriging.surrogates import Surrogates
from tanteo.solvers.local.kriging.tuning import TUNING


class Trial(NamedTuple):
    """A trial step, and what the surrogates predict of it."""

    step: Array
    changes: Array  # of each function
    predicted_reduction: float  # of the merit function

    @property
    def length(self) -> float:
        return math.sqrt(self.step @ self.step)


def sqp_step(models: Surrogates, linear: Polyhedron, merit: Merit) -> Trial:
    """Lower the merit function in the unit ball, within the `linear` constraints.

    Each round minimises a quadratic model of the Lagrangian at the best step so far, under the
    linearised constraints. A round that gains nothing is repeated with a damped Hessian, as in the
    Levenberg-Marquardt method. This updates the multipliers and the penalty of `merit`.
    """
    n, m = models.gradients.shape[1], len(models.values) - 1
    rounds = TUNING.sqp_rounds if n <= TUNING.few_variables else 1
    best = Trial(np.zeros(n), np.zeros(m + 1), 0.0)
    gradients, damping = models.gradients, 0.0
    hessian = models.hessian(None, merit.weights)
    active = linear.equality
    if m:
        active = np.concatenate([merit.equality | (merit.weights[1:] > 0), active])
    for round_ in range(rounds + 4):
        damped = hessian + damping * np.eye(n) if damping else hessian
        gradient = gradients[0] - damped @ best.step if best.predicted_reduction else gradients[0]
        step = minimise_in_ball(gradient, damped)[0]
        if m or not linear.contains(step):
            region, inside, levels = _linearise(
                models.values + best.changes, gradients, best.step, linear, merit
            )
            step, active = minimise_within(gradient, damped, region, active, inside)
        changes, new_gradients = models.at(step)
        if m:
            step, changes, new_gradients = _second_order_correction(
                models, step, changes, new_gradients, levels, linear, merit
            )
            merit.adapt(models.values, changes, new_gradients, active[:m], linear.rows[active[m:]])
            best = best._replace(predicted_reduction=merit.reduction(models.values, best.changes))
        reduction, move = merit.reduction(models.values, changes), step - best.step
        if reduction > best.predicted_reduction:
            is_last = (
                reduction - best.predicted_reduction < TUNING.sqp_gain * reduction
                or round_ >= rounds - 1
            )
            best, gradients, damping = Trial(step, changes, reduction), new_gradients, damping / 4
            if is_last:
                break
            hessian = models.hessian(step, merit.weights)
        elif (round_ >= rounds - 1 and best.predicted_reduction > 0) or not move @ move > 1e-30:
            break
        else:
            expected = -gradients[0] @ move - 0.5 * move @ damped @ move
            shortfall = max(float(expected), 0.0) + best.predicted_reduction - reduction
            damping += max(damping, 4 * shortfall / float(move @ move))
    return best


def _linearise(
    values: Array, gradients: Array, at: Array, linear: Polyhedron, merit: Merit
) -> tuple[Polyhedron, Array, Array]:
    """The constraints linearised `at` a step, and a short step that meets them.

    If no short step does, they are relaxed to the levels of the one that comes nearest (Byrd and
    Omojokun). Those levels are returned too.
    """
    rows, origin = gradients[1:], np.zeros(at.size)
    if not len(rows):
        return linear, origin, origin[:0]
    limits = rows @ at - values[1:]
    region = linear.joined(rows, limits, merit.equality)
    inside = region.nearest(origin)
    length = math.inf if inside is None else math.sqrt(inside @ inside)
    if inside is not None and length <= TUNING.normal_share:
        return region, inside, np.zeros(len(rows))
    if inside is not None and length <= 3 * TUNING.normal_share:
        inside *= TUNING.normal_share / length
    else:
        inside = _least_violation(
            rows / merit.units[:, None], limits / merit.units, merit.equality, linear
        )
    levels = rows @ inside - limits
    levels = np.where(merit.equality, levels, np.maximum(levels, 0.0))
    return linear.joined(rows, limits + levels, merit.equality), inside, levels


def _least_violation(rows: Array, limits: Array, equality: Mask, linear: Polyhedron) -> Array:
    """The step that comes nearest to meeting the constraints, no longer than a normal step."""
    near = equality | (limits < np.abs(rows).sum(axis=1))
    unit, free = max(abs(rows).max(), 1e-300), np.full(rows.shape[1], np.inf)
    rows = np.concatenate([rows[near] / unit, linear.rows])
    limits = np.concatenate([limits[near] / unit, linear.limits])
    equality = np.concatenate([equality[near], linear.equality])
    step = least_violation_in_ball(
        rows, limits, equality, -free, free, int(near.sum()), TUNING.normal_share
    )
    return np.zeros(free.size) if step is None else step


def _second_order_correction(
    models: Surrogates,
    step: Array,
    changes: Array,
    gradients: Array,
    levels: Array,
    linear: Polyhedron,
    merit: Merit,
) -> tuple[Array, Array, Array]:
    """Second-order corrections: Newton steps back onto the constraints, while they help."""
    error = merit.violation((models.values + changes)[1:] - levels)
    for _ in range(4):
        if not error > 1e-14:
            break
        limits = gradients[1:] @ step + levels - (models.values + changes)[1:]
        moved = linear.joined(gradients[1:], limits, merit.equality).nearest(step)
        if moved is None or moved @ moved > 2:
            break
        new_changes, new_gradients = models.at(moved)
        new_error = merit.violation((models.values + new_changes)[1:] - levels)
        if not new_error < error:
            break
        step, changes, gradients, error = moved, new_changes, new_gradients, new_error
    return step, changes, gradients
