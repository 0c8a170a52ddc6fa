"""`auto` on nonsmooth problems: those solved in 100 (n + 1) evaluations, and false successes.

The constants were tuned on the families `TUNED`. This measures `HELD_OUT`.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import tanteo
from benchmarks.nonsmooth_problems import HELD_OUT, Case, Family, gradient
from tanteo.core.arrays import Array

SIZES = (2, 4, 7, 10)
FORMS = ("plain", "disguised", "jac", "six digits")
WRONG = 1e-4  # a success that leaves more than this share of the possible decrease is false


class Outcome(NamedTuple):
    """Errors are shares of the possible decrease, from the start to the minimum."""

    family: str
    n: int
    error_in_budget: float  # after 100 (n + 1) evaluations
    error: float  # at the end of the run, which has three times as many
    success: bool
    nfev: int
    message: str


def as_stated(case: Case, form: str, rng: np.random.Generator) -> tuple[dict[str, Any], Any]:
    """The arguments of `minimize`, and the function that takes its points back to the case's.

    In disguise, variables have units from 1e-7 to 1e7 and lie up to 1e5 units from the origin. The
    objective has a factor from 1e-8 to 1e8, and a constant of up to 1e6 possible decreases.
    """
    n = case.x0.size
    units, shift, factor, constant = np.ones(n), np.zeros(n), 1.0, 0.0
    if form == "disguised":
        units, factor = 10 ** rng.uniform(-7, 7, n), 10 ** rng.uniform(-8, 8)
        shift = rng.choice([0, -1, 1], n) * 10 ** rng.uniform(0, 5, n)
        constant = rng.choice([0, 1e3, 1e6]) * (case.fun(case.x0) - case.least)

    def back(x: Array) -> Array:
        return x / units - shift

    def objective(x: Array) -> float:
        value = factor * (case.fun(back(x)) + constant)
        return float(f"{value:.5e}" if form == "six digits" else value)

    def derivative(fun: Callable[[Array], Any]) -> dict[str, Any]:
        return {"jac": lambda x: gradient(fun, x)} if form == "jac" else {}

    constraints = [
        {"type": kind, "fun": lambda x, fun=fun: fun(back(x)), **derivative(fun)}
        for kind, fun in case.constraints
    ]
    x0, lower, upper = ((x + shift) * units for x in (case.x0, case.lower, case.upper))
    arguments = {"fun": objective, "x0": x0, "bounds": list(zip(lower, upper))}
    return {**arguments, "constraints": constraints, **derivative(case.fun)}, back


def solve(family: Family, n: int, form: str, seed: int = 0, **settings: Any) -> Outcome:
    rng = np.random.default_rng([seed, n, *family.__name__.encode()])
    case = family(n, rng)
    arguments, back = as_stated(case, form, rng)
    with np.errstate(all="ignore"):
        result = tanteo.minimize(**arguments, **{"max_evals": 300 * (n + 1), **settings})
    history, decrease = result.history, abs(case.fun(case.x0) - case.least)
    in_budget = history.x[history.best[: 100 * (n + 1)].argmin()]
    early, last = ((case.fun(back(x)) - case.least) / decrease for x in (in_budget, result.x))
    early = early if history.feasible[: 100 * (n + 1)].any() else np.inf
    return Outcome(family.__name__, n, early, last, result.success, result.nfev, result.message)


def summary(outcomes: Sequence[Outcome]) -> str:
    reached = [sum(o.error_in_budget <= level for o in outcomes) for level in (1e-3, 1e-5)]
    successes = [o.error for o in outcomes if o.success]
    return (
        f"of {len(outcomes)}, {reached[0]} reach 1e-3 and {reached[1]} reach 1e-5; "
        f"{len(successes)} successes, {sum(error > WRONG for error in successes)} of them false"
    )


def measure() -> Iterator[str]:
    for form in FORMS:
        yield f"  {form:<11} " + summary([solve(f, n, form) for f in HELD_OUT for n in SIZES])
