"""Figures 1 and 2."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from studies.curve_search.tables import CURVE, LINE, of
from tanteo.bench import style
from tanteo.core.arrays import Array
from tanteo.problems.curve_search import FUNCTIONS


def one_iteration(fun: Any, before: Any, after: Any, solution: Array) -> None:
    """The curve from `before`'s iterate, and the points that the next iteration tried on it."""
    x, colour = before.iterate, style.colour("curve-search")
    path = x + np.array([after.curve(alpha) for alpha in np.linspace(0, 1, 200)])
    tried = x + np.array([after.curve(alpha) for alpha in after.alphas])
    shown = np.vstack([path, solution])
    margin = 0.2 * np.ptp(shown, axis=0).max()
    grid = np.array(np.meshgrid(*np.linspace(shown.min(0) - margin, shown.max(0) + margin, 150).T))
    _, ax = plt.subplots(figsize=(7.6, 4.4))
    ax.contour(*grid, np.log(fun(grid)), 12, colors="#D0D0D0", linewidths=0.7, linestyles="-")
    ax.contour(*grid, fun(grid), [before.value], colors=style.GREY, linewidths=1.2)
    ax.plot([], [], color=style.GREY, linewidth=1.2, label="$f = f(x_k)$")
    ax.plot(*path[[0, -1]].T, "k:", linewidth=1.2, label="quasi-Newton step")
    ax.plot(*path.T, color=colour, label="trust-region curve")
    ax.plot(*tried.T, "o", color=colour, markerfacecolor="white", label="points tried")
    ax.plot(*x, "ko", label="$x_k$")
    ax.plot(*after.iterate, "o", color=colour, markersize=7, label="$x_{k+1}$")
    ax.plot(*solution, "k*", markersize=10, label="minimum")
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    for alpha, point in zip(after.alphas, tried):
        ax.annotate(
            f"α = {alpha:.2f}", point, (8, 2), textcoords="offset points", fontsize=9, bbox=backing
        )
    ax.set(xlabel="$x$", ylabel="$y$", aspect="equal")
    ax.grid(False)
    ax.legend(loc="center left", bbox_to_anchor=(1.02, 0.5))


def total_evaluations(summary: pd.DataFrame) -> None:
    """nfev + n ngev on functions 1, 3 and 5: the published means, and ours with their intervals."""
    figure, axes = plt.subplots(1, 3, figsize=(10, 3.7))
    labels = {
        CURVE: ("curve-search", "curve search, paper", "curve search, ours"),
        LINE: ("scipy-bfgs", "line search, paper (MATLAB)", "line search, SciPy's BFGS"),
    }
    for ax, table in zip(axes, (1, 3, 5)):
        for method, (look, paper, ours) in labels.items():
            rows, colour = of(summary, method).loc[table], style.colour(look)
            ax.plot(rows["total_paper"], "--", color=colour, label=paper)
            ax.plot(rows["total"], marker="o" if method == CURVE else "s", color=colour, label=ours)
            band = rows["total"] - rows["total_margin"], rows["total"] + rows["total_margin"]
            ax.fill_between(rows.index, *band, color=colour, alpha=0.18, linewidth=0)
        ax.set(title=f"{table}. {FUNCTIONS[table - 1].name}", xlabel="n", ylim=(0, None))
    axes[0].set_ylabel("evaluations, with the differences")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
