"""`global` where the peers' study does not go: 20 variables, and ranges that span decades.

A figure is the geometric mean of the evaluations to the goal, a miss counting as twice the budget.
It takes about two minutes.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np

from benchmarks.timing import Comparison
from tanteo import bench
from tanteo.bench.scores import geometric_mean
from tanteo.core.arrays import Array
from tanteo.problems import Problem
from tanteo.problems.benchmark.coco import bbob
from tanteo.problems.benchmark.multimodal import multimodal

FUNCTIONS = (1, 2, 6, 8, 10, 11, 12, 13, 14)  # those that CMA-ES solves in 1000 n, or nearly
INSTANCES = (4, 5, 6)


def widened(problem: Problem, logarithmic: bool) -> Problem:
    """Each interval mapped to [0.001, 1000]. A linear map puts the optimum in the top decades."""
    box = problem.bounds
    assert box is not None

    def fun(x: Array) -> float:
        u = (np.log10(x) + 3) / 6 if logarithmic else (x - 1e-3) / (1e3 - 1e-3)
        return problem.fun(box.lb + u * (box.ub - box.lb))

    return dataclasses.replace(problem, fun=fun, bounds=[(1e-3, 1e3)] * problem.n)


def cost(solver: str, problems: list[Problem], per_variable: int) -> tuple[int, float]:
    """The problems solved to 1e-4, and the figure."""
    runs = bench.run(
        solver,
        problems,
        max_evals=lambda problem: per_variable * problem.n,
        target=lambda problem: problem.f_star + 1e-4,  # type: ignore[operator]
    )
    solved = runs["status"] == "target"
    return solved.sum(), geometric_mean(runs["nfev"].where(solved, 2 * per_variable * runs["n"]))


def compared(
    title: str, ours: tuple[int, float], other: tuple[int, float], aim: float
) -> Comparison:
    return Comparison(f"{title}: {ours[0]} / {other[0]} solved", ours[1], other[1], aim, "ev")


def measure() -> Iterator[Comparison]:
    small = [problem for seed in range(3) for problem in multimodal(seed) if problem.n <= 4]
    narrow = cost("global", small, 100)
    for name in ("logarithmic", "linear"):
        wide = cost("global", [widened(problem, name == "logarithmic") for problem in small], 100)
        yield compared(f"{len(small)} problems, wide {name} / as given", wide, narrow, 2)
    large = [bbob(number, 20, instance) for instance in INSTANCES for number in FUNCTIONS]
    title = f"{len(large)} problems, n = 20, global / CMA-ES"
    yield compared(title, cost("global", large, 1000), cost("cma", large, 1000), 1)
