"""Our runs as the paper's tables, with 95% confidence intervals."""

import numpy as np
import pandas as pd
import scipy.stats

from tanteo.bench.scores import geometric_mean

CURVE, LINE, REGION = "curve_search", "line_search", "trust_region"
NAMES = {CURVE: "curve search", LINE: "line search", REGION: "trust region"}
ROW = ["table", "n", "method"]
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


def for_display(rows: pd.DataFrame) -> pd.DataFrame:
    """One method's rows beside the published ones, with our 95% confidence intervals."""
    columns = {}
    for column, name in (("nfev", "values of f"), ("ngev", "gradients")):
        columns[f"{name}, paper"] = rows[f"{column}_paper"]
        columns[f"{name}, ours"] = _formatted(rows, f"{{{column}:.0f}} ± {{{column}_margin:.0f}}")
    columns["solved, paper"] = rows["solved_paper"]
    columns["solved, ours"] = _formatted(
        rows, "{solved:.0f} ({solved_low:.0f} to {solved_high:.0f})"
    )
    return pd.DataFrame(columns)


def rivals_for_display(summary: pd.DataFrame, table: int) -> pd.DataFrame:
    """MATLAB's two methods in the paper, beside their stand-ins from SciPy."""
    parts = {NAMES[method]: of(summary, method).loc[table] for method in (LINE, REGION)}
    names = {"nfev": "values of f", "ngev": "gradients", "solved": "solved"}
    rows = pd.concat(parts, names=["method"])
    columns = {
        f"{name}, {source}": rows[column + suffix].round()
        for column, name in names.items()
        for source, suffix in (("MATLAB", "_paper"), ("SciPy", ""))
    }
    return pd.DataFrame(columns)


def readings_for_display(summary: pd.DataFrame, readings: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The curve search's means under each reading, beside the paper's and ours as described."""
    rows = []
    for name, varied in readings.items():
        described = summary.loc[varied.index]
        for source, part, suffix in (
            ("paper", varied, "_paper"),
            ("ours, as described", described, ""),
            (f"ours, {name}", varied, ""),
        ):
            means = part[[column + suffix for column in ("nfev", "ngev", "solved")]].mean()
            rows.append([part.index[0][0], source, *means.round()])
    columns = ["function", "runs", "values of f", "gradients", "solved"]
    return pd.DataFrame(rows, columns=columns).drop_duplicates()


def recounted(searches: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Our values of f over the published, if one more is counted at each event of some kind."""
    ours = searches.groupby(["table", "n"]).mean()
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
