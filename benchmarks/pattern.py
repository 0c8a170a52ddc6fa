"""CPU time per evaluation of the pattern searches, on chained Rosenbrock with n = 10."""

from collections.abc import Iterator
from functools import partial

import scipy.optimize

import tanteo
from benchmarks.timing import Comparison, costs_per_evaluation
from tanteo.problems import get

PROBLEM = get("chrosen", 10)
SHORT, LONG = 10_000, 300_000


def local(method: str, max_evals: int) -> int:
    """The step is too short to arrive, so the run spends its budget."""
    options = {"step": 1e-5}
    return tanteo.minimize(
        PROBLEM.fun, PROBLEM.x0, method=method, options=options, max_evals=max_evals
    ).nfev


def nelder_mead() -> int:
    options = {"maxfev": SHORT}
    return scipy.optimize.minimize(
        PROBLEM.fun, PROBLEM.x0, method="Nelder-Mead", options=options
    ).nfev


def measure() -> Iterator[Comparison]:
    runs = {method: partial(local, method, SHORT) for method in ("compass", "nmps")}
    costs = costs_per_evaluation(
        {**runs, "long": partial(local, "nmps", LONG), "peer": nelder_mead}, repeats=3
    )
    for method in runs:
        yield Comparison(f"{method} / SciPy's Nelder-Mead", costs[method], costs["peer"], 0.5)
    yield Comparison(f"nmps, {LONG:,} / {SHORT:,} evaluations", costs["long"], costs["nmps"], 1.5)
