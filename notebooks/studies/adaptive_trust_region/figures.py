"""Figures 1 to 5."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from studies.adaptive_trust_region.tables import PRINTED, SHORT, SOURCES, cost, of
from tanteo.bench import style
from tanteo.bench.plots import performance_profile
from tanteo.core.arrays import Array

COSTS = {  # of each figure: its column, and what that is
    2: ("total", "values of f, plus n for each gradient"),
    3: ("nfev", "values of f"),
    4: ("njev", "gradients"),
    5: ("seconds", "time"),
}


def first_steps(fun: Any, start: Array, radius: float, results: dict[str, Any]) -> None:
    """One iteration of each method, from the same point and radius."""
    grid = np.array(np.meshgrid(np.linspace(-0.7, 0.6, 200), np.linspace(-0.8, 0.4, 200)))
    values = fun(grid)
    _, axes = plt.subplots(1, 3, figsize=(10.5, 3.4), sharey=True)
    for ax, (method, result) in zip(axes, results.items()):
        colour, end = style.colour(method), result.iterate
        ax.contour(*grid, values, np.geomspace(0.5, 80, 12), colors="#BBBBBB", linewidths=0.7)
        ax.add_patch(plt.Circle(tuple(start), radius, fill=False, color="k", ls="--"))
        ax.plot(*np.array(result.history.x).T, "o", color=colour, mfc="white")
        ax.plot(*np.array([start, end]).T, "o-", color=colour)
        title = f"{SHORT[method]}\nf falls from {fun(start):.1f} to {fun(end):.1f}"
        ax.set(title=title, aspect="equal", xlabel="x₁")
        ax.grid(False)
    axes[0].set_ylabel("x₂")


def profiles(runs: pd.DataFrame, column: str, title: str) -> None:
    """A performance profile for each source. As described the ratios are small, so it is zoomed."""
    figure, axes = plt.subplots(1, 3, figsize=(10.5, 3.6), sharey=True)
    for ax, source in zip(axes, SOURCES):
        part = of(runs, source)
        performance_profile(part, cost(part, column), ax=ax)
        for line in ax.lines:  # each profile is level beyond its last step
            x, y = line.get_data()
            line.set_data(np.append(x, 1e9), np.append(y, y[-1]))
            line.set_label(SHORT[line.get_label()])
        ticks = [1, 1.5, 2, 3] if source == PRINTED else [1, 2, 4, 8, 16, 32]
        ax.set(title=source.capitalize(), xlim=(1, ticks[-1]), xticks=ticks)
        ax.label_outer()
        ax.legend(loc="lower right").set_visible(ax is axes[-1])
    figure.suptitle(f"Cost: {title}")
