"""The runs that are too long for a notebook. config/studies/birect.yaml gives the budgets."""

import dataclasses
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import NonlinearConstraint

from studies.birect import constrained, hedar
from tanteo.core.arrays import Array
from tanteo.interface import minimize
from tanteo.problems.problem import Problem

TOLERANCE = 1e-4  # of Table 3.3's BIRECT columns, and of Table 3.8


def warm_up() -> None:
    for method in ("birect", "direct"):
        constrained.solve(constrained.cases()[-1], 100, method=method)
        minimize(np.sum, bounds=[(0, 1)], method=method, max_evals=100)


def table_3_3_rounding(max_evals: int, problems: list[int], seeds: int) -> pd.DataFrame:
    """Rows of Table 3.3, with the last bit of each value disturbed."""
    table = []
    for case in (case for case in hedar.cases() if case.number in problems):
        for seed in range(seeds):
            problem, target = _with_last_bit_noise(case.problem, seed), case.target(TOLERANCE)
            result = minimize(
                problem.fun,
                bounds=problem.bounds,
                method="birect",
                target=target,
                max_evals=max_evals,
                vectorized=True,
            )
            table.append((case.number, result.fun <= target, result.nfev, result.fun))
    return pd.DataFrame(table, columns=["problem", "solved", "nfev", "f"])


def table_3_5(share: float, problems: list[int]) -> pd.DataFrame:
    """The published reading, with `share` of each problem's budget."""
    cases = [case for case in constrained.cases() if case.number in problems]
    return pd.concat(constrained.rows(case, round(share * case.budget)) for case in cases)


def table_3_5_rounding(share: float, problems: list[int], seeds: int) -> pd.DataFrame:
    """Rows of Table 3.5, with the last bit of each value disturbed."""
    tables = [
        constrained.rows(
            case._replace(problem=_with_last_bit_noise(case.problem, seed)),
            round(share * case.budget),
        ).assign(seed=seed)
        for case in constrained.cases()
        if case.number in problems
        for seed in range(seeds)
    ]
    errors = ["rel_f_error", "rel_x_error"]
    return pd.concat(tables)[["problem", "seed", "tol_max", "solved", "nit", "nfev", *errors]]


def jones(share: float) -> pd.DataFrame:
    """Constrained DIRECT and BIRECT at their defaults, with Table 3.5's test of feasibility."""
    options = {"feasibility_tol": 1e-4}
    tables = []
    for method in ("birect", "direct"):
        for case in constrained.cases():
            rows = constrained.rows(case, round(share * case.budget), [TOLERANCE], method, options)
            tables.append(rows.assign(solver=method))
    return pd.concat(tables)[["solver", "problem", "solved", "nfev", "rel_f_error", "seconds"]]


def figure_3_13(max_evals: int) -> pd.DataFrame:
    """Every fifth iteration with a hull, in two variables and with no tolerance to stop it."""
    warm_up()  # or the first would include the loading of the kernels
    table = []
    for case in (case for case in constrained.cases() if case.problem.n == 2):
        log, result = constrained.solve(case, max_evals, [0.0])
        hulls = log.iterations(result).iloc[:-1].query("is_hull")
        for k, (nfev, seconds) in list(enumerate(hulls[["nfev", "seconds"]].to_numpy(), 1))[::5]:
            table.append((case.number, k, int(nfev) // 2, float(f"{seconds:.3g}")))
    return pd.DataFrame(table, columns=["problem", "hull", "boxes", "seconds"])


def _with_last_bit_noise(problem: Problem, seed: int) -> Problem:
    """Each value moves to a neighbouring float or stays, as with another order of arithmetic."""
    rng = np.random.default_rng(seed)

    def noisy(fun: Callable[[Array], Array]) -> Callable[[Array], Array]:
        def moved(x: Array) -> Array:
            values = fun(x)
            return values + np.spacing(values) * rng.integers(-1, 2, values.shape) * (values != 0)

        return moved

    exact = constrained.nonlinear_constraints(problem)
    constraints = tuple(NonlinearConstraint(noisy(c.fun), c.lb, c.ub) for c in exact)
    return dataclasses.replace(problem, fun=noisy(problem.fun), constraints=constraints)
