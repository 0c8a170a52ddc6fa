"""What Section 3.3.5 concludes from its tables, as tests that any set of runs can be put to.

Each takes the 39 runs that the thesis finished, and gives its figures and whether it holds.
"""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from tanteo.studies.birect.constrained import TOLERANCES
from tanteo.studies.birect.tables import LOW


class Finding(NamedTuple):
    item: str
    criterion: str
    test: Callable[[pd.DataFrame], tuple[str, bool]]


def _by_tolerance(runs: pd.DataFrame, column: str, how: str) -> list[float]:
    return runs[column].groupby("tol_max").agg(how).loc[list(TOLERANCES)].tolist()


def _split(runs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    low = runs.index.get_level_values("problem").isin(LOW)
    return runs[low], runs[~low]


def _listed(*values: float) -> str:
    return ", ".join(f"{value:.3g}" for value in values)


def _error_falls(runs: pd.DataFrame) -> tuple[str, bool]:
    a, b, c = _by_tolerance(runs, "abs_f_error", "median")
    return _listed(a, b, c), a > b > c


def _x_error_stays(runs: pd.DataFrame) -> tuple[str, bool]:
    means = _by_tolerance(runs, "rel_x_error", "mean")
    return _listed(*means), all(0.05 <= mean <= 0.2 for mean in means)


def _stops(runs: pd.DataFrame) -> tuple[str, bool]:
    a, b, c = _by_tolerance(runs, "solved", "mean")
    return f"{a:.0%}, {b:.0%}, {c:.0%}", a > 0.5 and b > 0.5 and 0.25 <= c <= 0.75


def _iteration_limit(runs: pd.DataFrame) -> tuple[str, bool]:
    return f"at most {runs['nit'].max():.0f}", bool(runs["nit"].max() < 200_000)


def _loose_costs_alike(runs: pd.DataFrame) -> tuple[str, bool]:
    a, b, _ = _by_tolerance(runs, "nfev", "median")
    return f"{a:.0f}, {b:.0f}", 1 / 2 <= b / a <= 2


def _tight_costs_more(runs: pd.DataFrame) -> tuple[str, bool]:
    low = _split(runs)[0]
    (_, b, c), (_, e, f) = (_by_tolerance(low, "nfev", how) for how in ("mean", "median"))
    return f"mean x{c / b:.1f}, median x{f / e:.1f}", c / b >= 2 and f / e >= 10


def _dimension_hurts(runs: pd.DataFrame) -> tuple[str, bool]:
    low, high = (min(_by_tolerance(part, "abs_f_error", "mean")) for part in _split(runs))
    return _listed(low, high), high >= 10 * low


def _large_runs_spend_budget(runs: pd.DataFrame) -> tuple[str, bool]:
    spent = ~_split(runs)[1]["solved"]
    return f"{spent.sum()} of {spent.size}", bool(spent.mean() > 0.5)


FINDINGS = (
    Finding(
        "Section 3.3.5.1: a tighter tolerance gives a better value",
        "the median error in f falls from 1e-3 to 1e-4 to 1e-5",
        _error_falls,
    ),
    Finding(
        "Section 3.3.5.1: the mean relative error in x stays near 0.1",
        "within a factor 2 at each tolerance",
        _x_error_stays,
    ),
    Finding(
        "Section 3.3.5.1: most runs meet 1e-3 and 1e-4, and about half meet 1e-5",
        "over half, over half, and 25% to 75%",
        _stops,
    ),
    Finding("Section 3.3.5.1: no run ends on its iterations", "under 200000", _iteration_limit),
    Finding(
        "Section 3.3.5.1: 1e-3 and 1e-4 cost about the same",
        "median evaluations within a factor 2",
        _loose_costs_alike,
    ),
    Finding(
        "Section 3.3.5.2: up to 5 variables, 1e-5 costs far more than 1e-4",
        "evaluations: at least twice the mean and 10 times the median",
        _tight_costs_more,
    ),
    Finding(
        "Section 3.3.5.2: errors are larger above 5 variables",
        "the least mean error in f is at least 10 times as large",
        _dimension_hurts,
    ),
    Finding(
        "Section 3.3.5.2: above 5 variables most runs spend their budget",
        "over half",
        _large_runs_spend_budget,
    ),
)
