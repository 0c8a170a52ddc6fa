"""The plot that every document gets: our count of each run against the published one."""

import itertools

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from tanteo.bench import style

COLUMNS = ["series", "case", "published", "ours"]
KEY = "A filled mark is an equal count, and the grey band is a factor of 2 either way."


def plot(counts: pd.DataFrame, ax: Axes) -> None:
    """A mark for each row, in the colour of its series. `KEY` explains the rest."""
    # A count of 0 has no place on a logarithmic axis.
    shown = counts.assign(x=counts["published"].clip(lower=1), y=counts["ours"].clip(lower=1))
    values = shown[["x", "y"]].to_numpy(dtype=float)
    low, high = (values.min() / 1.6, values.max() * 1.6) if len(shown) else (1, 10)
    ax.fill_between([low, high], [low / 2, high / 2], [low * 2, high * 2], fc="#808080", alpha=0.12)
    ax.plot([low, high], [low, high], color=style.GREY, lw=0.8)
    looks = zip(itertools.cycle(style.PALETTE), itertools.cycle("osD^vP<>"))
    for (series, rows), (colour, marker) in zip(shown.groupby("series", sort=False), looks):
        equal = rows["published"] == rows["ours"]
        label = f"{series}: {equal.sum()} of {len(rows)} equal"
        ax.plot(rows.x[equal], rows.y[equal], marker, color=colour, ms=4, mew=0, label=label)
        ax.plot(rows.x[~equal], rows.y[~equal], marker, color=colour, ms=5, mfc="none", mew=0.9)
    unit = " or ".join(counts["unit"].unique())
    ax.set(xscale="log", yscale="log", xlim=(low, high), ylim=(low, high), aspect="equal")
    ax.set(xlabel=f"Published {unit}", ylabel=f"Our {unit}")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_minor_formatter(NullFormatter())
    if len(shown):
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), handlelength=1, markerscale=1.3)
