"""The evaluations to each run's target, taken before the curves are dropped."""

import pandas as pd

from tanteo.bench.scores import evaluations_to

_KEPT = ["kind", "collection", "problem", "n", "solver", "status", "budget", "nfev", "solved_at"]


def tidy(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name: _counted(table) for name, table in tables.items()}


def _counted(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs.assign(solved_at=evaluations_to(runs, threshold=runs["target"]))
    return runs[[*_KEPT, "fun", "f_star", "seconds"]]
