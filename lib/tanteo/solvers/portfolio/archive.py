"""Every evaluated point, and the exact penalty function by which the strategies compare them."""

import math

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.method import ConstrainedOptions
from tanteo.core.task import Task
from tanteo.solvers.portfolio.tuning import TUNING

_HUGE = 1e150  # merits are kept below this, so that their squares are finite


class Archive:
    """Points by index: `x` as evaluated, `u` in the unit cube, and `rows` of [f, c...].

    The `merit` is f + penalty * sum_j v_j / scale_j, where v_j is the violation of constraint j,
    and inf at a failed point. `incumbent` is the index of the least merit.
    """

    def __init__(self, task: Task, options: ConstrainedOptions) -> None:
        self.task, self._options = task, options
        self.half_width = task.upper / 2 - task.lower / 2
        self.count = self.incumbent = 0
        self._x, self._u = np.empty((64, task.n)), np.empty((64, task.n))
        self._rows, self._merit = np.zeros((64, 1)), np.full(64, np.inf)
        self._indices: dict[bytes, int] = {}
        self._weights = np.empty(0)  # penalty / scale_j
        self._scales = np.empty(0)  # scale_j, the median of constraint j's violations
        self._count_at_update = 0  # the count when they were set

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
    def best_merit(self) -> float:
        return float(self._merit[self.incumbent])

    def to_box(self, u: Array) -> Array:
        lower, upper = self.task.lower, self.task.upper
        return np.clip(lower + u * self.half_width + u * self.half_width, lower, upper)

    def has(self, x: Array) -> bool:
        return _key(x) in self._indices

    def indices(self, points: Array) -> Indices:
        """The indices of points that have been evaluated."""
        return np.array([self._indices[_key(x)] for x in points], dtype=np.intp)

    def distances(self, u: Array, among: Indices | None = None) -> Array:
        """Euclidean distances in the unit cube from `u` to all points, or to those `among`."""
        gaps = (self.u if among is None else self._u[among]) - u
        return np.sqrt(np.einsum("ij,ij->i", gaps, gaps))

    def add(self, points: Array, f: Array, c: Array) -> None:
        first, end = self.count, self.count + len(f)
        self._reserve(end, 1 + c.shape[1])
        new, self.count = slice(first, end), end
        self._x[new], self._u[new] = points[: len(f)], self._to_cube(points[: len(f)])
        self._rows[new, 0], self._rows[new, 1 : 1 + c.shape[1]] = f, c
        self._indices.update((_key(self._x[k]), k) for k in range(first, end))
        has_grown = end > TUNING.penalty_refresh * self._count_at_update
        if c.shape[1] and (has_grown or self._weights.size != c.shape[1]):
            self.update_penalty()
            return
        self._merit[new] = self._merits(self._rows[new])
        least = first + int(self._merit[new].argmin())
        if self._merit[least] < self.best_merit:
            self.incumbent = least

    def violations(self, rows: Array) -> Array:
        """Each constraint's violation, or 0 where that is within its tolerance."""
        constraints, options = self.task.constraints, self._options
        if rows.shape[-1] != 1 + constraints.equality.size:  # every point so far has failed
            return rows[..., :0]
        allowed = options.allowed(constraints.equality)
        violations = constraints.violations(rows[..., 1:])
        return np.where(violations > allowed, np.minimum(violations, _HUGE), 0.0)

    def is_feasible(self, index: int) -> bool:
        row = self._rows[index]
        return bool(row[0] < np.inf and (row.size == 1 or not self.violations(row).any()))

    def best_feasible(self) -> int | None:
        f = np.where(self.violations(self.rows).any(axis=1), np.inf, self.rows[:, 0])
        return int(f.argmin()) if f.min(initial=np.inf) < np.inf else None

    def update_penalty(self) -> None:
        """Set the scales and the penalty, and recompute all merits.

        The penalty is the mean absolute deviation of f from its median, raised (within a limit)
        until no infeasible point has a lower merit than the best feasible one.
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
        if (feasible := violation == 0).any() and not feasible.all():
            needed = ((f[feasible].min() - f[~feasible]) / violation[~feasible]).max()
            limit = TUNING.max_penalty_factor * penalty
            penalty = min(max(penalty, TUNING.penalty_margin * needed), limit)
        self._scales = scales
        self._weights, self._count_at_update = np.minimum(penalty / scales, _HUGE), self.count
        self._merit[: self.count] = self._merits(self.rows)
        self.incumbent = int(self.merit.argmin())

    def _merits(self, rows: Array) -> Array:
        merit = rows[:, 0]
        if self._weights.size:
            merit = merit + self.violations(rows) @ self._weights
        return np.where(rows[:, 0] < math.inf, np.clip(merit, -_HUGE, _HUGE), np.inf)

    def _to_cube(self, x: Array) -> Array:
        return (x / 2 - self.task.lower / 2) / np.maximum(self.half_width, 5e-324)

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
