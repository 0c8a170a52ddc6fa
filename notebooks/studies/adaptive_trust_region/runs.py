"""The runs behind Tables I to III, the effect of each departure, and SciPy's trust-exact."""

import dataclasses
import itertools
import time
import warnings
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy.optimize

from studies.adaptive_trust_region.as_published import (
    DEPARTURES,
    EXPAND,
    FORWARD,
    METHODS,
    Reading,
)
from studies.adaptive_trust_region.memory import SharedFactoriser, last_call
from tanteo.core.driver import Run
from tanteo.core.problem import ProblemSpec
from tanteo.interface import minimize
from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem
from tanteo.solvers.published.gradient.trust_region import trust_region
from tanteo.solvers.registry import find

TOL = 1e-5
SMALL = 51  # variables; the next problem has 100
COSTLY = ("MANCINO", "MSQRTALS", "SPARSINE")  # they take most of the time
CONSTANTS = {"eta1": 0.1, "eta2": 0.9, "gamma1": 0.5, "gamma2": 1.0, "gamma3": 3.0}
LEAST_SHIFT = 1e-3  # of an indefinite Hessian, on which the paper is silent
STRETCHING = {"stretch": 2.0, "max_stretches": 100}  # ours: Algorithm 4 prints "rho < 1" and no K
READINGS = {"printed": (), "published": tuple(DEPARTURES)}


def warm_up() -> None:
    """These methods have no kernels, but a first run imports what would be timed."""
    solve(problems_of("BEALE")[0], METHODS[0])


def tables(part: str, reading: str, max_iterations: int) -> pd.DataFrame:
    """The three methods under one of the `READINGS`."""
    warm_up()
    rows = []
    for problem in problems_of(part):
        factoriser = SharedFactoriser(LEAST_SHIFT)
        for method in METHODS:
            row = solve(problem, method, READINGS[reading], max_iterations, factoriser)
            rows.append({"reading": reading} | row)
    return pd.DataFrame(rows)


def departures(part: str, max_iterations: int) -> pd.DataFrame:
    """Each departure added alone to the printed algorithms, and taken alone from the others."""
    rows = []
    for problem in problems_of(part):
        for name, methods in DEPARTURES.items():
            for use, chosen in {"alone": {name}, "all but": set(DEPARTURES) - {name}}.items():
                for method in methods:
                    row = solve(problem, method, chosen, max_iterations)
                    rows.append({"departure": name, "use": use} | row)
    return pd.DataFrame(rows).drop(columns=["nfev", "njev", "tally", "seconds"])


def rounding(part: str, max_iterations: int, seeds: int) -> pd.DataFrame:
    """All five departures again, with f and the gradient rounded otherwise."""
    rows = []
    for problem, seed in itertools.product(problems_of(part), range(seeds)):
        rng = np.random.default_rng(seed)
        fun, jac = (_rounded_otherwise(exact, rng) for exact in (problem.fun, problem.jac))
        noisy = dataclasses.replace(problem, fun=fun, jac=jac)
        for method in METHODS:
            rows.append({"seed": seed} | solve(noisy, method, DEPARTURES, max_iterations))
    return pd.DataFrame(rows)[["problem", "solver", "seed", "nit"]]


def _rounded_otherwise(function: Any, rng: np.random.Generator) -> Any:
    # A change in the last bits of x, unlike one of the result, imitates cancellation too.
    return lambda x: function(x + np.spacing(x) * rng.integers(-1, 2, x.size))


def against_scipy(part: str, max_iterations: int) -> pd.DataFrame:
    """The library's methods and trust-exact, each with its defaults, to the paper's tolerance."""
    warm_up()
    rows = []
    for problem in problems_of(part):
        given: dict[str, Any] = {"jac": problem.jac, "hess": problem.hess, "tol": TOL}
        given["options"] = {"maxiter": max_iterations}
        for method in (*METHODS, "scipy-trust-exact"):
            began = time.process_time()
            if method in METHODS:
                result = minimize(problem.fun, problem.x0, method=method, **given)
            else:
                with warnings.catch_warnings(action="ignore"):
                    result = scipy.optimize.minimize(
                        problem.fun, problem.x0, method="trust-exact", **given
                    )
            seconds = time.process_time() - began
            rows.append(_row(problem, method, result, result.get("iterate", result.x), seconds))
    return pd.DataFrame(rows)


def problems_of(part: str) -> list[Problem]:
    """The problems that `part` names, one by one or as "small" or "large" (but not `COSTLY`)."""
    chosen = []
    for problem in collection("cutest"):
        group = "small" if problem.n <= SMALL else "large" * (problem.name not in COSTLY)
        if {group, problem.name} & set(part.split()):
            assert problem.jac and problem.hess
            problem.jac(problem.x0), problem.hess(problem.x0)  # built before any clock starts
            chosen.append(problem)
    return chosen


def solve(
    problem: Problem,
    method: str,
    departed: Collection[str] = (),
    max_iterations: int = 10_000,
    factoriser: SharedFactoriser | None = None,
) -> dict[str, Any]:
    """One run with the paper's parameters. It reports the last iterate, as the paper does."""
    assert problem.jac and problem.hess
    factoriser = factoriser or SharedFactoriser(LEAST_SHIFT)
    reading = Reading(method, departed, factoriser)
    solver = dataclasses.replace(find(method), solve=partial(trust_region, parts=reading.parts()))
    options = CONSTANTS | {
        "radius": 0.1 * np.linalg.norm(problem.jac(problem.x0)),
        "maxiter": max_iterations + (method == EXPAND),  # its capped rows show 10,001
    }
    if method == FORWARD:
        options |= STRETCHING
    spec = ProblemSpec(problem.x0, jac=problem.jac, hess=last_call(problem.hess))
    began = time.process_time() + factoriser.saved
    run = Run(spec, solver, tol=TOL, options=options, max_evals=10**7)
    result = run.complete(spec.evaluator(problem.fun, vectorized=False))
    seconds = time.process_time() + factoriser.saved - began
    row = _row(problem, method, result, result.iterate, seconds)
    return row | {"tally": reading.tally(result.nit) if departed else None}


def _row(problem: Problem, method: str, result: Any, x: Any, seconds: float) -> dict[str, Any]:
    assert problem.jac
    return {
        "problem": problem.name,
        "n": problem.n,
        "solver": method,
        "nit": result.nit,
        "nfev": result.nfev,
        "njev": result.njev,
        "f": problem.fun(x),
        "gnorm": np.linalg.norm(problem.jac(x)),
        "seconds": round(seconds, 5),
    }
