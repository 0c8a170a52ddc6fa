"""The overview's figures. Each function draws on a new current figure."""

from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes

from studies.overview.kept import topics
from tanteo.bench import style
from tanteo.studies import agreement

_TRB_TABLES = {
    2: "Table 2: small, no bounds",
    3: "Table 3: large, no bounds",
    4: "Table 4: small, with bounds",
    5: "Table 5: large, with bounds",
    6: "Table 6: CUTEst, with bounds",
}
_VERDICTS = {
    "exact": style.BLUE,
    "agrees": style.SKY,
    "within noise": style.TEAL,
    "partly": style.ORANGE,
    "differs": style.VERMILION,
    "not checkable": "#BBBBBB",
}


def counts(runs: pd.DataFrame) -> None:
    """A panel for each topic that has published counts."""
    panels = list(runs.groupby(topics(runs), sort=False))
    height = -(-len(panels) // 3)
    figure, axes = plt.subplots(height, 3, figsize=(10.5, 3.85 * height), squeeze=False)
    figure.set_layout_engine("constrained", hspace=0.06)
    for ax, (topic, rows) in zip(axes.flat, panels):
        agreement.plot(rows.assign(series=topic), ax)
        ax.get_legend().remove()
        ax.set_title(topic, weight="bold", pad=19)
        equal = (rows.ours == rows.published).sum()
        close = (rows.ours.clip(lower=1) / rows.published.clip(lower=1)).between(0.5, 2).sum()
        tally = f"of {len(rows)}: {equal} equal, {close} in the band"
        ax.text(0.5, 1.02, tally, transform=ax.transAxes, ha="center", va="bottom")
    for ax in axes.flat[len(panels) :]:
        ax.axis("off")
    if len(panels) < axes.size:
        key = "●  an equal count\n○  another count\nBand: a factor of 2 either way\n\n"
        key += "The curve search's counts are\nmeans over random starts.\n\n"
        key += "Our copy of Arouxét's thesis\nhas no counts of its own."
        axes.flat[-1].text(0, 0.5, key, va="center", linespacing=1.6)


def trb_powell(ratios: pd.DataFrame) -> None:
    table = ratios.set_index("table").rename(index=_TRB_TABLES)
    ax = _ratios({"published": table["ratio, paper"], "ours": table["ratio, ours"]})
    ax.set_xlabel("TRB-Powell's evaluations over NEWUOA's or BOBYQA's")


def adaptive(gains: pd.DataFrame) -> None:
    names = {"paper": "published", "with departures": "ours, with the departures"}
    table = gains.set_index("method").rename(columns=names | {"as described": "ours, as described"})
    _ratios(dict(table.items())).set_xlabel("Iterations over the classic method's")


def verdicts(claims: pd.DataFrame) -> None:
    topic = topics(claims)
    tally = pd.crosstab(topic, claims.verdict)
    tally = tally.reindex(index=topic.unique()[::-1], columns=list(_VERDICTS), fill_value=0)
    ax = tally.plot.barh(stacked=True, color=_VERDICTS, figsize=(8.5, 3.2), width=0.7, legend=False)
    ax.set(xlabel="Results and conclusions", ylabel="")
    ax.yaxis.grid(False)
    ax.figure.legend(ncols=len(_VERDICTS), loc="outside upper right", handlelength=1)


def _ratios(sources: dict[str, pd.Series]) -> Axes:
    """A row for each label of the series. The first source, the published one, is a ring."""
    table = pd.DataFrame(sources)
    figure, ax = plt.subplots(figsize=(7.5, 1.2 + 0.36 * len(table)))
    rows = range(len(table))
    ax.hlines(rows, table.min(axis=1), table.max(axis=1), color="#BBBBBB", lw=1.2)
    ax.axvline(1, color=style.BLACK, lw=1)
    looks: list[dict[str, Any]] = [
        {"marker": "o", "ms": 10, "mfc": "white", "color": style.BLACK},
        {"marker": "o", "ms": 7, "color": style.BLUE},
        {"marker": "D", "ms": 6, "color": style.VERMILION},
    ]
    for source, look in zip(table, looks):
        ax.plot(table[source], rows, ls="none", label=source, **look)
    ax.set_yticks(rows, table.index)
    ax.set_ylim(len(table) - 0.5, -0.5)
    figure.legend(ncols=len(sources), loc="outside upper right", handlelength=1)
    return ax
