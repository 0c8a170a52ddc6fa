"""Figures 3.7 to 3.9, and the profiles at equal tolerances. Each draws on a new current figure."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from studies.birect.hedar import printed
from tanteo.bench import plots, style


def distributions(panels: dict[str, dict[str, pd.Series]]) -> None:
    """Figure 3.7: per panel, a histogram of each method's evaluations."""
    _, axes = plt.subplots(1, len(panels), figsize=(12, 3.6), sharey=True)
    edges = np.logspace(1, 6, 11)
    for ax, (title, counts) in zip(axes, panels.items()):
        for label, nfev in counts.items():
            colour = style.colour(label)
            ax.hist(nfev, edges, histtype="stepfilled", fc=(colour, 0.25), ec=colour, label=label)
        ax.set(xscale="log", xlabel="Evaluations", title=title)
    axes[0].set_ylabel("Problems")
    axes[0].legend()


def bars(values: pd.DataFrame, xlabel: str, published: pd.Series | None = None) -> None:
    """Figures 3.8 and 3.9: a pair of bars per problem, and a mark for a `published` value."""
    names = printed("birect")["name"]
    named = values.rename(index=names).iloc[::-1, ::-1]
    _, ax = plt.subplots(figsize=(7.5, 1.4 + 0.27 * len(named)))
    if len(named):
        named.plot.barh(ax=ax, color=[style.GREY, style.colour("birect-nmps")], width=0.8)
        if published is not None:
            marks, rows = published.rename(index=names).reindex(named.index), range(len(named))
            ax.plot(marks, np.add(rows, 0.2), "D", color=style.BLACK, ms=4, label="in Table 3.3")
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, reverse=True)
    ax.set(xlabel=xlabel, ylabel="")
    ax.grid(axis="y", visible=False)


def profiles(costs: dict[float, dict[str, pd.Series]]) -> None:
    """A performance profile for each tolerance."""
    _, axes = plt.subplots(1, len(costs), figsize=(12, 4), sharey=True)
    for ax, (tolerance, by_method) in zip(axes, costs.items()):
        runs = pd.concat(by_method, names=["solver", "problem"]).rename("cost").reset_index()
        plots.performance_profile(runs, "cost", ax=ax)
        ax.set(title=f"Tolerance {tolerance:g}", xlabel="Evaluations over the least", ylabel="")
    axes[0].set_ylabel("Share of problems")
