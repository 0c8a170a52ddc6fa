"""The record of a run's evaluations, and the best of them."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.constraints import Constraints
from tanteo.core.evaluation import Batch
from tanteo.core.method import ConstrainedOptions
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Values
from tanteo.jit.cache import lean_kernel

if TYPE_CHECKING:
    import pandas as pd

KEPT_COORDINATES = 2**24  # 128 MB; a long run with 50,000 variables would fill the memory
_NO_CONSTRAINTS = np.empty((1, 0))


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """Every evaluation of a run, in order: the type of `result.history`.

    Attributes
    ----------
    x : ndarray, shape (nfev, n)
        The points. To bound the memory it stops after 2**24 numbers, while the others go on.
    fun : ndarray, shape (nfev,)
        The values as the objective returned them, or the aggregates of its terms.
    maxcv : ndarray, shape (nfev,), or None
        The largest constraint violation at each point; None without constraints.
    feasible : ndarray of bool, shape (nfev,)
        Whether each point meets the constraints to their tolerances.
    best : ndarray, shape (nfev,)
        The least feasible value so far.
    constraints : tuple of ndarray, shape (nfev, m)
        The values of each constraint function. Like `x`, they stop after 2**24 numbers.
    terms : ndarray, shape (nfev, p), or None
        The terms under an `aggregate`, with NaN where a point failed. They stop likewise.

    Examples
    --------
    >>> import tanteo
    >>> history = tanteo.minimize(lambda x: x @ x, [1, 2], method="compass", max_evals=3).history
    >>> history.x.shape, float(history.fun[0])
    ((3, 2), 5.0)
    """

    x: Array
    fun: Array
    maxcv: Array | None
    feasible: Mask
    constraints: tuple[Array, ...] = ()
    terms: Array | None = None

    @property
    def best(self) -> Array:
        """The least feasible value after each evaluation; inf before the first."""
        return np.minimum.accumulate(
            np.where(self.feasible & (self.fun < np.inf), self.fun, np.inf)
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row per evaluation: `x0`, `x1`, ..., `fun`, `best`, and any `maxcv` and `feasible`."""
        import pandas as pd

        points = pd.DataFrame(self.x).add_prefix("x")
        values: dict[str, np.ndarray] = {"fun": self.fun, "best": self.best}
        if self.maxcv is not None:
            values |= {"maxcv": self.maxcv, "feasible": self.feasible}
        return pd.concat([points, pd.DataFrame(values)], axis=1).rename_axis("evaluation")

    def __len__(self) -> int:
        return len(self.fun)

    def __repr__(self) -> str:
        return f"<History of {len(self)} evaluations>"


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


class Recorder:
    """Takes in evaluated batches, and knows the best point: feasible, else least infeasible."""

    def __init__(self, spec: ProblemSpec, tolerances: ConstrainedOptions) -> None:
        n, constraints = spec.box.n, spec.constraints
        self.count = 0
        self.x: Array | None = None
        self.fun = math.nan
        self.maxcv = math.nan
        self.infeasibility = math.inf  # of the best point: 0 if feasible, inf if it failed
        self.c: Array = _NO_CONSTRAINTS[0]  # at the best point
        self.terms: Array | None = None  # there, if there are any
        self.gradient: Array | None = None  # there, with jac=True
        self.last_failed = False  # whether the latest point did
        self._aggregate = spec.aggregate
        self._constraints = constraints if constraints else None
        self._tolerances = tolerances
        self._room = KEPT_COORDINATES // n
        self._points = [np.empty((0, n))]
        self._values: list[float] = []
        self._maxcv = [np.empty(0)]
        self._feasible = [np.empty(0, dtype=bool)]
        self._functions = [_Rows() for _ in constraints.functions]
        self._terms = _Rows()

    @property
    def rank(self) -> tuple[float, float]:
        """Of the best point: less is better."""
        return self.infeasibility, self.fun

    def record(self, batch: Batch) -> Values:
        """Record the points of `batch` that have a value, and give the solver's view of them."""
        if batch.positions:
            batch.sort()
        values, points = batch.values, batch.points
        k, f = len(values), np.array(values)
        if k < len(points):
            points = points[:k]
        if self._constraints is not None:
            c, best, maxcv, infeasibility = self._assess_constraints(
                self._constraints, points, f, batch
            )
            self.last_failed = f.item(-1) == math.inf
        elif k == 1 and values[0] < math.inf:  # most batches of the local methods
            c, best, maxcv, infeasibility = _NO_CONSTRAINTS, 0, 0.0, 0.0
            self.last_failed = False
        else:
            c, best, maxcv = np.empty((k, 0)), _mark_failures(f), 0.0
            infeasibility = 0.0 if values[best] < math.inf else math.inf
            self.last_failed = not values[-1] < math.inf
        if self.x is None or (infeasibility, values[best]) < (self.infeasibility, self.fun):
            self.x, self.fun = points[best], values[best]
            self.maxcv, self.infeasibility = maxcv, infeasibility
            if self._constraints is not None:
                self.c = c[best].copy()
            self.terms = batch.terms[best] if batch.terms else None
            self.gradient = batch.gradients[best] if batch.gradients else None
        if self.count < self._room:
            fits = self.count + k <= self._room
            self._points.append(points if fits else points[: self._room - self.count].copy())
        self._values += values
        self.count += k
        if self._aggregate is None:
            return tuple.__new__(Values, (f, c))  # Values(f, c), at a third of the cost
        terms = self._aggregate.stack(batch.terms[:k])
        self._terms.append(terms)
        return Values(f, c, terms)

    def copy_best(self, other: "Recorder") -> None:
        """Make the best point of `other` ours. The history is unchanged."""
        self.x, self.fun, self.terms = other.x, other.fun, other.terms
        self.maxcv, self.infeasibility = other.maxcv, other.infeasibility
        self.gradient, self.c = other.gradient, other.c

    def history(self) -> History:
        x, fun = np.concatenate(self._points), np.array(self._values)
        terms = None if self._aggregate is None else self._terms.whole()
        if self._constraints is None:
            return History(x, fun, None, np.ones(len(fun), dtype=bool), (), terms)
        maxcv, feasible = np.concatenate(self._maxcv), np.concatenate(self._feasible)
        return History(x, fun, maxcv, feasible, tuple(f.whole() for f in self._functions), terms)

    def _assess_constraints(
        self, constraints: Constraints, points: Array, f: Array, batch: Batch
    ) -> tuple[Array, int, float, float]:
        """The constraint values; and the batch's best point, its violation and infeasibility."""
        # An exception may have come between a point's objective and its constraints.
        unknown = [np.array([np.nan])] * len(constraints.functions)
        answers = batch.constraints + [unknown] * (len(f) - len(batch.constraints))
        blocks = constraints.blocks(answers)
        for rows, block in zip(self._functions, blocks):
            rows.append(block)
        c = constraints.from_blocks(points, blocks)
        maxcv, feasible = np.empty(len(f)), np.empty(len(f), dtype=bool)
        tolerances = float(self._tolerances.equality_tol), float(self._tolerances.feasibility_tol)
        c = np.ascontiguousarray(c)
        best, infeasibility = _rank(f, c, constraints.equality, *tolerances, maxcv, feasible)
        self._maxcv.append(maxcv)
        self._feasible.append(feasible)
        return c, best, float(maxcv[best]), infeasibility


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


@lean_kernel
def _rank(
    f: Array,
    c: Array,
    equality: Mask,
    equality_tol: float,
    feasibility_tol: float,
    maxcv: Array,
    feasible: Mask,
) -> tuple[int, float]:
    """Fill `maxcv` and `feasible`, mark failures in `f`; the best point and its infeasibility."""
    best, least = 0, math.inf
    for k in range(f.size):
        maxcv[k], feasible[k] = 0.0, True
        for j in range(c.shape[1]):
            violation = abs(c[k, j]) if equality[j] else c[k, j]
            if not math.isfinite(violation):
                violation = math.inf
            maxcv[k] = max(maxcv[k], violation)
            feasible[k] &= violation <= (equality_tol if equality[j] else feasibility_tol)
        if math.isnan(f[k]) or maxcv[k] == math.inf or (f[k] == -math.inf and not feasible[k]):
            f[k] = math.inf
        infeasibility = math.inf if f[k] == math.inf else 0.0 if feasible[k] else maxcv[k]
        if infeasibility < least or (infeasibility == least and f[k] < f[best]):
            best, least = k, infeasibility
    return best, least
