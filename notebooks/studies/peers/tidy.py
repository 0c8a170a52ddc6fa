"""Each run's error, and its evaluations to the goal, taken before the curves are dropped."""

import numpy as np
import pandas as pd

from studies.peers.classes import KINDS, fit_unit
from tanteo.bench.scores import evaluations_to

CASE = ["kind", "function", "problem", "n", "instance"]
_KEPT = [*CASE, "solver", "status", "budget", "nfev", "solved_at", "error", "seconds"]


def tidy(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    runs = pd.concat(tables, names=["table", None])
    reached = runs["fun"].where(runs["curve"].notna(), np.inf)  # no curve: no feasible point
    least = runs["f_star"].fillna(reached.groupby([runs[key] for key in CASE]).transform("min"))
    unit = [
        fit_unit(aggregate, first, best) if np.isnan(given) else given
        for given, aggregate, first, best in zip(runs["unit"], runs["aggregate"], runs["f0"], least)
    ]
    accuracy = runs["kind"].map({name: kind.accuracy for name, kind in KINDS.items()})
    runs["solved_at"] = evaluations_to(runs, threshold=least + accuracy * unit)
    runs["error"] = ((reached - least) / unit).map(lambda error: float(f"{error:.2g}"))
    return {name: runs.loc[name, _KEPT] for name in tables}
