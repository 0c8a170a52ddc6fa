"""The paper's runs and ours in one table, and the summaries that the notebook shows."""

from functools import partial
from typing import cast

import numpy as np
import pandas as pd

from studies.adaptive_trust_region.as_published import METHODS
from studies.adaptive_trust_region.runs import SMALL, TOL
from tanteo.bench import scores
from tanteo.problems.cutest import ROWS
from tanteo.studies.files import published

PAPER, READ, PRINTED = SOURCES = ("paper", "with departures", "as described")
SHORT = dict(zip(METHODS, ("classic", "expand", "forward")))
RUN = ["problem", "solver"]


def paper() -> pd.DataFrame:
    table = published("adaptive_trust_region", "table_1_3").rename(columns={"ngev": "njev"})
    names = dict(zip(("classic", "adaptive_radius", "forward_tracking"), METHODS))
    return table.assign(solver=table["method"].map(names), source=PAPER)


def combined(ours: pd.DataFrame) -> pd.DataFrame:
    """A row per source and run, on the problems of `ours`.

    With the departures, evaluations are counted as in the tables. As described, they are calls.
    """
    theirs = paper()
    theirs = theirs[theirs["problem"].isin(ours["problem"])]
    ours = ours.assign(
        source=ours["reading"].map({"published": READ, "printed": PRINTED}),
        nfev=ours["tally"].fillna(ours["nfev"]),
        njev=ours["tally"].fillna(ours["njev"]),
    )
    stated = theirs[[*RUN, "table", "nit", "nfev", "f", "gnorm"]]
    runs = pd.concat([theirs, ours]).drop(columns="table")
    runs = stated.merge(runs, on=RUN, suffixes=("_paper", ""))
    return runs.assign(
        total=runs["nfev"] + runs["n"] * runs["njev"],
        solved=runs["gnorm"] < TOL,
        exact=runs["nit"] == runs["nit_paper"],
        same_value=np.isclose(runs["f"], runs["f_paper"], rtol=1e-4, atol=1e-6),
        size=np.where(runs["n"] <= SMALL, "small", "large"),
    )


def of(runs: pd.DataFrame, source: str) -> pd.DataFrame:
    return runs[runs["source"] == source]


def with_sensitivity(runs: pd.DataFrame, noisy: pd.DataFrame) -> pd.DataFrame:
    """Mark the runs whose count with the departures did not come again in `noisy`."""
    both = noisy.merge(of(runs, READ), on=RUN, suffixes=("_noisy", ""))
    both["changed"] = both["nit_noisy"] != both["nit"]
    changed = both.groupby(RUN)["changed"].any()
    return runs.assign(sensitive=runs.set_index(RUN).index.isin(changed.index[changed]))


def wide(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row per problem and a column per method, for the runs of one source."""
    table = runs.pivot(index="problem", columns="solver", values=column)
    return table.loc[runs["problem"].unique(), list(METHODS)].rename(columns=SHORT)


def for_display(runs: pd.DataFrame, column: str, form: str) -> pd.DataFrame:
    """`column` for each method and source. † marks a failure."""
    texts = runs.assign(text=runs[column].map(form.format) + np.where(runs["solved"], "", "†"))
    by_source = {source: wide(of(texts, source), "text") for source in SOURCES}
    columns = {f"{m}, {s}": by_source[s][m] for m in SHORT.values() for s in SOURCES}
    return pd.DataFrame({"n": runs.groupby("problem", sort=False)["n"].first(), **columns})


def other_values(runs: pd.DataFrame) -> pd.DataFrame:
    """The final values of the runs in which either of ours is not the paper's."""
    values = runs.pivot(index=RUN, columns="source", values="f")[list(SOURCES)]
    differs = ~runs.groupby(RUN)["same_value"].all()
    return values[differs].rename(index=SHORT).rename_axis(["problem", "method"])


def matches(runs: pd.DataFrame) -> pd.DataFrame:
    """How many iteration counts equal the paper's."""
    ours = runs[runs["source"] != PAPER]
    counts = ours.pivot_table("exact", ["source", "size"], "solver", "sum").rename(columns=SHORT)
    sizes = ours.groupby(["source", "size"]).size()
    table = counts.assign(**{"all three": counts.sum(axis=1), "out of": sizes})
    return table.rename_axis(["our runs", "problems"])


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
