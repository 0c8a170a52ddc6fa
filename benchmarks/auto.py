"""CPU time per evaluation on chained Rosenbrock, `auto` / SciPy's COBYQA."""

from collections.abc import Iterator
from functools import partial

import scipy.optimize

import tanteo
from benchmarks.timing import Comparison, costs_per_evaluation
from tanteo.problems import Problem, get


def ours(problem: Problem, budget: int) -> int:
    return tanteo.minimize(problem.fun, problem.x0, max_evals=budget).nfev


def theirs(problem: Problem, budget: int) -> int:
    options = {"maxfev": budget}
    return scipy.optimize.minimize(problem.fun, problem.x0, method="COBYQA", options=options).nfev


def measure() -> Iterator[Comparison]:
    for n, budget, repeats in ((10, 300, 5), (40, 500, 2), (100, 600, 1)):
        problem = get("chrosen", n)
        ours(problem, n + 20)  # loads the kernels
        runs = {solve.__name__: partial(solve, problem, budget) for solve in (ours, theirs)}
        costs = costs_per_evaluation(runs, repeats)
        yield Comparison(f"auto / COBYQA, n = {n}", costs["ours"], costs["theirs"], 1 / 5)
