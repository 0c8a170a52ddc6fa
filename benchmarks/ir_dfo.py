"""CPU time per evaluation with an equality and two inequalities, IR-DFO's / SciPy's COBYQA's."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import optimize

import tanteo
from benchmarks.timing import Comparison, costs_per_evaluation
from tanteo.core.arrays import Array

CONSTRAINTS = (
    optimize.NonlinearConstraint(lambda x: x @ x / x.size, 0.5, 0.5),
    optimize.NonlinearConstraint(lambda x: [x[0] * x[1], np.sin(x[-1]) - x[2]], -np.inf, 0.6),
)


def chained_rosenbrock(x: Array) -> float:
    return float(np.sum(4 * (x[:-1] - x[1:] ** 2) ** 2 + (1 - x[1:]) ** 2))


def ours(n: int) -> int:
    return tanteo.minimize(
        chained_rosenbrock, np.zeros(n), method="ir-dfo", constraints=CONSTRAINTS, max_evals=15 * n
    ).nfev


def theirs(n: int) -> int:
    options = {"maxfev": 15 * n}
    return optimize.minimize(
        chained_rosenbrock, np.zeros(n), method="COBYQA", constraints=CONSTRAINTS, options=options
    ).nfev


def measure() -> Iterator[Comparison]:
    for n in (5, 20):
        runs = {"ours": partial(ours, n), "theirs": partial(theirs, n)}
        costs = costs_per_evaluation(runs, repeats=3)
        yield Comparison(f"ir-dfo / COBYQA, n = {n}", costs["ours"], costs["theirs"], 1 / 5)
