"""Every evaluated point, and the exact penalty function by which the strategies compare them."""

import math

import numpy as np

from tanteo.core.arrays import Array, Indices, Mask
from tanteo.core.feasibility import Incumbent
from tanteo.core.protocol import Values
from tanteo.core.task import Known
from tanteo.solvers.portfolio.space import Space
from tanteo.solvers.portfolio.tuning import TUNING

_HUGE = 1e150  # merits are kept below this, so that their squares are finite


class Archive:
    """Points by index: `x` as evaluated, `u` in the unit cube, and `rows` of [f, c...].

    The `merit` is f + penalty * sum_j v_j / scale_j, where v_j is the violation of constraint j,
    and inf at a failed point. `incumbent` is the index of the least merit. `best` is that of the
    feasible point of least f or, while there is none, of the least violation.
    """

    def __init__(self, space: Space) -> None:
        task = space.task
        self.task, self.space = task, space
        self.count = self.incumbent = 0
        self._typical = -math.inf  # see `spread`
        self.known_count = 0  # the first points, which came from a warm start
        self.spares: list[Array] = []  # that a search has just proposed, and will not wait for
        self._best = Incumbent(task.feasibility, 0)
        self._revision = task.feasibility.revision  # of the tolerances that the merits rest on
        self._x, self._u = np.empty((64, task.n)), np.empty((64, task.n))
        self._rows, self._merit = np.zeros((64, 1)), np.full(64, np.inf)
        self._terms: list[Array] = []  # of each point, if f is their aggregate
        self._indices: dict[bytes, int] = {}
        self._weights = np.empty(0)  # penalty / scale_j
        self._scales = np.empty(0)  # scale_j, the median of constraint j's violations
        self._count_at_update = 0  # the count when they were set
        if task.known is not None:
            self._add_known(task.known)

    @property
    def x(self) -> Array:
        return self._x[: self.count]

    @property
    def u(self) -> Array:
        return self._u[: self.count]

    @property
    def rows(self) -> Array:
        return self._rows[: self.count]

    @property
    def merit(self) -> Array:
        return self._merit[: self.count]

    @property
    def best(self) -> int:
        return self._best.point

    @property
    def best_merit(self) -> float:
        return float(self._merit[self.incumbent])

    @property
    def spread(self) -> float:
        """How far the incumbent lies below the upper quartile of the first merits.

        It is 0 with constraints and after a warm start, where those say little of the box.
        """
        return max(self._typical - self.best_merit, 0.0)

    def rescale(self, space: Space) -> None:
        """Measure in another space from now on."""
        self.space, self._u[: self.count] = space, space.to_cube(self.x)

    def values(self, indices: Indices) -> Values:
        """The answer to a solver that asked for these points."""
        rows = self._rows[indices]
        if self.task.aggregate is None:
            return Values(rows[:, 0], rows[:, 1:])
        failed = np.full(self._terms[self.best].size, np.nan)
        terms = [self._terms[k] if self._terms[k].size else failed for k in indices.tolist()]
        return Values(rows[:, 0], rows[:, 1:], np.array(terms))

    def failures(self, count: int) -> Values:
        """The answer to points that cannot be evaluated."""
        values = self.values(np.full(count, self.best))
        terms = None if values.terms is None else np.full_like(values.terms, np.nan)
        return Values(np.full(count, np.inf), values.c, terms)

    def radius_of_known(self, index: int, most: float) -> float:
        """The first radius of a search from a point, which a warm start may have come close to."""
        count = 2 * self.task.n
        if self.known_count <= count:
            return most
        distances = self.distances(self._u[index], np.arange(self.known_count))
        return float(np.clip(np.partition(distances, count)[count], 1e-6, most))

    def has(self, x: Array) -> bool:
        return _key(x) in self._indices

    def missing(self, points: Array) -> list[Array]:
        """The distinct points among these that have not been evaluated."""
        distinct = {_key(x): x for x in points}
        return [x for key, x in distinct.items() if key not in self._indices]

    def indices(self, points: Array) -> Indices:
        """The indices of points that have been evaluated."""
        return np.array([self._indices[_key(x)] for x in points], dtype=np.intp)

    def distances(self, u: Array, among: Indices | None = None) -> Array:
        """Euclidean distances in the unit cube from `u` to all points, or to those `among`."""
        gaps = (self.u if among is None else self._u[among]) - u
        return np.sqrt(np.einsum("ij,ij->i", gaps, gaps))

    def nearby(self, index: int) -> Indices:
        """The points among which to look for those near one: all, in a short run.

        In a long one, they are the latest and those from about its own time, so that the cost does
        not grow.
        """
        span = TUNING.remembered_points
        latest = max(self.count - span, 0)
        own = np.arange(max(index - span // 2, 0), min(index + span // 2, latest))
        return np.concatenate([own, np.arange(latest, self.count)])

    def has_integers_of(self, index: int, among: Indices) -> Mask:
        """Which of some points agree with one in every integer variable."""
        if not self.space.has_integers:
            return np.ones(len(among), dtype=bool)
        return (self._x[among] == self._x[index])[:, self.space.integer].all(axis=1)

    @np.errstate(all="ignore")
    def add(self, points: Array, values: Values) -> None:
        f, c = values.f, values.c
        first, end = self.count, self.count + len(f)
        self._reserve(end, 1 + c.shape[1])
        new, self.count = slice(first, end), end
        self._x[new], self._u[new] = points[: len(f)], self.space.to_cube(points[: len(f)])
        self._rows[new, 0], self._rows[new, 1 : 1 + c.shape[1]] = f, c
        self._indices.update((_key(self._x[k]), k) for k in range(first, end))
        self._terms.extend(() if values.terms is None else values.terms)
        self._best.offer(f.copy(), self._rows[new, 1:], first.__add__)
        is_rejudged = self._revision != self.task.feasibility.revision
        has_grown = end > TUNING.penalty_refresh * self._count_at_update
        if c.shape[1] and (has_grown or is_rejudged or self._weights.size != c.shape[1]):
            self.update_penalty()
            return
        self._merit[new] = self._merits(self._rows[new])
        if first < TUNING.typical_points * (self.task.n + 1) and not c.shape[1]:
            finite = np.sort(self.merit[self.merit < np.inf])
            self._typical = finite[3 * finite.size // 4] if finite.size else -math.inf
        least = first + int(self._merit[new].argmin())
        if self._merit[least] < self.best_merit:
            self.incumbent = least

    def violations(self, rows: Array) -> Array:
        """Each constraint's violation, or 0 where that is within its tolerance."""
        allowed = self.task.feasibility.allowed
        if rows.shape[-1] != 1 + allowed.size or not allowed.size:
            return rows[..., :0]  # there are none, or every point so far has failed
        violations = self.task.constraints.violations(rows[..., 1:])
        return np.where(violations > allowed, np.minimum(violations, _HUGE), 0.0)

    def is_feasible(self, index: int) -> bool:
        row = self._rows[index]
        return bool(row[0] < np.inf) and self.task.feasibility.holds(row[1:])

    def penalties(self, rows: Array) -> Array:
        """What the merit adds to f."""
        return self.violations(rows) @ self._weights if self._weights.size else np.zeros(len(rows))

    def update_penalty(self) -> None:
        """Set the scales and the penalty, and recompute all merits.

        The penalty is the mean absolute deviation of f from its median, raised (within a limit)
        until no infeasible point has a lower merit than the best feasible one. Steps in integers
        go by the merit alone, so there the least violation stands in while no point is feasible.
        """
        finite = self.rows[self.rows[:, 0] < np.inf]
        if finite.shape[1] == 1 or not len(finite):
            return
        f, violations = np.clip(finite[:, 0], -_HUGE, _HUGE), self.violations(finite)
        scales = np.array([np.median(e[e > 0]) if e.any() else 1.0 for e in violations.T])
        # Later points crowd along the constraints, and would shrink the scales towards zero.
        if self._scales.size and self._count_at_update > TUNING.settled_scales * self.task.n:
            scales = np.maximum(scales, self._scales)
        violation = violations @ (1 / scales)
        penalty = float(np.mean(abs(f - np.median(f)))) or 1.0
        excess = violation - (violation.min() if self.space.has_integers else 0.0)
        if (least := excess == 0).any() and not least.all():
            needed = ((f[least].min() - f[~least]) / excess[~least]).max()
            limit = TUNING.max_penalty_factor * penalty
            penalty = min(max(penalty, TUNING.penalty_margin * needed), limit)
        self._scales, self._revision = scales, self.task.feasibility.revision
        self._weights, self._count_at_update = np.minimum(penalty / scales, _HUGE), self.count
        self._merit[: self.count] = self._merits(self.rows)
        self.incumbent = int(self.merit.argmin())

    def _merits(self, rows: Array) -> Array:
        merit = rows[:, 0] + self.penalties(rows) if self._weights.size else rows[:, 0]
        return np.where(rows[:, 0] < math.inf, np.clip(merit, -_HUGE, _HUGE), np.inf)

    def _add_known(self, known: Known) -> None:
        """Take in the evaluations of a warm start that this run could have made itself."""
        is_allowed = (self.space.nearest(known.points) == known.points).all(axis=1)
        distinct = {_key(known.points[k]): k for k in np.flatnonzero(is_allowed).tolist()}
        if rows := list(distinct.values()):
            self.add(known.points[rows] + 0.0, known.values.take(rows))
        self.known_count, self._typical = self.count, -math.inf

    def _reserve(self, count: int, columns: int) -> None:
        """Grow the arrays. The number of columns is known only once a point has not failed."""
        if columns > self._rows.shape[1]:
            self._rows = np.pad(self._rows[:, :1], ((0, 0), (0, columns - 1)))
        if count > len(self._merit):
            more = ((0, count), (0, 0))
            self._x, self._u, self._rows = (np.pad(a, more) for a in (self._x, self._u, self._rows))
            self._merit = np.pad(self._merit, more[0])


def _key(x: Array) -> bytes:
    return (x + 0.0).tobytes()  # -0.0 becomes 0.0
