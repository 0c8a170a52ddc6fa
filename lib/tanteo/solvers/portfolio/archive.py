"""Every evaluated point, and one number by which all of them compare."""

import math

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.method import ConstrainedOptions
from tanteo.core.task import Task

_HUGE = 1e150  # merits are kept below this, so that their squares are finite
_PENALTY_MARGIN = 2.0
_MOST_RAISED = 1e3  # or one point that misses by a hair would wall off all infeasible ones


class Archive:
    """Points by number: `x` as evaluated, `u` in the unit cube, and `rows` of [f, c...].

    The `merit` is f plus a penalty on the violation, and inf at a failed point.
    """

    def __init__(self, task: Task, options: ConstrainedOptions) -> None:
        self.task, self._options = task, options
        self.half_width = task.upper / 2 - task.lower / 2
        self.count = self.best = 0
        self._x, self._u = np.empty((64, task.n)), np.empty((64, task.n))
        self._rows, self._merit = np.zeros((64, 1)), np.full(64, np.inf)
        self._numbers: dict[bytes, int] = {}
        self._weights = np.empty(0)  # of each constraint's violation
        self._units = np.empty(0)  # its usual size
        self._weighed = 0  # the count when they were set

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
    def record(self) -> float:
        return float(self._merit[self.best])

    def to_box(self, u: Array) -> Array:
        lower, upper = self.task.lower, self.task.upper
        return np.clip(lower + u * self.half_width + u * self.half_width, lower, upper)

    def has(self, x: Array) -> bool:
        return _key(x) in self._numbers

    def numbers(self, points: Array) -> Indices:
        """Of points that are all here."""
        return np.array([self._numbers[_key(x)] for x in points], dtype=np.intp)

    def distances(self, u: Array, among: Indices | None = None) -> Array:
        gaps = (self.u if among is None else self._u[among]) - u
        return np.sqrt(np.einsum("ij,ij->i", gaps, gaps))

    def add(self, points: Array, f: Array, c: Array) -> None:
        first, end = self.count, self.count + len(f)
        self._reserve(end, 1 + c.shape[1])
        new, self.count = slice(first, end), end
        self._x[new], self._u[new] = points[: len(f)], self._to_cube(points[: len(f)])
        self._rows[new, 0], self._rows[new, 1 : 1 + c.shape[1]] = f, c
        self._numbers.update((_key(self._x[k]), k) for k in range(first, end))
        if c.shape[1] and (end > 1.2 * self._weighed or self._weights.size != c.shape[1]):
            self.reweigh()
            return
        self._merit[new] = self._merits(self._rows[new])
        least = first + int(self._merit[new].argmin())
        if self._merit[least] < self.record:
            self.best = least

    def excess(self, rows: Array) -> Array:
        """Each constraint's violation, or 0 where that is within its tolerance."""
        constraints, options = self.task.constraints, self._options
        if rows.shape[-1] != 1 + constraints.equality.size:  # every point so far has failed
            return rows[..., :0]
        allowed = options.allowed(constraints.equality)
        violations = constraints.violations(rows[..., 1:])
        return np.where(violations > allowed, np.minimum(violations, _HUGE), 0.0)

    def is_feasible(self, number: int) -> bool:
        row = self._rows[number]
        return bool(row[0] < np.inf and (row.size == 1 or not self.excess(row).any()))

    def best_feasible(self) -> int | None:
        f = np.where(self.excess(self.rows).any(axis=1), np.inf, self.rows[:, 0])
        return int(f.argmin()) if f.min(initial=np.inf) < np.inf else None

    def reweigh(self) -> None:
        """Set the penalty so that no infeasible point beats the best feasible one."""
        good = self.rows[self.rows[:, 0] < np.inf]
        if good.shape[1] == 1 or not len(good):
            return
        f, excess = np.clip(good[:, 0], -_HUGE, _HUGE), self.excess(good)
        units = np.array([np.median(e[e > 0]) if e.any() else 1.0 for e in excess.T])
        if (
            self._units.size and self._weighed > 20 * self.task.n
        ):  # later points crowd along the constraints
            units = np.maximum(units, self._units)
        violation = excess @ (1 / units)
        penalty = float(np.mean(abs(f - np.median(f)))) or 1.0
        if (feasible := violation == 0).any() and not feasible.all():
            needed = ((f[feasible].min() - f[~feasible]) / violation[~feasible]).max()
            penalty = min(max(penalty, _PENALTY_MARGIN * needed), _MOST_RAISED * penalty)
        self._units = units
        self._weights, self._weighed = np.minimum(penalty / units, _HUGE), self.count
        self._merit[: self.count] = self._merits(self.rows)
        self.best = int(self.merit.argmin())

    def _merits(self, rows: Array) -> Array:
        merit = rows[:, 0]
        if self._weights.size:
            merit = merit + self.excess(rows) @ self._weights
        return np.where(rows[:, 0] < math.inf, np.clip(merit, -_HUGE, _HUGE), np.inf)

    def _to_cube(self, x: Array) -> Array:
        return (x / 2 - self.task.lower / 2) / np.maximum(self.half_width, 5e-324)

    def _reserve(self, count: int, columns: int) -> None:
        """The number of constraints is known only once a point has not failed."""
        if columns > self._rows.shape[1]:
            self._rows = np.pad(self._rows[:, :1], ((0, 0), (0, columns - 1)))
        if count > len(self._merit):
            more = ((0, count), (0, 0))
            self._x, self._u, self._rows = (np.pad(a, more) for a in (self._x, self._u, self._rows))
            self._merit = np.pad(self._merit, more[0])


def _key(x: Array) -> bytes:
    return (x + 0.0).tobytes()  # -0.0 becomes 0.0
