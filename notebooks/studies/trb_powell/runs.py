"""The stored runs: the long ones, and the repeats. config/studies/trb_powell.yaml sizes them."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from tanteo.bench.entrants import Solve, solver
from tanteo.bench.runner import run
from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem

TRB, ROUGH = "trb-powell", "trb-powell (one cycle)"
POWELL = {2: "newuoa", 3: "newuoa", 4: "bobyqa", 5: "bobyqa", 6: "bobyqa"}  # by table
RHOEND = 1e-6  # Section 5.2; npt is the default, 2n + 1
NO_BOUND = 1e10  # Section 5.1 gives the code for bounds this in place of a missing one


def entrant(label: str, *, bounded: bool, repeat: int = 0, **changes: Any) -> Solve:
    """A method or a peer with the paper's settings, and any `changes` to its options.

    Each `repeat` moves rhobeg by a billionth: the same experiment, rounded differently.
    """
    name = label.partition(" (")[0]
    if label == ROUGH:
        changes = {"subproblem_cycles": 1} | changes

    def options(problem: Problem) -> dict[str, Any]:
        radius = problem.radius or max(1.0, abs(problem.x0).max())  # Moré and Wild's, if none
        return {"rhobeg": radius * (1 + 1e-9 * repeat), "rhoend": RHOEND}

    def bounds(problem: Problem) -> Any:
        return problem.bounds or ([(-NO_BOUND, NO_BOUND)] * problem.n if bounded else None)

    if name.startswith("nlopt"):
        return solver(name, options=options)
    return solver(name, bounds=bounds, options=lambda p: {"published": True} | options(p) | changes)


def solve(
    number: int, labels: Iterable[str], problems: list[Problem], max_evals: int, repeat: int = 0
) -> pd.DataFrame:
    """Rows of the paper's Table `number`."""
    bounded = POWELL[number] == "bobyqa"
    solvers = {label: entrant(label, bounded=bounded, repeat=repeat) for label in labels}
    return run(solvers, problems, max_evals=max_evals).assign(instance=repeat)


def warm_up() -> None:
    for number in (2, 4):
        solve(number, [POWELL[number], TRB], collection(f"trb-powell-{number}")[:4], 200)
    for number in range(1, 6):
        for problem in collection(f"trb-powell-{number}"):
            problem.fun(problem.x0.copy())


def table_2(max_evals: int, repeats: int) -> pd.DataFrame:
    return _repeated(2, max_evals, repeats)


def table_3(max_evals: int, method: str, sizes: Sequence[int]) -> pd.DataFrame:
    return solve(3, [method], _of_sizes(3, sizes), max_evals)


def table_4(max_evals: int, repeats: int) -> pd.DataFrame:
    return _repeated(4, max_evals, repeats)


def table_5(max_evals: int, method: str, sizes: Sequence[int]) -> pd.DataFrame:
    return solve(5, [method], _of_sizes(5, sizes), max_evals)


def table_6(max_evals: int, repeats: int) -> pd.DataFrame:
    return _repeated(6, max_evals, repeats)


def nlopt(max_evals: int) -> pd.DataFrame:
    """Our NEWUOA and BOBYQA beside NLopt's, which are translations of Powell's Fortran."""
    tables = [
        solve(k, [POWELL[k], f"nlopt-{POWELL[k]}"], collection(name), max_evals).assign(
            collection=name
        )
        for k, name in ((2, "more-wild"), (4, "trb-powell-4"), (6, "trb-powell-6"))
    ]
    return pd.concat(tables)


def _repeated(number: int, max_evals: int, repeats: int) -> pd.DataFrame:
    """A small table several times. The roughly solved subproblem joins the first repeat only."""
    problems, labels = collection(f"trb-powell-{number}"), [POWELL[number], TRB]
    return pd.concat(
        solve(number, labels if repeat else [*labels, ROUGH], problems, max_evals, repeat)
        for repeat in range(repeats)
    )


def _of_sizes(number: int, sizes: Sequence[int]) -> list[Problem]:
    return [problem for problem in collection(f"trb-powell-{number}") if problem.n in sizes]
