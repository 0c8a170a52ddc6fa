"""CPU time per evaluation of `global` with 10 variables, ours / pycma's and dual annealing's."""

from collections.abc import Iterator
from functools import partial

import scipy.optimize

import tanteo
from benchmarks.objectives import MICHALEWICZ, ROSENBROCK
from benchmarks.timing import Comparison, costs_per_evaluation
from tanteo import bench
from tanteo.problems import Problem

BUDGET = 3000


def ours(problem: Problem) -> int:
    return tanteo.minimize(
        problem.fun, bounds=problem.bounds, method="global", max_evals=BUDGET, progress=False
    ).nfev


def cma_es(problem: Problem) -> int:
    return int(bench.run("cma", [problem], max_evals=BUDGET)["nfev"].item())


def dual_annealing(problem: Problem) -> int:
    return scipy.optimize.dual_annealing(problem.fun, problem.bounds, maxfun=BUDGET, seed=0).nfev


def measure() -> Iterator[Comparison]:
    for problem in (ROSENBROCK, MICHALEWICZ):
        runs = {solve.__name__: partial(solve, problem) for solve in (ours, cma_es, dual_annealing)}
        costs = costs_per_evaluation(runs, repeats=3)
        for peer in ("cma_es", "dual_annealing"):
            yield Comparison(f"global / {peer}, {problem.name}", costs["ours"], costs[peer])
