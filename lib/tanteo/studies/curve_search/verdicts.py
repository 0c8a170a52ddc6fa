"""The criteria. `reasons` maps a claim's key to why it differs."""

from collections.abc import Callable, Mapping

import pandas as pd

from tanteo.bench.scores import geometric_mean
from tanteo.studies.claims import Claims
from tanteo.studies.curve_search.tables import CURVE, LINE, NAMES, REGION, of, ratio

_BANDS = {"nfev": ("function", 0.30), "ngev": ("gradient", 0.25)}
_NO_MATLAB = "MATLAB's fminunc was not run; ours are from SciPy's stand-ins."

# A statement about the paper's columns, as a truth value for each row that it covers.
Statement = Callable[[pd.DataFrame], pd.Series]


def judge_table(
    claims: Claims, summary: pd.DataFrame, table: int, reasons: Mapping[str, str]
) -> None:
    rows = of(summary, CURVE).loc[table]
    for column, (name, band) in _BANDS.items():
        close = (rows[column] / rows[f"{column}_paper"] - 1).abs() <= band
        claims.check(
            f"Table {table}: {name} evaluations of the curve search",
            f"{geometric_mean(rows[f'{column}_paper']):.0f}",
            f"{geometric_mean(rows[column]):.0f}; {close.sum()} of {len(rows)} rows in the band",
            f"geometric mean of the rows within {band:.0%}",
            agrees=abs(ratio(rows, column) - 1) <= band,
            reason=reasons.get(column, ""),
        )
    claims.check(
        f"Table {table}: starts that the curve search solves",
        _share(rows["solved_paper"]),
        _share(rows["solved"]),
        "within 10 points",
        agrees=abs((rows["solved"] - rows["solved_paper"]).mean()) <= 5,
        reason=reasons.get("solved", ""),
    )
    others = {NAMES[method]: of(summary, method).loc[table] for method in (LINE, REGION)}
    solved = {
        column: ", ".join(f"{name} {_share(rows[column])}" for name, rows in others.items())
        for column in ("solved_paper", "solved")
    }
    claims.not_checkable(
        f"Table {table}: the MATLAB columns",
        _NO_MATLAB,
        published=f"solved: {solved['solved_paper']}",
        ours=solved["solved"],
    )


def _lower(column: str, other: str, tables: slice | list[int] = slice(None)) -> Statement:
    return lambda t: (t[column, CURVE] < t[column, other]).loc[tables]


def _calls(t: pd.DataFrame, method: str) -> pd.Series:
    return t["nfev", method] + t["ngev", method]


def _solved(t: pd.DataFrame) -> pd.DataFrame:
    """The mean of each function."""
    return t["solved"].groupby("table").mean()


# key: what the paper states, what is counted, and the test
CONCLUSIONS: dict[str, tuple[str, str, Statement]] = {
    "ngev, region": ("Fewer gradients than the trust region", "rows", _lower("ngev", REGION)),
    "ngev, line": ("Fewer gradients than the line search", "rows", _lower("ngev", LINE)),
    "calls": (
        "Fewer calls of function and gradient together than the trust region",
        "rows",
        lambda t: _calls(t, CURVE) < _calls(t, REGION),
    ),
    "figure 2": (
        "Figure 2: fewer evaluations in all than the line search on functions 1, 3 and 5",
        "rows",
        _lower("total", LINE, [1, 3, 5]),
    ),
    "reliable": (
        "More starts solved than by the line search on functions 2 to 5",
        "functions",
        lambda t: (_solved(t)[CURVE] > _solved(t)[LINE]).loc[2:],
    ),
    "similar": (
        "A share solved like the trust region's, taken as at most 10 points lower",
        "functions",
        lambda t: _solved(t)[CURVE] >= _solved(t)[REGION] - 5,
    ),
    "wood": (
        "Every start of function 3 solved",
        "rows",
        lambda t: t["solved", CURVE].loc[3] == 50,
    ),
    "cragg-levy": (
        "More starts of function 5 solved than by either other method",
        "methods",
        lambda t: _solved(t).loc[5, [LINE, REGION]] < _solved(t).loc[5, CURVE],
    ),
}


def judge_conclusions(claims: Claims, summary: pd.DataFrame, reasons: Mapping[str, str]) -> None:
    """Each is tested in the same way on the published tables and on ours."""
    columns = ["nfev", "ngev", "total", "solved"]
    ours = summary[columns].unstack("method")
    paper = summary[[f"{c}_paper" for c in columns]].set_axis(columns, axis=1).unstack("method")
    for key, (item, unit, test) in CONCLUSIONS.items():
        printed, found = test(paper), test(ours)
        claims.check(
            item,
            f"{printed.sum()} of {len(printed)} {unit}",
            f"{found.sum()} of {len(found)}",
            f"holds for all {unit}",
            agrees=found.all(),
            reason=reasons.get(key, ""),
        )


def _share(solved_of_50: pd.Series) -> str:
    return f"{solved_of_50.mean() / 50:.0%}"
