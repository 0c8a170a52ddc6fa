"""DIRECT and BIRECT on a compiled 10-variable objective: ours / SciPy's direct, and growth."""

import math
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.optimize

import tanteo
from benchmarks.timing import Comparison, costs_per_evaluation
from tanteo.core.arrays import Array
from tanteo.jit.cache import kernel

BOUNDS = [(-5.0, 10.0)] * 10
METHODS = ("direct", "birect")
SHORT, LONG = 100_000, 1_000_000


@kernel
def rosenbrock(x: Array) -> float:
    total = 0.0
    for i in range(x.size - 1):
        total += 100 * (x[i + 1] - x[i] ** 2) ** 2 + (x[i] - 1) ** 2
    return total


@kernel
def rosenbrock_by_column(x: Array) -> Array:
    total = np.zeros(x.shape[1])
    for i in range(len(x) - 1):
        for k in range(total.size):
            total[k] += 100 * (x[i + 1, k] - x[i, k] ** 2) ** 2 + (x[i, k] - 1) ** 2
    return total


def ours(method: str, vectorized: bool, budget: int) -> int:
    fun = rosenbrock_by_column if vectorized else rosenbrock
    return tanteo.minimize(
        fun, bounds=BOUNDS, method=method, max_evals=budget, vectorized=vectorized
    ).nfev


def theirs(locally_biased: bool) -> int:
    """With its stops on a box's size turned off, so that it too spends the budget."""
    return scipy.optimize.direct(
        rosenbrock,
        BOUNDS,
        maxfun=SHORT,
        maxiter=SHORT,
        locally_biased=locally_biased,
        vol_tol=0,
        len_tol=0,
    ).nfev


def peak_megabytes(method: str) -> float:
    """Of a whole process that makes the long run; Linux alone reports it this way."""
    script = (
        f"from benchmarks.partition import ours; ours({method!r}, False, {LONG});"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    if sys.platform != "linux":
        return math.nan
    return int(subprocess.check_output([sys.executable, "-c", script])) / 1024


def measure() -> Iterator[Comparison]:
    calls = {"point by point": (False, 1 / 2), "vectorised": (True, 1 / 5)}
    runs = {
        f"{method}, {call}": partial(ours, method, vectorized, SHORT)
        for method in METHODS
        for call, (vectorized, _) in calls.items()
    }
    peers = {"biased": partial(theirs, True), "unbiased": partial(theirs, False)}
    costs = costs_per_evaluation(runs | peers, repeats=5)
    for case in runs:
        aim = calls[case.partition(", ")[2]][1]
        for peer in peers:
            yield Comparison(f"{case} / SciPy's, {peer}", costs[case], costs[peer], aim)
    for method in METHODS:
        sizes = {str(budget): partial(ours, method, False, budget) for budget in (LONG, SHORT)}
        costs = costs_per_evaluation(sizes, repeats=3)
        long, short = (1e-6 * budget * costs[str(budget)] for budget in (LONG, SHORT))
        yield Comparison(f"{method}, a million evaluations / 100,000", long, short, 20, "s")
        yield Comparison(f"{method}, memory for a million", peak_megabytes(method), 1000, 1, "MB")
