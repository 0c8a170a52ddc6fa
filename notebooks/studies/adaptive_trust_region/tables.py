"""The paper's runs and ours in one table, and the summaries that the notebook shows."""

from functools import partial
from typing import cast

import numpy as np
import pandas as pd

from studies.adaptive_trust_region.runs import METHODS, SMALL, TOL
from tanteo.bench import scores
from tanteo.problems.cutest import ROWS
from tanteo.studies.claims import near
from tanteo.studies.files import published
from tanteo.studies.page import Page

PAPER, READ, PRINTED = SOURCES = ("paper", "with departures", "as described")
SHORT = dict(zip(METHODS, ("classic", "expand", "forward")))
SOURCE_OF = {"published": READ, "printed": PRINTED}  # each reading
RUN = ["problem", "solver"]
NUMERALS = {1: "I", 2: "II", 3: "III"}
COUNTS = {"nit": "#iter", "nfev": "#f, #g", "total": "#f + n #g"}
ENDS = {"seconds": "time", "f": "f", "gnorm": "‖g‖"}
_NEGLIGIBLE = 1e-10
_OTHER_HESSIANS = ("GULF", "HIMMELBB", "HIMMELBF")  # see data/reference/README.md


def paper() -> pd.DataFrame:
    table = published("adaptive_trust_region", "table_1_3").rename(columns={"ngev": "njev"})
    names = dict(zip(("classic", "adaptive_radius", "forward_tracking"), METHODS))
    return table.assign(solver=table["method"].map(names), source=PAPER)


def combined(ours: pd.DataFrame, tol: float = TOL) -> pd.DataFrame:
    """A row per source and run, on the problems of `ours`.

    With the departures, evaluations are counted as in the tables. As described, they are calls.
    """
    theirs = paper()
    theirs = theirs[theirs["problem"].isin(ours["problem"])]
    ours = ours.assign(
        source=ours["reading"].map(SOURCE_OF),
        nfev=ours["tally"].astype(float).fillna(ours["nfev"]),
        njev=ours["tally"].astype(float).fillna(ours["njev"]),
    )
    stated = theirs[[*RUN, "table", "nit", "nfev", "f", "gnorm"]]
    runs = pd.concat([theirs, ours]).drop(columns="table")
    runs = stated.merge(runs, on=RUN, suffixes=("_paper", ""))
    return runs.assign(
        total=runs["nfev"] + runs["n"] * runs["njev"],
        solved=runs["gnorm"] < tol,
        exact=runs["nit"] == runs["nit_paper"],
        same_value=np.isclose(runs["f"], runs["f_paper"], rtol=1e-4, atol=1e-6),
        size=np.where(runs["n"] <= SMALL, "small", "large"),
    )


def of(runs: pd.DataFrame, source: str) -> pd.DataFrame:
    return runs[runs["source"] == source]


def with_sensitivity(runs: pd.DataFrame, noisy: pd.DataFrame) -> pd.DataFrame:
    """Mark the runs whose count with the departures did not come again in the repeats `noisy`.

    `tested` says that some repeat ended before its limit on iterations.
    """
    limit = noisy.groupby("solver")["nit"].transform("max")
    both = noisy.assign(limit=limit).merge(of(runs, READ), on=RUN, suffixes=("_noisy", ""))
    both["sensitive"] = both["nit_noisy"] != both["nit"].clip(upper=both["limit"])
    both["tested"] = both["sensitive"] | (both["nit_noisy"] < both["limit"])
    marks = both.groupby(RUN)[["sensitive", "tested"]].any()
    marks = marks.reindex(pd.MultiIndex.from_frame(runs[RUN]), fill_value=False)
    return runs.assign(sensitive=marks["sensitive"].array, tested=marks["tested"].array)


def repeats(runs: pd.DataFrame, noisy: pd.DataFrame) -> list[pd.DataFrame]:
    """The runs with the departures, and then the same with the counts of each repeat."""
    ours = of(runs, READ).set_index(RUN)
    versions = [ours]
    for _, repeat in noisy.set_index(RUN).groupby("seed"):
        counts = repeat[["nit", "tally"]].rename(columns={"tally": "nfev"})
        versions.append(ours.assign(**counts.combine_first(ours[counts.columns])))
    return [version.reset_index() for version in versions]


def unequal_counts(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with the departures whose iterations are not the paper's, by what we know of why."""
    missed = of(runs, READ).query("~exact")
    groups = {
        "A change of rounding moves the count": missed["sensitive"],
        "CUTEst's Hessian is not the true one": missed["problem"].isin(_OTHER_HESSIANS),
        "The problem is a quadratic": missed["problem"].str.startswith("PALMER"),
        "The run is too long or too costly to repeat": ~missed["tested"],
    }
    why = np.select(list(groups.values()), list(groups), "We found no cause")
    names = missed.groupby(why)["problem"]
    table = pd.DataFrame({"runs": names.size(), "problems": names.unique().map(", ".join)})
    return table.sort_values("runs", ascending=False, kind="stable").rename_axis("what we know")


def wide(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row per problem and a column per method, for the runs of one source."""
    table = runs.pivot(index="problem", columns="solver", values=column)
    return table.loc[runs["problem"].unique(), list(METHODS)].rename(columns=SHORT)


def layout(runs: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    """The runs of one source as the paper sets them: a row per problem, `columns` per method."""
    rows = pd.MultiIndex.from_frame(runs[["problem", "n"]].drop_duplicates())
    cells = runs.set_index(["solver", "problem", "n"])[list(columns)].astype(float)
    parts = {
        SHORT[method]: cells[runs["solver"].to_numpy() == method].droplevel("solver").reindex(rows)
        for method in METHODS
    }
    return pd.concat(parts, axis=1).rename(columns=columns, level=1)


def show(page: Page, number: int, ours: pd.DataFrame, stored: pd.DataFrame) -> None:
    """One of Tables I to III in two halves: the counts of `ours`, and how the `stored` runs end."""
    theirs, ours, stored = (t[t["table"] == number] for t in (paper(), ours, stored))
    theirs, name = theirs.rename(columns={"total_evals": "total"}), f"Table {NUMERALS[number]}"
    assert theirs["nfev"].equals(theirs["njev"])  # so they share a column
    caption = f"{name}: iterations and evaluations."
    page.compare(f"table_{number}", caption, layout(theirs, COUNTS), layout(ours, COUNTS))
    theirs, ends = layout(theirs, ENDS), layout(stored.assign(seconds=np.nan), ENDS)
    theirs, ends = (t.mask(t.abs() >= 1000, t.round()) for t in (theirs, ends))  # no exponent
    negligible = (ends.abs() < _NEGLIGIBLE) & (theirs.reindex_like(ends).abs() < _NEGLIGIBLE)
    caption = (
        f"{name}, continued: the paper's seconds, and the last value and gradient of the stored "
        f"runs. Numbers are near within 10%, or if both are below {_NEGLIGIBLE:g}."
    )
    close = negligible | near(theirs.reindex_like(ends), ends)
    page.compare(f"table_{number}_ends", caption, theirs, ends, digits=3, near=close)


def switched(runs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The paper's iterations and ours, with a row for each set of `departures`."""
    both = runs.merge(paper()[[*RUN, "nit"]], on=RUN, suffixes=("", "_paper"))
    theirs, ours = (
        both.pivot_table(column, "departures", RUN, sort=False).rename(columns=SHORT)
        for column in ("nit_paper", "nit")
    )
    return theirs, ours


def counts(runs: pd.DataFrame) -> pd.DataFrame:
    """Our iterations and the paper's, for `Page.counts`."""
    return runs.assign(
        series="Table " + runs["table"].map(NUMERALS),
        case=runs["problem"] + ", " + runs["solver"].map(SHORT),
        published=runs["nit_paper"],
        ours=runs["nit"],
    )


def totals(runs: pd.DataFrame, column: str, how: str = "sum") -> pd.DataFrame:
    table = runs.pivot_table(column, "source", "solver", how).rename(columns=SHORT)
    return table.loc[list(SOURCES)]


def cost(runs: pd.DataFrame, column: str) -> pd.Series:
    return runs[column].where(runs["solved"])


def cheapest(runs: pd.DataFrame, column: str) -> pd.Series:
    """The height of each method's performance profile at α = 1, in per cent."""
    ratios = scores.ratios(scores.by_solver(runs, cost(runs, column)))
    return 100 * (ratios[list(METHODS)] == 1).mean().rename(SHORT)


def gain(runs: pd.DataFrame, column: str) -> pd.Series:
    """The geometric mean of each new method's cost over the classic one's."""
    costs = wide(runs, column)
    return costs[["expand", "forward"]].div(costs["classic"], axis=0).apply(scores.geometric_mean)


def effects(runs: pd.DataFrame, varied: pd.DataFrame) -> pd.DataFrame:
    """For each departure and method: what it does alone, and what is lost without it."""
    for source, name in ((PRINTED, "printed"), (READ, "read")):
        base = of(runs, source)[[*RUN, "nit"]]
        varied = varied.merge(base, on=RUN, suffixes=("", f"_{name}"))
    stated = of(runs, PAPER).query("solved")  # `varied` stops before the paper's limit
    varied = varied.merge(stated[[*RUN, "nit_paper"]], on=RUN, how="left")
    rows = []
    for (departure, solver), group in varied.groupby(["departure", "solver"], sort=False):
        alone, others = (group[group["use"] == use] for use in ("alone", "all but"))
        rows.append(
            {
                "departure": departure,
                "method": SHORT[solver],
                "added alone: counts changed": (alone["nit"] != alone["nit_printed"]).sum(),
                "added alone: iterations, ratio": scores.geometric_mean(
                    alone["nit"] / alone["nit_printed"]
                ),
                "added alone: unsolved": (~(alone["gnorm"] < TOL)).sum(),
                "equal to the paper with all five": (
                    others["nit_read"] == others["nit_paper"]
                ).sum(),
                "equal without this one": (others["nit"] == others["nit_paper"]).sum(),
            }
        )
    return pd.DataFrame(rows)


def against_peer(runs: pd.DataFrame) -> pd.DataFrame:
    """Problems solved, and geometric means over the problems that all solved."""
    runs = runs.assign(solved=runs["gnorm"] < TOL, milliseconds=1000 * runs["seconds"])
    means = {
        column: scores.summary(runs, cost(runs, column))["mean_cost"]
        for column in ("nit", "nfev", "njev", "milliseconds")
    }
    groups = runs.groupby("solver", sort=False)
    missed = runs[~runs["solved"]].groupby("solver")["problem"].agg(", ".join)
    table = pd.DataFrame(means).assign(solved=groups["solved"].sum(), unsolved=missed)
    names = {"nit": "iterations", "nfev": "values of f", "njev": "gradients"}
    return table[["solved", *means, "unsolved"]].rename(columns=names)


def palmer_minima() -> pd.DataFrame:
    """The minima of the PALMER fits, also with each coefficient rounded to nine digits."""
    stated = paper().groupby("problem")["f"].first()
    nine_digits = np.vectorize(lambda value: float(f"{value:.8e}"))
    rows = {}
    for family, _ in ROWS:
        if family.name.startswith("PALMER"):
            fit = cast(partial, family.formula).keywords
            rounded = np.linalg.lstsq(nine_digits(fit["basis"].T), fit["values"])[1][0]
            rows[family.name] = stated[family.name], family.f_star, rounded
    table = pd.DataFrame(rows, index=["paper", "ours", "nine digits"]).T
    return table.astype(float).round(9).rename_axis("problem")
