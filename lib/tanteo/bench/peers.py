"""Other libraries' solvers, for comparison only. Each is imported when it is used."""

import functools
import importlib.util
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.protocol import Status
from tanteo.problems.problem import Problem


class Peer(NamedTuple):
    """`solve(problem, max_evals, **options)` calls `problem.fun`, and may return a result."""

    package: str
    solve: Callable[..., Any]

    def check_installed(self, name: str) -> None:
        if importlib.util.find_spec(self.package) is None:
            raise ModuleNotFoundError(
                f"The peer {name!r} needs {self.package}: install the extra, tanteo[peers].",
                name=self.package,
            )


def _nlopt_powell(
    algorithm: str,
    problem: Problem,
    max_evals: int,
    rhobeg: float | None = None,
    rhoend: float = 1e-6,
) -> dict[str, Any]:
    import nlopt

    if problem.constraints:
        raise ValueError(f"NLopt's {algorithm} takes no constraints.")
    if rhobeg is None:
        rhobeg = 0.1 * max(1.0, np.abs(problem.x0).max())
    optimizer = nlopt.opt(getattr(nlopt, algorithm), problem.n)
    if problem.bounds is not None:
        if algorithm == "LN_NEWUOA":
            raise ValueError("NLopt's LN_NEWUOA takes no bounds.")
        optimizer.set_lower_bounds(problem.bounds.lb)
        optimizer.set_upper_bounds(problem.bounds.ub)
        rhobeg = min(rhobeg, 0.5 * (problem.bounds.ub - problem.bounds.lb).min())
    optimizer.set_min_objective(lambda x, _gradient: float(problem.fun(x)))
    optimizer.set_initial_step(rhobeg)  # equal steps: unequal ones would rescale the variables
    optimizer.set_xtol_abs(rhoend)
    optimizer.set_maxeval(max_evals)
    try:
        optimizer.optimize(problem.x0.copy())
    except nlopt.RoundoffLimited:
        return {"status": Status.STALLED}
    spent = optimizer.last_optimize_result() == nlopt.MAXEVAL_REACHED
    return {"status": Status.BUDGET if spent else Status.CONVERGED}


PEERS = {
    "nlopt-newuoa": Peer("nlopt", functools.partial(_nlopt_powell, "LN_NEWUOA")),
    "nlopt-bobyqa": Peer("nlopt", functools.partial(_nlopt_powell, "LN_BOBYQA")),
}
