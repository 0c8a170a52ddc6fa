"""The constrained runs of Section 3.3.5. One run serves all three tolerances."""

import dataclasses
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from scipy.optimize import NonlinearConstraint

from studies.birect import variants
from studies.birect.as_published import AsPublished
from tanteo.core.arrays import Array
from tanteo.core.driver import Run
from tanteo.core.history import History
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem
from tanteo.solvers import registry
from tanteo.solvers.published.partition.constrained import ConstrainedPartition
from tanteo.solvers.published.partition.partition import BISECTION, trisection
from tanteo.studies.files import REPOSITORY, published, read_table

TOLERANCES = (1e-3, 1e-4, 1e-5)
FEASIBLE = {"feasibility_tol": 1e-4, "equality_tol": 1e-4}  # inferred from Table 3.5

# Table 3.5's errors are measured from these, not from Table 3.4's values. For problem 10 that is a
# misprint; the others are the objective at the minimiser that Appendix B prints.
_MEASURED_FROM = {9: -5.508013, 10: 7049.25, 11: -83.2534957, 13: 0.0292903}

# Each solver's method, and how to make its partition.
SOLVERS: dict[str, tuple[str, Callable[[Task, Any], ConstrainedPartition]]] = {
    "birect (published reading)": ("birect", lambda t, o: AsPublished(t, o, BISECTION)),
    "birect": ("birect", lambda t, o: ConstrainedPartition(t, o, BISECTION)),
    "direct": ("direct", lambda t, o: ConstrainedPartition(t, o, trisection(t, o))),
}
AS_PUBLISHED = next(iter(SOLVERS))
VARIANTS: dict[str, type[AsPublished]] = {
    "with line 31 of Algorithm 3.7": variants.WithLine31,
    "feasibility judged from the last box cut": variants.FlagOfLastBox,
    "feasibility remembered": variants.FlagKept,
}
SOLVERS |= {name: ("birect", partial(kind, scheme=BISECTION)) for name, kind in VARIANTS.items()}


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


class Selection(NamedTuple):
    """What was known when an iteration began."""

    nfev: int
    boxes: int
    is_hull: bool  # or else the one least infeasible box was taken
    weights: Array
    began: float
    seconds: float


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


def with_last_bit_noise(problem: Problem, seed: int) -> Problem:
    """Each value moves to a neighbouring float or stays, as with another order of arithmetic."""
    rng = np.random.default_rng(seed)

    def noisy(fun: Callable[[Array], Array]) -> Callable[[Array], Array]:
        def moved(x: Array) -> Array:
            values = fun(x)
            return values + np.spacing(values) * rng.integers(-1, 2, values.shape) * (values != 0)

        return moved

    exact = nonlinear_constraints(problem)
    constraints = tuple(NonlinearConstraint(noisy(c.fun), c.lb, c.ub) for c in exact)
    return dataclasses.replace(problem, fun=noisy(problem.fun), constraints=constraints)


def solve(case: Case, label: str, budget: int, tolerance: float) -> tuple[History, list[Selection]]:
    """Algorithm 3.4 or 3.5, with a log of its selections."""
    name, make = SOLVERS[label]
    log: list[Selection] = []

    def logged(task: Task, options: Any) -> Solver:
        partition = make(task, options)
        yield from partition.start()
        while case.error(partition.f_min) > tolerance and partition.store.sample_count < budget:
            began = time.process_time()
            selected = partition.select()
            seconds, nfev = time.process_time() - began, partition.store.sample_count
            boxes = nfev // len(partition.scheme.diagonal)
            is_hull, weights = partition.knows_feasible_point(), partition.fields()["weights"]
            log.append(Selection(nfev, boxes, is_hull, weights, began, seconds))
            yield from partition.divide(selected)
        return Stop(Status.CONVERGED, "The tolerance or the budget is reached.")

    problem = case.problem
    spec = ProblemSpec(None, bounds=problem.bounds, constraints=problem.constraints)
    method = dataclasses.replace(registry.find(name), solve=logged)
    run = Run(spec, method, options=FEASIBLE, max_evals=budget)
    return run.complete(spec.evaluator(problem.fun, True)).history, log


def rows(
    case: Case, label: str, budget: int, tolerances: Sequence[float] = TOLERANCES
) -> pd.DataFrame:
    """The columns of Tables 3.5, 3.8 and 3.9, with the stop tested after each cut."""
    history, log = solve(case, label, budget, min(tolerances))
    ends = np.arange(log[0].nfev + 2, len(history) + 1, 2)
    errors = case.error(history.best[ends - 1])
    table = []
    for tolerance in tolerances:
        met = ends[errors <= tolerance]
        nfev = int(met[0]) if met.size else len(history)
        table.append(
            {"solver": label, "tol_max": tolerance, "problem": case.number, "solved": met.size > 0}
            | _accuracy(case, history, nfev)
            | _effort([entry for entry in log if entry.nfev < nfev])
        )
    return pd.DataFrame(table)


def _accuracy(case: Case, history: History, nfev: int) -> dict[str, float]:
    best = history.best[:nfev]
    if best[-1] == np.inf:
        return {"nfev": nfev}
    distance = float(np.linalg.norm(history.x[best.argmin()] - case.x_star))
    return {
        "nfev": nfev,
        "rel_f_error": case.error(best[-1]),
        "abs_x_error": distance,
        "rel_x_error": distance / float(np.linalg.norm(case.x_star)),
        "abs_f_error": abs(best[-1] - case.f_star),
    }


def _effort(log: list[Selection]) -> dict[str, Any]:
    hulls = pd.DataFrame([entry for entry in log if entry.is_hull], columns=Selection._fields)
    return {
        "nit": len(log),
        "n_hulls": len(hulls),
        "nfev_growth": hulls["nfev"].diff().mean(),
        "weights": " ".join(f"{weight:.8g}" for weight in log[-1].weights),
        "seconds": float(f"{log[-1].began + log[-1].seconds - log[0].began:.3g}"),
        "mean_seconds": float(f"{hulls['seconds'].mean():.3g}"),
        "median_seconds": float(f"{hulls['seconds'].median():.3g}"),
    }
