"""The runs behind each table. config/studies/birect.yaml gives the budgets."""

import time
from collections.abc import Sequence
from typing import Any

import pandas as pd

from tanteo.interface import minimize
from tanteo.studies.birect import constrained, hedar
from tanteo.studies.birect.constrained import AS_PUBLISHED, with_last_bit_noise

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
    return on_hedar(cases, "birect", max_evals)[["problem", "solved", "nfev"]]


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


def table_3_5_rounding(max_evals: int, problems: list[int], seeds: int) -> pd.DataFrame:
    """Rows of Table 3.5 again, with the last bit of each value disturbed."""
    tables = [
        constrained.rows(
            case._replace(problem=with_last_bit_noise(case.problem, seed)),
            AS_PUBLISHED,
            max_evals,
            constrained.TOLERANCES[:2],
        )
        for case in constrained.cases()
        if case.number in problems
        for seed in range(seeds)
    ]
    return pd.concat(tables)[["problem", "tol_max", "solved", "nit", "nfev", "rel_f_error"]]


def figure_3_13(max_evals: int) -> pd.DataFrame:
    """Every hull of the problems in two variables."""
    table = [
        (case.number, entry.boxes, float(f"{entry.seconds:.3g}"))
        for case in constrained.cases()
        if case.problem.n == 2
        for entry in constrained.solve(case, AS_PUBLISHED, max_evals, TOLERANCE)[1]
        if entry.is_hull
    ]
    return pd.DataFrame(table, columns=["problem", "boxes", "seconds"])
