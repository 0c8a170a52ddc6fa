"""Profiles and convergence plots of a table of runs. Each draws on `ax`, or on a new figure."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tanteo.bench import curves, scores, style
from tanteo.core.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def performance_profile(
    table: pd.DataFrame,
    cost: scores.Cost | None = None,
    *,
    ax: "Axes | None" = None,
    log: bool = True,
) -> "Axes":
    """Draw the performance profile of Dolan and Moré (2002).

    It shows each solver's share of problems solved within α times the least cost.

    Parameters
    ----------
    table : pandas.DataFrame
        Runs, as `run` returns them.
    cost : str or array_like, optional
        The name of a column, or a number per row with inf or NaN for a failure. The default is
        ``evaluations_to(table)``. A solver with no row for a problem has failed on it.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    log : bool, default True
        Whether the axis of α is logarithmic.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with a curve per solver.

    Raises
    ------
    ValueError
        If the table is empty or has two runs of a solver on one problem, or `cost` names no column
        or has the wrong length.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from tanteo import bench, problems
    >>> runs = bench.run(["compass", "nmps"], problems.get("rosenbrock"), max_evals=50)
    >>> ax = bench.performance_profile(runs, ax=Figure().subplots())
    >>> [line.get_label() for line in ax.lines]
    ['compass', 'nmps']
    """
    ratios = scores.ratios(scores.by_solver(table, cost))
    ax = _draw_shares(ratios, 1.0, max(_largest(ratios) ** 1.05, 1.1), ax)
    if log:
        ax.set_xscale("log", base=2)
        if _largest(ratios) < 4:
            ax.set_xticks([tick for tick in (1, 1.2, 1.5, 2, 3) if tick <= ax.get_xlim()[1]])
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlabel="α, the cost over the least of any solver", ylabel="Share of problems within α")
    return ax


def data_profile(
    table: pd.DataFrame, cost: scores.Cost | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the data profile of Moré and Wild (2009).

    It shows each solver's share of problems solved within κ (n + 1) evaluations, against κ.

    Parameters
    ----------
    table : pandas.DataFrame
        Runs, as `run` returns them.
    cost : str or array_like, optional
        The name of a column, or a number per row with inf or NaN for a failure. The default is
        ``evaluations_to(table)``. A solver with no row for a problem has failed on it.
        It should count evaluations.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with a curve per solver.

    Raises
    ------
    ValueError
        If the table is empty or has two runs of a solver on one problem, or `cost` names no column
        or has the wrong length.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from tanteo import bench, problems
    >>> runs = bench.run(["compass", "nmps"], problems.get("rosenbrock"), max_evals=50)
    >>> ax = bench.data_profile(runs, bench.evaluations_to(runs, tau=0.5), ax=Figure().subplots())
    >>> ax.get_xlabel()
    'Evaluations / (n + 1)'
    """
    costs = scores.by_solver(table, cost)
    budgets = costs.div(costs.index.get_level_values("n") + 1, axis=0)
    ax = _draw_shares(budgets, 0.0, 1.05 * _largest(budgets), ax)
    ax.set(xlabel="Evaluations / (n + 1)", ylabel="Share of problems solved")
    return ax


def convergence_plot(table: pd.DataFrame, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the best feasible value so far, less the least known, against the evaluations.

    Parameters
    ----------
    table : pandas.DataFrame
        Runs on one problem, as `run` returns them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with a curve per run on a logarithmic scale.

    Raises
    ------
    ValueError
        If the table does not hold exactly one problem.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from tanteo import bench, problems
    >>> runs = bench.run(["compass", "nmps"], problems.get("rosenbrock"), max_evals=50)
    >>> bench.convergence_plot(runs, ax=Figure().subplots()).get_title()
    'Rosenbrock, n = 2'
    """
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


def share_within(values: ArrayLike, limits: ArrayLike) -> Array:
    """The share of `values` at or below each of `limits`: the height of a profile."""
    ordered = np.sort(values)
    return np.searchsorted(ordered, np.asarray(limits), side="right") / len(ordered)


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
