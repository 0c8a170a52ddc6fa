"""With derivatives and many variables: a quadratic in a Krylov subspace, in place of the poll.

It takes a bounded number of gradients, whatever the number of variables.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from tanteo.core.arrays import EPS, Array
from tanteo.core.protocol import Routine
from tanteo.solvers.local.check.active_set import active_set
from tanteo.solvers.local.check.candidate import Candidate, Levels, first_levels
from tanteo.solvers.local.check.line_search import (
    ConstrainedLineSearch,
    LineSearch,
    search_quadratic,
)
from tanteo.solvers.local.check.tuning import TUNING
from tanteo.solvers.local.measure.derivatives import contradicts

_SPREAD = 1e3  # scaled curvatures within this factor of the usual one count as even
_LONGER = 50.0  # the factor between the lines on which values and gradients are compared


def search_subspace(
    candidate: Candidate, gradients: Array, explores: bool
) -> Routine[LineSearch | None]:
    """Search the Newton step and the least curvature. None if the values contradict `gradients`."""
    task, x = candidate.task, candidate.x
    lengths, levels = yield from _equilibrate(candidate, gradients)
    if not (yield from _agrees(candidate, gradients, lengths, levels)):
        return None
    first = gradients * lengths[:, None]
    rooms = np.column_stack([x - task.lower, task.upper - x]) / lengths[:, None]
    is_inside = rooms.min(axis=1) >= 1
    if task.constraints:
        active = active_set(candidate, levels, first, rooms, np.zeros(task.n, dtype=bool))
        search: LineSearch = ConstrainedLineSearch(candidate, levels, lengths, active, first.T[1:])
        weights, steepest = active.weights, active.steepest
        tangents = active._replace(is_free=active.is_free & is_inside).tangents()
    else:
        search, weights, tangents = LineSearch(candidate, levels, lengths), np.ones(1), None
        steepest = -first[:, 0] * (np.where(first[:, 0] > 0, rooms[:, 0], rooms[:, 1]) > 0)

    def project(vector: Array) -> Array:
        return vector * is_inside if tangents is None else tangents @ (vector @ tangents)

    def multiply(vector: Array) -> Routine[Array]:
        stretch = 1 / abs(vector).max()
        moved = yield from candidate.gradients(candidate.moved(stretch * vector * lengths))
        return (moved - gradients) @ weights * lengths / stretch

    least_curvature = TUNING.poll_share**2 * levels.second[0]
    has_slope = steepest @ steepest / least_curvature > search.significant
    starts = [steepest * has_slope, task.rng.standard_normal(task.n) * explores]
    basis, hessian = yield from _lanczos(multiply, project, starts)
    yield from search_quadratic(search, basis, first @ weights @ basis, hessian, explores=False)
    if not (search.has_improved or is_inside.all()):
        yield from search.descend_steepest(steepest)
    if explores and basis.size:
        curvatures, vectors = np.linalg.eigh(hessian)
        for sign in (1, -1) if curvatures[0] < TUNING.resolved_curvature * levels.second[0] else ():
            if not search.has_improved:
                yield from search.explore(sign * basis @ vectors[:, 0], 1.0, TUNING.weak_reach)
    return search


def _equilibrate(candidate: Candidate, gradients: Array) -> Routine[tuple[Array, Levels]]:
    """Steps in which all rows of the Hessian have about the same norm.

    The norms are estimated from products with random signs, and each round halves the logarithm of
    their spread: a stochastic form of Ruiz's equilibration.
    """
    x, task, levels = candidate.x, candidate.task, first_levels(candidate)
    terms = abs(candidate.row) * math.sqrt(x.size) / 3 + abs(x) @ abs(gradients)
    levels = dataclasses.replace(levels, rounding=EPS * terms)
    shortest, longest = TUNING.least_ulps * EPS * abs(x), (task.upper - task.lower) / 2
    typical = np.maximum(abs(x), 1.0)
    longest = np.minimum(longest, TUNING.constant_reach * typical)
    share = np.median(candidate.travel / candidate.scales) if candidate.decrease else 1.0
    lengths = np.clip(TUNING.poll_share * share * candidate.scales, shortest, longest)
    is_uneven = False
    for _ in range(TUNING.equilibration_rounds):
        second = np.zeros(gradients.shape)
        for _ in range(2):
            moved = yield from candidate.gradients(_random_point(candidate, lengths))
            second = np.hypot(second, (moved - gradients) * lengths[:, None])
        if not np.isfinite(second).all():
            lengths = np.maximum(lengths / TUNING.most_growth, shortest)
            continue
        first = abs(gradients) * lengths[:, None]
        variation, least = (
            steps @ first + steps**2 @ second
            for steps in (candidate.travel / lengths, candidate.least_travel / lengths)
        )
        variation[0] = min(variation[0], max(candidate.decrease, least[0]))
        levels = dataclasses.replace(levels, variation=variation)
        effects = np.maximum(second / levels.second, (first / levels.first) ** 2).max(axis=1)
        is_flat = effects < EPS * (lengths / typical) ** 2  # it has no scale, so do not stretch it
        usual = np.median(effects[~is_flat]) if not is_flat.all() else 1.0
        effects = np.where(is_flat, usual, np.clip(effects, TUNING.most_growth**-4, 1e300))
        # The estimates are rough, so scales that are about right stay in proportion.
        is_uneven = is_uneven or abs(np.log(effects / usual)).max() > math.log(_SPREAD)
        new = np.clip(lengths / np.sqrt(effects if is_uneven else usual), shortest, longest)
        lengths, change = new, abs(np.log(new / lengths)).max()
        if change < math.log(_SPREAD) / 4:
            break
    return lengths, levels


def _agrees(
    candidate: Candidate, gradients: Array, lengths: Array, levels: Levels
) -> Routine[bool]:
    """Whether the trapezoidal rule gives the change of each function along a random line.

    Longer lines are tried too, in case the values have few digits. A discrepancy that grows in
    proportion to the length is not of that kind.
    """
    move = _random_point(candidate, lengths * _LONGER**2) - candidate.x
    move, last_error = move / (_LONGER**2 * math.sqrt(move.size)), np.zeros(candidate.row.size)
    for factor in (1.0, _LONGER, _LONGER**2):
        point = candidate.moved(factor * move)
        (changes,) = yield from candidate.changes(point[None])
        if changes[0] < np.inf:
            step = point - candidate.x
            first, last = step @ gradients, step @ (yield from candidate.gradients(point))
            error = changes - (first + last) / 2
            if np.any(abs(error - _LONGER * last_error) < 0.3 * abs(error)):
                return False
            errors = 10 * levels.error + 0.1 * abs(last - first)
            is_large = contradicts((first + last) / 2, changes, errors, share=0.1)
            if not is_large.any():
                return True
            last_error = error * (is_large & (changes != 0))
    return False


def _lanczos(
    multiply: Callable[[Array], Routine[Array]],
    project: Callable[[Array], Array],
    starts: list[Array],
) -> Routine[tuple[Array, Array]]:
    """Orthonormal columns that span the Krylov spaces of `starts`, and the Hessian in them."""
    basis = products = np.zeros((0, starts[0].size))
    for vector in starts:
        for _ in range(TUNING.lanczos_steps):
            size, vector = np.linalg.norm(vector), project(vector)
            for _ in range(2):
                vector = vector - (basis @ vector) @ basis
            if not np.linalg.norm(vector) > 1e-4 * size:
                break
            unit = vector / np.linalg.norm(vector)
            vector = yield from multiply(unit)
            if not np.isfinite(vector).all():
                break
            basis, products = np.vstack([basis, unit]), np.vstack([products, vector])
    hessian = basis @ products.T
    return basis.T, (hessian + hessian.T) / 2


def _random_point(candidate: Candidate, lengths: Array) -> Array:
    """Each variable moved by its length, with a random sign where the bounds allow both."""
    move = lengths * candidate.task.rng.choice([-1.0, 1.0], lengths.size)
    fits = candidate.moved(move) == candidate.x + move
    return candidate.moved(np.where(fits, move, -move))
