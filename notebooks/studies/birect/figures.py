"""Figures 3.1 to 3.4, 3.10 and 3.11, from runs of the solvers. Each makes a new current figure."""

from collections.abc import Callable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from tanteo.bench import style
from tanteo.core.arrays import Array, Mask
from tanteo.core.result import Result
from tanteo.interface import minimize
from tanteo.solvers.published.partition.direct import Boxes


def partitions(fun: Callable[..., Any], bounds: Any, method: str, iterations: int) -> list[Boxes]:
    """The boxes after each iteration."""
    seen: list[Boxes] = []
    minimize(
        fun,
        bounds=bounds,
        method=method,
        options={"maxiter": iterations},
        callback=lambda intermediate_result: seen.append(intermediate_result.boxes()),
    )
    return seen


def lower_bounds(
    fun: Callable[..., Any], points: Array, lipschitz: float, counts: Sequence[int]
) -> None:
    """Shubert's lower bound, in a panel for each count of `points`."""
    size = (3.2 * len(counts) + 1.6, 3.3)
    _, axes = plt.subplots(1, len(counts), figsize=size, sharey=True, squeeze=False)
    x = np.union1d(np.linspace(points.min(), points.max(), 600), points)
    for ax, count in zip(axes[0], counts):
        known, lowest = points[:count], points[count]
        bound = (fun(known[None]) - lipschitz * np.abs(x[:, None] - known)).max(axis=1)
        ax.plot(x, fun(x[None]), color=style.BLACK, label="objective")
        ax.plot(x, bound, color=style.TEAL, label="lower bound")
        ax.plot(known, fun(known[None]), "o", color=style.BLACK, label="evaluated")
        ax.plot(lowest, bound[x == lowest], "v", color=style.VERMILION, ms=8, label="next")
        ax.set(xlabel="x", title=f"{count} points")
    axes[0, 0].set_ylabel("f")
    axes[0, -1].legend(loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1.5)


def samples(fun: Callable[..., Any], results: dict[str, Result], constraint: Any = None) -> None:
    """The points of each run, over the contours. `constraint` is met where it is at most 0."""
    size = (4.3 * len(results) + 1.4, 4)
    figure, axes = plt.subplots(1, len(results), figsize=size, squeeze=False)
    points = np.vstack([result.history.x for result in results.values()])
    mesh = np.array(np.meshgrid(*np.linspace(points.min(axis=0), points.max(axis=0), 120).T))
    heights = fun(mesh.reshape(2, -1)).reshape(mesh.shape[1:])
    levels = np.quantile(heights, [0.01, 0.05, 0.15, 0.3, 0.5, 0.75])
    for ax, (method, result) in zip(axes[0], results.items()):
        ax.contour(*mesh, heights, levels, colors="#C8C8C8", linewidths=0.7, linestyles="solid")
        if constraint is not None:
            ax.contourf(*mesh, constraint(mesh), [-np.inf, 0], colors=[style.SKY], alpha=0.3)
        ax.plot(*result.history.x.T, ".", color=style.BLACK, ms=3, label="evaluated")
        ax.plot(*result.x, "*", color=style.VERMILION, ms=12, label="best")
        ax.set(title=f"{method}, {result.nfev} evaluations", xlabel="x₁", ylabel="x₂", aspect=1)
        ax.grid(False)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right center")


def goal_of(boxes: Boxes) -> float:
    f_min = boxes.values.min()
    return f_min - max(1e-4 * abs(f_min), 1e-8)


def by_definition(boxes: Boxes) -> Mask:
    """Definition 3.1.3 box by box: is there a rate at which it has the lowest bound?"""
    d, f = boxes.sizes, boxes.values.min(axis=1)
    wider, higher = d - d[:, None], f - f[:, None]
    slopes = higher / np.where(wider == 0, 1, wider)
    least = np.maximum(np.where(wider < 0, slopes, 0).max(axis=1), (f - goal_of(boxes)) / d)
    most = np.where(wider > 0, slopes, np.inf).min(axis=1)
    return (least <= most) & ~((wider == 0) & (higher < -1e-12)).any(axis=1)


def hull(boxes: Boxes, size_label: str) -> None:
    """Each box as a point (size, value), and the hull that selects among them."""
    d, f = boxes.sizes, boxes.values.min(axis=1)
    chosen = np.flatnonzero(boxes.selected)[np.argsort(d[boxes.selected])]
    _, ax = plt.subplots(figsize=(7.4, 3.8))
    ax.plot(d, f, "o", color=style.GREY, mfc="none", label="a box")
    ax.plot(d[chosen], f[chosen], "o-", color=style.VERMILION, label="potentially optimal")
    line = [0, d[chosen[0]]], [goal_of(boxes), f[chosen[0]]]
    ax.plot(*line, ":", color=style.VERMILION, label=r"to $f_{\min} - \varepsilon |f_{\min}|$")
    ax.set(xlabel=size_label, ylabel="Value", xlim=(0, None))
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def tilings(rows: dict[str, list[Boxes]], iterations: Sequence[int], fun: Any) -> None:
    """A row of panels per method: the boxes over the contours, with the last samples marked."""
    size = (2.5 * len(iterations), 2.7 * len(rows) + 0.5)
    figure, axes = plt.subplots(len(rows), len(iterations), figsize=size, squeeze=False)
    for row, (method, seen) in zip(axes, rows.items()):
        for ax, k in zip(row, iterations):
            _tile(ax, seen[k - 1], seen[k - 2] if k > 1 else None, fun)
            ax.set_title(f"{method}, iteration {k}")
    handles = dict(zip(*axes[0, -1].get_legend_handles_labels()[::-1]))
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=3, handlelength=1.5)


def _tile(ax: Axes, boxes: Boxes, before: Boxes | None, fun: Any) -> None:
    lower, upper = boxes.lower.min(axis=0), boxes.upper.max(axis=0)
    x, y = np.meshgrid(*np.linspace(lower, upper, 60).T)
    z = fun(np.array([x.ravel(), y.ravel()])).reshape(x.shape)
    levels = np.quantile(z, [0.02, 0.08, 0.2, 0.4, 0.65, 0.85])
    ax.contour(x, y, z, levels, colors="#C8C8C8", linewidths=0.7)
    for low, high, selected in zip(boxes.lower, boxes.upper, boxes.selected):
        look: dict[str, Any] = {"fc": (style.SKY, 0.35), "label": "divided next"}
        look = look if selected else {"fc": "none"}
        ax.add_patch(Rectangle(low, *(high - low), ec=style.BLACK, lw=0.6, clip_on=False, **look))
    points = boxes.samples.reshape(-1, 2)
    if before is None:  # the first samples are those on the diagonal
        old = np.isclose(*((points - lower) / (upper - lower)).T)
    else:
        old = (points[:, None] == before.samples.reshape(-1, 2)).all(axis=2).any(axis=1)
    ax.plot(*points[old].T, "o", color=style.BLACK, ms=3, label="earlier sample")
    ax.plot(*points[~old].T, "D", color=style.VERMILION, ms=3.5, label="new sample")
    ax.set(xticks=[], yticks=[], aspect=(upper - lower)[0] / (upper - lower)[1])
    ax.spines[:].set_visible(False)
