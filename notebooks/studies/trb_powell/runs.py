"""The runs behind each table. config/studies/trb_powell.yaml gives the sizes and budgets."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from studies.trb_powell.outer_loops import VARIANTS, variant
from tanteo.bench.entrants import Solve, solver
from tanteo.bench.runner import run
from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem

RHOEND = 1e-6  # Section 5.2; npt is the default, 2n + 1
PAPER = {"subproblem_test": "absolute"}  # the subproblem stops at ‖g_P‖ <= 1e-6

# Other ways to read the paper, each one change from ours, as functions of n.
READINGS: dict[str, Callable[[int], dict[str, Any]]] = {
    "trb-powell": lambda n: {},
    "trb-powell (relative stop)": lambda n: {"subproblem_test": "relative"},
    "trb-powell (max-norm length)": lambda n: {"step_norm": math.inf},
    "trb-powell (eta 0.9)": lambda n: {"eta": 0.9},
    "trb-powell (inscribed box)": lambda n: {"region_scale": 1 / math.sqrt(n)},
}
MORE_ETAS = {f"trb-powell (eta {eta})": {"eta": eta} for eta in (0.01, 0.5)}


def as_published(label: str, jitter: int = 0) -> Solve:
    """A method, peer or reading with the paper's settings.

    Each unit of `jitter` moves rhobeg by a billionth: the same experiment, rounded differently.
    """

    def options(problem: Problem) -> dict[str, Any]:
        own = READINGS[label](problem.n) if label in READINGS else MORE_ETAS.get(label, {})
        own = PAPER | own if label.startswith("trb-powell") else own
        return {"rhobeg": first_radius(problem) * (1 + 1e-9 * jitter), "rhoend": RHOEND, **own}

    return solver(label.partition(" (")[0], options=options)


def first_radius(problem: Problem) -> float:
    """The source's radius, or else the one that Moré and Wild use."""
    return problem.radius or max(1.0, abs(problem.x0).max())


def warm_up() -> None:
    for number, powell in ((2, "newuoa"), (4, "bobyqa")):
        _solve([powell, "trb-powell"], collection(f"trb-powell-{number}")[:4], 200)
    for number in range(1, 6):
        for problem in collection(f"trb-powell-{number}"):
            problem.fun(problem.x0.copy())


def table_2(max_evals: int) -> pd.DataFrame:
    return _solve(["newuoa", "trb-powell"], collection("trb-powell-2"), max_evals)


def table_3(max_evals: int, n: int, method: str) -> pd.DataFrame:
    return _solve([method], _of_size(3, n), max_evals)


def table_4(max_evals: int) -> pd.DataFrame:
    return _solve(["bobyqa", "trb-powell"], collection("trb-powell-4"), max_evals)


def table_5(max_evals: int, n: int) -> pd.DataFrame:
    return _solve(["bobyqa", "trb-powell"], _of_size(5, n), max_evals)


def table_6(max_evals: int) -> pd.DataFrame:
    return _solve(["bobyqa", "trb-powell"], collection("trb-powell-6"), max_evals)


def readings(max_evals: int, jitter: int) -> pd.DataFrame:
    """Table 3 at n = 20, and Table 4, under each reading."""
    tables = [
        _solve(["newuoa", *READINGS], _of_size(3, 20), max_evals, jitter).assign(collection=3),
        _solve(["bobyqa", *READINGS], collection("trb-powell-4"), max_evals, jitter).assign(
            collection=4
        ),
    ]
    return pd.concat(tables).assign(instance=jitter)


def etas(max_evals: int, jitter: int) -> pd.DataFrame:
    """The problems of `readings`, with two more values of eta."""
    sets = {3: _of_size(3, 20), 4: collection("trb-powell-4")}
    tables = [_solve([*MORE_ETAS], sets[k], max_evals, jitter).assign(collection=k) for k in sets]
    return pd.concat(tables).assign(instance=jitter)


def outer_loops(max_evals: int, n: int, larger: Sequence[str] = ()) -> pd.DataFrame:
    """Table 3 under other rules for lowering rho. Above n = 20 only `larger` are run."""
    problems = [p for p in _of_size(3, n) if n == 20 or p.name in larger]
    return run({label: variant(label, RHOEND) for label in VARIANTS}, problems, max_evals=max_evals)


def other_starts(max_evals: int, draws: int) -> pd.DataFrame:
    """The rows of Table 4 whose start or bounds we had to choose, with random other choices."""
    unknown = [problem for problem in collection("trb-powell-4") if problem.stand_in]
    tables = [
        _solve(["bobyqa", "trb-powell"], [_redrawn(p, k) for p in unknown], max_evals).assign(
            instance=k
        )
        for k in range(draws)
    ]
    return pd.concat(tables)


def _redrawn(problem: Problem, seed: int) -> Problem:
    """Move an unknown start by about 0.03 to 3. Put unknown bounds 0.3 to 30 away from it."""
    rng, x0, bounds = np.random.default_rng(seed), problem.x0, problem.bounds
    if "start" in problem.stand_in:
        x0 = x0 + 3 * 10 ** rng.uniform(-2, 0) * rng.standard_normal(problem.n)
    if bounds is None:
        below, above = 3 * 10 ** rng.uniform(-1, 1, 2)
        bounds = list(zip(x0 - below, x0 + above)) if "bounds" in problem.stand_in else None
    else:
        x0 = np.clip(x0, bounds.lb, bounds.ub)
    return dataclasses.replace(problem, x0=x0, bounds=bounds)


def rounding_with_bounds(max_evals: int, jitter: int) -> pd.DataFrame:
    """Table 4 again, rounded differently."""
    runs = _solve(["bobyqa", "trb-powell"], collection("trb-powell-4"), max_evals, jitter)
    return runs.assign(instance=jitter)


def rounding(max_evals: int, jitter: int) -> pd.DataFrame:
    """Table 2 again, to see how much of a comparison is rounding."""
    runs = _solve(["newuoa", "trb-powell"], collection("trb-powell-2"), max_evals, jitter)
    return runs.assign(instance=jitter)


def nlopt(max_evals: int, jitter: int) -> pd.DataFrame:
    """Our NEWUOA and BOBYQA beside NLopt's, which are translations of Powell's Fortran."""
    sets = {"more-wild": "newuoa", "trb-powell-4": "bobyqa", "trb-powell-6": "bobyqa"}
    tables = [
        _solve([ours, f"nlopt-{ours}"], collection(name), max_evals, jitter).assign(collection=name)
        for name, ours in sets.items()
    ]
    return pd.concat(tables).assign(instance=jitter)


def _of_size(table: int, n: int) -> list[Problem]:
    return [problem for problem in collection(f"trb-powell-{table}") if problem.n == n]


def _solve(
    labels: Sequence[str], problems: list[Problem], max_evals: int, jitter: int = 0
) -> pd.DataFrame:
    solvers = {label: as_published(label, jitter) for label in labels}
    return run(solvers, problems, max_evals=max_evals)
