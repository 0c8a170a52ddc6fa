"""The runs behind each table. config/studies/ir_dfo.yaml gives the sizes and budgets."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from tanteo.bench.entrants import Solve, solver
from tanteo.bench.runner import run
from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem

VARIANTS = {"ir-dfo": "models", "ir-dfo (BQA)": "bobyqa", "ir-dfo (TRB)": "trb-powell"}
UNCONSTRAINED = {
    "newuoa": solver("newuoa"),
    "wedge": solver("wedge"),
    "wedge (linear)": solver("wedge", options={"model": "linear"}),
}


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


def restoring_by(restoration: str) -> Solve:
    """IR-DFO, with the value and the violation at the point that it returns as two more columns."""
    solve = solver("ir-dfo", options={"restoration": restoration})

    def reporting(problem: Problem, max_evals: int) -> dict[str, Any]:
        result = solve(problem, max_evals)
        return {"status": result.status, "returned": result.fun, "violation": result.maxcv}

    return reporting


def warm_up() -> None:
    variants(60, every=20)
    wedge(3, every=30)


def variants(per_variable: int, every: int = 1) -> pd.DataFrame:
    """Each kind of restoration, until it stops by itself or has spent per_variable (n + 1)."""
    solvers = {label: restoring_by(restoration) for label, restoration in VARIANTS.items()}
    return run(solvers, started(0, every), max_evals=lambda p: per_variable * (p.n + 1))


def to_target(method: str, instance: int, per_variable: int, every: int = 1) -> pd.DataFrame:
    """A method or a peer, ended as soon as the problem is solved."""
    runs = run(
        method,
        started(instance, every),
        max_evals=lambda p: per_variable * (p.n + 1),
        target=lambda p: threshold(p.f_star),
    )
    return runs.assign(instance=instance)


def more_starts(instance: int, per_variable: int, every: int = 1) -> pd.DataFrame:
    return to_target("ir-dfo", instance, per_variable, every)


def wedge(per_variable: int, every: int = 1) -> pd.DataFrame:
    problems = collection("more-wild")[::every]
    return run(UNCONSTRAINED, problems, max_evals=lambda p: per_variable * (p.n + 1))
