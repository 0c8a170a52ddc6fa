"""The trial step: a few rounds of sequential quadratic programming on the surrogates."""

import math
from dataclasses import dataclass

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.solvers.common import qp
from tanteo.solvers.common.more_sorensen import Polyhedron, minimise_in_ball, minimise_within
from tanteo.solvers.kriging.merit import Merit
from tanteo.solvers.kriging.surrogates import Surrogates

ROUNDS = 2
FEW_VARIABLES = 30  # with more, a Hessian away from the centre costs more than it gains
NORMAL_SHARE = 0.8  # of the radius, that a step may spend on nearing the constraints


@dataclass
class Proposal:
    step: Array
    changes: Array  # that the surrogates predict
    gain: float  # in the merit function

    @property
    def length(self) -> float:
        return math.sqrt(self.step @ self.step)


def propose(models: Surrogates, walls: Polyhedron, merit: Merit) -> Proposal:
    """Lower the merit in the unit ball, within `walls`. Updates its multipliers and penalty."""
    n, m = models.gradients.shape[1], len(models.values) - 1
    rounds = ROUNDS if n <= FEW_VARIABLES else 1
    best = Proposal(np.zeros(n), np.zeros(m + 1), 0.0)
    slopes, damping = models.gradients, 0.0
    hessian = models.hessian(None, merit.weights)
    held = walls.equality
    if m:
        held = np.concatenate([merit.equality | (merit.weights[1:] > 0), held])
    for round_ in range(rounds + 4):
        damped = hessian + damping * np.eye(n) if damping else hessian
        gradient = slopes[0] - damped @ best.step if best.gain else slopes[0]
        step, shift = minimise_in_ball(gradient, damped)
        if m or not walls.holds(step):
            region, inside, levels = _linearise(
                models.values + best.changes, slopes, best.step, walls, merit
            )
            step, held = minimise_within(gradient, damped, region, held, inside, shift)
        changes, new_slopes = models.at(step)
        if m:
            step, changes, new_slopes = _correct(
                models, step, changes, new_slopes, levels, walls, merit
            )
            merit.adapt(models.values, changes, new_slopes, held[:m], walls.rows[held[m:]])
            best.gain = merit.gain(models.values, best.changes)
        gain, move = merit.gain(models.values, changes), step - best.step
        if gain > best.gain:
            settled = gain - best.gain < 0.01 * gain or round_ >= rounds - 1
            best, slopes, damping = Proposal(step, changes, gain), new_slopes, damping / 4
            if settled:
                break
            hessian = models.hessian(step, merit.weights)
        elif (round_ >= rounds - 1 and best.gain > 0) or not move @ move > 1e-30:
            break
        else:
            promised = -slopes[0] @ move - 0.5 * move @ damped @ move
            shortfall = max(float(promised), 0.0) + best.gain - gain
            damping += max(damping, 4 * shortfall / float(move @ move))
    return best


def step_inside(models: Surrogates, walls: Polyhedron, merit: Merit, depth: float) -> Array | None:
    """The shortest step onto the equalities, and `depth` times the violation inside the others."""
    c, rows = models.values[1:], models.gradients[1:]
    margins = depth * merit.violation(c) * merit.units * ~merit.equality
    return walls.joined(rows, -c - margins, merit.equality).nearest(np.zeros(rows.shape[1]))


def _linearise(
    values: Array, slopes: Array, at: Array, walls: Polyhedron, merit: Merit
) -> tuple[Polyhedron, Array, Array]:
    """The constraints linearised `at` a step, and a short step that meets them.

    If no short step does, they are relaxed to the levels of the one that comes nearest (Byrd and
    Omojokun). Those levels are returned too.
    """
    rows, origin = slopes[1:], np.zeros(at.size)
    if not len(rows):
        return walls, origin, origin[:0]
    limits = rows @ at - values[1:]
    region = walls.joined(rows, limits, merit.equality)
    inside = region.nearest(origin)
    length = math.inf if inside is None else math.sqrt(inside @ inside)
    if inside is not None and length <= NORMAL_SHARE:
        return region, inside, np.zeros(len(rows))
    if inside is not None and length <= 3 * NORMAL_SHARE:
        inside *= NORMAL_SHARE / length
    else:
        inside = _least_violation(
            rows / merit.units[:, None], limits / merit.units, merit.equality, walls
        )
    levels = rows @ inside - limits
    levels = np.where(merit.equality, levels, np.maximum(levels, 0.0))
    return walls.joined(rows, limits + levels, merit.equality), inside, levels


def _least_violation(rows: Array, limits: Array, equality: Mask, walls: Polyhedron) -> Array:
    """A Levenberg-Marquardt step on the violations, within the walls and NORMAL_SHARE."""
    (m, n), unit = rows.shape, max(abs(rows).max(), 1e-300)
    near = equality | (limits < np.abs(rows).sum(axis=1))
    limits = np.where(near, limits, 0.0) / unit
    rows = rows * near[:, None] / unit
    elastic = np.block([[rows, -np.eye(m)], [walls.rows, np.zeros((len(walls.rows), m))]])
    limits, equality = (
        np.concatenate([limits, walls.limits]),
        np.concatenate([equality, walls.equality]),
    )
    free, both, duals = np.full(n + m, np.inf), np.empty(n + m), np.empty(len(limits) + n + m)
    ridge, step = 1e-8, np.zeros(n)
    for _ in range(12):
        hessian = np.diag(np.repeat([ridge, 1.0], [n, m]))
        if (
            qp.solve_qp(
                hessian, np.zeros(n + m), elastic, limits, equality, -free, free, both, duals
            )
            != qp.SOLVED
        ):
            break
        step = both[:n].copy()
        if step @ step < 4 * NORMAL_SHARE**2:
            break
        ridge = max(ridge * math.sqrt(step @ step) / NORMAL_SHARE, 10 * ridge)
    return step * min(1.0, NORMAL_SHARE / max(math.sqrt(step @ step), 1e-300))


def _correct(
    models: Surrogates,
    step: Array,
    changes: Array,
    slopes: Array,
    levels: Array,
    walls: Polyhedron,
    merit: Merit,
) -> tuple[Array, Array, Array]:
    """Newton steps back onto the curved constraints, for as long as they help."""
    error = merit.violation((models.values + changes)[1:] - levels)
    for _ in range(4):
        if not error > 1e-14:
            break
        limits = slopes[1:] @ step + levels - (models.values + changes)[1:]
        moved = walls.joined(slopes[1:], limits, merit.equality).nearest(step)
        if moved is None or moved @ moved > 2:
            break
        new_changes, new_slopes = models.at(moved)
        new_error = merit.violation((models.values + new_changes)[1:] - levels)
        if not new_error < error:
            break
        step, changes, slopes, error = moved, new_changes, new_slopes, new_error
    return step, changes, slopes
