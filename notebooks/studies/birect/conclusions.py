"""What Section 3.3.5 concludes from its tables, as tests that any set of runs can be put to.

Each takes the 39 runs that the thesis finished, and gives its figures and whether it holds.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from studies.birect.constrained import TOLERANCES
from studies.birect.constrained_tables import LOW
from tanteo.studies.claims import GAP_AGREES, listed, near

Outcome: TypeAlias = tuple[str, ArrayLike]  # the figures, and a boolean for each case


class Conclusion(NamedTuple):
    item: str
    criterion: str
    test: Callable[[pd.DataFrame], Outcome]


def _by_tolerance(runs: pd.DataFrame, column: str, how: str) -> list[float]:
    return runs[column].groupby("tol_max").agg(how).loc[list(TOLERANCES)].tolist()


def _split(runs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    low = runs.index.get_level_values("problem").isin(LOW)
    return runs[low], runs[~low]


def _error_falls(runs: pd.DataFrame) -> Outcome:
    a, b, c = _by_tolerance(runs, "abs_f_error", "median")
    return listed((a, b, c), ".3g"), a > b > c


def _median_x_error_stays(runs: pd.DataFrame) -> Outcome:
    medians = _by_tolerance(runs, "rel_x_error", "median")
    return listed(medians, ".2g"), [1e-3 <= median < 1e-2 for median in medians]


def _most_meet_loose(runs: pd.DataFrame) -> Outcome:
    shares = _by_tolerance(runs, "solved", "mean")[:2]
    return listed(shares, ".0%"), [share > 0.5 for share in shares]


def _half_meet_tight(runs: pd.DataFrame) -> Outcome:
    share = _by_tolerance(runs, "solved", "mean")[2]
    return f"{share:.0%}", abs(share - 0.5) <= GAP_AGREES


def _loose_costs_alike(runs: pd.DataFrame) -> Outcome:
    a, b, _ = _by_tolerance(runs, "nfev", "median")
    return f"{a:.0f}, {b:.0f}", 1 / 2 <= b / a <= 2


def _tight_costs_more(runs: pd.DataFrame) -> Outcome:
    low = _split(runs)[0]
    (_, b, c), (_, e, f) = (_by_tolerance(low, "nfev", how) for how in ("mean", "median"))
    return f"factors {c / b:.1f} and {f / e:.1f}", near([4, 22], [c / b, f / e])


def _dimension_hurts(runs: pd.DataFrame) -> Outcome:
    low, high = (min(_by_tolerance(part, "abs_f_error", "mean")) for part in _split(runs))
    return listed((low, high), ".3g"), high >= 10 * low


def _large_runs_spend_budget(runs: pd.DataFrame) -> Outcome:
    spent = ~_split(runs)[1]["solved"]
    return f"{spent.sum()} of {spent.size}", bool(spent.mean() > 0.5)


CONCLUSIONS = (
    Conclusion(
        "Section 3.3.5.1: a tighter tolerance gives a better value",
        "the median error in f falls from 1e-3 to 1e-4 to 1e-5",
        _error_falls,
    ),
    Conclusion(
        "Section 3.3.5.1: the median relative error in x stays of order 1e-3",
        "from 1e-3 to 1e-2, at each tolerance",
        _median_x_error_stays,
    ),
    Conclusion("Section 3.3.5.1: most runs meet 1e-3 and 1e-4", "over half", _most_meet_loose),
    Conclusion(
        "Section 3.3.5.1: about half of the runs meet 1e-5",
        "within 10 points of half",
        _half_meet_tight,
    ),
    Conclusion(
        "Section 3.3.5.1: 1e-3 and 1e-4 cost about the same",
        "median evaluations within a factor 2",
        _loose_costs_alike,
    ),
    Conclusion(
        "Section 3.3.5.2: up to 5 variables, 1e-5 costs far more than 1e-4",
        "the mean evaluations rise 4-fold and the median 22-fold, within 10%",
        _tight_costs_more,
    ),
    Conclusion(
        "Section 3.3.5.2: errors are larger above 5 variables",
        "the least mean error in f is at least 10 times as large",
        _dimension_hurts,
    ),
    Conclusion(
        "Section 3.3.5.2: above 5 variables most runs spend their budget",
        "over half",
        _large_runs_spend_budget,
    ),
)
