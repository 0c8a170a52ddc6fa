"""The paper's claims. SciPy's stand-ins take the place of MATLAB in its conclusions."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult

from studies.curve_search import tables
from studies.curve_search.tables import CURVE, LINE, NAMES, REGION, of, ratio
from tanteo.bench.scores import geometric_mean
from tanteo.studies.claims import Claims
from tanteo.studies.page import Page

# A statement about the paper's columns, as a truth value for each row that it covers.
Statement = Callable[[pd.DataFrame], pd.Series]

_NO_CAUSE = "We have not found the cause."


def judge(page: Page, example: OptimizeResult) -> None:
    """All claims. `example` is the run on the function of Figure 1."""
    claims, runs, published = page.claims, page.results("runs"), page.published("tables_1_5")
    summary = tables.summarise(runs, published)
    by_reading = page.results("readings").groupby("reading", sort=False)
    both_tests, full_wood, own, altered = (tables.summarise(r, published) for _, r in by_reading)
    recounted = tables.recounted(page.results("searches"), published)["one more for each search"]
    _judge_example(claims, example)
    for table in range(1, 6):
        counting = (
            "At the smallest sizes, one more value for each search gives "
            f"{recounted[table]:.2f} of the published count."
        )
        reasons = {"nfev": counting, "ngev": _NO_CAUSE}
        if table == 2:
            reasons["solved"] = f"If both f and x must stall, we solve {_share(both_tests)}."
        if table == 4:
            reasons["nfev"] = reasons["ngev"] = (
                "The printed formula is probably not the one that was run. Powell's own gives "
                f"{ratio(own, 'ngev'):.2f} of the published gradients, and one that we inferred "
                f"gives {ratio(altered, 'ngev'):.2f}."
            )
        judge_table(claims, summary, table, reasons)
    wood = f"With the term of Wood's that the paper lacks, we solve {_share(full_wood)} of them."
    _judge_conclusions(claims, summary, wood)
    _judge_times(claims, tables.seconds(runs, published))
    for item, printed, correct, reason in _MISPRINTS:
        claims.misprint(item, printed, correct, reason)


_MISPRINTS = (
    ("Algorithm 1, lines 6, 7, 13 and 17", "A⁻¹ s = −α g", "A s = −α g", "By Section 3's text."),
    ("The damped BFGS update", "rᵀr", "r rᵀ", "The term must be a matrix."),
    ("Function 1", "a last linear term without x_n − n − 1", "like the others", "By its source."),
    ("Function 3", "the term with 90 is not squared", "squared", "As printed, f is unbounded."),
)


def judge_table(claims: Claims, summary: pd.DataFrame, table: int, reasons: dict[str, str]) -> None:
    """The claims on one table. `reasons` says why the column of that name may fall short."""
    rows = of(summary, CURVE).loc[table]
    for column, name in (("nfev", "values of f"), ("ngev", "gradients")):
        claims.close(
            f"Table {table}: {name} of the curve search, geometric mean",
            geometric_mean(rows[f"{column}_paper"]),
            geometric_mean(rows[column]),
            reason=reasons.get(column, ""),
        )
    claims.close(
        f"Table {table}: per cent of the starts that the curve search solves",
        2 * rows["solved_paper"].mean(),
        2 * rows["solved"],
        percent=True,
        reason=reasons.get("solved", _NO_CAUSE),
    )
    others = {NAMES[method]: of(summary, method).loc[table] for method in (LINE, REGION)}
    stated, found = (
        "solved: " + ", ".join(f"{name} {_share(rows, column)}" for name, rows in others.items())
        for column in ("solved_paper", "solved")
    )
    why = "MATLAB was not run; ours are from SciPy's stand-ins."
    claims.not_checkable(f"Table {table}: the MATLAB columns", why, published=stated, ours=found)


def _judge_example(claims: Claims, result: OptimizeResult) -> None:
    printed, found = [0.5212, 0.1303, 0.6910], [*result.x, result.fun]
    same = np.allclose(found, printed, rtol=0, atol=5e-5)
    texts = ("f({:.4f}, {:.4f}) = {:.4f}".format(*values) for values in (printed, found))
    claims.check(
        "Figure 1: the minimum",
        next(texts),
        next(texts),
        "to the printed digits",
        agrees=same,
        exact=same,
        kind="result",
    )


def _judge_times(claims: Claims, ratios: pd.DataFrame) -> None:
    claims.check(
        "Tables 1 to 5, times: the curve search is faster than the trust region",
        f"on {(ratios['paper'] < 1).sum()} of {len(ratios)} functions",
        f"on {(ratios['ours'] < 1).sum()}",
        "less CPU time in all",
        agrees=ratios["ours"] < 1,
        supported=ratios["paper"] < 1,
        reason="Our stand-in gets each Hessian from one vectorised call, which is far cheaper "
        "than n separate gradients. So this says little about MATLAB.",
    )


def _lower(column: str, other: str, tables: slice | list[int] = slice(None)) -> Statement:
    return lambda t: (t[column, CURVE] < t[column, other]).loc[tables]


def _calls(t: pd.DataFrame, method: str) -> pd.Series:
    return t["nfev", method] + t["ngev", method]


def _solved(t: pd.DataFrame) -> pd.DataFrame:
    """The mean of each function."""
    return t["solved"].groupby("table").mean()


# What the paper states: what is counted, and the test.
_CONCLUSIONS: dict[str, tuple[str, Statement]] = {
    "Fewer gradients than the trust region": ("rows", _lower("ngev", REGION)),
    "Fewer gradients than the line search": ("rows", _lower("ngev", LINE)),
    "Fewer calls of function and gradient together than the trust region": (
        "rows",
        lambda t: _calls(t, CURVE) < _calls(t, REGION),
    ),
    "Figure 2: fewer evaluations in all than the line search on functions 1, 3 and 5": (
        "rows",
        _lower("total", LINE, [1, 3, 5]),
    ),
    "More starts solved than by the line search on functions 2 to 5": (
        "functions",
        lambda t: (_solved(t)[CURVE] > _solved(t)[LINE]).loc[2:],
    ),
    "A share solved like the trust region's, taken as at most 10 points lower": (
        "functions",
        lambda t: _solved(t)[CURVE] >= _solved(t)[REGION] - 5,
    ),
    "Every start of function 3 solved": ("rows", lambda t: t["solved", CURVE].loc[[3]] == 50),
    "More starts of function 5 solved than by either other method": (
        "functions",
        lambda t: (_solved(t)[CURVE] > _solved(t)[[LINE, REGION]].max(axis=1)).loc[[5]],
    ),
}


def _judge_conclusions(claims: Claims, summary: pd.DataFrame, wood: str) -> None:
    """Each is tested in the same way on the published tables and on ours."""
    columns = ["nfev", "ngev", "total", "solved"]
    ours = summary[columns].unstack("method")
    paper = summary[[f"{c}_paper" for c in columns]].set_axis(columns, axis=1).unstack("method")
    for item, (unit, test) in _CONCLUSIONS.items():
        printed, found = test(paper), test(ours)
        why = f"Against SciPy's stand-in there are exceptions on {_functions(found)}."
        why = wood if item.startswith("Every start") else why
        also = (
            "" if printed.all() else f"The paper's tables have exceptions on {_functions(printed)}."
        )
        claims.check(
            item,
            f"{printed.sum()} of {len(printed)} {unit}",
            f"{found.sum()} of {len(found)}",
            f"the statement, on each of the {unit}",
            agrees=found,
            supported=printed,
            reason=why,
            note=also,
        )


def _functions(outcomes: pd.Series) -> str:
    """The functions on which a statement fails."""
    numbers = outcomes[~outcomes].index.get_level_values("table").unique()
    return f"function{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def _share(rows: pd.DataFrame, column: str = "solved") -> str:
    return f"{rows[column].mean() / 50:.0%}"
