"""With a gradient and many variables: a quadratic in a Krylov subspace, in place of the poll.

It takes a bounded number of gradients, whatever the number of variables.
"""

import dataclasses
import math

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.protocol import Gradient, Routine
from tanteo.solvers.check.candidate import EPS, Candidate, Levels, first_levels
from tanteo.solvers.check.line_search import LineSearch, search_quadratic
from tanteo.solvers.check.tuning import TUNING

_SPREAD = 1e3  # scaled curvatures within this factor of the aim are left as they are


def search_subspace(candidate: Candidate, explores: bool) -> Routine[LineSearch | None]:
    """Search the Newton step and the least curvature. None if the values contradict `jac`."""
    task, x = candidate.task, candidate.x
    gradient = yield Gradient(x)
    if not np.isfinite(gradient).all():
        return None
    is_held = np.where(gradient > 0, x <= task.lower, x >= task.upper) & (gradient != 0)
    lengths, levels = yield from _equilibrate(candidate, gradient, ~is_held)
    if not (yield from _agrees(candidate, gradient, lengths * ~is_held, levels)):
        return None
    search = LineSearch(candidate, levels, lengths)
    scaled = gradient * lengths * ~is_held
    is_inside = (x - lengths >= task.lower) & (x + lengths <= task.upper)
    starts = [scaled, task.rng.standard_normal(task.n)] if explores else [scaled]
    basis, hessian = yield from _lanczos(candidate, gradient, lengths, is_inside, starts)
    yield from search_quadratic(search, basis, scaled @ basis, hessian, explores=False)
    if not search.has_improved:  # variables next to a bound
        step = -scaled * ~is_inside / levels.second[0]
        yield from search.descend(step, -float(step @ scaled) / 2)
    if explores and basis.size:
        curvatures, vectors = np.linalg.eigh(hessian)
        for sign in (1, -1):
            is_weak = curvatures[0] < TUNING.resolved_curvature * levels.second[0]
            if is_weak and not search.has_improved:
                yield from search.explore(sign * basis @ vectors[:, 0], 1.0, TUNING.weak_reach)
    return search


def _equilibrate(
    candidate: Candidate, gradient: Array, is_free: Mask
) -> Routine[tuple[Array, Levels]]:
    """Steps in which all rows of the Hessian have about the same norm.

    The norms are estimated from products with random signs, and each round halves the logarithm of
    their spread (stochastic equilibration: Bradley and Murray, 2011).
    """
    x, task, levels = candidate.x, candidate.task, first_levels(candidate)
    levels = dataclasses.replace(levels, rounding=levels.rounding * max(1.0, math.sqrt(x.size) / 3))
    shortest, longest = TUNING.least_ulps * EPS * abs(x), (task.upper - task.lower) / 2
    longest = np.minimum(longest, TUNING.flat_reach * np.maximum(abs(x), 1.0))
    share = np.median(candidate.travel / candidate.scales) if candidate.decrease else 1.0
    lengths = np.clip(TUNING.poll_share * share * candidate.scales, shortest, longest)
    for _ in range(TUNING.equilibration_rounds):
        norms = np.zeros(x.size)
        for _ in range(2):
            move = _random_move(candidate, lengths * is_free)
            norms = np.hypot(norms, ((yield Gradient(x + move)) - gradient) * lengths)
        if not np.isfinite(norms).all():
            lengths = np.maximum(lengths / TUNING.most_growth, shortest)
            continue
        travel, least = (d / lengths * is_free for d in (candidate.travel, candidate.least_travel))
        variation = min(norms @ travel**2, max(candidate.decrease, norms @ least**2))
        levels = dataclasses.replace(levels, variation=np.array([variation]))
        effects = np.maximum(norms / levels.second, (gradient * lengths / levels.first) ** 2)
        effects = np.maximum(effects, TUNING.most_growth**-2)
        usual = np.median(effects[is_free]) if is_free.any() else 1.0
        is_odd = abs(np.log(effects / usual)) > math.log(_SPREAD)
        new = np.clip(lengths / np.sqrt(np.where(is_odd, effects, usual)), shortest, longest)
        lengths, changes = np.where(is_free, new, lengths), abs(np.log(new / lengths))[is_free]
        if changes.max(initial=0.0) < math.log(_SPREAD) / 2:
            break
    return lengths, levels


def _agrees(candidate: Candidate, gradient: Array, lengths: Array, levels: Levels) -> Routine[bool]:
    """Whether the trapezoidal rule gives the change of f along a random line.

    Longer lines are tried too, in case f has few digits.
    """
    for factor in (1.0, 1e2, 1e4):
        point = candidate.moved(_random_move(candidate, factor * lengths / math.sqrt(lengths.size)))
        ((change,),) = yield from candidate.changes(point[None])
        if change < np.inf:
            move = point - candidate.x
            first, last = gradient @ move, (yield Gradient(point)) @ move
            allowed = 0.1 * (abs(first) + abs(last)) + 10 * levels.error[0]
            if abs(change - (first + last) / 2) <= allowed:
                return True
    return False


def _lanczos(
    candidate: Candidate, gradient: Array, lengths: Array, is_inside: Mask, starts: list[Array]
) -> Routine[tuple[Array, Array]]:
    """An orthonormal basis of the Krylov spaces of `starts`, and the Hessian in that basis."""
    basis = products = np.zeros((0, lengths.size))
    for vector in starts:
        for _ in range(TUNING.lanczos_steps):
            vector = vector * is_inside
            size = np.linalg.norm(vector)
            for _ in range(2):
                vector = vector - (basis @ vector) @ basis
            if not np.linalg.norm(vector) > 1e-4 * size:
                break
            unit = vector / np.linalg.norm(vector)
            stretch = 1 / abs(unit).max()
            moved = yield Gradient(candidate.moved(stretch * unit * lengths))
            vector = (moved - gradient) * lengths / stretch
            if not np.isfinite(vector).all():
                break
            basis, products = np.vstack([basis, unit]), np.vstack([products, vector])
    hessian = basis @ products.T
    return basis.T, (hessian + hessian.T) / 2


def _random_move(candidate: Candidate, lengths: Array) -> Array:
    """Each variable by its length, with a random sign where the bounds allow both."""
    move = lengths * candidate.task.rng.choice([-1.0, 1.0], lengths.size)
    fits = candidate.moved(move) == candidate.x + move
    return candidate.moved(np.where(fits, move, -move)) - candidate.x
