"""DIRECT and BIRECT on compiled 10-variable objectives: ours / SciPy's direct, and growth."""

import math
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import scipy.optimize

import tanteo
from benchmarks.objectives import MICHALEWICZ, ROSENBROCK, rosenbrock_by_column
from benchmarks.timing import Comparison, costs_per_evaluation
from tanteo.problems import Problem

METHODS = ("direct", "birect")
SHORT, LONG = 100_000, 1_000_000


def ours(method: str, budget: int, problem: Problem = ROSENBROCK) -> int:
    return tanteo.minimize(problem.fun, bounds=problem.bounds, method=method, max_evals=budget).nfev


def vectorised(method: str) -> int:
    return tanteo.minimize(
        rosenbrock_by_column,
        bounds=ROSENBROCK.bounds,
        method=method,
        max_evals=SHORT,
        vectorized=True,
    ).nfev


def theirs(locally_biased: bool, problem: Problem) -> int:
    """With its stops on a box's size turned off, so that it too spends the budget."""
    return scipy.optimize.direct(
        problem.fun,
        problem.bounds,
        maxfun=SHORT,
        maxiter=SHORT,
        locally_biased=locally_biased,
        vol_tol=0,
        len_tol=0,
    ).nfev


def peak_megabytes(method: str) -> float:
    """Of a whole process that makes the long run; Linux alone reports it this way."""
    script = (
        f"from benchmarks.partition import ours; ours({method!r}, {LONG});"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    if sys.platform != "linux":
        return math.nan
    return int(subprocess.check_output([sys.executable, "-c", script])) / 1024


def measure() -> Iterator[Comparison]:
    for problem, aim in ((ROSENBROCK, 1 / 2), (MICHALEWICZ, 1)):
        runs = {f"{name}, {problem.name}": partial(ours, name, SHORT, problem) for name in METHODS}
        aims = dict.fromkeys(runs, aim)
        for method in METHODS if problem is ROSENBROCK else ():
            case = f"{method}, {problem.name}, vectorised"
            runs[case], aims[case] = partial(vectorised, method), 1 / 5
        peers = {
            "biased": partial(theirs, True, problem),
            "unbiased": partial(theirs, False, problem),
        }
        costs = costs_per_evaluation(runs | peers, repeats=5)
        for case in runs:
            for peer in peers:
                yield Comparison(f"{case} / SciPy's, {peer}", costs[case], costs[peer], aims[case])
    for method in METHODS:
        sizes = {str(budget): partial(ours, method, budget) for budget in (LONG, SHORT)}
        costs = costs_per_evaluation(sizes, repeats=3)
        long, short = (1e-6 * budget * costs[str(budget)] for budget in (LONG, SHORT))
        yield Comparison(f"{method}, a million evaluations / 100,000", long, short, 20, "s")
        yield Comparison(f"{method}, memory for a million", peak_megabytes(method), 1000, 1, "MB")
