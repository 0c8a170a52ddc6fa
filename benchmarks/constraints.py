"""With constraints: evaluations to the target, `auto` / `ir-dfo`, on problems not tuned on."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

import tanteo
from benchmarks.timing import Comparison
from studies.peers.split import halves
from tanteo.problems import Problem
from tanteo.problems.benchmark.engineering import HELD_OUT

ACCURACY = 1e-4  # relative; for Hock and Schittkowski's problems, absolute where |f*| < 1


def from_elsewhere(problem: Problem, seed: int) -> Problem:
    """The problem with each variable's start multiplied by a random factor, of about 1.5."""
    assert problem.bounds is not None
    x0 = problem.x0 * np.exp(0.4 * np.random.default_rng(seed).standard_normal(problem.n))
    return dataclasses.replace(problem, x0=np.clip(x0, problem.bounds.lb, problem.bounds.ub))


def multiplied(problem: Problem, factor: float) -> Problem:
    def scaled(c: Any) -> Any:
        if isinstance(c, LinearConstraint):
            return LinearConstraint(factor * c.A, factor * c.lb, factor * c.ub)
        return NonlinearConstraint(lambda x: factor * c.fun(x), factor * c.lb, factor * c.ub)

    return dataclasses.replace(problem, constraints=tuple(map(scaled, problem.constraints)))


def evaluations(problem: Problem, method: str) -> float:
    """Until a feasible point reaches the target; inf if none does within 100 (n + 1)."""
    assert problem.f_star is not None
    size = max(abs(problem.f_star), float(problem.name.startswith("HS")))
    result = tanteo.minimize(
        problem.fun,
        problem.x0,
        method=method,
        bounds=problem.bounds,
        constraints=problem.constraints,
        max_evals=100 * (problem.n + 1),
        target=problem.f_star + ACCURACY * size,
    )
    return result.nfev if result.status == tanteo.Status.TARGET else math.inf


def measure() -> Iterator[Comparison]:
    textbook = halves("hs-constrained")[1]
    both = textbook + HELD_OUT
    groups = {
        "Hock-Schittkowski": textbook,
        "design": HELD_OUT,
        "design, other starts": [from_elsewhere(p, seed) for p in HELD_OUT for seed in (1, 2)],
        "constraints times 1e8": [multiplied(p, 1e8) for p in both],
    }
    for name, problems in groups.items():
        counts = np.array([[evaluations(p, m) for m in ("auto", "ir-dfo")] for p in problems])
        solved = counts < math.inf
        case = "{}: {} and {} of {} solved".format(name, *solved.sum(axis=0), len(problems))
        ours, theirs = np.exp(np.log(counts[solved.all(axis=1)]).mean(axis=0))
        yield Comparison(case, ours, theirs, aim=1.1, unit="")
