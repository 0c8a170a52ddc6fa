"""Scores of a table of runs. A cost is a number per row, and inf or NaN where the run failed."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tanteo.bench.curves import first_at_or_below
from tanteo.core.checks import check_choice, check_positive

Cost: TypeAlias = str | ArrayLike  # the name of a column, or a number per row

# The columns that tell one problem from another, where a table has them.
IDENTITY = ("collection", "problem", "n", "instance")


def evaluations_to(
    table: pd.DataFrame, tau: float = 1e-5, *, threshold: ArrayLike | None = None
) -> pd.Series:
    """Count the evaluations that each run needed to solve its problem.

    A run has solved it once a feasible value has f <= f_L + tau (f0 - f_L), the test of Moré and
    Wild (2009). f_L is the lower of ``f_star`` and any run's best feasible value on the problem.

    Parameters
    ----------
    table : pandas.DataFrame
        Runs, as `run` returns them.
    tau : float, default 1e-5
        The share of the possible reduction that may remain.
    threshold : float or array_like, optional
        One number, or one per row, that replaces the right-hand side of the test. Use it when the
        start is infeasible.

    Returns
    -------
    pandas.Series
        A count for each row, with the table's index; inf if the run never passed the test.

    Raises
    ------
    ValueError
        If the table has no column ``curve``, `tau` is negative, or `threshold` has the wrong
        length.

    Examples
    --------
    >>> from tanteo import bench, problems
    >>> def countdown(problem, max_evals):
    ...     for x in (3, 2, 1):
    ...         problem.fun([x])
    >>> runs = bench.run(countdown, problems.Problem("square", 1, lambda x: x[0] ** 2, 3, f_star=0))
    >>> bench.evaluations_to(runs, tau=0.5).tolist()
    [2.0]
    >>> bench.evaluations_to(runs).tolist()
    [inf]
    """
    check_choice("column", "curve", table.columns)
    if threshold is None:
        check_positive("tau", tau, or_zero=True)
        least = least_known(table)
        threshold = least + tau * np.maximum(table["f0"] - least, 0.0)
    thresholds = _per_row(table, threshold)
    counts = [first_at_or_below(*pair) for pair in zip(table["curve"], thresholds)]
    return pd.Series(counts, index=table.index, dtype=float, name="evaluations")


def summary(
    table: pd.DataFrame, cost: Cost | None = None, *, failure: ArrayLike | None = None
) -> pd.DataFrame:
    """Summarise the cost of each solver over the problems.

    Parameters
    ----------
    table : pandas.DataFrame
        Runs, as `run` returns them.
    cost : str or array_like, optional
        The name of a column, or a number per row with inf or NaN for a failure. The default is
        ``evaluations_to(table)``. A solver with no row for a problem has failed on it.
    failure : float or array_like, optional
        The cost of a failed run: one number, or one per row.

    Returns
    -------
    pandas.DataFrame
        A row per solver. ``solved`` counts the problems with a finite cost, and ``cheapest`` those
        on which no solver cost less. ``mean_cost`` is the geometric mean over the problems that all
        solvers solved or, given `failure`, over all problems.

    Raises
    ------
    ValueError
        If the table is empty or has two runs of a solver on one problem, or `cost` names no column
        or has the wrong length.

    Examples
    --------
    >>> from tanteo import bench, problems
    >>> runs = bench.run(["compass", "nmps"], problems.get("rosenbrock"), max_evals=50)
    >>> bench.summary(runs, "nfev").loc["nmps"].round().to_dict()
    {'solved': 1.0, 'cheapest': 1.0, 'mean_cost': 50.0}
    """
    costs = charged = by_solver(table, cost)
    if failure is not None:
        charged = costs.where(np.isfinite(costs), by_solver(table, failure))
    return pd.DataFrame(
        {
            "solved": np.isfinite(costs).sum(),
            "cheapest": (ratios(costs) == 1).sum(),
            "mean_cost": charged[np.isfinite(charged).all(axis=1)].apply(geometric_mean, axis=0),
        }
    )


def least_known(table: pd.DataFrame) -> pd.Series:
    """For each row, the lower of `f_star` and the best feasible value found on its problem."""
    feasible = table["fun"].where(table["curve"].fillna("") != "")
    problems = [table[column].to_numpy() for column in _identity(table)]
    return np.fmin(feasible.groupby(problems, dropna=False).transform("min"), table["f_star"])


def by_solver(table: pd.DataFrame, cost: Cost | None = None) -> pd.DataFrame:
    """Costs with a row per problem and a column per solver; inf for a failed or missing run.

    `cost` is a column's name or a number per row, and by default `evaluations_to(table)`.
    """
    if table.empty:
        raise ValueError("The table has no runs.")
    if isinstance(cost, str):
        check_choice("column", cost, table.columns)
        cost = table[cost].where(table["status"] != "crashed") if "status" in table else table[cost]
    identity = _identity(table)
    runs = table[[*identity, "solver"]]
    if runs.duplicated().any():
        twice = runs[runs.duplicated()].iloc[0]
        raise ValueError(
            f"{twice['solver']!r} has several runs on {twice['problem']!r} with n = {twice['n']}. "
            "Tell them apart by a column called 'instance'."
        )
    runs = runs.assign(cost=_per_row(table, evaluations_to(table) if cost is None else cost))
    wide = runs.pivot(index=identity, columns="solver", values="cost")
    return wide[list(table["solver"].unique())].fillna(np.inf)


def ratios(costs: pd.DataFrame) -> pd.DataFrame:
    """Dolan and Moré's performance ratios: each cost over the least of its row."""
    least = costs.min(axis=1)
    quotients = costs.div(least, axis=0).mask(costs.eq(least, axis=0), 1.0)  # 0 / 0 is a tie
    return quotients.where(np.isfinite(costs), np.inf)


def geometric_mean(values: ArrayLike) -> float:
    logs = np.log(np.asarray(values, dtype=float))
    return float(np.exp(logs.mean())) if logs.size else np.nan


def _identity(table: pd.DataFrame) -> list[str]:
    return [column for column in IDENTITY if column in table]


def _per_row(table: pd.DataFrame, values: ArrayLike) -> np.ndarray:
    if isinstance(values, pd.Series) and not values.index.equals(table.index):
        values = values.loc[table.index]  # computed on a table of which this is a part
    values = np.asarray(values, dtype=float)
    if values.shape not in ((), (len(table),)):
        raise ValueError(
            f"Give one number or one for each of {len(table)} rows, not {values.shape}."
        )
    return np.broadcast_to(values, len(table))
