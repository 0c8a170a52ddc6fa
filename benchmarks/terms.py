"""Objectives with terms: the accuracy of the standard errors, and the cost of many terms."""

import time
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np

import tanteo
from benchmarks.timing import Comparison
from tanteo.core.arrays import Array
from tanteo.problems.benchmark.terms import NIST, nist

Terms = Callable[[Array], Array]
Solve = Callable[[Terms, Array, int], object]  # of the terms, the start and the budget


def ours(aggregate: str) -> Solve:
    return lambda terms, x0, budget: tanteo.minimize(
        terms, x0, aggregate=aggregate, max_evals=budget
    )


def dfo_ls(terms: Terms, x0: Array, budget: int) -> object:
    import dfols

    return dfols.solve(terms, x0, maxfun=budget, rhoend=1e-10)


def worst_standard_error() -> float:
    """The largest relative difference from NIST's certified ones, in percent, at near starts."""
    worst = 0.0
    for problem in nist():
        name, start = problem.name.split()
        if start == "2":
            stderr = tanteo.least_squares(problem.terms, problem.x0).stderr
            worst = max(worst, 100 * abs(stderr / NIST[name]["stderr"] - 1).max())
    return worst


def cost_of_terms(solve: Solve, m: int) -> tuple[float, float]:
    """CPU milliseconds per iteration, and the peak of memory in MB, with 20 variables."""
    rng = np.random.default_rng(0)
    matrix, data, stamps = rng.normal(size=(m, 20)) / 5, rng.normal(size=m), []

    def terms(x: Array) -> Array:
        stamps.append(time.process_time())
        return np.exp(matrix @ x) - data - np.exp(matrix.sum(axis=1) / 4)

    solve(terms, np.ones(20), 45)
    milliseconds = 1e3 * (stamps[-1] - stamps[22]) / (len(stamps) - 23)  # after the first 21 points
    tracemalloc.start()
    solve(terms, np.ones(20), 30)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return milliseconds, peak


def measure() -> Iterator[Comparison]:
    yield Comparison("the worst standard error's deviation", worst_standard_error(), 1, 1, "%")
    for aggregate in ("sum_squares", "sum_abs", "max"):
        few, many = (cost_of_terms(ours(aggregate), m) for m in (2000, 20_000))
        yield Comparison(f"{aggregate}, 20,000 / 2000 terms: time", many[0], few[0], 10, "ms")
        yield Comparison(f"{aggregate}, 20,000 / 2000 terms: memory", many[1], few[1], 10, "MB")
    own, theirs = (cost_of_terms(solve, 10_000)[0] for solve in (ours("sum_squares"), dfo_ls))
    yield Comparison("an iteration with 10,000 terms / DFO-LS's", own, theirs, 1, "ms")
