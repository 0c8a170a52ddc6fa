"""The figures that take more than a call to `tanteo.bench`."""

import itertools
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tanteo.bench import performance_profile, style
from tanteo.core.arrays import Array
from tanteo.solvers.published.model.powell.active_set import box_path


def profiles(both: pd.DataFrame) -> None:
    """One of Figures 1 to 4: drawn from the published table, and from our runs."""
    _, axes = plt.subplots(1, 2, figsize=(9, 3.5), sharey=True)
    for ax, source, title in zip(axes, ("paper", "ours"), ("From the published table", "Our runs")):
        performance_profile(both[both["source"] == source], "nfev", ax=ax)
        ax.set_title(title)
    narrower, wider = sorted(axes, key=lambda ax: ax.get_xlim()[1])
    for line in narrower.lines:  # one scale for both panels
        x, y = np.array(line.get_data())
        line.set_data(np.append(x[:-1], wider.get_xlim()[1]), y)
    narrower.sharex(wider)
    axes[1].set_ylabel("")
    lowest = min(np.asarray(line.get_ydata())[0] for ax in axes for line in ax.lines)
    axes[0].set_ylim(bottom=max(0.0, lowest - 0.1))


def ratios_by_row(ratios: pd.DataFrame) -> None:
    """Table 3's counts over the published, from a row per problem and size, a column per method."""
    names = ratios.index.get_level_values("name")
    group = pd.factorize(names)[0]
    x = np.arange(len(names)) + group
    _, ax = plt.subplots(figsize=(9, 3.6))
    for k, (solver, look) in enumerate(style.lines(ratios.columns).items()):
        face = "none" if k == 2 else look["color"]
        ax.plot(x, ratios[solver], look["marker"], color=look["color"], mfc=face, label=solver)
    ax.axhline(1, color="k", linewidth=0.8)
    ax.set_xticks(pd.Series(x).groupby(group).mean(), names.unique())
    ax.set_yscale("log", base=2)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set_ylabel("Our evaluations over the published")
    ax.grid(False, axis="x")
    ax.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))


def regions(fun: Any, bounds: list[tuple[float, float]], runs: dict[str, Any]) -> None:
    """For each method's (result, states): its points, and the trust region at some iterations."""
    _, axes = plt.subplots(1, len(runs), figsize=(9, 4), sharey=True)
    grid = np.array(np.meshgrid(np.linspace(-1.6, 1.1, 200), np.linspace(-0.6, 1.6, 200)))
    for ax, (method, (result, states)) in zip(axes, runs.items()):
        colour = style.colour(method)
        ax.contour(*grid, np.log1p(fun(grid)), 12, colors="#D8D8D8", linewidths=0.7)
        ax.axvline(bounds[0][1], color="k", linestyle="--", linewidth=1)
        for state in states[::6]:
            centre, radius = state.x, state.radius
            box = plt.Rectangle(centre - radius, 2 * radius, 2 * radius)
            region = box if method == "trb-powell" else plt.Circle(centre, radius)
            region.set(fill=False, edgecolor=colour, linewidth=0.9)
            ax.add_patch(region)
        ax.plot(*result.history.x.T, ".", color=colour, markersize=3)
        ax.plot(*result.x, "k*", markersize=11)
        ax.set(title=method, xlabel="$x_1$", xlim=(-1.6, 1.1), ylim=(-0.6, 1.6), aspect="equal")
        ax.grid(False)
    axes[0].set_ylabel("$x_2$")


def projected_gradients(gradient: Array, hessian: Array, point: Array) -> None:
    """g_P and g_I at `point`, on an edge of the box [-1, 1]², over the model's contours."""
    descent = -(gradient + hessian @ point)
    projected = np.clip(point + descent, -1, 1) - point
    internal = np.where(np.abs(point) < 1, projected, 0.0)
    _, ax = plt.subplots(figsize=(5.6, 4.4))
    x, y = np.meshgrid(np.linspace(-1.3, 1.9, 100), np.linspace(-1.25, 1.25, 100))
    s = np.stack([x, y], axis=-1)
    model = s @ gradient + 0.5 * np.sum(s @ hessian * s, axis=-1)
    ax.contour(x, y, model, 12, colors="#D0D0D0", linewidths=0.7, linestyles="solid")
    ax.add_patch(plt.Rectangle((-1, -1), 2, 2, fill=False, linewidth=1.5, zorder=2))
    ax.plot(*np.array([point + descent, point + projected, point + internal]).T, "k:", linewidth=1)
    arrows = {"$-g(s)$": descent, "$g_P(s)$": projected, "$g_I(s)$": internal}
    for (label, arrow), colour in zip(arrows.items(), (style.GREY, style.VERMILION, style.BLUE)):
        look = {"arrowstyle": "-|>", "color": colour, "linewidth": 2, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", tuple(point + arrow), tuple(point), arrowprops=look)
        ax.plot([], [], color=colour, label=label)
    ax.plot(*point, "ko", label="$s$", zorder=4)
    ax.set(xlabel="$s_1$", ylabel="$s_2$", aspect="equal")
    ax.grid(False)
    ax.legend(loc="upper right", frameon=True)


def paths_in_cube(models: dict[str, tuple[Array, Array]]) -> None:
    """The subproblem solver's iterates in [-1, 1]³, for each titled (gradient, Hessian).

    The face on which the first variable is 1 is shaded.
    """
    figure = plt.figure(figsize=(9, 4.2))
    for k, (title, (gradient, hessian)) in enumerate(models.items()):
        ax: Any = figure.add_subplot(1, len(models), k + 1, projection="3d")
        corners = np.array(list(itertools.product((-1, 1), repeat=3)))
        for a, b in itertools.combinations(corners, 2):
            if np.count_nonzero(a != b) == 1:
                ax.plot(*np.array([a, b]).T, color="#B0B0B0", linewidth=0.9)
        y, z = np.meshgrid([-1, 1], [-1, 1])
        ax.plot_surface(np.ones((2, 2)), y, z, color=style.GREY, alpha=0.1, shade=False)
        path, spectral = box_path(gradient, hessian, -np.ones(3), np.ones(3))
        for j, leaves in enumerate(spectral):
            look = {"color": style.VERMILION, "ls": "--"} if leaves else {"color": style.BLUE}
            ax.plot(*path[j : j + 2].T, **look)
        for j, point in enumerate(path):
            ax.plot(*point[:, None], "ko", markersize=4)
            ax.text(*point + np.array([-0.12, -0.12, -0.24]), f"$s^{j}$")
        ax.set_title(title)
        ax.set_axis_off()
        ax.set_box_aspect((1, 1, 1), zoom=1.1)
    lines = [
        plt.Line2D([], [], color=style.BLUE),
        plt.Line2D([], [], color=style.VERMILION, ls="--"),
    ]
    labels = ["conjugate gradients, within a face", "spectral projected gradient, to another face"]
    figure.legend(lines, labels, loc="outside lower center", ncols=2)
