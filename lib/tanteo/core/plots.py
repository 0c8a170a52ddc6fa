"""The pictures of a run's history. Only a result's `plot` methods import this, and matplotlib."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from tanteo.core.arrays import Array
from tanteo.core.checks import check_choice
from tanteo.core.history import History
from tanteo.core.named_variable import label

_MOST_PANELS = 24
_COLUMNS = 4
_PANEL = 2.6  # inches
_DECADES = 100.0  # values that span this factor get a logarithmic axis
_FAR = 5.0  # times the spread of most values: one that is worse by more is left out of the picture


def plot_progress(
    history: History, ax: Axes | None, f_star: float | None, style: Mapping[str, Any]
) -> Axes:
    ax = plt.subplots(layout="constrained")[1] if ax is None else ax
    counts, sign = np.arange(1, len(history) + 1), history._sign
    best, values, label = history.best, history.fun, f"best {history._objective}"
    if f_star is not None:
        best, values = sign * (best - f_star), sign * (values - f_star)
        label, sign = f"{label} − f*" if sign > 0 else f"f* − {label}", 1.0
    known, seen = np.isfinite(best), np.isfinite(values) & history.feasible
    (line,) = ax.step(counts[known], best[known], where="post", **style)
    ax.scatter(counts[seen], values[seen], s=8, color=line.get_color(), alpha=0.3, linewidths=0)
    is_alone = len(ax.lines) == 1  # limits that suit one run might cut off another
    _scale_values(ax, values[seen], sign, is_gap=f_star is not None, sets_limits=is_alone)
    ax.set(xlabel="evaluations", ylabel=label)
    ax.legend()
    return ax


def plot_overview(history: History, method: str) -> Figure:
    """Both pictures, in a figure that needs no screen."""
    names = _chosen(history, None)
    width, height = _size(names)
    figure = Figure((width, height + _PANEL), layout="constrained")
    rows = figure.add_gridspec(2, 1, height_ratios=[_PANEL, height])
    top, bottom = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    plot_progress(history, top.subplots(), None, {"label": method})
    _draw_variables(bottom, history, names)
    return figure


def plot_variables(history: History, names: Sequence[str] | None) -> Figure:
    names = _chosen(history, names)
    figure = plt.figure(figsize=_size(names), layout="constrained")
    _draw_variables(figure, history, names)
    return figure


def _chosen(history: History, names: Sequence[str] | None) -> Sequence[str]:
    columns = history.variables
    if names is None:
        varies = dict(zip(columns, (history.x != history.x[:1]).any(axis=0)))
        names = ([name for name in columns if varies[name]] or list(columns))[:_MOST_PANELS]
    names = [names] if isinstance(names, str) else names
    for name in names:
        check_choice("variable", name, columns)
    return names


def _size(names: Sequence[str]) -> tuple[float, float]:
    across, down = min(len(names), _COLUMNS), math.ceil(len(names) / _COLUMNS)
    return max(_PANEL * across + 0.6, 4.8), _PANEL * down + 0.3


def _draw_variables(figure: FigureBase, history: History, names: Sequence[str]) -> None:
    columns, count = history.variables, len(history.x)
    fun, failed = history.fun[:count], history.failed[:count]
    good = history.feasible[:count] & ~failed
    best = np.flatnonzero(good & (fun == history.best[-1:]))[:1]
    shape = math.ceil(len(names) / _COLUMNS), min(len(names), _COLUMNS)
    axes = figure.subplots(*shape, sharey=True, squeeze=False)
    for ax in axes.flat[len(names) :]:
        ax.remove()
    for ax, name in zip(axes.flat, names):
        x, bad = _positions(ax, history, name, columns[name]), ~good & ~failed
        ax.plot(x[good], fun[good], "o", color="C0", ms=3.5, alpha=0.5, mew=0, label="feasible")
        ax.plot(x[bad], fun[bad], "o", color="0.55", ms=3.5, mfc="none", label="infeasible")
        edge = np.full(failed.sum(), 0.97 if history._sign > 0 else 0.03)
        on_edge = ax.get_xaxis_transform()
        ax.plot(x[failed], edge, "x", color="C3", ms=4, transform=on_edge, label="failed")
        ax.plot(x[best], fun[best], "*", color="C1", ms=13, mec="k", mew=0.5, label="best")
        ax.set_xlabel(name)
    _scale_values(axes[0, 0], fun[np.isfinite(fun)], history._sign, False, sets_limits=True)
    for ax in axes[:, 0]:
        ax.set_ylabel(history._objective)
    drawn = [line for line in axes[0, 0].lines if np.size(line.get_xdata())]
    figure.legend(handles=drawn, loc="outside upper center", ncols=4, frameon=False)


def _positions(ax: Axes, history: History, name: str, column: Any) -> Array:
    """Where each point lies along a variable's axis, whose scale and ticks are set here."""
    names = history._names
    variable = None if names is None else names.owners[names.columns.index(name)]
    if variable is not None and variable.levels is not None:
        places = variable.positions or range(len(variable.levels))
        is_numeric = all(isinstance(level, numbers.Real) for level in variable.levels)
        if variable.positions is not None or not is_numeric:
            texts = [f"{label(level)!s:.20}".replace("$", r"\$") for level in variable.levels]
            is_crowded = sum(map(len, texts)) > 24
            ax.set_xticks(
                places, texts, rotation=40 * is_crowded, ha="right" if is_crowded else "center"
            )
            ax.set_xlim(-0.5, len(texts) - 0.5)
            return history.x[:, list(history.variables).index(name)]
    x = np.asarray(column, dtype=float)
    if variable is not None and variable.log and (x > 0).all():
        ax.set_xscale("log")
    elif variable is not None and variable.is_integer and variable.levels is None:
        ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return x


def _scale_values(ax: Axes, values: Array, sign: float, is_gap: bool, sets_limits: bool) -> None:
    """A logarithmic axis for values that fall by decades, and limits without the far worst."""
    positive = values[values > 0]
    if not values.size:
        return
    may_be_log = positive.size and sign > 0 and (is_gap or values.min() >= 0)
    is_log = may_be_log and np.quantile(positive, 0.9, method="lower") > _DECADES * positive.min()
    shown = np.log10(positive) if is_log else sign * values  # less is better
    if is_log:
        ax.set_yscale("log")
    distinct = np.unique(shown)  # a search repeats nearly the same value many times at its end
    least, usual = shown.min(), max(np.quantile(a, 0.9, method="lower") for a in (shown, distinct))
    worst = shown[shown - usual <= (1 if is_log else _FAR) * (usual - least)].max()
    if sets_limits and least < worst < shown.max():
        ends = np.sort(sign * (np.array([least, worst]) + np.array([-0.05, 0.1]) * (worst - least)))
        ax.set_ylim(*(10**ends if is_log else ends))
