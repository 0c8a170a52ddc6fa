"""The trial step: sequential quadratic programming on the models, in the unit ball.

Each round linearises the models inside the outer function, and adds the curvature of their
Lagrangian (Fletcher, Practical Methods of Optimization, chapter 14). Constraints enter as an exact
l1 penalty.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from tanteo.core.arrays import Array
from tanteo.solvers.common.more_sorensen import minimise_in_ball
from tanteo.solvers.local.terms.hinge_qp import Hinges, Solution, minimise_hinges
from tanteo.solvers.local.terms.merit import Merit
from tanteo.solvers.local.terms.model import Model
from tanteo.solvers.local.terms.outer import Outer
from tanteo.solvers.local.terms.tuning import TUNING

# In units of the objective's change over the ball, for a constraint whose gradient has length 1.
_LEAST_PENALTY, _PENALTIES, _STRICT_PENALTY = 1e-3, (1.0, 10.0, 100.0, 1e3), 1e4
_SETTLED = 1e-3  # a round that adds less than this share of the reduction is the last


class Trial(NamedTuple):
    step: Array
    reduction: float  # of the merit function, as the models predict it
    weights: Array  # the derivative of the merit by each function, at the step
    stiffness: Array  # see `Solution`


def trial_step(model: Model, merit: Merit, limits: Hinges, least_reduction: float) -> Trial:
    """Lower the merit of the models within the linear `limits`. This updates the penalties.

    If that gives less than `least_reduction`, it is tried again along negative curvature.
    """
    origin = np.zeros(len(model.slopes))
    r, c = merit.split(model.values)
    weights = np.append(merit.outer.gradient(r), np.zeros(c.size))
    if c.size:
        weights = _steer_penalties(model, merit, limits, weights)
    best = _descend(model, merit, limits, origin, weights)
    if not best.reduction > least_reduction:
        curvatures, directions = np.linalg.eigh(model.hessian(origin, best.weights))
        for start in (
            (directions[:, 0], -directions[:, 0]) if curvatures[0] < -least_reduction else ()
        ):
            other = _descend(model, merit, limits, start / 2, best.weights)
            best = other if other.reduction > best.reduction else best
    return best


def _steer_penalties(model: Model, merit: Merit, limits: Hinges, weights: Array) -> Array:
    """Set penalties that are high enough and no more (Byrd, Nocedal and Waltz, 2008).

    They exceed the multipliers if the linearised constraints can be met. If not, they get half of
    the way that is possible. Returns the weights of the Lagrangian.
    """
    (r, c), (slopes, normals) = merit.split(model.values), merit.split(model.slopes)
    swing = max(abs(merit.outer.change(r, sign * row)) for row in slopes for sign in (1, -1))
    lengths = np.linalg.norm(normals, axis=0)
    per_length = np.divide(1.0, lengths, out=0 * lengths, where=lengths > 0)
    unit, kept = (swing or 1e-100) * per_length, TUNING.penalty_decay * merit.penalties

    def attempt(penalties: Array) -> tuple[float, Array]:
        merit.penalties, origin = penalties, np.zeros(len(slopes))
        step, new, _ = _convex_step(model, origin, 0 * model.values, weights, 0.0, merit, limits)
        return (merit.violations(c) - merit.violations(c + step @ normals)) @ per_length, new

    possible, new = attempt(_STRICT_PENALTY * unit)
    multipliers = abs(merit.split(new)[1])
    if (multipliers <= 0.9 * merit.penalties).all():
        merit.penalties = np.maximum(np.maximum(2 * multipliers, kept), _LEAST_PENALTY * unit)
        return new
    for factor in _PENALTIES:
        progress, new = attempt(np.maximum(factor * unit, kept))
        if progress >= possible / 2:
            break
    return new


def _descend(model: Model, merit: Merit, limits: Hinges, at: Array, weights: Array) -> Trial:
    """A round that gives nothing is followed by one from its end, which corrects it to second
    order. If that fails too, the rounds go on from the best step, with a damped Hessian.
    """
    best, damping, failures = None, 0.0, 0
    changes = model.changes(at)
    for round_ in range(3 * TUNING.sqp_rounds):
        step, weights, stiffness = _convex_step(model, at, changes, weights, damping, merit, limits)
        changes = model.changes(step)
        best = best or Trial(0 * step, 0.0, weights, stiffness)
        reduction, move = merit.reduction(model.values, changes), step - at
        is_settled = (
            abs(reduction - best.reduction) <= _SETTLED * best.reduction or not move @ move > 1e-28
        )
        at, failures = step, failures + 1
        if reduction > best.reduction:
            best, damping, failures = Trial(step, reduction, weights, stiffness), damping / 4, 0
        if is_settled or (best.reduction > 0 and round_ + 1 >= TUNING.sqp_rounds):
            break
        if failures == 2:
            away = step - best.step
            damping = max(
                4 * damping, 4 * (best.reduction - reduction) / max(float(away @ away), 1e-300)
            )
            at, changes, weights, failures = best.step, model.changes(best.step), best.weights, 0
        if not np.isfinite(damping + reduction):
            break
    assert best is not None
    return best


def _convex_step(
    model: Model,
    at: Array,
    changes: Array,
    weights: Array,
    damping: float,
    merit: Merit,
    limits: Hinges,
) -> Solution:
    """One round: the minimum of the convex approximation at the step `at`, and new weights."""
    outer, n = merit.outer, at.size
    gradients = model.gradients(at)
    (r, c), (slopes, normals) = merit.split(model.values), merit.split(gradients)
    dr, dc = merit.split(changes - at @ gradients)  # of the linearisations, at the origin
    basis, gradient, hessian = np.eye(n), np.zeros(n), np.zeros((n, n))
    if outer.is_smooth:
        here = r + merit.split(changes)[0]
        weights = np.append(outer.gradient(here), merit.split(weights)[1])
        roots = slopes * np.sqrt(outer.curvatures(here))
        # In its own eigenvectors, the Gauss-Newton matrix keeps its small eigenvalues.
        basis = np.linalg.eigh(roots @ roots.T)[1]
        roots = basis.T @ roots
        gradient, hessian = (basis.T @ slopes) @ weights[: r.size], roots @ roots.T
    hessian = _convex_sum(hessian, basis.T @ model.hessian(at, weights) @ basis)
    hessian += damping * np.eye(n)
    gradient -= hessian @ (at @ basis)
    if outer.is_smooth and not c.size:
        z, shift = minimise_in_ball(gradient, hessian)
        if (limits.offsets + limits.rows @ (basis @ z) <= 0).all():
            shift = 0.0 if z @ z < 0.9 else shift * max(abs(gradient).max(), abs(hessian).max())
            return Solution(basis @ z, weights, basis @ (hessian + shift * np.eye(n)) @ basis.T)

    terms = _term_hinges(outer, (r - r.max() if outer.name == "max" else r) + dr, slopes.T @ basis)
    penalties = merit.penalties
    constraints = Hinges(normals.T @ basis, c + dc, -penalties * merit.equality, penalties)
    limits = limits._replace(rows=limits.rows @ basis)
    z, multipliers, stiffness = _solve(outer, gradient, hessian, terms, constraints, limits)
    weights = np.append(weights[: r.size], multipliers) if outer.is_smooth else multipliers
    return Solution(basis @ z, weights, basis @ stiffness @ basis.T)


def _solve(
    outer: Outer,
    gradient: Array,
    hessian: Array,
    terms: Hinges,
    constraints: Hinges,
    limits: Hinges,
) -> Solution:
    """Scale the data to size 1 and minimise. The multipliers are of the terms and constraints."""
    reach, count = np.linalg.norm(terms.rows, axis=1), terms.offsets.size
    unit = max(abs(gradient).max(), abs(hessian).max(), reach.max(initial=0.0)) or 1e-100
    lengths = np.linalg.norm(constraints.rows, axis=1)
    lengths = np.where(lengths > 0, lengths, 1.0)
    low, high = (np.clip(a * lengths / unit, -1e8, 1e8) for a in constraints[2:])
    hinges = Hinges.joined(
        terms._replace(rows=terms.rows / unit, offsets=terms.offsets / unit),
        Hinges(
            constraints.rows / lengths[:, None], constraints.offsets / lengths, low, high + 1e-12
        ),
        Hinges.of(limits.rows, limits.offsets, 0.0, 100 * (gradient.size + count + high.sum())),
    )
    if outer.name == "max":
        z, slopes, stiffness = _minimise_maximum(gradient / unit, hessian / unit, hinges, count)
    else:
        z, slopes, stiffness = minimise_hinges(
            gradient / unit, hessian / unit, hinges, gradient.size
        )
    multipliers = np.append(slopes[:count], slopes[count : count + lengths.size] * unit / lengths)
    return Solution(z, multipliers, unit * stiffness)


def _term_hinges(outer: Outer, offsets: Array, rows: Array) -> Hinges:
    if outer.is_smooth:
        return Hinges.of(rows[:0], offsets[:0], 0.0, 0.0)
    return Hinges.of(rows, offsets, *((0.0, 2.0) if outer.name == "max" else (-1.0, 1.0)))


def _minimise_maximum(gradient: Array, hessian: Array, hinges: Hinges, terms: int) -> Solution:
    """With the maximum of the terms v_j as the least t + 2 sum_j max(0, v_j - t)."""
    n, is_term = gradient.size, np.arange(hinges.offsets.size) < terms
    reach = np.linalg.norm(hinges.rows, axis=1)
    can_lead = is_term & (hinges.offsets + reach >= (hinges.offsets - reach)[is_term].max())
    hinges = hinges._replace(
        rows=np.column_stack([hinges.rows, -1.0 * can_lead]),
        offsets=np.where(is_term & ~can_lead, -2 - reach, hinges.offsets),
    )
    z, multipliers, both = minimise_hinges(
        np.append(gradient, 1.0), np.pad(hessian, (0, 1)), hinges, n
    )
    return Solution(
        z[:n], multipliers, both[:n, :n] - np.outer(both[n, :n], both[n, :n]) / both[n, n]
    )


def _convex_sum(convex: Array, other: Array) -> Array:
    """The sum; if that is not positive definite, without the negative eigenvalues of `other`."""
    if not lapack.dpotrf(convex + other)[1]:
        return convex + other
    curvatures, directions = np.linalg.eigh(other)
    return convex + (directions * np.maximum(curvatures, 0.0)) @ directions.T
