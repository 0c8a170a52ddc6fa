"""The runs of the benchmark. One counter scores every solver."""

import itertools
import math
import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from studies.peers import entrants
from studies.peers.case import Case, Solver
from studies.peers.classes import KINDS
from tanteo.bench.entrants import Solve
from tanteo.bench.runner import run

_MODEL = {"ellipsoid": False, "degree": 2, "learn": False, "points": "2n + 1"}
SWITCHED_OFF: dict[str, dict[str, Any]] = {
    "smooth": _MODEL,
    "noisy": {"noise": False},
    "noisy bounded": {"noise": False},
    "constrained": _MODEL,
    "global": dict.fromkeys(("starts", "sweeps", "population"), False),
    "tiny budget": {"model": False},
    "integers": {"hops": False},
}


def warm_up() -> None:
    for kind in KINDS:
        ours(kind, seeds=1, first=1, max_evals=100)


def peers(kind: str, **sizes: int) -> pd.DataFrame:
    return _solve(kind, entrants.PEERS[kind], **sizes)


def ours(kind: str, **sizes: int) -> pd.DataFrame:
    return _solve(kind, {entrants.method_of(kind): partial(entrants.ours, kind)}, **sizes)


def ablation(kind: str, **sizes: int) -> pd.DataFrame:
    """Our method with one option changed at a time."""

    def variant(option: str, value: Any, case: Case) -> Any:
        sized = 2 * case.problem.n + 1 if value == "2n + 1" else value
        return entrants.ours(kind, case, {option: sized})

    solvers = {
        f"{entrants.method_of(kind)} ({option} = {value})": partial(variant, option, value)
        for option, value in SWITCHED_OFF[kind].items()
    }
    return _solve(kind, solvers, **sizes)


def _solve(
    kind: str,
    solvers: Mapping[str, Solver],
    seeds: int,
    first: int | None = None,
    max_evals: float = math.inf,
) -> pd.DataFrame:
    """On the `first` problems of the class for each seed, with at most `max_evals`."""
    rules, tables = KINDS[kind], []
    for case in _cases(kind, seeds, first):
        budget, least = int(min(case.budget, max_evals)), case.problem.f_star
        goal = None if least is None else least + rules.accuracy * case.unit
        with warnings.catch_warnings(action="ignore"):  # a crash is kept in its row
            runs = run(
                {label: _on(case, solve) for label, solve in solvers.items()},
                case.problem,
                max_evals=budget,
                target=goal if rules.ends_when_solved else None,
                noise=rules.noise,
                seed=case.seed,
            )
        about = {"kind": kind, "function": case.function, "instance": case.seed}
        tables.append(runs.assign(**about, budget=budget, unit=case.unit, aggregate=case.aggregate))
    return pd.concat(tables)


def _cases(kind: str, seeds: int, first: int | None) -> Iterable[Case]:
    for seed in range(seeds):
        yield from itertools.islice(KINDS[kind].cases(seed), first)


def _on(case: Case, solve: Solver) -> Solve:
    return lambda counted, budget: solve(case._replace(problem=counted, budget=budget))
