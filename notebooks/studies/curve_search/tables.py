"""Our runs as the paper's tables, with 95% confidence intervals."""

from typing import Any

import numpy as np
import pandas as pd
import scipy.stats

from tanteo.bench.scores import geometric_mean
from tanteo.problems.curve_search import FUNCTIONS
from tanteo.studies.page import Page

CURVE, LINE, REGION = "curve_search", "line_search", "trust_region"
NAMES = {CURVE: "curve search", LINE: "line search", REGION: "trust region"}
ROW = ["table", "n", "method"]
_COLUMNS = {"nfev": "f", "ngev": "g", "solved": "sol.", "seconds": "t"}  # as the paper heads them
_EVENTS = {"search": "searches", "restart": "restarts", "iteration": "iterations"}


def summarise(runs: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Means over the starts, indexed by `ROW`. `solved` is out of 50, however many starts ran.

    A mean has Student's `_margin`, and `solved` has Wilson's interval. Columns that end in `_paper`
    are the published ones.
    """
    runs = runs.assign(total=runs["nfev"] + runs["n"] * runs["ngev"])
    groups = runs.groupby(ROW)
    starts, counts = groups.size(), groups[["nfev", "ngev", "total"]]
    margins = counts.sem().mul(scipy.stats.t.ppf(0.975, starts - 1), axis=0).add_suffix("_margin")
    wins = groups["solved"].sum()
    intervals = [
        scipy.stats.binomtest(*pair).proportion_ci(0.95, "wilson") for pair in zip(wins, starts)
    ]
    ours = counts.mean().join(margins).assign(solved=50 * wins / starts)
    ours[["solved_low", "solved_high"]] = 50 * np.array(intervals)
    paper = published.rename(columns={"solved_of_50": "solved"})
    paper = paper.assign(total=paper["nfev"] + paper["n"] * paper["ngev"]).set_index(ROW)
    return ours.join(paper[["nfev", "ngev", "total", "solved"]].add_suffix("_paper"))


def of(summary: pd.DataFrame, method: str) -> pd.DataFrame:
    return summary.xs(method, level="method")


def ratio(rows: pd.DataFrame, column: str) -> float:
    """Ours over the paper's: the geometric mean of the rows."""
    return geometric_mean(rows[column] / rows[f"{column}_paper"])


def show(page: Page, number: int, summary: pd.DataFrame) -> None:
    """One of Tables 1 to 5 whole, with our means in the curve search's columns."""
    rows = page.published("tables_1_5").query(f"table == {number}").set_index("n")
    rows = rows.rename(columns={"solved_of_50": "solved", "time_s": "seconds"})
    parts = {NAMES[method]: rows[rows["method"] == method][list(_COLUMNS)] for method in NAMES}
    theirs = pd.concat(parts, axis=1).rename(columns=_COLUMNS)
    rows = of(summary, CURVE).query(f"table == {number}").droplevel("table")
    ours = pd.concat({NAMES[CURVE]: rows[["nfev", "ngev", "solved"]].round()}, axis=1)
    caption = f"Table {number}: {FUNCTIONS[number - 1].name}."
    page.compare(f"table_{number}", caption, theirs, ours.rename(columns=_COLUMNS))
    if len(rows):
        page.say(
            f"Over these rows we take {ratio(rows, 'nfev'):.2f} times the published values of f "
            f"and {ratio(rows, 'ngev'):.2f} times the gradients. We solve {share(rows)} of the "
            f"starts, and the paper {share(rows, 'solved_paper')}."
        )


def share(rows: pd.DataFrame, column: str = "solved") -> str:
    return f"{rows[column].mean() / 50:.0%}"


def counts(summary: pd.DataFrame) -> pd.DataFrame:
    """The curve search's mean counts and the paper's, for `Page.counts`."""
    rows = of(summary, CURVE).reset_index()
    return pd.concat(
        rows.assign(
            series="Table " + rows["table"].astype(str),
            case="n = " + rows["n"].astype(str) + f", {name}",
            published=rows[f"{column}_paper"],
            ours=rows[column].round(),
        )
        for column, name in (("nfev", "values of f"), ("ngev", "gradients"))
    )


def switched(summaries: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The paper's rows and ours, from summaries that are indexed by their reading too."""
    rows = summaries.droplevel("method").reorder_levels(["table", "n", "reading"]).round()
    names = {"nfev": "values of f", "ngev": "gradients", "solved": "solved"}
    theirs, ours = (
        pd.DataFrame({name: rows[column + suffix] for column, name in names.items()})
        for suffix in ("_paper", "")
    )
    return theirs, ours


def intervals(summary: pd.DataFrame) -> pd.DataFrame:
    """Our means of all three methods, with their 95% confidence intervals."""
    forms = {
        "values of f": "{nfev:.0f} ± {nfev_margin:.0f}",
        "gradients": "{ngev:.0f} ± {ngev_margin:.0f}",
        "solved": "{solved:.0f} ({solved_low:.0f} to {solved_high:.0f})",
    }
    table = pd.DataFrame({name: _formatted(summary, form) for name, form in forms.items()})
    return table.rename(index=NAMES).rename_axis(["function", "n", "method"])


def stand_ins(summary: pd.DataFrame) -> pd.DataFrame:
    """For each function: MATLAB's two methods in the paper, and their stand-ins from SciPy."""
    rows = {}
    for method in (LINE, REGION):
        for table, part in of(summary, method).groupby("table"):
            rows[NAMES[method], table] = {
                "gradients, SciPy over MATLAB": round(ratio(part, "ngev"), 2),
                "solved, MATLAB": share(part, "solved_paper"),
                "solved, SciPy": share(part),
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["method", "function"])


def by_reading(readings: pd.DataFrame, published: pd.DataFrame) -> dict[Any, pd.DataFrame]:
    """A summary for each reading and table."""
    groups = readings.groupby(["reading", "table"], sort=False)
    return {key: summarise(rows, published) for key, rows in groups}


def readings_for_display(summary: pd.DataFrame, readings: dict[Any, pd.DataFrame]) -> pd.DataFrame:
    """What each reading changes, from the same rows as described. Counts are over the published."""
    rows = []
    for (name, table), varied in sorted(readings.items(), key=lambda item: item[0][1]):
        both = summary.loc[varied.index], varied
        values, gradients = (
            " → ".join(f"{ratio(part, column):.2f}" for part in both) for column in ("nfev", "ngev")
        )
        solved = " → ".join(map(share, both)), share(varied, "solved_paper")
        rows.append([table, name, len(varied), values, gradients, *solved])
    columns = ["function", "reading", "rows", "values of f", "gradients", "solved"]
    return pd.DataFrame(rows, columns=[*columns, "solved, paper"])


def recounted(runs: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Our values of f over the published, if one more is counted at each event of some kind."""
    ours = runs[runs["method"] == CURVE].groupby(["table", "n"]).mean(numeric_only=True)
    paper = published[published["method"] == CURVE].set_index(["table", "n"])["nfev"]
    counts = {"as we count": ours["nfev"]} | {
        f"one more for each {event}": ours["nfev"] + ours[column]
        for event, column in _EVENTS.items()
    }
    ratios = pd.DataFrame(counts).div(paper.loc[ours.index], axis=0)
    return ratios.groupby("table").agg(geometric_mean).rename_axis("function")


def seconds(runs: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """The curve search's time on each function over the trust region's."""
    paper = published.merge(runs[ROW].drop_duplicates()).rename(columns={"time_s": "seconds"})
    ratios = {}
    for source, rows in (("paper", paper), ("ours", runs)):
        sums = rows.pivot_table("seconds", "table", "method", "sum")
        ratios[source] = sums[CURVE] / sums[REGION]
    return pd.DataFrame(ratios).rename_axis("function")


def _formatted(rows: pd.DataFrame, form: str) -> pd.Series:
    return rows.apply(lambda row: form.format(**row), axis=1)
