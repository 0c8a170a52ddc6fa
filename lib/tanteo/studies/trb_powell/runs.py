"""The runs behind each table. config/studies/trb_powell.yaml gives the sizes and budgets."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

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


def as_published(label: str, jitter: int = 0) -> Solve:
    """A method, peer or reading with the paper's settings.

    Each unit of `jitter` moves rhobeg by a billionth: the same experiment, rounded differently.
    """

    def options(problem: Problem) -> dict[str, Any]:
        own = PAPER | READINGS[label](problem.n) if label in READINGS else {}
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
