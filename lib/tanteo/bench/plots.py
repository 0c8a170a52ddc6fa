"""Profiles and convergence plots of a table of runs. Each draws on `ax`, or on a new figure."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tanteo.bench import curves, scores, style
from tanteo.core.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def performance_profile(
    table: pd.DataFrame, cost: Any = None, *, ax: "Axes | None" = None, log: bool = True
) -> "Axes":
    """Dolan and Moré's profile: the share of problems solved within τ times the least cost.

    `cost` is a column's name or a number per row, inf or NaN for a failure. The default is
    `evaluations_to(table)`.
    """
    ratios = scores.ratios(scores.by_solver(table, cost))
    ax = _draw_shares(ratios, 1.0, max(_largest(ratios) ** 1.05, 1.1), ax)
    if log:
        ax.set_xscale("log", base=2)
        if _largest(ratios) < 4:
            ax.set_xticks([tick for tick in (1, 1.2, 1.5, 2, 3) if tick <= ax.get_xlim()[1]])
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlabel="τ, the cost over the least of any solver", ylabel="Share of problems within τ")
    return ax


def data_profile(table: pd.DataFrame, cost: Any = None, *, ax: "Axes | None" = None) -> "Axes":
    """Moré and Wild's profile: the share of problems solved within a budget of κ (n + 1).

    `cost` counts evaluations, and is given as for `performance_profile`.
    """
    costs = scores.by_solver(table, cost)
    budgets = costs.div(costs.index.get_level_values("n") + 1, axis=0)
    ax = _draw_shares(budgets, 0.0, 1.05 * _largest(budgets), ax)
    ax.set(xlabel="Evaluations / (n + 1)", ylabel="Share of problems solved")
    return ax


def convergence_plot(table: pd.DataFrame, *, ax: "Axes | None" = None) -> "Axes":
    """For the runs on one problem, the best value so far above the least known."""
    problems = table[["problem", "n"]].drop_duplicates()
    if len(problems) != 1:
        raise ValueError(
            f"A convergence plot shows one problem, and the table has {len(problems)}. "
            "Select one, as in table[(table.problem == name) & (table.n == n)]."
        )
    ax = _axes(ax)
    least = scores.least_known(table).min()
    runs = [curves.decode(curve) for curve in table["curve"]]
    gaps = np.concatenate([values - least for _, values in runs])
    floor = gaps[gaps > 0].min(initial=1.0) / 10  # where a gap of zero is drawn
    looks, unnamed = style.lines(table["solver"]), set(table["solver"])
    for label, nfev, (counts, values) in zip(table["solver"], table["nfev"], runs):
        gap = np.maximum(values - least, floor)
        x, y = np.append(counts, nfev)[: 2 * counts.size], np.append(gap, gap[-1:])
        name = label if label in unnamed else None
        ax.step(x, y, where="post", label=name, markevery=slice(-1, None), **looks[label])
        unnamed.discard(label)
    name, n = problems.iloc[0]
    ax.set(xlabel="Evaluations", ylabel="Best value − least known", title=f"{name}, n = {n}")
    ax.set_yscale("log")
    ax.legend()
    return ax


def share_within(values: Any, limits: Any) -> Array:
    """The share of `values` at or below each of `limits`: the height of a profile."""
    return np.searchsorted(np.sort(values), limits, side="right") / len(values)


def _draw_shares(values: pd.DataFrame, start: float, end: float, ax: "Axes | None") -> "Axes":
    ax = _axes(ax)
    for k, (label, look) in enumerate(style.lines(values.columns).items()):
        column = values[label].to_numpy()
        x = np.unique([start, *column[np.isfinite(column)], end])
        marks = slice(k % x.size, None, max(1, x.size // 6))
        ax.step(x, share_within(column, x), where="post", label=label, markevery=marks, **look)
    ax.set(xlim=(start, end), ylim=(0, 1.02))
    ax.legend(loc="lower right")
    return ax


def _largest(values: pd.DataFrame) -> float:
    numbers = values.to_numpy()
    return float(numbers[np.isfinite(numbers)].max(initial=1.0))


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt  # slow to import, and a run needs none of it

    with plt.rc_context(style.RC):
        return plt.subplots()[1]
