"""Run each solver on each problem, and record a row per run."""

import dataclasses
import math
import numbers
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tanteo.bench.counter import Counter, RunOver
from tanteo.bench.curves import encode
from tanteo.bench.entrants import Solve, Solvers, labelled
from tanteo.core.checks import as_count, check_positive, warn
from tanteo.core.evaluation import as_value
from tanteo.core.protocol import Status
from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem


def run(
    solvers: Solvers,
    problems: Iterable[Problem] | Problem | str,
    *,
    max_evals: int | Callable[[Problem], int] | None = None,
    target: float | Callable[[Problem], float | None] | None = None,
    feasibility_tol: float = 1e-6,
    noise: float = 0.0,
    seed: int = 0,
) -> pd.DataFrame:
    """Run every solver on every problem, and return a table with a row per run.

    A solver that raises an exception gets the status "crashed", and the other runs go on.

    Parameters
    ----------
    solvers : str, callable, list or dict
        One solver, a list of them, or a dict whose keys are their labels. Each is the name of a
        method or a peer, a ``solver(name, ...)``, or a callable ``solve(problem, max_evals)`` that
        calls ``problem.fun``.
    problems : Problem, iterable of Problem, or str
        The problems, or the name of a collection.
    max_evals : int or callable, optional
        The budget of a run, or a function of the problem that gives it. The default is 100 (n + 1).
    target : float or callable, optional
        A run ends at a feasible value at or below this, or this function of the problem.
    feasibility_tol : float, default 1e-6
        A point is feasible if it violates no bound or constraint by more.
    noise : float, default 0
        Solvers see f (1 + noise z), with z standard normal. They are scored by f itself.
    seed : int, default 0
        The seed of that noise, the same for every run.

    Returns
    -------
    pandas.DataFrame
        The columns ``problem, n, solver, status, nfev, fun, maxcv, f0, f_star, seconds, message,
        curve``, and any other number in a result that the solver returned, such as ``nit``.
        docs/benchmarking.md defines them. After Ctrl-C the finished rows are the exception's
        ``partial_result``.

    Raises
    ------
    ValueError
        If a name is unknown, two solvers have one label, or a number is out of range.
    TypeError
        If a solver or a problem is of none of these kinds.

    Examples
    --------
    >>> from tanteo import bench, problems
    >>> runs = bench.run(["compass", "nmps"], problems.get("rosenbrock"), max_evals=50)
    >>> runs[["solver", "status", "nfev"]]
        solver  status  nfev
    0  compass  budget    50
    1     nmps  budget    50
    """
    by_label = labelled(solvers)
    check_positive("feasibility_tol", feasibility_tol, or_zero=True)
    check_positive("noise", noise, or_zero=True)
    rows = []
    try:
        for problem in _listed(problems):
            budget = (
                100 * (problem.n + 1) if max_evals is None else _setting_for(problem, max_evals)
            )
            budget, goal = as_count("max_evals", budget), _setting_for(problem, target)
            for label, solve in by_label.items():
                counter = Counter(problem, budget, goal, feasibility_tol, noise, seed)
                with np.errstate(all="ignore"):
                    rows.append(_row(problem, label, solve, counter, budget))
    except BaseException as error:
        vars(error)["partial_result"] = pd.DataFrame(rows)
        raise
    if crashed := [row for row in rows if row["status"] == "crashed"]:
        first = "{solver} on {problem}: {message}".format_map(crashed[0])
        warn(f"{len(crashed)} of {len(rows)} runs crashed. The first was {first}")
    return pd.DataFrame(rows)


def _listed(problems: Iterable[Problem] | Problem | str) -> list[Problem]:
    if isinstance(problems, str):
        return collection(problems)
    listed = [problems] if isinstance(problems, Problem) else list(problems)
    for problem in listed:
        if not isinstance(problem, Problem):
            raise TypeError(f"problems must hold tanteo.problems.Problem objects, not {problem!r}.")
    return listed


def _setting_for(problem: Problem, setting: Any) -> Any:
    return setting(problem) if callable(setting) else setting


def _row(
    problem: Problem, label: str, solve: Solve, counter: Counter, budget: int
) -> dict[str, Any]:
    f0, message = _value_at_start(problem), ""
    counted = dataclasses.replace(problem, fun=counter)
    start = time.process_time()
    try:
        result = solve(counted, budget)
        status = _status(result, counter.limit)
    except RunOver as over:
        result, status = getattr(over, "partial_result", None), str(counter.limit)
    except Exception as error:
        result, status, message = None, "crashed", f"{type(error).__name__}: {error}"
    seconds = time.process_time() - start
    row = {
        "problem": problem.name,
        "n": problem.n,
        "solver": label,
        "status": status,
        "nfev": counter.nfev,
        "fun": counter.fun,
        "maxcv": counter.maxcv,
        "f0": f0,
        "f_star": math.nan if problem.f_star is None else problem.f_star,
        "seconds": float(f"{seconds:.3g}"),
        "message": message,
        "curve": encode(counter.counts, counter.values),
    }
    reported = result.items() if isinstance(result, Mapping) else ()
    return row | {
        key: value
        for key, value in reported
        if key not in (*row, "success") and isinstance(value, numbers.Real)
    }


def _value_at_start(problem: Problem) -> float:
    try:
        return as_value(problem.fun(problem.x0.copy()))
    except Exception:  # the solver meets the same exception, and its row reports it
        return math.nan


def _status(result: Any, limit: str | None) -> str:
    reported = result if isinstance(result, Mapping) else {}
    if limit == "target":
        return limit
    if isinstance(reported.get("status"), Status):
        return reported["status"].name.lower()
    return "converged" if reported.get("success") else limit or "stopped"
