"""Count and score a run's evaluations, independently of what its solver reports."""

import math
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.box import Box
from tanteo.core.constraints import Constraints
from tanteo.core.evaluation import as_value
from tanteo.problems.problem import Problem


class RunOver(BaseException):
    """Ends a run from inside its objective. It passes a solver's own `except Exception`."""


class Counter:
    """Stands in for `problem.fun`: counts points, holds the budget, and records improvements.

    `fun` and `maxcv` belong to the best feasible point, or else the least infeasible one.
    """

    def __init__(
        self,
        problem: Problem,
        max_evals: int,
        target: float | None,
        feasibility_tol: float,
        noise: float,
        seed: int,
    ) -> None:
        self.nfev = 0
        self.fun = self.maxcv = math.nan
        self.counts: list[int] = []
        self.values: list[float] = []
        self._objective = problem.fun
        self._box = Box(problem.bounds, problem.n)
        self._constraints = Constraints(problem.constraints, self._box)
        self._max_evals = max_evals
        self._target = math.nan if target is None else target
        self._feasibility_tol = feasibility_tol
        self._noise = noise
        self._rng = np.random.default_rng(seed)
        self._best_feasible = math.inf

    @property
    def limit(self) -> str | None:
        """The limit that the run has reached, if any."""
        if self._best_feasible <= self._target:
            return "target"
        return "budget" if self.nfev >= self._max_evals else None

    def __call__(self, x: Any) -> Any:
        if self.limit is not None:
            raise RunOver
        x = np.asarray(x, dtype=float)
        values = self._at_columns(x) if x.ndim == 2 else self._at_point(x)
        if self._noise:
            return values * (1 + self._noise * self._rng.standard_normal(np.shape(values)))
        return values

    def _at_point(self, x: Array) -> float:
        value = as_value(self._objective(x.copy()))
        self.nfev += 1
        if value < self._best_feasible:
            self._consider(self.nfev, x, value)
        return value

    def _at_columns(self, x: Array) -> Array:
        allowed = x[:, : self._max_evals - self.nfev]
        values = np.asarray(self._objective(allowed.copy()), dtype=float).reshape(allowed.shape[1])
        for k in np.flatnonzero(values < self._best_feasible).tolist():
            if values[k] < self._best_feasible:
                self._consider(self.nfev + k + 1, allowed[:, k], float(values[k]))
        self.nfev += values.size
        if values.size < x.shape[1]:
            raise RunOver
        return values

    def _consider(self, count: int, x: Array, value: float) -> None:
        violation = self._violation(x)
        if violation <= self._feasibility_tol:
            self._best_feasible = self.fun = value
            self.maxcv = violation
            self.counts.append(count)
            self.values.append(value)
        elif not self.values and (math.isnan(self.maxcv) or violation < self.maxcv):
            self.fun, self.maxcv = value, violation

    def _violation(self, x: Array) -> float:
        """The largest violation of a bound or constraint; inf where one cannot be evaluated."""
        box, constraints = self._box, self._constraints
        worst = np.maximum(box.lower - x, x - box.upper).max(initial=0.0) if box.has_bounds else 0.0
        if constraints:
            answers = [np.asarray(part(x), dtype=float).ravel() for part in constraints.functions]
            c = constraints.standard(x[None], [answers])
            worst = constraints.violations(c).max(initial=worst)
        return math.inf if math.isnan(worst) else float(worst)
