"""The runs behind each table. config/studies/birect.yaml gives the budgets."""

import time
from collections.abc import Sequence
from typing import Any

import pandas as pd

from studies.birect import constrained, hedar
from studies.birect.constrained import AS_PUBLISHED, with_last_bit_noise
from tanteo.interface import minimize

TOLERANCE = 1e-4  # of Table 3.3's BIRECT columns, and of Table 3.8


def warm_up() -> None:
    for label in constrained.SOLVERS:
        constrained.rows(constrained.cases()[-1], label, 100)
    on_hedar(hedar.cases()[:1], "birect", 100)


def on_hedar(cases: Sequence[hedar.Case], label: str, max_evals: int) -> pd.DataFrame:
    """`label` is a method, with " (locally biased)" after it for that option."""
    method, _, variant = label.partition(" ")
    table = []
    for case in cases:
        began, target = time.process_time(), case.target(TOLERANCE)
        result = minimize(
            case.problem.fun,
            bounds=case.problem.bounds,
            method=method,
            options={"locally_biased": bool(variant)},
            target=target,
            max_evals=max_evals,
            vectorized=True,
        )
        row: dict[str, Any] = {"problem": case.number, "n": case.problem.n, "solver": label}
        row |= {"solved": result.fun <= target, "nfev": result.nfev, "f": result.fun}
        table.append(row | {"seconds": float(f"{time.process_time() - began:.3g}")})
    return pd.DataFrame(table)


def table_3_3(max_evals: int) -> pd.DataFrame:
    return on_hedar(hedar.cases(), "birect", max_evals)


def family(max_evals: int, solvers: list[str]) -> pd.DataFrame:
    return pd.concat([on_hedar(hedar.cases(), label, max_evals) for label in solvers])


def table_3_3_rounding(max_evals: int, problems: list[int], seeds: int) -> pd.DataFrame:
    """Rows of Table 3.3 again, with the last bit of each value disturbed."""
    cases = [
        case._replace(problem=with_last_bit_noise(case.problem, seed))
        for case in hedar.cases()
        if case.number in problems
        for seed in range(seeds)
    ]
    return on_hedar(cases, "birect", max_evals)[["problem", "solved", "nfev", "f"]]


def table_3_5(share: float, solver: str, problems: list[int]) -> pd.DataFrame:
    """With `share` of each problem's budget."""
    cases = [case for case in constrained.cases() if case.number in problems]
    return pd.concat([constrained.rows(c, solver, round(share * c.budget)) for c in cases])


def jones(share: float) -> pd.DataFrame:
    """Constrained DIRECT beside constrained BIRECT, on equal budgets."""
    tables = [
        constrained.rows(case, label, round(share * case.budget), [TOLERANCE])
        for label in ("birect", "direct")
        for case in constrained.cases()
    ]
    return pd.concat(tables)[["solver", "problem", "solved", "nfev", "rel_f_error", "seconds"]]


def table_3_5_rounding(share: float, problems: list[int], seeds: int) -> pd.DataFrame:
    """Rows of Table 3.5 again, with the last bit of each value disturbed."""
    tables = [
        constrained.rows(
            case._replace(problem=with_last_bit_noise(case.problem, seed)),
            AS_PUBLISHED,
            round(share * case.budget),
        ).assign(seed=seed)
        for case in constrained.cases()
        if case.number in problems
        for seed in range(seeds)
    ]
    errors = ["rel_f_error", "rel_x_error"]
    return pd.concat(tables)[["problem", "seed", "tol_max", "solved", "nit", "nfev", *errors]]


def variants(max_evals: int, problems: list[int]) -> pd.DataFrame:
    """Other readings of the thesis's algorithms, on the short runs of Table 3.5."""
    tables = [
        constrained.rows(case, label, max_evals, constrained.TOLERANCES[:2])
        for label in constrained.VARIANTS
        for case in constrained.cases()
        if case.number in problems
    ]
    return pd.concat(tables)[["solver", "problem", "tol_max", "nit", "nfev"]]


def figure_3_13(max_evals: int) -> pd.DataFrame:
    """Every fifth hull of the problems in two variables, in runs that no tolerance stops."""
    warm_up()  # or the first hull would include the loading of the kernels
    table = []
    for case in (case for case in constrained.cases() if case.problem.n == 2):
        log = constrained.solve(case, AS_PUBLISHED, max_evals, 0.0)[1]
        hulls = list(enumerate((entry for entry in log if entry.is_hull), start=1))
        table += [(case.number, k, e.boxes, float(f"{e.seconds:.3g}")) for k, e in hulls[::5]]
    return pd.DataFrame(table, columns=["problem", "hull", "boxes", "seconds"])
