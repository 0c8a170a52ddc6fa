"""The runs behind Tables 2.2 to 2.4. config/studies/nmps.yaml gives the limits."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from tanteo.bench.curves import encode
from tanteo.bench.entrants import Solve, solver
from tanteo.bench.runner import run
from tanteo.core.arrays import Array, Indices
from tanteo.core.driver import Run
from tanteo.core.problem import ProblemSpec
from tanteo.core.result import Result
from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem
from tanteo.solvers.published.pattern import nmps
from tanteo.solvers.published.pattern.nmps_kernels import Settings

MAXITER = 5000  # Section 2.3.3; the step's tolerance is the default, 1e-6
NO_RECHECK = {"recheck": False}  # the thesis stops even where its cache hid the last poll
LAMBDA = "lambda"

# The five columns of Table 2.2 as we read them, and then the variants that they are compared with.
SOLVERS: dict[str, tuple[str, dict[str, Any]]] = {
    "nmps": ("nmps", NO_RECHECK),
    "patternsearch": ("compass", {"expansion": 1.0001}),
    LAMBDA: ("nmps", {"reference": "lambda", **NO_RECHECK}),
    "C": ("nmps", {"reference": "C", **NO_RECHECK}),
    "M1": ("nmps", {"memory": 1, **NO_RECHECK}),
    "default nmps": ("nmps", {}),
    "true mean": ("nmps", {"reference": "lambda", **NO_RECHECK}),
    "default compass": ("compass", {}),
    "default patternsearch": ("compass", {"poll": "opportunistic", "expansion": 2}),
}


class PublishedLambda(nmps.NmpsOptions):
    """Inferred from Table 2.2: the sum of the last M values is divided by at most M - 1."""

    def settings(self, tol: float, max_evals: int) -> Settings:
        return super().settings(tol, max_evals)._replace(mean_terms=self.memory - 1)


def as_published(label: str, maxiter: int = MAXITER, callback: Any = None) -> Solve:
    """One of `SOLVERS`, with the thesis's limit on the iterations."""
    name, own = SOLVERS[label]
    options = own | {"maxiter": maxiter}
    if label != LAMBDA:
        return solver(name, options=options, callback=callback, vectorized=True)

    def solve(problem: Problem, max_evals: int) -> Result:
        spec = ProblemSpec(problem.x0, bounds=problem.bounds)
        method = replace(nmps.METHODS[0], options=PublishedLambda)
        search = Run(spec, method, options=options, callback=callback, max_evals=max_evals)
        return search.complete(spec.evaluator(problem.fun, True))

    return solve


def numbered() -> dict[int, Problem]:
    """The problems by their number in Table 2.1."""
    return dict(enumerate(collection("hs-box"), start=1))


def warm_up() -> None:
    run(["nmps", "compass"], "hs-box", max_evals=10)


def table_2_2(max_evals: int, maxiter: int) -> pd.DataFrame:
    rows = [
        _row(label, problem, max_evals, maxiter).assign(number=number)
        for number, problem in numbered().items()
        for label in SOLVERS
    ]
    return pd.concat(rows)


def random_directions(max_evals: int, maxiter: int, seeds: int) -> pd.DataFrame:
    """Tables 2.3 and 2.4: no extra directions (seed -1), then n of them from each seed."""
    rows = []
    for number, problem in numbered().items():
        for seed in range(-1, seeds) if problem.n <= 3 else ():
            extra = 0 if seed < 0 else problem.n
            options = {"random_directions": extra, "maxiter": maxiter, **NO_RECHECK}
            solve = solver("nmps", options=options, seed=abs(seed), vectorized=True)
            result = solve(problem, max_evals)
            x = " ".join(map(repr, result.x.tolist()))
            rows.append((number, problem.n, seed, result.nit, result.nfev, result.fun, x))
    return pd.DataFrame(rows, columns=["number", "n", "seed", "nit", "nfev", "fun", "x"])


def _row(label: str, problem: Problem, max_evals: int, maxiter: int) -> pd.DataFrame:
    """One run, with its best-so-far curve against each of the other costs that we try."""
    falls = {problem.fun(problem.x0): (1, 1)}  # the iteration, counted from 1, and the evaluations
    polls, results = [(1, 1.0)], []  # the evaluations so far, and the next step

    def note(intermediate_result: Result) -> None:
        state = intermediate_result
        falls.setdefault(state.fun, (state.nit + 1, state.nfev))
        polls.append((state.nfev, state.step))

    def solve(problem: Problem, max_evals: int) -> Result:
        results.append(as_published(label, maxiter, note)(problem, max_evals))
        return results[0]

    row = run({label: solve}, problem, max_evals=max_evals)
    iterations, nfev = np.array(list(falls.values())).T
    distinct = nfev
    if label == "patternsearch":  # the only method of the thesis's figures that has no cache
        distinct = _distinct(results[0].history.x, polls)[nfev - 1]
    costs = {"iterations": iterations, "polls": nfev, "distinct": distinct}
    return row.assign(**{f"by_{name}": encode(cost, falls) for name, cost in costs.items()})


def _distinct(points: Array, polls: list[tuple[int, float]]) -> Indices:
    """How many points so far lie further than 1% of their poll's step from all earlier ones."""
    ends, steps = np.array(polls).T
    step = steps[np.maximum(np.searchsorted(ends, np.arange(len(points)), side="right") - 1, 0)]
    points = points.clip(-1e100, 1e100)  # a few problems are unbounded below
    near = KDTree(points).query_ball_point(points, 0.01 * step, p=np.inf)
    return np.cumsum([min(others) == k for k, others in enumerate(near)])
