"""Our runs beside Table 3.3, and the 48 settings beside the published BIRECT."""

import numpy as np
import pandas as pd

from tanteo.bench.scores import geometric_mean
from tanteo.studies.files import published

SETTING = ["tol_max", "local_tol", "local_evals"]
TABULATED = (1e-3, 1e-2, 500)  # the setting of Table 3.3


def printed(method: str) -> pd.DataFrame:
    """The columns of "birect" or "birect_nmps" in Table 3.3, by problem."""
    table = published("birect", "table_3_3").set_index("problem")
    rows = table[table.method == method]
    names = published("birect", "table_3_1").set_index("problem")["name"]
    return rows.assign(name=names, solved=~rows.over_budget)


def at(runs: pd.DataFrame, **values: object) -> pd.DataFrame:
    """The rows that have these values, by problem."""
    return runs[(runs[list(values)] == pd.Series(values)).all(axis=1)].set_index("problem")


def tabulated(settings: pd.DataFrame) -> pd.DataFrame:
    """Our runs of Table 3.3's setting, with the published columns."""
    ours = at(settings, **dict(zip(SETTING, TABULATED)))
    both = ours.join(printed("birect_nmps"), rsuffix="_published")
    return both.assign(
        exact=both.solved_published & both.solved & (both.nfev == both.nfev_published),
        same_f=np.isclose(both.f, both.f_published, rtol=1e-4, atol=1e-12),
    )


def for_display(both: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "name": both.name,
            "published f": both.f_published,
            "our f": both.f,
            "published evaluations": both.nfev_published.astype(str).where(
                both.solved_published, "failed"
            ),
            "our evaluations": both.nfev.astype(str).where(both.solved, "failed"),
            "our bisections": both.splits,
            "equal": np.where(both.exact, "yes", ""),
        }
    )


def cuts_for_display(cuts: pd.DataFrame, both: pd.DataFrame) -> pd.DataFrame:
    table = for_display(both[both.index.isin(cuts.problem)])
    boxes = cuts.set_index("problem").cuts.fillna("no such set")
    columns = ["name", "published evaluations", "our evaluations"]
    return table[columns].assign(**{"cuts that add up to the published count": boxes})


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
