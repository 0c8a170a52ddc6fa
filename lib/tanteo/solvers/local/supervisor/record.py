"""What the supervisor remembers of a run's evaluations. Only this sets the best point."""

import collections
import math
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.feasibility import Incumbent, Rank
from tanteo.core.protocol import Halt, Routine, Values
from tanteo.core.task import Task
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.supervisor.tuning import TUNING


class Record:
    """The first point and the best ones. They exist once the record is not `is_empty`."""

    first: Point  # that did not fail

    def __init__(self, task: Task) -> None:
        self.task = task
        self.is_empty = True
        self.count = 0  # of evaluations
        self.recent_rows: collections.deque[Array] = collections.deque(maxlen=TUNING.recent_rows)
        self._recent_values: collections.deque[float] = collections.deque(maxlen=TUNING.recent_rows)
        self.halt: Halt | None = None  # once the driver has ended the run
        self._overall = self._current = self._new_incumbent()

    @property
    def overall(self) -> Point:
        """The best point of all, which the run returns."""
        return self._overall.point

    @property
    def best(self) -> Point:
        """The same, but after `return_to_start` the best point since then."""
        return self._current.point

    @property
    def rank(self) -> Rank:
        """That of `best`."""
        return self._current.rank

    @property
    def is_feasible(self) -> bool:
        return not self.rank[0]

    def has_improved_on(self, rank: Rank) -> bool:
        if self.is_feasible:
            return self.rank < rank
        return self.rank[0] < TUNING.feasibility_gain * rank[0]

    def return_to_start(self) -> None:
        self._current = self._new_incumbent()
        self._offer(self._current, *self.first.as_known)

    def return_to_overall(self) -> None:
        self._current = self._overall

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
        if not len(points) or (point := self._offer(self._overall, points, values)).failed:
            return
        if self._current is not self._overall:
            self._offer(self._current, points, values)
        if self.is_empty:
            self.first, self.is_empty = point, False
        if point.f not in self._recent_values:
            self.recent_rows.append(point.row)
            self._recent_values.append(point.f)

    def _new_incumbent(self) -> Incumbent[Point]:
        return Incumbent(self.task.feasibility, Point(self.task.x0, np.array([math.inf])))

    def _offer(self, incumbent: Incumbent[Point], points: Array, values: Values) -> Point:
        """Returns the best of these points."""
        inside = np.minimum(np.maximum(points, self.task.lower), self.task.upper)
        rows = np.concatenate([values.f[:, None], values.c], axis=1)

        def pick(k: int) -> Point:
            return Point(inside[k], rows[k])

        return pick(incumbent.offer(values.f.copy(), rows[:, 1:], pick, inside.size).best)
