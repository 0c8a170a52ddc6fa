"""Searching the values that a template's formats can write, such as those of {x:10.4f}.

To a method the objective is then a staircase. Three things keep that from misleading it. Its points
are rounded before the driver sees them, so the journal and the result hold what the program got.
A rounded point runs once. And as the flat steps may pass for a minimum, the method's verdict stands
only if no neighbour on the grid is better.
"""

import dataclasses
import functools
import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any

import numpy as np

from tanteo.cli.variables import Variable
from tanteo.core.arrays import Array
from tanteo.core.method import ConstrainedOptions, Method
from tanteo.core.protocol import Halt, Routine, Solver, Status, Stop, Values
from tanteo.core.task import Task
from tanteo.solvers.common.relay import relay

_MOST_REPEATS = 1000  # requests in a row without a new point, after which a method has no more
_RESOLVED = Stop(Status.CONVERGED, "The search has reached the last digit of the formats.")


def on_grid(method: Method, variables: Sequence[Variable]) -> Method:
    """`method` itself, unless a format rounds one of the variables."""
    free = [variable for variable in variables if variable.lower < variable.upper]
    if not any(variable.formats and not variable.integer for variable in free):
        return method
    return dataclasses.replace(method, solve=functools.partial(_solve, method, free))


class _Grid:
    """The rounded points that have been evaluated, and the best of them."""

    def __init__(self, task: Task, variables: Sequence[Variable], options: Any) -> None:
        self._task, self._variables = task, variables
        self._tolerances = (
            options if isinstance(options, ConstrainedOptions) else ConstrainedOptions()
        )
        self._values: dict[bytes, Values] = {}
        self._repeats = 0
        self.best: Array | None = None
        self.rank = math.inf, math.inf
        self.halt: Halt | None = None  # the driver's

    def answer(self, request: Any) -> Routine[Any]:
        if not isinstance(request, np.ndarray) or not len(request):
            return (yield request)
        points = [self._rounded(x) for x in request]
        new = {x.tobytes(): x for x in points if x.tobytes() not in self._values}
        self._repeats = 0 if new else self._repeats + 1
        if self._repeats > _MOST_REPEATS:
            self._repeats = 0
            raise Halt(_RESOLVED)
        if new:
            try:
                values = yield np.array(list(new.values()))
            except Halt as halt:
                self.halt = Halt(halt.stop)
                raise self.halt from None
            for k, x in enumerate(new.values()):
                self._store(x, values.take([k]))
        return _stacked([self._values[x.tobytes()] for x in points])

    def neighbours(self, centre: Array) -> Array:
        points = []
        for i, variable in enumerate(self._variables):
            for direction, side in ((ROUND_CEILING, math.inf), (ROUND_FLOOR, -math.inf)):
                if variable.has_grid:
                    x = centre.copy()
                    x[i] = variable.rounded(math.nextafter(x[i], side), direction)
                    points.append(x)
        return np.array(points)

    def _rounded(self, x: Array) -> Array:
        inside = np.clip(x, self._task.lower, self._task.upper).tolist()
        return np.array([v.rounded(value) for v, value in zip(self._variables, inside)])

    def _store(self, x: Array, values: Values) -> None:
        self._values[x.tobytes()] = values
        if values.f[0] < math.inf:
            constraints = self._task.constraints
            violations = constraints.violations(values.c[0])
            is_feasible = np.all(violations <= self._tolerances.allowed(constraints.equality))
            rank = 0.0 if is_feasible else violations.max(), values.f[0]
            if rank < self.rank:
                self.best, self.rank = x, rank


def _solve(method: Method, variables: Sequence[Variable], task: Task, options: Any) -> Solver:
    grid = _Grid(task, variables, options)
    while True:
        try:
            stop = yield from relay(method.solve(task, options), grid.answer)
        except Halt:
            if grid.halt is not None:
                raise
            stop = _RESOLVED
        if grid.halt is not None or grid.best is None:
            return stop
        rank = grid.rank
        yield from grid.answer(grid.neighbours(grid.best))
        if grid.rank == rank:
            return stop
        task = dataclasses.replace(task, start=grid.best)


def _stacked(rows: Sequence[Values]) -> Values:
    """A point that failed before any had worked has too few columns."""

    def stack(blocks: Sequence[Any]) -> Array:
        width = max(block.shape[1] for block in blocks)
        return np.vstack(
            [b if b.shape[1] == width else np.full((1, width), np.nan) for b in blocks]
        )

    terms = None if rows[0].terms is None else stack([row.terms for row in rows])
    return Values(np.concatenate([row.f for row in rows]), stack([row.c for row in rows]), terms)
