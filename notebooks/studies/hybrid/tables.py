"""Our runs beside Table 3.3, and the 48 settings beside the published BIRECT."""

import numpy as np
import pandas as pd

from studies.birect.hedar import TABULATED, printed
from studies.birect.tables import beside
from tanteo.bench.scores import geometric_mean
from tanteo.studies.claims import near

SETTING = ["tol_max", "local_tol", "local_evals"]


def at(runs: pd.DataFrame, **values: object) -> pd.DataFrame:
    """The rows that have these values, by problem."""
    return runs[(runs[list(values)] == pd.Series(values)).all(axis=1)].set_index("problem")


def readings(settings: pd.DataFrame, stale: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each value of the option `stale_value`, our runs of Table 3.3 beside the published."""
    runs = {"never": at(settings, **dict(zip(SETTING, TABULATED)))}
    runs |= {name: at(stale, stale_value=name) for name in stale.stale_value.unique()}
    return {name: beside(own, "birect_nmps") for name, own in runs.items()}


def agreement(both: pd.DataFrame) -> dict[str, int]:
    """How near one reading comes to Table 3.3."""
    solved = both[both.solved & both.solved_published]
    return {
        "equal counts": both.exact.sum(),
        "within 10%": near(solved.nfev_published, solved.nfev).sum(),
        "within a factor of 2": (solved.nfev / solved.nfev_published).between(0.5, 2).sum(),
        "solved or failed alike": (both.solved == both.solved_published).sum(),
    }


def cuts_for_display(cuts: pd.DataFrame) -> pd.DataFrame:
    paper, boxes = printed("birect_nmps"), cuts.set_index("problem").cuts.fillna("no such set")
    table = {
        "name": paper["name"],
        "published evaluations": paper.nfev,
        "cuts with that sum": boxes,
    }
    return pd.DataFrame(table, boxes.index)


def cost(runs: pd.DataFrame, column: str = "nfev") -> pd.Series:
    """The evaluations of each run, or inf if it failed."""
    return runs[column].where(runs.solved).fillna(np.inf)


def against_birect(settings: pd.DataFrame, birect: pd.Series | None = None) -> pd.DataFrame:
    """Each run's `saving` in per cent, and if it `wins`, against a cost per run.

    The default is the thesis's yardstick: Table 3.3's BIRECT, at 1e-4.
    """
    if birect is None:
        birect = settings.problem.map(cost(printed("birect")))
    saving = 100 * (1 - cost(settings) / np.minimum(birect, printed("birect").nfev.max()))
    return settings.assign(wins=cost(settings) < birect, saving=saving)


def birect_at_equal_tolerance(settings: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """For each run of the hybrid, the cost of our BIRECT on its problem at its tolerance."""
    birect = others[others.method == "birect"].set_index(["problem", "tol_max"])
    return settings.join(cost(birect).rename("birect"), on=["problem", "tol_max"])["birect"]


def by_setting(compared: pd.DataFrame) -> pd.DataFrame:
    return compared.groupby(SETTING)[["wins", "solved"]].sum()


def summary(costs: dict[str, pd.Series], failure: int) -> pd.DataFrame:
    """A row per entry of `costs`. In the median and the mean a failed run costs `failure`."""
    rows = {
        label: {
            "problems solved": np.isfinite(counts).sum(),
            "median evaluations": round(counts.clip(upper=failure).median()),
            "their geometric mean": round(geometric_mean(counts.clip(upper=failure))),
        }
        for label, counts in costs.items()
    }
    return pd.DataFrame(rows).T.rename_axis("runs")
