"""The paper's claims. In its conclusions, our curve search meets the published MATLAB columns."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult

from studies.curve_search import tables
from studies.curve_search.runs import BOTH_TESTS, FULL_WOOD, INFERRED_POWELL, OWN_POWELL
from studies.curve_search.tables import CURVE, LINE, REGION, of, ratio, share
from tanteo.bench.scores import geometric_mean
from tanteo.studies.claims import Cause, Claims, near
from tanteo.studies.page import Page

# A statement about the paper's columns, as a truth value for each row that it covers.
Statement = Callable[[pd.DataFrame], pd.Series]

COUNTING = Cause(
    "The paper counts somewhat more values of f for the same gradients",
    "partly explained",
    "Our means lie a little below the published ones, too steadily for chance. Counting one more "
    "value in each search along the curve closes most of the gap, so the authors' program may "
    "evaluate a point twice. That is an inference, and we keep our own count.",
)
FUNCTION_4 = Cause(
    "Function 4 is probably not printed as it was run",
    "partly explained",
    "As printed, and in its textbook form, it is much easier than Table 4 shows. Changing one "
    "coefficient of the textbook form gives the published gradients, but we chose it for that.",
)
STALLS = Cause(
    "Our runs stop a little sooner on functions 2, 3 and 5",
    "open",
    "More of our runs end on the paper's test for a stall before they reach the minimum. Asking "
    "both f and x to stall mends function 3, but overshoots the published numbers on the others.",
)


def judge(page: Page, example: OptimizeResult) -> None:
    """All claims. `example` is the run on the function of Figure 1."""
    claims, runs, published = page.claims, page.results("runs"), page.published("tables_1_5")
    summary = tables.summarise(runs, published)
    readings = tables.by_reading(page.results("readings"), published)
    recounted = tables.recounted(runs, published)["one more for each search"]
    _judge_example(claims, example)
    for table in range(1, 6):
        reasons = {"nfev": f"One more for each search gives {recounted[table]:.2f} of the paper's."}
        if (both := readings.get((BOTH_TESTS, table))) is not None:
            rule = "If both f and x must stall, we"
            reasons["ngev"] = f"{rule} take {ratio(both, 'ngev'):.2f} of the published gradients."
            reasons["solved"] = f"{rule} solve {share(both)}."
        if table == 4:
            own, altered = readings[OWN_POWELL, 4], readings[INFERRED_POWELL, 4]
            reasons = {
                column: f"Powell's own function gives {ratio(own, column):.2f} of the published "
                f"count, and the one that we inferred {ratio(altered, column):.2f}."
                for column in ("nfev", "ngev")
            }
        judge_table(claims, summary, table, reasons)
    why = "We did not run MATLAB. The extensions try the conclusions against stand-ins from SciPy."
    claims.not_checkable("Tables 1 to 5: the columns of MATLAB's two methods", why)
    wood = (
        f"We solve {share(of(summary, CURVE).loc[3])} of the starts. With the term of Wood's that "
        f"the paper lacks, we solve {share(readings[FULL_WOOD, 3])}."
    )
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
    """The claims on one table. `reasons` says why the column of that name may fall short.

    A gap is noise if two draws of the starts can differ by that much, at 95% confidence.
    """
    rows = of(summary, CURVE).loc[table]
    for column, name, cause in (("nfev", "values of f", COUNTING), ("ngev", "gradients", STALLS)):
        stated, ours = geometric_mean(rows[f"{column}_paper"]), geometric_mean(rows[column])
        margin = np.sqrt(2 * ((rows[f"{column}_margin"] / rows[column]) ** 2).sum()) / len(rows)
        claims.close(
            f"Table {table}: {name} of the curve search, geometric mean",
            stated,
            ours,
            reason=reasons.get(column, ""),
            cause=FUNCTION_4 if table == 4 else cause,
            noise=bool(~near(stated, ours) and abs(np.log(ours / stated)) <= margin),
        )
    is_tie = rows["solved"].sum() == rows["solved_paper"].sum()
    claims.close(
        f"Table {table}: per cent of the starts that the curve search solves",
        2 * rows["solved_paper"].mean(),
        2 * rows["solved"].mean(),
        percent=True,
        reason=reasons.get("solved", ""),
        note="The starts are random, so the sums are equal by chance." * bool(is_tie),
        cause=STALLS,
    )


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
        "Against SciPy: less time than the trust region",
        f"on {(ratios['paper'] < 1).sum()} of {len(ratios)} functions",
        f"on {(ratios['ours'] < 1).sum()}",
        "less CPU time in all",
        agrees=ratios["ours"] < 1,
        supported=ratios["paper"] < 1,
        kind="extension",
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
        "",
        lambda t: (_solved(t)[CURVE] > _solved(t)[[LINE, REGION]].max(axis=1)).loc[[5]],
    ),
}


_AGAINST_SCIPY = ("Fewer gradients", "Figure 2", "More starts solved")  # how their items begin


def _judge_conclusions(claims: Claims, summary: pd.DataFrame, wood: str) -> None:
    """Each is tested on the published tables, and again with our curve search in their place."""
    columns = ["nfev", "ngev", "total", "solved"]
    with_scipy = summary[columns].unstack("method")
    paper = summary[[f"{c}_paper" for c in columns]].set_axis(columns, axis=1).unstack("method")
    ours = paper.copy()
    for column in columns:
        ours[column, CURVE] = with_scipy[column, CURVE]
    for item, (unit, test) in _CONCLUSIONS.items():
        printed, found = test(paper), test(ours)
        exceptions = f"The paper's tables have exceptions on {_functions(printed)}."
        why = f"Ours has exceptions on {_functions(found)}."
        claims.check(
            item,
            _held(printed, unit),
            _held(found, unit),
            "the statement, with our curve search beside the published MATLAB columns",
            agrees=found,
            supported=printed,
            reason=wood if item.startswith("Every start") else why,
            note="" if printed.all() else exceptions,
            cause=STALLS,
        )
        if item.startswith(_AGAINST_SCIPY):
            found = test(with_scipy)
            claims.check(
                f"Against SciPy: {item[0].lower()}{item[1:]}".replace("figure 2: ", ""),
                _held(printed, unit),
                _held(found, unit),
                "the statement, with SciPy's stand-ins in MATLAB's place",
                agrees=found,
                supported=printed,
                kind="extension",
                reason=f"There are exceptions on {_functions(found)}.",
            )


def _held(outcomes: pd.Series, unit: str) -> str:
    if not unit:
        return "yes" if outcomes.all() else "no"
    return f"{outcomes.sum()} of {len(outcomes)} {unit}"


def _functions(outcomes: pd.Series) -> str:
    """The functions on which a statement fails."""
    numbers = outcomes[~outcomes].index.get_level_values("table").unique()
    return f"function{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
