"""The sequence of tests that a point must pass before a run may report success."""

import enum
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.protocol import UNBOUNDED_STEPS, Routine, Status, Stop
from tanteo.solvers.common.relay import quietly
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.check.active_set import ActiveSet, active_set
from tanteo.solvers.local.check.candidate import Candidate
from tanteo.solvers.local.check.hessian import reduced_hessian
from tanteo.solvers.local.check.ladder import Shape
from tanteo.solvers.local.check.lanczos import search_subspace
from tanteo.solvers.local.check.line_search import (
    ConstrainedLineSearch,
    FeasibilitySearch,
    LineSearch,
    search_quadratic,
)
from tanteo.solvers.local.check.poll import Poll
from tanteo.solvers.local.check.smoothness import settle_where_quadratic
from tanteo.solvers.local.check.tuning import TUNING
from tanteo.solvers.local.measure.derivatives import contradicts

_MOST_POLLED = 200  # variables; with more, values alone cannot stand in for a doubtful gradient


class Finding(enum.Enum):
    """What the check found. Each value is a message for the user."""

    MINIMUM = "No significantly better point lies nearby, at measured step lengths."
    BETTER = "A significantly better point lies nearby."
    KINK = "The objective or a constraint has a kink or a jump here, so this may be no minimum."
    BLOCKED = "The objective fails just downhill. State that limit as a bound or a constraint."
    CONSTANT = "No value differs from that at the start, near it or far from it."
    INFEASIBLE = "No step near the best point lowers its violation."
    ROUGH_TERMS = "The terms have a kink, a jump or a plateau at the best point."
    UNRESOLVED = "The values cannot show whether this is a minimum."
    UNBOUNDED = UNBOUNDED_STEPS.message
    CONTRADICTED = "The gradient disagrees with the objective. Check jac, or look for a kink."


class Verdict(NamedTuple):
    """The finding, and where and in which scales a search should go on."""

    finding: Finding
    x: Array
    row: Array
    scales: Array  # of about equal effect; as long as the move to a better point, if there is one
    is_smooth: bool = True
    is_plateau: bool = False  # the objective is constant along some direction
    jac_is_wrong: bool = False
    has_fallen_short: bool = False  # of a predicted reduction, as just beside a kink
    is_regular: bool = False  # a minimum with clear curvature in each direction that is left open
    significant: float = 0.0  # the least reduction that counted
    message: str = ""  # in place of the finding's

    @property
    def point(self) -> Point:
        return Point(self.x, self.row)

    @property
    def stop(self) -> Stop:
        """What a run reports if it ends on this verdict."""
        statuses = {Finding.MINIMUM: Status.CONVERGED, Finding.UNBOUNDED: Status.UNBOUNDED}
        return Stop(statuses.get(self.finding, Status.STALLED), self.message or self.finding.value)


def check_point(
    candidate: Candidate, derivatives: bool = False, thorough: bool = True
) -> Routine[Verdict]:
    """Look for a significantly better point near the candidate.

    With `derivatives` the user's are used, and tested, if every function has them. If not
    `thorough`, the check only measures the scales and tries one step, so MINIMUM proves nothing.
    """
    return quietly(_check(candidate, derivatives, thorough))


def _check(candidate: Candidate, derivatives: bool, thorough: bool) -> Routine[Verdict]:
    task, gradients = candidate.task, None
    if derivatives and task.derivatives.has_gradient:
        gradients = yield from candidate.gradients(candidate.x)
        if gradients.shape[1] == candidate.row.size and np.isfinite(gradients).all():
            has_many = task.n > TUNING.most_for_gradient_poll and candidate.is_feasible
            check = _check_by_subspace if has_many else _check_by_gradients
            if verdict := (yield from check(candidate, gradients, thorough)):
                return verdict
        if task.n > _MOST_POLLED:
            return Verdict(Finding.CONTRADICTED, candidate.x, candidate.row, candidate.scales)
    poll = Poll(candidate)
    yield from poll.settle()
    if poll.has(Shape.FLAT).all():  # look further
        size = max(ladder.typical for ladder in poll.ladders)
        for ladder in poll.ladders:
            ladder.reach = size * (
                TUNING.flat_reach if candidate.decrease else TUNING.constant_reach
            )
        yield from poll.settle()
    if thorough or poll.has(Shape.FLAT).all():
        yield from poll.look_far()
    is_smooth = yield from settle_where_quadratic(poll)
    verdict = yield from _search_poll(poll, thorough)
    if verdict.finding is Finding.MINIMUM and poll.has(Shape.FLAT).all():
        verdict = yield from _check_staircase(poll, verdict, thorough)
    elif verdict.finding is Finding.MINIMUM and not is_smooth:
        verdict = verdict._replace(finding=Finding.KINK)
    jac_is_wrong = (
        is_smooth and poll.is_quadratic and gradients is not None and _contradicts(poll, gradients)
    )
    return verdict._replace(is_smooth=is_smooth, jac_is_wrong=jac_is_wrong)


def _check_by_subspace(
    candidate: Candidate, gradients: Array, thorough: bool
) -> Routine[Verdict | None]:
    search = yield from search_subspace(candidate, gradients, thorough)
    return None if search is None else _verdict(search, search.lengths)


def _check_by_gradients(
    candidate: Candidate, gradients: Array, thorough: bool
) -> Routine[Verdict | None]:
    """None unless the values bear out the gradients, along each axis and along the step."""
    poll = Poll(candidate, gradients)
    yield from poll.settle()
    allowed = TUNING.significant * poll.levels.second + 10 * poll.levels.error
    for ladder in poll.ladders:
        rung = ladder.best
        step = rung.offsets[0] / rung.length
        errors = abs(rung.changes[0] - step * rung.first - step**2 * rung.second / 2)
        agrees = np.all(errors <= allowed + 0.05 * abs(rung.second))
        if ladder.shape is not Shape.SMOOTH or not agrees:
            return None
    search, verdict = yield from _search_directions(poll, thorough)
    return None if search.has_fallen_short and not search.has_improved else verdict


def _search_poll(poll: Poll, thorough: bool) -> Routine[Verdict]:
    search, verdict = yield from _search_directions(poll, thorough)
    is_exact = not (poll.levels.is_noisy or verdict.is_plateau)
    return verdict._replace(has_fallen_short=bool(search.has_fallen_short and is_exact))


def _search_directions(poll: Poll, thorough: bool) -> Routine[tuple[LineSearch, Verdict]]:
    """Search the directions that the poll suggests, the cheapest first, until one is downhill."""
    candidate, levels, lengths = poll.candidate, poll.levels, poll.lengths
    if thorough and candidate.row.size > 1:
        sizes = levels.variation[1:], levels.rounding[1:]
        candidate.task.feasibility.tighten_around(candidate.row[1:], *sizes)
    if not candidate.is_feasible:
        search: LineSearch = yield from _search_feasibility(poll)
        return search, _verdict(search, poll.scales, Finding.INFEASIBLE)
    active = active_set(candidate, levels, poll.first, poll.rooms, poll.has(Shape.FLAT))
    search = LineSearch(candidate, levels, lengths)
    if candidate.row.size > 1:
        search = ConstrainedLineSearch(candidate, levels, lengths, active, poll.first[:, 1:].T)
    basis, gradient = active.tangents(), poll.first @ active.weights
    has_cross_terms = thorough and active.is_free.sum() <= TUNING.most_for_cross_terms
    hessian = np.diag(abs(poll.second @ active.weights))
    gain = gradient @ basis @ basis.T @ gradient / levels.second[0]
    # A step that is short enough to finish the run is worth the cross terms.
    may_finish = active.is_firm and poll.is_plain
    least_gain = TUNING.finishing_step**2 * levels.second[0] if may_finish else search.significant
    if not poll.uses_gradients and (gain > least_gain or not has_cross_terms):
        yield from search_quadratic(
            search, basis, gradient @ basis, basis.T @ hessian @ basis, explores=False
        )
    if not search.has_improved and basis.size and (has_cross_terms or poll.uses_gradients):
        hessian = yield from reduced_hessian(poll, active, basis)
        yield from search_quadratic(search, basis, gradient @ basis, hessian, explores=thorough)
    is_regular = may_finish and (search.is_regular or not basis.size)
    search.is_regular = False
    if is_regular and search.has_improved and not any(ladder.is_blocked for ladder in poll.ladders):
        x, scales = search.best.point, poll.scales / TUNING.poll_share
        return search, Verdict(Finding.MINIMUM, x, candidate.row_at(x), scales, is_regular=True)
    if not search.has_improved:  # a weakly active constraint may have blocked the Newton step
        yield from search.descend_steepest(active.steepest)
    yield from _search_flat_sides(poll, active, search)
    is_blocked = np.array([ladder.is_blocked for ladder in poll.ladders])
    # One blocked axis acts as a bound. Several may be an oblique edge, with room to slide along it.
    is_stuck = np.count_nonzero(is_blocked & ~active.is_free & ~poll.has(Shape.FLAT)) > 1
    verdict = _verdict(search, poll.scales, Finding.BLOCKED if is_stuck else Finding.MINIMUM)
    verdict = verdict._replace(is_regular=is_regular, significant=search.significant)
    return search, _with_flat_axes(verdict, candidate, poll.has(Shape.FLAT), lengths)


def _search_flat_sides(poll: Poll, active: ActiveSet, search: LineSearch) -> Routine[None]:
    """Follow each axis on each side where the poll saw no rise, to the edge of that plateau."""
    for i, ladder in enumerate(poll.ladders):
        if active.normals[:, i].any():
            continue
        rung, reach = ladder.best, ladder.reach
        sides = {offset > 0: change for offset, change in zip(rung.offsets, rung.changes[:, 0])}
        for is_up in (True, False):
            is_open = ladder.room[is_up] > 0 and not search.has_improved
            is_level = sides.get(is_up, np.inf) <= poll.levels.error[0]
            if is_open and (is_level or ladder.shape is Shape.FLAT):
                direction = np.where(np.arange(len(poll.ladders)) == i, 2.0 * is_up - 1, 0.0)
                yield from search.explore(
                    direction, 1.0, min(ladder.room[is_up], reach) / rung.length
                )


def _search_feasibility(poll: Poll) -> Routine[LineSearch]:
    """Try the Gauss-Newton step on the violated constraints."""
    candidate, rows, c = poll.candidate, poll.first[:, 1:].T, poll.candidate.row[1:]
    sizes = np.hypot.reduce(rows, axis=1, initial=0.0)
    sizes = np.where(sizes > 0, sizes, np.inf)
    search = FeasibilitySearch(candidate, poll.levels, poll.lengths, sizes)
    used = candidate.task.constraints.equality | (c > 0)
    matrix, wanted = rows[used] / sizes[used, None], -c[used] / sizes[used]
    can_move = np.where(wanted @ matrix > 0, poll.rooms[:, 1], poll.rooms[:, 0]) > 0
    if search.violation:
        step = np.linalg.lstsq(matrix * can_move, wanted, 1e-6)[0]
        yield from search.descend(step.astype(float), np.inf)
    return search


def _check_staircase(poll: Poll, verdict: Verdict, thorough: bool) -> Routine[Verdict]:
    """Where the values are piecewise constant, poll again with steps that span many stairs."""
    edges = [ladder.edge for ladder in poll.ladders if ladder.edge and not ladder.edge.has_failed]
    if not edges:
        has_problem = poll.candidate.decrease or poll.candidate.row.size > 1
        return verdict if has_problem else verdict._replace(finding=Finding.CONSTANT)
    yield from poll.settle(quantum=np.min([abs(e.changes).max(axis=0) for e in edges], axis=0))
    return (yield from _search_poll(poll, thorough))._replace(is_plateau=True)


def _contradicts(poll: Poll, gradients: Array) -> bool:
    """Whether the user's derivatives differ clearly from the poll's."""
    count = gradients.shape[1]
    claimed, measured = gradients * poll.lengths[:, None], poll.first[:, :count]
    errors = (abs(poll.second) + poll.levels.second)[:, :count]
    return bool(contradicts(claimed, measured, errors)[poll.has(Shape.SMOOTH)].any())


def _verdict(search: LineSearch, scales: Array, otherwise: Finding = Finding.MINIMUM) -> Verdict:
    candidate, point = search.candidate, search.best.point
    if not search.has_improved:
        scales = scales / TUNING.poll_share
        return Verdict(otherwise, candidate.x, candidate.row, scales, True, search.has_met_plateau)
    steps = abs(point - candidate.x) / scales
    size = np.hypot.reduce(steps, initial=0.0) / np.sqrt(max(steps.size / 4, 1))
    return Verdict(Finding.BETTER, point, candidate.row_at(point), scales * size)


def _with_flat_axes(verdict: Verdict, candidate: Candidate, is_flat: Mask, reach: Array) -> Verdict:
    """A flat variable has no scale but the width of its plateau, or else the guessed one."""
    moves = abs(verdict.x - candidate.x)
    widths = np.maximum(moves, np.minimum(10 * reach, candidate.scales))
    return verdict._replace(
        scales=np.where(is_flat, widths, verdict.scales),
        is_plateau=verdict.is_plateau or bool(is_flat.any()),
    )
