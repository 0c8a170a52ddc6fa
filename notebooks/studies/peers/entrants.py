"""Who runs on each class, and with what settings.

A peer whose name ends in "(scaled)" works in the variables x / scale, on the objective over its
first value, and its first steps are as long as those of `auto`.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy import optimize

from studies.peers import box_peers, term_peers
from studies.peers.case import Case, Solver, counted_terms, scaled
from studies.peers.classes import NOISE
from tanteo.bench.entrants import solver
from tanteo.interface import minimize

IN_A_BOX = ("global", "tiny budget", "integers", "designs")
FIRST_STEP = 0.7
NOISY_STEP = 0.03  # of a finite difference: the square root of the noise
_TAKE_RHOBEG = ("nlopt-newuoa", "nlopt-bobyqa", "py-bobyqa", "scipy-cobyla")


def ours(kind: str, case: Case, options: dict[str, Any] | None = None) -> Any:
    """`global` is told the box and no start, and `auto` nothing of noise or scales."""
    problem, noise = case.problem, NOISE * kind.startswith("noisy")
    return minimize(
        problem.fun if case.terms is None else counted_terms(case, noise),
        None if kind in IN_A_BOX else problem.x0,
        method=method_of(kind),
        bounds=problem.bounds,
        constraints=problem.constraints,
        options=options,
        max_evals=case.budget,
        seed=case.seed,
        progress=False,
        aggregate=case.aggregate,
        integrality=case.integrality,
    )


def method_of(kind: str) -> str:
    return "global" if kind in IN_A_BOX else "auto"


def _as_given(name: str, case: Case, **options: Any) -> Any:
    if name in ("cma", "scipy-dual-annealing", "scipy-differential-evolution", "py-bobyqa"):
        options["seed"] = case.seed
    return solver(name, options=options)(case.problem, case.budget)


def _scaled(name: str, case: Case, **options: Any) -> Any:
    problem = scaled(case)
    first_steps: dict[str, dict[str, Any]] = {
        "scipy-cobyqa": {"initial_tr_radius": FIRST_STEP},
        "scipy-nelder-mead": {
            "initial_simplex": problem.x0 + FIRST_STEP * np.eye(problem.n + 1, problem.n, -1)
        },
        "minuit": {"step": FIRST_STEP},
        **{powell: {"rhobeg": FIRST_STEP} for powell in _TAKE_RHOBEG},
    }
    return _as_given(name, case._replace(problem=problem), **first_steps.get(name, {}), **options)


def _plain(*names: str) -> dict[str, Solver]:
    return {name: partial(_as_given, name) for name in names}


def _only_scaled(*names: str, **options: Any) -> dict[str, Solver]:
    return {f"{name} (scaled)": partial(_scaled, name, **options) for name in names}


def _both(*names: str) -> dict[str, Solver]:
    return _plain(*names) | _only_scaled(*names)


def _scipy_default(case: Case) -> Any:
    p = case.problem
    return optimize.minimize(p.fun, p.x0, bounds=p.bounds, constraints=p.constraints)


def _whole_evolution(case: Case) -> Any:
    return _as_given("scipy-differential-evolution", case, integrality=case.integrality)


_BY_DIFFERENCES = ("scipy-l-bfgs-b", "scipy-slsqp")
_SMOOTH = _both("scipy-cobyqa", "scipy-nelder-mead", *_BY_DIFFERENCES)
_NOISY = (
    _both("scipy-cobyqa", "scipy-nelder-mead", "cma")
    | _only_scaled(*_BY_DIFFERENCES, eps=NOISY_STEP)
    | _only_scaled("py-bobyqa", noise=True)
)
_IN_A_BOX = _plain("scipy-direct", "scipy-dual-annealing", "cma")
PEERS: dict[str, dict[str, Solver]] = {
    "smooth": _both("nlopt-newuoa") | _SMOOTH,
    "bounded": _both("nlopt-bobyqa") | _SMOOTH,
    "noisy": _both("nlopt-newuoa") | _NOISY,
    "noisy bounded": _both("nlopt-bobyqa") | _NOISY,
    "constrained": _both("scipy-cobyqa", "scipy-cobyla", "scipy-slsqp"),
    "kinks": _both("nlopt-newuoa", "scipy-nelder-mead", *_BY_DIFFERENCES) | _plain("cma"),
    "many variables": _only_scaled("nlopt-newuoa", *_BY_DIFFERENCES),
    "least squares": {
        "scipy-least-squares (scaled)": term_peers.scipy_least_squares,
        "dfo-ls (scaled)": term_peers.dfo_ls,
    },
    "noisy least squares": {
        "scipy-least-squares (scaled)": partial(
            term_peers.scipy_least_squares, noise=NOISE, step=NOISY_STEP
        ),
        "dfo-ls (scaled)": partial(term_peers.dfo_ls, noise=NOISE),
    },
    "minimax and L1": {"slp (scaled)": term_peers.slp},
    "global": _IN_A_BOX | _plain("scipy-differential-evolution"),
    "tiny budget": _IN_A_BOX | {"gaussian-process": box_peers.expected_improvement},
    "integers": {
        "cma": box_peers.cma_with_integers,
        "scipy-differential-evolution": _whole_evolution,
    },
    "designs": {"multistart-slsqp (scaled)": box_peers.multistart_slsqp}
    | _plain("scipy-differential-evolution"),
    "disguised": {"scipy-default": _scipy_default}
    | _both("minuit", "nlopt-bobyqa", "scipy-nelder-mead", "scipy-l-bfgs-b"),
    "disguised constrained": {"scipy-default": _scipy_default} | _both("scipy-slsqp"),
}
