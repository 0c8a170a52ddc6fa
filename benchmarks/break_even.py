"""The cost of an evaluation above which `auto` is done sooner than L-BFGS-B with differences.

It is `auto`'s extra CPU time over the evaluations that it saves, up to the first point that makes
all but 1e-5 of the possible decrease. It is infinite if `auto` saves none.
"""

import contextlib
import math
import time
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import scipy.optimize

import tanteo
from benchmarks.timing import Comparison
from tanteo.core.arrays import Array
from tanteo.problems import Problem, collection, get
from tanteo.problems.benchmark.rotated import rotated

Objective = Callable[[Array], float]
Solve = Callable[[Objective, Array, int], None]


class Effort(NamedTuple):
    evaluations: int
    milliseconds: float  # of CPU time, without the objective's

    @property
    def break_even(self) -> float:
        """For the evaluations saved and the time added."""
        return self.milliseconds / self.evaluations if self.evaluations > 0 else math.inf


class _Solved(Exception):
    pass


def ours(fun: Objective, x0: Array, budget: int) -> None:
    tanteo.minimize(fun, x0, max_evals=budget, progress=False)


def theirs(fun: Objective, x0: Array, budget: int) -> None:
    options = {"maxfun": budget, "ftol": 0, "gtol": 0}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        scipy.optimize.minimize(fun, x0, method="L-BFGS-B", options=options)


def effort(solve: Solve, problem: Problem) -> Effort | None:
    """None if the problem is not solved within about 200 (n + 1) evaluations."""
    assert problem.f_star is not None
    goal = problem.f_star + 1e-5 * (problem.fun(problem.x0) - problem.f_star)
    count, in_objective, value = 0, 0.0, math.inf

    def timed(x: Array) -> float:
        nonlocal count, in_objective, value
        before = time.process_time()
        count, value = count + 1, problem.fun(x)
        in_objective += time.process_time() - before
        if value <= goal:
            raise _Solved
        return value

    start = time.process_time()
    with contextlib.suppress(_Solved):
        solve(timed, problem.x0, 200 * (problem.n + 1))
    own = time.process_time() - start - in_objective
    return Effort(count, 1e3 * own) if value <= goal else None


def trade(problem: Problem) -> Effort | None:
    """The evaluations that `auto` saves and the time that it adds; None unless both solve."""
    auto, peer = effort(ours, problem), effort(theirs, problem)
    if auto is None or peer is None:
        return None
    return Effort(peer.evaluations - auto.evaluations, auto.milliseconds - peer.milliseconds)


def compared(case: str, difference: Effort | None) -> Comparison:
    if difference is None:
        return Comparison(f"{case}: not solved by both", math.nan, 1, unit="ms")
    if difference.evaluations <= 0:
        return Comparison(f"{case}: no saving", math.inf, 1, unit="ms")
    return Comparison(case, difference.milliseconds, difference.evaluations, unit="ms")


def measure() -> Iterator[Comparison]:
    trade(get("chrosen", 10))  # loads the kernels
    problems = collection("more-wild")
    trades = sorted(filter(None, map(trade, problems)), key=lambda each: each.break_even)
    saving = sum(each.evaluations > 0 for each in trades)
    yield Comparison("Moré-Wild: auto saves / both solve", saving, len(trades), unit="")
    for name, quarters in (("lower quartile", 1), ("median", 2), ("upper quartile", 3)):
        yield compared(f"Moré-Wild, {name}", trades[quarters * len(trades) // 4])
    for n in (10, 40, 100):
        for problem in (get("chrosen", n), rotated("quartic", n, seed=2)):
            yield compared(f"{problem.name}, n = {n}", trade(problem))
