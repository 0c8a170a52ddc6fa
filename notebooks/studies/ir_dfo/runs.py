"""The stored runs of SciPy's solvers. config/studies/ir_dfo.yaml gives their budgets."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tanteo.bench.entrants import solver
from tanteo.bench.runner import run
from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem


def threshold(f_star: Any) -> Any:
    """A problem is solved at a value this low, with a violation of at most 1e-6."""
    return f_star + 1e-4 * np.maximum(1.0, np.abs(f_star))


def started(instance: int, every: int = 1) -> list[Problem]:
    """The problems, with starts inside the bounds. Instance 0 has the book's.

    Any other moves each component by up to 0.1 max(1, |x0|), at random.
    """
    rng, problems = np.random.default_rng(instance), []
    for problem in collection("hs-constrained"):
        shift = 0.1 * np.maximum(1, np.abs(problem.x0)) * rng.uniform(-1, 1, problem.n)
        x0 = problem.x0 + (shift if instance else 0.0)
        if problem.bounds is not None:
            x0 = np.clip(x0, problem.bounds.lb, problem.bounds.ub)
        problems.append(dataclasses.replace(problem, x0=x0))
    return problems[::every]


def warm_up() -> None:
    for restoration in ("models", "bobyqa", "trb-powell"):
        run(solver("ir-dfo", options={"restoration": restoration}), started(0, 20), max_evals=200)
    run(["newuoa", "wedge"], collection("more-wild")[::30], max_evals=80)


def to_target(methods: Sequence[str], per_variable: int, every: int = 1) -> pd.DataFrame:
    """Each solver from the given starts, ended as soon as the problem is solved."""
    return pd.concat(
        run(
            method,
            started(0, every),
            max_evals=lambda p: per_variable * (p.n + 1),
            target=lambda p: threshold(p.f_star),
        )
        for method in methods
    )
