"""The constrained problems of Section 3.3.5, and a run's entries in Tables 3.5 to 3.9."""

import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from scipy.optimize import NonlinearConstraint

from tanteo.core.arrays import Array
from tanteo.core.result import Result
from tanteo.interface import minimize
from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem
from tanteo.studies.files import REPOSITORY, published, read_table

TOLERANCES = (1e-3, 1e-4, 1e-5)
PUBLISHED = {"published": True}

# Table 3.5's errors are measured from these, not from Table 3.4's values. For problem 10 that is a
# misprint; the others are the objective at the minimiser that Appendix B prints.
_MEASURED_FROM = {9: -5.508013, 10: 7049.25, 11: -83.2534957, 13: 0.0292903}


class Case(NamedTuple):
    """A row of Table 3.4."""

    number: int
    problem: Problem
    m: int
    f_star: float
    x_star: Array

    @property
    def budget(self) -> int:
        """The text says 10000 n m, but the runs of Table 3.5 end here."""
        return 10_000 * (self.problem.n + self.m)

    def error(self, f: Any) -> Any:
        return abs(f - self.f_star) / abs(self.f_star)


def nonlinear_constraints(problem: Problem) -> tuple[NonlinearConstraint, ...]:
    """The collection "constrained-global" states all its constraints in this form."""
    return cast(tuple[NonlinearConstraint, ...], problem.constraints)


def cases() -> list[Case]:
    minimisers = read_table(REPOSITORY / "data/reference/constrained_global.csv")["x_star"]
    rows = published("birect", "table_3_4").itertuples()
    return [
        Case(
            row.problem,
            problem,
            row.n_constraints,
            _MEASURED_FROM.get(row.problem, row.f_star),
            np.array(x_star.split(), dtype=float),
        )
        for row, problem, x_star in zip(rows, collection("constrained-global"), minimisers)
    ]


class Log:
    """A callback that notes each iteration, and ends the run at the least of the `tolerances`.

    No run depends on its tolerance, which only stops it. So one run serves them all.
    """

    def __init__(self, case: Case, tolerances: Sequence[float] = TOLERANCES) -> None:
        self._case, self._tolerances = case, tolerances
        self._ends: list[tuple[int, int, Array, float]] = []
        self._began = time.process_time()

    def __call__(self, intermediate_result: Any) -> None:
        state = intermediate_result
        self._ends.append((state.nfev, state.nhull, state.weights, time.process_time()))
        is_near = self._case.error(state.fun) <= min(self._tolerances)
        if is_near and state.nhull:  # before the first hull, the best point may be infeasible
            raise StopIteration

    def iterations(self, result: Result) -> pd.DataFrame:
        """A row per iteration: the evaluations and weights that it began with, and its cost."""
        nfev, hulls, weights, ends = zip(*self._ends)
        first = nfev[0] - 2  # the first iteration makes one cut
        table = {
            "nfev": [first, *nfev],
            "weights": [weights[0], *weights],
            "is_hull": np.diff([0, *hulls, result.nhull]) > 0,
            "seconds": np.diff([self._began, *ends, ends[-1]]),
        }
        return pd.DataFrame(table)

    def rows(self, result: Result) -> pd.DataFrame:
        """A row per tolerance. The thesis tests it after each cut, which takes two evaluations."""
        best, iterations = result.history.best, self.iterations(result)
        cuts = np.arange(iterations["nfev"][0] + 2, len(best) + 1, 2)
        table = []
        for tolerance in self._tolerances:
            met = cuts[self._case.error(best[cuts - 1]) <= tolerance]
            nfev = int(met[0]) if met.size else len(best)
            row = {"tol_max": tolerance, "problem": self._case.number, "solved": met.size > 0}
            made = iterations[iterations["nfev"] < nfev]
            table.append(row | {"nfev": nfev} | self._errors(result, nfev) | _effort(made))
        return pd.DataFrame(table)

    def _errors(self, result: Result, nfev: int) -> dict[str, float]:
        case, best = self._case, result.history.best[:nfev]
        distance = float(np.linalg.norm(result.history.x[best.argmin()] - case.x_star))
        errors = {
            "rel_f_error": case.error(best[-1]),
            "abs_x_error": distance,
            "rel_x_error": distance / float(np.linalg.norm(case.x_star)),
            "abs_f_error": abs(best[-1] - case.f_star),
        }
        return errors if best[-1] < np.inf else dict.fromkeys(errors, np.nan)


def _effort(iterations: pd.DataFrame) -> dict[str, Any]:
    hulls = iterations[iterations["is_hull"]]
    return {
        "nit": len(iterations),
        "n_hulls": len(hulls),
        "nfev_growth": hulls["nfev"].diff().mean(),
        "weights": " ".join(f"{weight:.8g}" for weight in iterations["weights"].iloc[-1]),
        "seconds": float(f"{iterations['seconds'].sum():.3g}"),
    }


def solve(
    case: Case,
    budget: int,
    tolerances: Sequence[float] = TOLERANCES,
    method: str = "birect",
    options: Mapping[str, Any] = PUBLISHED,
) -> tuple[Log, Result]:
    problem, log = case.problem, Log(case, tolerances)
    result = minimize(
        problem.fun,
        bounds=problem.bounds,
        constraints=problem.constraints,
        method=method,
        options=options,
        max_evals=budget,
        callback=log,
        vectorized=True,
    )
    return log, result


def rows(case: Case, budget: int, *arguments: Any, **keywords: Any) -> pd.DataFrame:
    """The table of one run. It takes the arguments of `solve`."""
    log, result = solve(case, budget, *arguments, **keywords)
    return log.rows(result)
