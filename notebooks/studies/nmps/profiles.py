"""The performance profiles: ways to count a run's cost, and the heights that the thesis quotes."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from tanteo import Result
from tanteo.bench import scores
from tanteo.core.arrays import Indices
from tanteo.studies.files import published


class Polls:
    """A callback that keeps the evaluations so far and the next step, after each poll."""

    def __init__(self) -> None:
        self.ends, self.steps = [1], [1.0]  # the start is poll 0
        self.distinct: Indices | None = None  # see `_without_repeats`

    def __call__(self, intermediate_result: Result) -> None:
        self.ends.append(intermediate_result.nfev)
        self.steps.append(intermediate_result.step)


def _evaluations(result: Result) -> Indices:
    return np.arange(result.nfev) + 1


def _iterations(result: Result) -> Indices:
    """The poll that made each evaluation, counting the start as the first."""
    return np.searchsorted(result.polls.ends, _evaluations(result)) + 1


def _to_end_of_poll(result: Result) -> Indices:
    return np.array([*result.polls.ends, result.nfev])[_iterations(result) - 1]


def _without_repeats(result: Result) -> Indices:
    """Only points further than 1% of their poll's step from all earlier ones are counted."""
    if result.method != "compass":  # the others have a cache
        return _to_end_of_poll(result)
    polls = result.polls
    if polls.distinct is None:
        steps = np.array(polls.steps)[np.maximum(_iterations(result) - 2, 0)]
        points = result.history.x.clip(-1e100, 1e100)  # a few problems are unbounded below
        near = KDTree(points).query_ball_point(points, 0.01 * steps, p=np.inf)
        polls.distinct = np.cumsum([min(others) == k for k, others in enumerate(near)])
    return polls.distinct[_to_end_of_poll(result) - 1]


# Each gives what a run has cost by the time of each of its evaluations.
COSTS: dict[str, Callable[[Result], Indices]] = {
    "evaluations": _evaluations,
    "evaluations to the end of the poll": _to_end_of_poll,
    "the same, without repeated points": _without_repeats,
    "iterations": _iterations,
}


def ratios(costs: pd.DataFrame, tau: float) -> pd.DataFrame:
    """Each cost over the least on its problem, with a column for each solver."""
    return scores.ratios(scores.by_solver(costs[costs.tau == tau], "cost"))


def shares(costs: pd.DataFrame) -> pd.DataFrame:
    """Per τ, the share of the problems that each solver `wins`, and that it `solves`."""
    rows = {}
    for tau in costs.tau.unique():
        table = ratios(costs, tau)
        rows[tau] = pd.concat({"wins": (table == 1).mean(), "solves": np.isfinite(table).mean()})
    return pd.DataFrame(rows).T.rename_axis("τ")


def shares_for_display(costs: pd.DataFrame) -> pd.DataFrame:
    table = shares(costs).rename(index="τ = {:g}".format).T
    return table.rename_axis(index=["share that it", "method"], columns=None)


def quoted(costs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each height that the text quotes, and ours. `costs` has the keys "2.3" and "2.4"."""
    table = published("nmps", "profile_claims").replace({"method": {"lambda": "λ"}})
    heights = []
    for (figure, tau), rows in table.groupby(["figure", "tau"], sort=False):
        ours = ratios(costs[figure[:3]], tau)
        limits = rows.alpha.fillna(np.finfo(float).max)
        heights += [(ours[method] <= limit).mean() for method, limit in zip(rows.method, limits)]
    table = table.drop(columns=["printed", "note"]).rename(columns={"fraction": "published"})
    return table.assign(ours=heights)


def fit(costs: dict[str, pd.DataFrame]) -> dict[str, float]:
    """How near these costs come to the quoted heights. 0.02 is about one problem."""
    heights = quoted(costs)
    gaps, is_rival = (heights.ours - heights.published).abs(), heights.method == "patternsearch"
    return {
        f"heights within 0.02, of {len(gaps)}": (gaps <= 0.02).sum(),
        "within 0.1": (gaps <= 0.1).sum(),
        "mean gap of patternsearch": gaps[is_rival].mean(),
        "mean gap of the others": gaps[~is_rival].mean(),
    }
