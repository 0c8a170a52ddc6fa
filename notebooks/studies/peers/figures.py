"""The figures of the benchmark."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from studies.peers import comparison
from studies.peers.comparison import BOTH, SHARE
from tanteo.bench import plots, style

_SHARES = (
    (SHARE, "a failure counts as twice the budget", style.BLACK, "o", -0.17),
    (BOTH, "only the runs that both solve", style.VERMILION, "s", 0.17),
)


def shares(headline: pd.DataFrame) -> None:
    """Both shares of each class, with their intervals."""
    ax = plt.subplots(figsize=(8.6, 6.2))[1]
    rows = np.arange(len(headline))
    for name, label, colour, marker, offset in _SHARES:
        ax.hlines(rows + offset, headline[f"{name} low"], headline[f"{name} high"], colour, lw=1.2)
        ax.plot(headline[name], rows + offset, marker, color=colour, label=label)
    ax.axvline(1, color=style.GREY)
    ticks = [0.05, 0.1, 0.2, 0.5, 1, 2, 5]
    ax.set(xscale="log", ylim=(len(rows) - 0.4, -0.6))
    limits = ax.get_xlim()
    ax.set_xticks(ticks, map("{:g}".format, ticks))
    ax.set_xticks([], minor=True)
    ax.set_yticks(rows, headline.index)
    ax.grid(axis="y", visible=False)
    ax.set(xlim=limits, xlabel="Our evaluations / the cheapest peer's (left of 1, we need fewer)")
    solved = headline[["we solved", "most by a peer", "runs"]].to_numpy()
    right = ax.secondary_yaxis("right")
    right.set_yticks(rows, ["{} / {} of {}".format(*counts) for counts in solved])
    right.set_ylabel("Runs solved: by us / most by a peer")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def profiles(runs: pd.DataFrame, kinds: list[str]) -> None:
    """A data profile per class, with each peer at its cheapest setting."""
    axes = plt.subplots(len(kinds) // 2, 2, figsize=(10.5, 3.4 * len(kinds) / 2))[1]
    for ax, kind in zip(axes.flat, kinds):
        part = runs[runs["kind"] == kind]
        shown = part[part["solver"].isin([*comparison.OURS, *comparison.best_settings(part).index])]
        named = shown.assign(solver=shown["solver"].str.removesuffix(" (scaled)"))
        plots.data_profile(named, "solved_at", ax=ax)
        ax.set(title=kind, xscale="log", xlim=(1, ax.get_xlim()[1]))
        ax.legend(loc="upper left", fontsize=8, labelspacing=0.2)
