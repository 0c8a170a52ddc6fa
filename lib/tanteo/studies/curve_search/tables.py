"""Our runs as the paper's tables, with 95% confidence intervals."""

import numpy as np
import pandas as pd
import scipy.stats

from tanteo.bench.scores import geometric_mean

CURVE, LINE, REGION = "curve_search", "line_search", "trust_region"
NAMES = {CURVE: "curve search", LINE: "line search", REGION: "trust region"}
ROW = ["table", "n", "method"]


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


def for_display(summary: pd.DataFrame, table: int) -> pd.DataFrame:
    """Each cell reads `nfev / ngev, solved`."""
    columns = {}
    for method, name in NAMES.items():
        rows = of(summary, method).loc[table]
        columns[f"{name}: paper"] = rows.apply(_published_cell, axis=1)
        columns["ours" if method == CURVE else f"stand-in for {name}"] = rows.apply(_cell, axis=1)
    return pd.DataFrame(columns)


def readings_for_display(summary: pd.DataFrame, readings: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The curve search under each reading, beside the paper and our runs of what it prints."""
    parts = {}
    for name, rows in readings.items():
        columns = {
            "paper": rows.apply(_published_cell, axis=1),
            "ours, as printed": summary.loc[rows.index].apply(_cell, axis=1),
            "ours, under the reading": rows.apply(_cell, axis=1),
        }
        parts[name] = pd.DataFrame(columns).droplevel("method")
    return pd.concat(parts, names=["reading"])


def _cell(row: pd.Series) -> str:
    counts = "{nfev:.0f}±{nfev_margin:.0f} / {ngev:.0f}±{ngev_margin:.0f}"
    return (counts + ", {solved:.0f} ({solved_low:.0f}–{solved_high:.0f})").format(**row)


def _published_cell(row: pd.Series) -> str:
    return "{nfev_paper:.0f} / {ngev_paper:.0f}, {solved_paper:.0f}".format(**row)
