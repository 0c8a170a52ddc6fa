"""Recording a run's evaluations, and the best of them."""

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.evaluation import Batch
from tanteo.core.feasibility import Assessment, Feasibility, Incumbent
from tanteo.core.frames import output_columns
from tanteo.core.history import History
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Values
from tanteo.jit.cache import lean_kernel

KEPT_COORDINATES = 2**24  # 128 MB; a long run with 50,000 variables would fill the memory
_NO_CONSTRAINTS = np.empty((1, 0))


class _Rows:
    """A table that grows until it holds `KEPT_COORDINATES` numbers."""

    def __init__(self) -> None:
        self._blocks = [np.empty((0, 0))]
        self._count = 0

    def append(self, block: Array) -> None:
        room = KEPT_COORDINATES // max(block.shape[1], 1) - self._count
        if room > 0:
            self._blocks.append(block[:room].copy())
        self._count += len(block)

    def whole(self) -> Array:
        """Failures from before the number of columns was known become rows of NaN."""
        m = self._blocks[-1].shape[1]
        return np.vstack(
            [b if b.shape[1] == m else np.full((len(b), m), np.nan) for b in self._blocks]
        )


class Best(NamedTuple):
    """The best point of a run: feasible, else least infeasible, else the first that failed."""

    x: Array | None = None
    fun: float = math.nan
    c: Array = _NO_CONSTRAINTS[0]
    terms: Array | None = None
    gradient: Array | None = None  # with jac=True
    notes: Mapping[str, Any] | None = None


class Recorder:
    """Takes in evaluated batches, and knows the best point."""

    def __init__(self, spec: ProblemSpec, feasibility: Feasibility) -> None:
        n, constraints = spec.box.n, spec.constraints
        self.count = 0
        self.last_failed = False  # whether the latest point did
        self.feasibility, self.incumbent = feasibility, Incumbent(feasibility, Best())
        self._aggregate = spec.aggregate
        self._constraints = constraints if constraints else None
        self._room = KEPT_COORDINATES // n
        self._points = [np.empty((0, n))]
        self._values: list[float] = []
        self._maxcv = [np.empty(0)]
        self._feasible = [np.empty(0, dtype=bool)]
        self._functions = [_Rows() for _ in constraints.functions]
        self._terms = _Rows()
        self._notes: list[Mapping[str, Any] | None] = []
        self._names, self._sign = spec.names, spec.outputs.sign
        self._objective = (spec.aggregate is None and spec.outputs.objective) or "value"

    @property
    def best(self) -> Best:
        return self.incumbent.point

    @property
    def infeasibility(self) -> float:
        """Of the best point: 0 if it is feasible, and inf if it failed."""
        return self.incumbent.rank[0]

    @property
    def maxcv(self) -> float:
        """The largest violation at the best point."""
        best = self.best
        if best.x is None:
            return math.nan
        return self.feasibility.assess(np.zeros(1), best.c[None]).maxcv.item()

    def record(self, batch: Batch, competes: bool = True) -> Values:
        """Record the points of `batch` that have a value, and give the solver's view of them."""
        if batch.positions:
            batch.sort()
        values, points, k = batch.values, batch.points, len(batch.values)
        if k < len(points):
            points = points[:k]
        if self._constraints is not None:
            f, c, blocks = self._read(batch)
            found = self._offer(batch, f, c) if competes else self.feasibility.assess(f, c)
            for rows, block in zip(self._functions, blocks):
                rows.append(block)
            self._maxcv.append(found.maxcv)
            self._feasible.append(found.feasible)
            self.last_failed = f.item(-1) == math.inf
        else:  # the same order of points, at the least cost
            f, incumbent = np.array(values), self.incumbent
            is_one = k == 1 and values[0] < math.inf  # most batches of the local methods
            c, best = (_NO_CONSTRAINTS, 0) if is_one else (np.empty((k, 0)), _mark_failures(f))
            rank = (0.0, values[best]) if values[best] < math.inf else (math.inf, math.inf)
            if competes and (rank < incumbent.rank or (rank[0] and self.best.x is None)):
                incumbent.replace(rank, _best_of(batch, c, best))
            self.last_failed = not values[-1] < math.inf
        if self.count < self._room:
            fits = self.count + k <= self._room
            self._points.append(points if fits else points[: self._room - self.count].copy())
        self._values += values
        if batch.notes:
            self._notes += batch.notes[:k]
        self.count += k
        if self._aggregate is None:
            return tuple.__new__(Values, (f, c))  # Values(f, c), at a third of the cost
        terms = self._aggregate.stack(batch.terms[:k])
        self._terms.append(terms)
        return Values(f, c, terms)

    def values_of(self, batch: Batch) -> Values:
        """The solver's view of evaluations that were made earlier."""
        f, c, _ = self._read(batch)
        self.feasibility.assess(f, c)
        return Values(f, c, None if self._aggregate is None else self._aggregate.stack(batch.terms))

    def preview(self, batch: Batch) -> Assessment:
        """Rank those, and let them show the constraints' sizes. They do not compete."""
        f, c, _ = self._read(batch)
        if self._constraints is not None:
            self.feasibility.see(batch.points, f, c)
        return self.feasibility.assess(f, c)

    def consider(self, batch: Batch, is_new: bool = True) -> None:
        """Let those compete, which are new unless previewed. The history is unchanged."""
        f, c, _ = self._read(batch)
        self._offer(batch, f, c, is_new)

    def history(self) -> History:
        x, fun = np.concatenate(self._points), np.array(self._values)
        terms = None if self._aggregate is None else self._terms.whole()
        shown = x if self._names is None else self._names.shown(x)
        fun = fun if self._sign > 0 else 0.0 - fun
        rest = terms, output_columns(self._notes), self._names, self._objective, self._sign
        if self._constraints is None:
            return History(shown, fun, None, np.ones(len(fun), dtype=bool), (), *rest)
        maxcv, feasible = np.concatenate(self._maxcv), np.concatenate(self._feasible)
        blocks = tuple(rows.whole() for rows in self._functions)
        if self.feasibility.revision and (k := min(map(len, (x, *blocks)))):
            c = self._constraints.from_blocks(x[:k], [block[:k] for block in blocks])
            feasible[:k] = self.feasibility.assess(np.zeros(k), c).feasible
        return History(shown, fun, maxcv, feasible, blocks, *rest)

    def _read(self, batch: Batch) -> tuple[Array, Array, list[Array]]:
        """The objective, the constraints in standard form, and each constraint function."""
        f, constraints = np.array(batch.values), self._constraints
        if constraints is None:
            return f, np.empty((len(f), 0)), []
        # An exception may have come between a point's objective and its constraints.
        unknown = [np.array([np.nan])] * len(constraints.functions)
        answers = batch.constraints + [unknown] * (len(f) - len(batch.constraints))
        blocks = constraints.blocks(answers)
        c = constraints.from_blocks(batch.points[: len(f)], blocks)
        return f, np.ascontiguousarray(c), blocks

    def _offer(self, batch: Batch, f: Array, c: Array, is_new: bool = True) -> Assessment:
        size = batch.points.size
        if self._constraints is not None:
            if is_new:
                self.feasibility.see(batch.points[: len(f)], f, c)
            c = c.copy()  # the solver may write into its own
            size += sum(a.size for a in (*batch.terms, *batch.gradients) if a is not None)
        found = self.incumbent.offer(f, c, functools.partial(_best_of, batch, c), size)
        if self.incumbent.point.x is None:
            self.incumbent.replace(found.rank, _best_of(batch, c, 0))
        return found


@lean_kernel
def _mark_failures(f: Array) -> int:
    """Turn NaN into +inf, and return the first least entry."""
    best = 0
    for k in range(f.size):
        if math.isnan(f[k]):
            f[k] = math.inf
        if f[k] < f[best]:
            best = k
    return best


def _best_of(batch: Batch, c: Array, k: int) -> Best:
    terms = batch.terms[k] if batch.terms else None
    gradient = batch.gradients[k] if batch.gradients else None
    notes = batch.notes[k] if batch.notes else None
    return tuple.__new__(Best, (batch.points[k], batch.values[k], c[k], terms, gradient, notes))
