"""The trial step: sequential quadratic programming on the models, in the unit ball.

Each round linearises the models inside the outer function, and adds the curvature of their
Lagrangian (Fletcher, Practical Methods of Optimization, chapter 14). Constraints enter as an exact
l1 penalty.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from tanteo.core.arrays import Array, Mask
from tanteo.solvers.common.more_sorensen import minimise_in_ball
from tanteo.solvers.terms.hinge_qp import Hinges, Solution, minimise_hinges
from tanteo.solvers.terms.model import Model
from tanteo.solvers.terms.outer import Outer, norm
from tanteo.solvers.terms.tuning import TUNING

# Penalties in a subproblem whose objective and constraint gradients have size 1.
_CONSTRAINT_PENALTY, _BOUND_PENALTY = 1e4, 1e6
_SETTLED = 1e-3  # a round that adds less than this share of the gain is the last


@dataclass
class Merit:
    """h(terms) + penalties . violations, for rows that hold the terms and then the constraints."""

    outer: Outer
    equality: Mask
    penalties: Array

    def split(self, row: Array) -> tuple[Array, Array]:
        first = row.shape[-1] - self.equality.size
        return row[..., :first], row[..., first:]

    def violations(self, c: Array) -> Array:
        return np.where(self.equality, abs(c), np.maximum(c, 0.0))

    def gain(self, row: Array, changes: Array) -> float:
        """How much the merit falls if `row` changes so."""
        (r, c), (dr, dc) = self.split(row), self.split(changes)
        gain = -self.outer.change(r, dr)
        if c.size:
            gain += float(self.penalties @ (self.violations(c) - self.violations(c + dc)))
        return gain

    def error(self, row: Array, errors: Array) -> float:
        (r, c), (r_errors, c_errors) = self.split(row), self.split(errors)
        is_active = self.equality | (c > -c_errors)
        return self.outer.error(r, r_errors) + norm(self.penalties * c_errors * is_active)


class Trial(NamedTuple):
    step: Array
    gain: float  # of the merit function, as the models predict it
    weights: Array  # the derivative of the merit by each function, at the step
    stiffness: Array  # see `Solution`


def trial_step(model: Model, merit: Merit, limits: Hinges, least_gain: float) -> Trial:
    """Lower the merit of the models within the linear `limits`. This updates the penalties.

    If that gains less than `least_gain`, it is tried again along a direction of negative curvature.
    """
    origin = np.zeros(len(model.slopes))
    r, c = merit.split(model.values)
    weights = np.append(merit.outer.gradient(r), np.zeros(c.size))
    best = _descend(model, merit, limits, origin, weights)
    if not best.gain > least_gain:
        curvatures, directions = np.linalg.eigh(model.hessian(origin, best.weights))
        for start in (directions[:, 0], -directions[:, 0]) if curvatures[0] < -least_gain else ():
            other = _descend(model, merit, limits, start / 2, best.weights, adapt=False)
            best = other if other.gain > best.gain else best
    return best


def _descend(
    model: Model, merit: Merit, limits: Hinges, at: Array, weights: Array, adapt: bool = True
) -> Trial:
    """A round that gains nothing is followed by one from its end, which corrects it to second
    order. If that fails too, the rounds go on from the best step, with a damped Hessian.
    """
    best, damping, failures = None, 0.0, 0
    changes = model.changes(at)
    for round_ in range(3 * TUNING.sqp_rounds):
        step, weights, stiffness = _convex_step(model, at, changes, weights, damping, merit, limits)
        changes = model.changes(step)
        if adapt and not round_:
            needed = 2 * abs(merit.split(weights)[1])
            merit.penalties = np.maximum(needed, 0.3 * merit.penalties)
        best = best or Trial(0 * step, 0.0, weights, stiffness)
        gain, move = merit.gain(model.values, changes), step - at
        is_settled = abs(gain - best.gain) <= _SETTLED * best.gain or not move @ move > 1e-28
        at, failures = step, failures + 1
        if gain > best.gain:
            best, damping, failures = Trial(step, gain, weights, stiffness), damping / 4, 0
        if is_settled or (best.gain > 0 and round_ + 1 >= TUNING.sqp_rounds):
            break
        if failures == 2:
            away = step - best.step
            damping = max(4 * damping, 4 * (best.gain - gain) / max(away @ away, 1e-300))
            at, changes, weights, failures = best.step, model.changes(best.step), best.weights, 0
        if not np.isfinite(damping + gain):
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

    terms = _term_hinges(outer, (r - r.max() if outer.name == "max" else r) + dr, slopes.T)
    reach = np.linalg.norm(terms.rows[:, :n], axis=1)
    unit = max(abs(gradient).max(), abs(hessian).max(), reach.max(initial=0.0)) or 1.0
    lengths = np.linalg.norm(normals, axis=0)
    lengths = np.where(lengths > 0, lengths, 1.0)
    penalty = _CONSTRAINT_PENALTY * (max(1.0, reach.sum() / unit) if outer.name != "max" else 1.0)
    hinges = Hinges.joined(
        terms._replace(rows=terms.rows / unit, offsets=terms.offsets / unit),
        Hinges.of((normals / lengths).T, (c + dc) / lengths, -penalty * merit.equality, penalty),
        Hinges.of(limits.rows, limits.offsets, 0.0, penalty * _BOUND_PENALTY / _CONSTRAINT_PENALTY),
    )
    hinges = hinges._replace(rows=hinges.rows @ basis)
    solve = _minimise_maximum if outer.name == "max" else minimise_hinges
    z, multipliers, stiffness = solve(gradient / unit, hessian / unit, hinges, n)
    on_terms, on_constraints = np.split(multipliers, [reach.size, reach.size + c.size])[:2]
    on_terms = weights[: r.size] if outer.is_smooth else on_terms
    weights = np.append(on_terms, on_constraints * unit / lengths)
    return Solution(basis @ z, weights, unit * basis @ stiffness @ basis.T)


def _term_hinges(outer: Outer, offsets: Array, rows: Array) -> Hinges:
    if outer.is_smooth:
        return Hinges.of(rows[:0], offsets[:0], 0.0, 0.0)
    return Hinges.of(rows, offsets, *((0.0, 2.0) if outer.name == "max" else (-1.0, 1.0)))


def _minimise_maximum(gradient: Array, hessian: Array, hinges: Hinges, n: int) -> Solution:
    """With the maximum of the terms v_j as the least t + 2 sum_j max(0, v_j - t)."""
    is_term, reach = hinges.high == 2, np.linalg.norm(hinges.rows, axis=1)
    can_lead = is_term & (hinges.offsets + reach >= (hinges.offsets - reach)[is_term].max())
    hinges = hinges._replace(
        rows=np.column_stack([hinges.rows, -1.0 * can_lead]),
        offsets=np.where(is_term & ~can_lead, -2 - reach, hinges.offsets),
    )
    z, multipliers, both = minimise_hinges(np.append(gradient, 1.0), np.pad(hessian, (0, 1)), hinges, n)
    return Solution(z[:n], multipliers, both[:n, :n] - np.outer(both[n, :n], both[n, :n]) / both[n, n])


def _convex_sum(convex: Array, other: Array) -> Array:
    """The sum; if that is not positive definite, without the negative eigenvalues of `other`."""
    if not lapack.dpotrf(convex + other)[1]:
        return convex + other
    curvatures, directions = np.linalg.eigh(other)
    return convex + (directions * np.maximum(curvatures, 0.0)) @ directions.T
