"""The runs of the benchmark: which solvers meet which classes of problems."""

from typing import Any

import pandas as pd

from tanteo.bench.entrants import Solve, solver
from tanteo.bench.runner import run
from tanteo.problems.catalogue import get
from tanteo.problems.problem import Problem
from tanteo.studies.peers.classes import KINDS, LARGEST, held_out

_LOCAL = ("scipy-cobyqa", "py-bobyqa", "scipy-nelder-mead")
_BY_DIFFERENCES = ("scipy-l-bfgs-b", "scipy-slsqp")
PEERS = {
    "smooth": ("nlopt-newuoa", *_LOCAL, *_BY_DIFFERENCES),
    "bounded": ("nlopt-bobyqa", *_LOCAL, *_BY_DIFFERENCES),
    "noisy": ("nlopt-newuoa", *_LOCAL, "scipy-l-bfgs-b", "cma"),
    "noisy bounded": ("nlopt-bobyqa", *_LOCAL, "scipy-l-bfgs-b", "cma"),
    "constrained": ("scipy-cobyqa", "scipy-cobyla", "scipy-slsqp"),
    "global": ("scipy-direct", "scipy-dual-annealing", "scipy-differential-evolution", "cma"),
}
AFFORDABLE = {"py-bobyqa": 3}  # the largest n: it takes milliseconds for each point

_MODEL = {"ellipsoid": False, "degree": 2, "learn": False, "points": "2n + 1"}
SWITCHED_OFF: dict[str, dict[str, Any]] = {
    "smooth": _MODEL,
    "noisy": {"noise": False},
    "noisy bounded": {"noise": False},
    "constrained": _MODEL,
    "global": dict.fromkeys(("starts", "sweeps", "population", "model"), False),
}


def warm_up() -> None:
    run([_ours("smooth")], [get("Rosenbrock")], max_evals=100, noise=1e-3)
    run([_ours("constrained")], held_out("hs-constrained")[:3], max_evals=30)
    run([_ours("global")], [get("Shubert (shifted)")], max_evals=1000)


def peers(kind: str, largest: int = LARGEST, every: int = 1) -> pd.DataFrame:
    """The peers of a class, on every `every`th of its problems with n up to `largest`."""
    tables = []
    for name in PEERS[kind]:
        options = {"noise": KINDS[kind].noise > 0} if name == "py-bobyqa" else None
        limit = min(largest, AFFORDABLE.get(name, largest))
        tables.append(_solve(kind, {name: solver(name, options=options)}, limit, every))
    return pd.concat(tables)


def ours(kind: str, largest: int = LARGEST, every: int = 1) -> pd.DataFrame:
    return _solve(kind, {_method(kind): _ours(kind)}, largest, every)


def ablation(kind: str, largest: int = LARGEST, every: int = 1) -> pd.DataFrame:
    """Our method with one option changed at a time."""
    solvers = {
        f"{_method(kind)} ({option} = {value})": _ours(kind, {option: value})
        for option, value in SWITCHED_OFF[kind].items()
    }
    return _solve(kind, solvers, largest, every)


def _method(kind: str) -> str:
    return "global" if kind == "global" else "auto"


def _ours(kind: str, options: dict[str, Any] | None = None) -> Solve:
    def sized(problem: Problem) -> dict[str, Any]:
        given = (options or {}).items()
        return {key: 2 * problem.n + 1 if value == "2n + 1" else value for key, value in given}

    return solver(_method(kind), jac=None, hess=None, options=sized)


def _solve(kind: str, solvers: dict[str, Solve], largest: int, every: int) -> pd.DataFrame:
    """Each run ends at its target."""
    rules, tables = KINDS[kind], []
    for name in rules.collections:
        for problem in [p for p in held_out(name) if p.n <= largest][::every]:
            budget, target = rules.budget(problem.n), rules.target(problem)
            runs = run(solvers, problem, max_evals=budget, target=target, noise=rules.noise)
            tables.append(runs.assign(kind=kind, collection=name, budget=budget, target=target))
    return pd.concat(tables)
