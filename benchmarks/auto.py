"""CPU time per evaluation of `auto` / SciPy's COBYQA's and, at n = 100, NLopt's NEWUOA's."""

from collections.abc import Iterator
from functools import partial

import scipy.optimize

import tanteo
from benchmarks import powell
from benchmarks.objectives import MICHALEWICZ
from benchmarks.timing import Comparison, costs_per_evaluation
from tanteo.problems import Problem, get
from tanteo.problems.benchmark.rotated import rotated


def ours(problem: Problem, budget: int) -> int:
    return tanteo.minimize(problem.fun, problem.x0, max_evals=budget).nfev


def theirs(problem: Problem, budget: int) -> int:
    options = {"maxfev": budget}
    return scipy.optimize.minimize(problem.fun, problem.x0, method="COBYQA", options=options).nfev


def measure() -> Iterator[Comparison]:
    large = get("chrosen", 100)
    for problem, budget, repeats in (
        (MICHALEWICZ, 300, 5),
        (get("chrosen", 10), 300, 5),
        (get("chrosen", 40), 500, 2),
        (large, 600, 1),
    ):
        ours(problem, problem.n + 20)  # loads the kernels
        runs = {solve.__name__: partial(solve, problem, budget) for solve in (ours, theirs)}
        costs = costs_per_evaluation(runs, repeats)
        case = f"auto / COBYQA, {problem.name}, n = {problem.n}"
        yield Comparison(case, costs["ours"], costs["theirs"], 1 / 5)
    for problem in (large, rotated("quartic", 100, seed=2)):
        runs = {
            "ours": partial(ours, problem, 1000),
            "theirs": partial(powell.theirs, "NEWUOA", problem, 1000),
        }
        costs = costs_per_evaluation(runs, repeats=2)
        case = f"auto / NEWUOA, {problem.name}, n = {problem.n}"
        yield Comparison(case, costs["ours"], costs["theirs"], 1)
