"""What the supervisor remembers of a run's evaluations."""

import collections
import math
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.method import ConstrainedOptions
from tanteo.core.protocol import Halt, Routine, Values
from tanteo.core.task import Task
from tanteo.solvers.local.supervisor.tuning import TUNING

FINER_TOLERANCE = " A constraint's values are tiny, so x meets it to a finer tolerance."


class Point(NamedTuple):
    """An evaluated point."""

    violation: float  # 0 if it is feasible
    f: float
    x: Array
    row: Array

    @property
    def rank(self) -> tuple[float, float]:
        """The order of points, as the driver has it."""
        return self.violation, self.f

    def improves_on(self, other: "Point") -> bool:
        if self.violation:
            return self.violation < TUNING.feasibility_gain * other.violation
        return self.rank < other.rank


class Record:
    """The first point and the best ones. They exist once the record is not `is_empty`."""

    first: Point  # that did not fail
    best: Point  # since the run last went back to the start
    overall: Point  # the best of all, which the run returns

    def __init__(self, task: Task, options: ConstrainedOptions) -> None:
        self.task, self._options = task, options
        self.is_empty = True
        self.count = 0  # of evaluations
        self.recent_rows: collections.deque[Array] = collections.deque(maxlen=TUNING.recent_rows)
        self._recent_values: collections.deque[float] = collections.deque(maxlen=TUNING.recent_rows)
        self.halt: Halt | None = None  # once the driver has ended the run
        self.tightened: Array | None = None  # tolerances, where the options' were too loose

    @property
    def allowed(self) -> Array:
        """The violation of each constraint that counts as none."""
        given = self._options.allowed(self.task.constraints.equality)
        return given if self.tightened is None else self.tightened

    def watch(self, request: Any) -> Routine[Any]:
        """Pass on a request, and keep what its answer shows."""
        try:
            answer = yield request
        except Halt as halt:
            self.halt = halt
            raise
        if isinstance(request, np.ndarray):
            self.count += len(request)
            self.add(request, answer)
        return answer

    def add(self, points: Array, values: Values) -> None:
        if not len(points) or (point := self._best_of(points, values)).f == math.inf:
            return
        if self.is_empty:
            self.begin(point, point)
        if point.f not in self._recent_values:
            self.recent_rows.append(point.row)
            self._recent_values.append(point.f)
        self.keep(point)

    def begin(self, first: Point, best: Point) -> None:
        self.first, self.best, self.overall, self.is_empty = first, best, best, False

    def keep(self, point: Point) -> None:
        if point.rank < self.best.rank:
            self.best = point
        if point.rank < self.overall.rank:
            self.overall = point

    def tighten_tolerances(self, x: Array, row: Array, units: Array) -> None:
        """Go by a search's last point if the best one is feasible only as a constraint is tiny.

        Beside values of size 1e-8, a tolerance of 1e-8 would admit every point. `units` holds each
        constraint's change over one scale.
        """
        allowed = self.allowed
        best, last = (self.task.constraints.violations(r[1:]) for r in (self.best.row, row))
        least = np.maximum(TUNING.vacuous * units, TUNING.dust * allowed)
        if np.any(best > np.maximum(least, 2 * last)) and not self.best.violation:
            tight = np.maximum(allowed * np.minimum(units, 1.0), last)
            self.tightened = np.where(TUNING.vacuous * units < allowed, tight, allowed)
            self.best = self.overall = Point(0.0, float(row[0]), x, row)

    def fields(self) -> dict[str, Any]:
        """Under tightened tolerances, the point that replaces the driver's choice in the result."""
        if self.tightened is None:
            return {}
        maxcv = float(self.task.constraints.violations(self.best.row[1:]).max())
        return {"x": self.task.expand(self.best.x), "fun": self.best.f, "maxcv": maxcv}

    def _best_of(self, points: Array, values: Values) -> Point:
        f, c = values
        k, violation = int(f.argmin()), 0.0
        if c.size and f[k] < math.inf:
            violations = self.task.constraints.violations(c)
            is_feasible = (violations <= self.allowed).all(axis=1)
            worst = np.where(f < np.inf, np.where(is_feasible, 0.0, violations.max(axis=1)), np.inf)
            k = int(np.lexsort((f, worst))[0])
            violation = float(worst[k])
        x = np.minimum(np.maximum(points[k], self.task.lower), self.task.upper)
        return Point(violation, float(f[k]), x, np.concatenate([f[k : k + 1], c[k]]))
