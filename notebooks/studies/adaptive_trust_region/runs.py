"""The runs behind Tables I to III, the effect of each departure, and SciPy's trust-exact."""

import dataclasses
import itertools
import time
import warnings
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy.optimize
from scipy.sparse.linalg import LinearOperator

from studies.adaptive_trust_region.memory import SharedFactoriser, last_call
from tanteo.core.checks import check_choice
from tanteo.core.driver import Run
from tanteo.core.problem import ProblemSpec
from tanteo.interface import minimize
from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem
from tanteo.solvers.published.gradient.options import TrustRegionOptions
from tanteo.solvers.published.gradient.radius_rules import classic, expand, forward
from tanteo.solvers.published.gradient.trust_region import Parts, trust_region
from tanteo.solvers.registry import find

CLASSIC, EXPAND, FORWARD = METHODS = ("trust-region", "trust-region-expand", "trust-region-forward")
TOL = 1e-5
SMALL = 51  # variables; the next problem has 100
COSTLY = ("MANCINO", "MSQRTALS", "SPARSINE")  # they take most of the time
# The problems whose runs are short, and whose counts no change of rounding has moved.
STABLE = (
    "BARD BDQRTIC BEALE BOX3 BRKMCC BROWNAL CLIFF DECONVU DENSCHNA DENSCHNC DENSCHNE DENSCHNF "
    "DIXMAANA DIXMAANB DIXMAANC DIXMAAND DIXMAANE DIXMAANG DIXMAANI DIXMAANK DIXMAANL ENGVAL1 "
    "NONDIA NONDQUAR POWELLSG S308 SISSER VAREIGVL"
)
READINGS: dict[str, dict[str, Any]] = {
    "printed": {"safeguards": False},
    "published": {"published": True},
}
# The options of the published reading that make up each departure from the printed algorithms.
DEPARTURES = {
    "ratio": ("ratio",),
    "dogleg": ("step",),
    "constants": ("eta1", "eta_shrink", "eta2", "gamma1", "gamma3", "radius_cap"),
    "counter": ("running_counter",),
    "second step": ("second_step", "stretch", "max_stretches"),
}
_RULES = dict(zip(METHODS, (classic, expand, forward)))
_DEFAULTS = TrustRegionOptions()


class Tally:
    """A callback that counts as the tables' #f and #g do, with each repeated call at one point."""

    def __init__(self, method: str) -> None:
        self._method, self.count = method, 1

    def __call__(self, intermediate_result: Any) -> None:
        state = intermediate_result
        is_very_good = state.on_boundary and state.ratio >= _DEFAULTS.eta2
        if self._method == EXPAND:
            self.count += 4 if is_very_good else 5
        elif self._method == FORWARD and is_very_good:
            self.count += 6 + 2 * state.stretches
        else:
            self.count += 3


def warm_up() -> None:
    """These methods have no kernels, but a first run imports what would be timed."""
    solve(problems_of("BEALE")[0], METHODS[0])


def tables(part: str, reading: str, max_iterations: int) -> pd.DataFrame:
    """The three methods under one of the `READINGS`."""
    warm_up()
    rows = []
    for problem in problems_of(part):
        factoriser = SharedFactoriser(_DEFAULTS.least_shift)
        for method in METHODS:
            row = solve(problem, method, READINGS[reading], max_iterations, factoriser)
            rows.append({"reading": reading} | row)
    return pd.DataFrame(rows)


def departures(part: str, max_iterations: int) -> pd.DataFrame:
    """Each departure added alone to the printed algorithms, and taken alone from the others."""
    rows = []
    for problem in problems_of(part):
        for name in DEPARTURES:
            for use, chosen in {"alone": {name}, "all but": set(DEPARTURES) - {name}}.items():
                for method in (m for m in METHODS if options_of(m, {name})):
                    options = READINGS["printed"] | options_of(method, chosen)
                    row = solve(problem, method, options, max_iterations)
                    rows.append({"departure": name, "use": use} | row)
    return pd.DataFrame(rows).drop(columns=["nfev", "njev", "tally", "seconds"])


def options_of(method: str, departed: Collection[str]) -> dict[str, Any]:
    """The part of the method's published reading that some of the `DEPARTURES` make up."""
    preset = find(method).published or {}
    return {key: preset[key] for name in departed for key in DEPARTURES[name] if key in preset}


def rounding(part: str, max_iterations: int, seeds: int) -> pd.DataFrame:
    """The published reading again, with f and its derivatives rounded otherwise."""
    rows = []
    for problem, seed in itertools.product(problems_of(part), range(seeds)):
        noisy = _rounded_otherwise(problem, np.random.default_rng(seed))
        for method in METHODS:
            row = solve(noisy, method, READINGS["published"], max_iterations)
            rows.append({"seed": seed} | row)
    return pd.DataFrame(rows)[["problem", "solver", "seed", "nit", "tally"]]


def _rounded_otherwise(problem: Problem, rng: np.random.Generator) -> Problem:
    def moved(function: Any) -> Any:
        # A change in the last bits of x, unlike one of the result, imitates cancellation too.
        return lambda x: function(x + np.spacing(x) * rng.integers(-1, 2, x.size))

    def hess(x: Any) -> Any:
        assert problem.hess
        matrix = problem.hess(x)  # a factor changes how the Newton step is rounded
        factor = 1 + np.spacing(1.0) * rng.integers(-1, 2)
        return matrix if isinstance(matrix, LinearOperator) else factor * matrix

    return dataclasses.replace(problem, fun=moved(problem.fun), jac=moved(problem.jac), hess=hess)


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
    """The problems that `part` names: one by one, or as "stable", "small", "large" or "all".

    The large ones leave out the `COSTLY`.
    """
    words, chosen = set(part.replace("stable", STABLE).split()), []
    every = collection("cutest")
    for word in words:
        check_choice("problem", word, ["all", "stable", "small", "large", *(p.name for p in every)])
    for problem in every:
        group = "small" if problem.n <= SMALL else "large" * (problem.name not in COSTLY)
        if {"all", group, problem.name} & words:
            assert problem.jac and problem.hess
            problem.jac(problem.x0), problem.hess(problem.x0)  # built before any clock starts
            chosen.append(problem)
    return chosen


def solve(
    problem: Problem,
    method: str,
    options: Mapping[str, Any] = READINGS["printed"],
    max_iterations: int = 10_000,
    factoriser: SharedFactoriser | None = None,
) -> dict[str, Any]:
    """One run of `tanteo.minimize`, but with a factoriser that the runs on a problem can share."""
    assert problem.jac and problem.hess
    factoriser = factoriser or SharedFactoriser(_DEFAULTS.least_shift)
    parts = Parts(_RULES[method], factoriser=factoriser)
    solver = dataclasses.replace(find(method), solve=partial(trust_region, parts=parts))
    options = {**options, "maxiter": max_iterations + (method == EXPAND)}  # its rows show 10,001
    spec = ProblemSpec(problem.x0, jac=problem.jac, hess=last_call(problem.hess))
    tally = Tally(method) if options.get("published") else None
    began = time.process_time() + factoriser.saved
    run = Run(spec, solver, tol=TOL, options=options, callback=tally, max_evals=10**7)
    result = run.complete(spec.evaluator(problem.fun, vectorized=False))
    seconds = time.process_time() + factoriser.saved - began
    return _row(problem, method, result, result.iterate, seconds) | {"tally": tally and tally.count}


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
