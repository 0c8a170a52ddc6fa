"""The figures of chapters 1 and 2. Each function draws on a new current figure."""

from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyBboxPatch, Rectangle

from studies.nmps import theory
from tanteo.bench import plots, style
from tanteo.core.arrays import Array

LABELS = {
    "patternsearch": "compass (as patternsearch)",
    "M1": "M = 1",
}


def stationarity() -> None:
    """Figure 1.1, and the measure over the whole box."""
    _, (left, right) = plt.subplots(1, 2, figsize=(9.5, 4.2))
    _box(left, margin=1.1)
    for x in np.array([[1.0, 1.1], [2.4, 2.8], [2.75, 0.9]]):
        left.add_patch(Circle(x, 1, fill=False, ls=":", color=style.GREY))
        downhill = -theory.gradient(x)
        _arrow(left, x, downhill / np.linalg.norm(downhill) * 1.25, style.GREY)
        _arrow(left, x, theory.steepest_move(x), style.VERMILION)
        left.plot(*x, "ko")
        backing = {"facecolor": "#F4F4F4", "edgecolor": "none", "pad": 1}
        left.text(x[0], x[1] - 0.35, f"χ = {theory.chi(x):.2f}", ha="right", bbox=backing)
    left.set_title("Along −∇f (grey), and the best move ω (red)")
    grid = np.linspace(0, 3, 31)
    heights = [[theory.chi(np.array([a, b])) for a in grid] for b in grid]
    plt.colorbar(right.contourf(grid, grid, heights, 14), label="χ(x)")
    right.plot(*theory.SOLUTION, "*", ms=15, color=style.VERMILION, clip_on=False, zorder=5)
    right.set(aspect="equal", title="χ vanishes only at the KKT point", xlabel="x₁", ylabel="x₂")


def families() -> None:
    """Figure 2.1."""
    _, sets = plt.subplots(figsize=(4.8, 3))
    nested = [
        ("Direct search", "Nelder–Mead", style.GREY),
        ("Generating set search", "Lucidi–Sciandrone", style.BLUE),
        ("Pattern search", "Hooke–Jeeves, compass, nmps", style.WINE),
    ]
    for k, (name, members, colour) in enumerate(nested):
        width, height = 1 - 0.12 * k, 1 - 0.31 * k
        corner = (0.06 * k, 0.05 * k)
        sets.add_patch(
            FancyBboxPatch(corner, width, height, "round,pad=0.01", fc=(colour, 0.1), ec=colour)
        )
        top = corner[1] + height
        sets.text(0.5, top - 0.09, name, ha="center", weight="bold")
        sets.text(0.5, top - 0.17, members, ha="center")
    sets.set(xlim=(-0.03, 1.03), ylim=(-0.03, 1.03))
    sets.axis("off")


def paths(fun: Callable[[Array], Array], iterates: dict[str, list[Array]]) -> None:
    """Each method's iterates in Rosenbrock's valley, and their values."""
    _, (*maps, values) = plt.subplots(1, len(iterates) + 1, figsize=(11, 3.7))
    mesh = np.array(np.meshgrid(np.linspace(-2.5, 2.1, 120), np.linspace(-0.6, 2.6, 120)))
    for ax, (method, points) in zip(maps, iterates.items()):
        path, colour = np.array(points), style.colour(method)
        ax.contour(*mesh, np.log1p(fun(mesh)), 8, colors="#CCCCCC", linewidths=0.7)
        for move in np.vstack([np.eye(2), -np.eye(2)]):
            ax.plot(*np.array([path[0], path[0] + move]).T, "k:", lw=1)
        ax.plot(*path.T, "o-", ms=2.5, lw=1, color=colour)
        ax.plot(1, 1, "k*", ms=10)
        ax.set(title=method, xlabel="x₁", ylabel="x₂")
        ax.grid(False)
        values.loglog(np.arange(len(path)) + 1, fun(path.T), color=colour, lw=1.2, label=method)
    values.set(xlabel="Iteration k", ylabel="f at the iterate")
    values.legend(loc="lower left")


def cones(epsilon: float = 0.6) -> None:
    """Figure 2.2. The generators follow from the bounds within ε of x."""
    _, axes = plt.subplots(1, 3, figsize=(10, 3.7))
    places = {"inside": [1.5, 1.5], "near a face": [2.6, 1.5], "near a corner": [2.6, 2.7]}
    for ax, (place, point) in zip(axes, places.items()):
        x = np.array(point)
        _box(ax, margin=0.9)
        ax.add_patch(Circle(tuple(x), epsilon, fill=False, ls=":", color="black"))
        near = np.concatenate([theory.UPPER - x, x - theory.LOWER]) <= epsilon
        for generators, colour in ((near, style.VERMILION), (~near, style.BLUE)):
            reach = generators.astype(float)
            size = reach[:2] + reach[2:]
            ax.add_patch(Rectangle(tuple(x - reach[2:]), *size, fc=(colour, 0.2)))
            for direction in np.vstack([np.eye(2), -np.eye(2)])[generators]:
                _arrow(ax, x, direction, colour)
        ax.plot(*x, "ko")
        ax.set_title(f"x {place}")


def bounds_on_chi() -> None:
    _, ax = plt.subplots()
    for method, look in style.lines(["nmps", "compass"]).items():
        failed = theory.failures(method)
        ax.loglog(failed.step, failed.measure, label=method, **{**look, "linestyle": "none"})
    ax.loglog(failed.step, failed.bound, color="black", label="√n (L + γ) Δ")
    ax.set(xlabel="Step Δ of a failed poll", ylabel="χ(x)")
    ax.invert_xaxis()
    ax.legend()


def profiles(costs: pd.DataFrame) -> None:
    """A panel for each τ."""
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.9), sharey=True)
    rows = costs.replace({"solver": LABELS})
    for ax, (tau, runs) in zip(axes, rows.groupby("tau", sort=False)):
        plots.performance_profile(runs, "cost", ax=ax)
        ax.set(title=f"τ = {tau:g}", xlabel="α, the evaluations over the least", ylabel="")
        ax.set_xlim(0.93, min(16, max(8, ax.get_xlim()[1])))
        ax.get_legend().remove()
    axes[0].set_ylabel("Share of problems within α")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)


def heights(quoted: pd.DataFrame) -> None:
    """A panel for each of the thesis's, and in it a line from each quoted height to ours."""
    _, axes = plt.subplots(2, 3, figsize=(11, 6), sharex=True, height_ratios=[7, 12])
    looks = style.lines(quoted.method.replace(LABELS))
    for ax, (panel, rows) in zip(axes.flat, quoted.groupby("figure")):
        names = []
        for k, row in enumerate(rows.itertuples()):
            colour = looks[LABELS.get(row.method, row.method)]["color"]
            ax.plot([row.published, row.ours], [k, k], color=colour, lw=1)
            ax.plot(row.published, k, "o", ms=8, mfc="white", mec=colour)
            ax.plot(row.ours, k, "o", ms=4.5, color=colour)
            names.append(
                f"{row.method}, " + ("final" if pd.isna(row.alpha) else f"α = {row.alpha:g}")
            )
        ax.set_yticks(range(len(names)), names, fontsize=8.5)
        ax.set(title=f"Figure {panel}: τ = {rows.tau.iloc[0]:g}", ylim=(len(names) - 0.4, -0.6))
    for ax in axes[-1]:
        ax.set_xlabel("Share of problems within α")


def _box(ax: Axes, margin: float) -> None:
    ax.add_patch(Rectangle((0, 0), 3, 3, fc="#F4F4F4", ec="black", zorder=0))
    limits = (-margin, 3 + margin)
    ax.set(xlim=limits, ylim=limits, aspect="equal")
    ax.axis("off")


def _arrow(ax: Axes, start: Array, move: Array, colour: str) -> None:
    look = {"arrowstyle": "-|>", "color": colour, "lw": 1.8, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tuple(start + move), tuple(start), arrowprops=look)
