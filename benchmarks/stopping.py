"""What a run pays until it stops, with every solver at its default settings.

A run has six digits once a feasible value is within 1e-6 max(1, |f|) of its last. Two solvers end
at the same value if both are that near the lower one. Means are geometric, over untuned problems.
"""

import warnings
from collections.abc import Iterable, Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize
from scipy.stats import gmean

import tanteo
from benchmarks.timing import Comparison
from studies.peers.split import untuned
from tanteo.core.arrays import Array
from tanteo.problems.benchmark import engineering
from tanteo.problems.problem import Problem

DIGITS = 1e-6


class Bill(NamedTuple):
    """Of `auto` and of the peer on one problem."""

    to_digits: int
    to_stop: int
    is_solved: bool
    success: bool
    peer_to_digits: int
    peer_to_stop: int
    ends_alike: bool


def violation(problem: Problem, x: Array) -> float:
    worst = 0.0
    for c in problem.constraints:
        assert not isinstance(c, dict)
        values = c.A @ x if isinstance(c, scipy.optimize.LinearConstraint) else c.fun(x)
        worst = max(worst, np.max(np.subtract(c.lb, values)), np.max(np.subtract(values, c.ub)))
    return worst


def run(problem: Problem, method: str) -> tuple[int, int, float, bool]:
    """The distinct points until six digits and until the stop, the last value, and `success`."""
    seen: dict[bytes, float] = {}

    def fun(x: Array) -> float:
        value = float(problem.fun(x))
        seen[x.tobytes()] = value if violation(problem, x) <= DIGITS else np.inf
        return value

    minimize = tanteo.minimize if method == "auto" else scipy.optimize.minimize
    limits: dict[str, Any] = {"bounds": problem.bounds, "constraints": problem.constraints}
    with warnings.catch_warnings(action="ignore"):
        result = minimize(fun, problem.x0.copy(), method=method, **limits)
    last = float(result.fun) if violation(problem, result.x) <= DIGITS else np.inf
    has_digits = [is_near(value, last) for value in seen.values()]
    count = result.nfev if method == "auto" else len(seen)
    return 1 + int(np.argmax(has_digits)), count, last, bool(result.success)


def is_near(value: float, other: float) -> bool:
    return abs(value - other) <= DIGITS * max(1.0, min(abs(value), abs(other)))


def bill(problem: Problem, peer: str) -> Bill:
    to_digits, to_stop, last, success = run(problem, "auto")
    peer_to_digits, peer_to_stop, peer_last, _ = run(problem, peer)
    assert problem.f_star is not None
    is_solved = last <= problem.f_star + 1e-4 * max(1.0, abs(problem.f_star))
    alike = is_near(last, peer_last)
    return Bill(to_digits, to_stop, is_solved, success, peer_to_digits, peer_to_stop, alike)


def compare(bills: Iterable[Bill], peer: str, aim: float) -> Iterator[Comparison]:
    table = SimpleNamespace(**dict(zip(Bill._fields, map(np.array, zip(*bills)))))
    solved, alike = table.is_solved, table.ends_alike
    name = f"{np.sum(solved)} of {np.size(solved)} solved"
    to_stop, to_digits = (gmean(np.extract(solved, n)) for n in (table.to_stop, table.to_digits))
    yield Comparison(f"{name}: to the stop, to six digits", to_stop, to_digits, 1.7, unit="")
    failures = np.sum(np.logical_and(solved, np.logical_not(table.success)))
    yield Comparison(f"{name}: without success", failures, np.sum(solved), 0.05, unit="")
    for goal, counts, limit in (
        ("six digits", (table.to_digits, table.peer_to_digits), None),
        ("the stop", (table.to_stop, table.peer_to_stop), aim),
    ):
        ours, theirs = (gmean(np.extract(alike, n)) for n in counts)
        yield Comparison(f"{np.sum(alike)} ending as {peer}: to {goal}", ours, theirs, limit, "")


def measure() -> Iterator[Comparison]:
    smooth = untuned("more-wild", "cutest", "hs-box", "trb-powell-1")
    constrained = [*untuned("hs-constrained"), *engineering.HELD_OUT]
    for problems, peer, aim in ((smooth, "L-BFGS-B", 0.7), (constrained, "SLSQP", 0.8)):
        yield from compare((bill(problem, peer) for problem in problems), peer, aim)
