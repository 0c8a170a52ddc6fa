"""Searching the values that a template's formats can write, such as those of {x:10.4f}.

To a method the objective is then a staircase, whose flat steps pass for minima. So a method that
takes integers searches the count of last digits, x / 0.0001, and its models get the true points.
Any other method has its points rounded, and `auto` then goes on from its best point in that way.
Either way the driver sees the rounded points, so the journal holds what the program got.

A method does not solve for a count again when another integer steps, as it does for a real
variable. So each step of a true integer then gets a search of its own.
"""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tanteo.cli.variables import Variable
from tanteo.core.arrays import Array, Mask
from tanteo.core.feasibility import Incumbent
from tanteo.core.method import Method
from tanteo.core.protocol import Arrival, Halt, Offer, Routine, Solver, Status, Stop, Values
from tanteo.core.task import Known, Task
from tanteo.core.variables import VariableMap
from tanteo.solvers import registry
from tanteo.solvers.common.asynchronous import stacked
from tanteo.solvers.common.mapped import mapped
from tanteo.solvers.common.relay import relay
from tanteo.solvers.portfolio.verdict import NO_BETTER_INTEGER

_MOST_STEPS = 1e11  # from 0 to a bound; on a finer grid it is searched as a real variable
_MOST_REPEATS = 2000  # known points in a row, after which a method is taken to have no new one
_RESOLVED = Stop(Status.CONVERGED, "The search has reached the last digit of the formats.")


def on_grid(method: Method, variables: Sequence[Variable]) -> Method:
    """`method` itself, unless a format rounds one of the variables."""
    free = [variable for variable in variables if variable.lower < variable.upper]
    # The driver rounds a variable whose logarithm or steps the method sees.
    free = [v.without_grid if v.discrete or (v.log and not v.integer) else v for v in free]
    if not any(variable.formats and not variable.integer for variable in free):
        return method
    return dataclasses.replace(method, solve=functools.partial(_solve, method, free))


def _solve(method: Method, variables: Sequence[Variable], task: Task, options: Any) -> Solver:
    grid = _Grid(task, variables)
    steps = grid.steps(task.start) if "integrality" in method.takes else np.zeros(task.n)
    stop = yield from _refine(grid, method.solve(grid.counting(steps, task.start), options), steps)
    if task.integrality is not None and grid.has_ended_by_itself(stop):
        stop = yield from _try_other_integers(grid, task, stop)
    integers = " or of 1 in an integer variable" if task.integrality is not None else ""
    in_digits = f"No step in the last digit of a format{integers} gives a better point."
    return dataclasses.replace(stop, message=stop.message.replace(NO_BETTER_INTEGER, in_digits))


def _refine(grid: "_Grid", solver: Solver, steps: Array) -> Solver:
    """Search again while the best point has other steps: with an exponent, they vary."""
    rank = None
    while True:
        stop = yield from grid.run(solver, grid.map(steps))
        best = grid.best.point
        if best is None or grid.best.rank == rank or not grid.has_ended_by_itself(stop):
            return stop
        before, steps, rank = steps, grid.steps(best), grid.best.rank
        has_new_step = (steps > 0) & (steps != before) & ((best != 0) | (before == 0))
        if not has_new_step.any():
            return stop
        solver = _auto(grid.counting(steps, best))


def _try_other_integers(grid: "_Grid", task: Task, stop: Stop) -> Solver:
    """Step each integer by 1 and solve for the other variables, for as long as that gains."""
    assert task.integrality is not None
    is_integer, rank = task.integrality, grid.best.rank
    if grid.best.point is None:
        return stop
    axes = np.eye(task.n)[is_integer]
    moves, tried = [*axes, *-axes], {grid.best.point[is_integer].tobytes()}
    while True:
        starts = (np.clip(grid.best.point + move, task.lower, task.upper) for move in moves)
        start = next((x for x in starts if x[is_integer].tobytes() not in tried), None)
        if start is None:
            break
        tried.add(start[is_integer].tobytes())
        variables = grid.map(steps := grid.steps(start), start, ~is_integer)
        counts = np.round(variables.inward(start)) + 0.0
        is_counted = steps[~is_integer] > 0
        part = mapped(
            task,
            variables,
            start=np.where(is_counted, counts, variables.inward(start)),
            integrality=is_counted if is_counted.any() else None,
            known=None,
        )
        ended = yield from grid.run(_auto(part), variables)
        if grid.halt or ended.status == Status.UNBOUNDED:
            return ended
    if grid.best.rank == rank:
        return stop
    steps = grid.steps(grid.best.point)  # the verdict must be on the new best point
    return (yield from _refine(grid, _auto(grid.counting(steps, grid.best.point)), steps))


def _auto(task: Task) -> Solver:
    auto = registry.find("auto")
    return auto.solve(task, auto.options())


class _Grid:
    """The rounded points that have been evaluated, and the best of them.

    A solver works in y = x / step for each variable whose step is not 0, and in x for the others.
    """

    def __init__(self, task: Task, variables: Sequence[Variable]) -> None:
        self._task, self._variables = task, variables
        self._values: dict[bytes, Values] = {}
        self._offered: dict[bytes, list[Array]] = {}  # in an asynchronous run: each y of an x
        self._repeats = 0
        self.best: Incumbent[Array | None] = Incumbent(task.feasibility, None)
        self.halt: Halt | None = None  # the driver's

    def steps(self, x: Array | None) -> Array:
        """The spacing of each variable's grid near x or, without one, at its least."""
        steps = np.zeros(self._task.n)
        for i, variable in enumerate(self._variables):
            if variable.formats and not variable.integer:
                sizes = [abs(b) for b in (variable.lower, variable.upper) if 0 < abs(b) < math.inf]
                is_one_sided = variable.lower * variable.upper > 0
                size = (min if is_one_sided else max)(sizes, default=1.0)
                size = size if x is None else abs(x.item(i)) or size
                step = variable.spacing(size)
                is_countable = max([size, *sizes]) < _MOST_STEPS * step
                steps[i] = step if is_countable else 0.0
        return steps

    def counting(self, steps: Array, start: Array | None) -> Task:
        """The task in y."""
        task, is_counted, variables = self._task, steps > 0, self.map(steps)
        if start is not None:
            start = variables.inward(start)
            start = np.where(is_counted, np.round(start) + 0.0, start)
        is_integer = is_counted if task.integrality is None else is_counted | task.integrality
        integrality = is_integer if is_integer.any() else None
        return mapped(task, variables, start=start, integrality=integrality, known=self._known())

    def has_ended_by_itself(self, stop: Stop) -> bool:
        return stop.status in (Status.CONVERGED, Status.STALLED) and not self.halt

    def run(self, solver: Solver, variables: VariableMap) -> Solver:
        self._offered.clear()
        try:
            return (yield from relay(solver, functools.partial(self._answer, variables)))
        except Halt:
            if self.halt is not None:
                raise
            return _RESOLVED

    def map(self, steps: Array, x: Array | None = None, free: Mask | None = None) -> VariableMap:
        """From y to x. Variables that are not `free` stay as they are in `x`."""
        units = np.where(steps > 0, steps, 1.0)
        origin = self._task.lower if x is None else x
        return VariableMap(origin, free, units=units, counted=steps > 0, nearest=self._rounded)

    def _answer(self, variables: VariableMap, request: Any) -> Routine[Any]:
        try:
            if isinstance(request, Offer):
                return (yield from self._offer(variables, request.point))
            if isinstance(request, np.ndarray) and len(request):
                values = yield from self._evaluate([variables.outward(y) for y in request])
            else:
                return (yield request)
        except Halt as halt:
            self.halt = Halt(halt.stop)  # its values belong to other points than the solver's
            raise self.halt from None
        if self._repeats > _MOST_REPEATS:
            self._repeats = 0
            raise Halt(_RESOLVED)
        return values

    def _evaluate(self, points: Sequence[Array]) -> Routine[Values]:
        new = {x.tobytes(): x for x in points if x.tobytes() not in self._values}
        self._repeats = 0 if new else self._repeats + len(points)
        if new:
            values = yield np.array(list(new.values()))
            for k, x in enumerate(new.values()):
                self._store(x, values.take([k]))
        return stacked([self._values[x.tobytes()] for x in points])

    def _offer(self, variables: VariableMap, y: Array | None) -> Routine[Arrival | None]:
        x = None
        if y is not None:
            x = variables.outward(y)
            self._offered.setdefault(x.tobytes(), []).append(y)
        event = yield Offer(x)
        while event is not None:
            self._store(event.point, event.values)
            if waiting := self._offered.get(event.point.tobytes()):
                # An overdue point arrives twice, so the last y stays.
                return Arrival(waiting.pop(0) if len(waiting) > 1 else waiting[0], event.values)
            event = yield Offer(None)  # that point was an earlier solver's
        return None

    def _known(self) -> Known | None:
        known = self._task.known
        points = [np.frombuffer(key) for key in self._values]
        values = list(self._values.values())
        if known is not None:
            points += list(known.points)
            values += [known.values.take([k]) for k in range(len(known.points))]
        return Known(np.array(points), stacked(values)) if points else None

    def _rounded(self, x: Array) -> Array:
        inside = np.clip(x, self._task.lower, self._task.upper).tolist()
        return np.array([v.rounded(value) for v, value in zip(self._variables, inside)])

    def _store(self, x: Array, values: Values) -> None:
        self._values[x.tobytes()] = values
        self.best.offer(values.f.copy(), values.c, lambda _: x)
