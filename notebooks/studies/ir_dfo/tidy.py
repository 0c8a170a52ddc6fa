"""Counts that need the whole best-so-far curve, taken before the curves are dropped."""

import pandas as pd

from studies.ir_dfo.runs import threshold
from tanteo.bench.scores import evaluations_to

TAUS = {"to_tau_3": 1e-3, "to_tau_5": 1e-5, "to_tau_7": 1e-7}


def tidy(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name: _counted(name, runs) for name, runs in tables.items()}


def _counted(name: str, runs: pd.DataFrame) -> pd.DataFrame:
    if name == "wedge":
        counts = {column: evaluations_to(runs, tau) for column, tau in TAUS.items()}
    else:
        counts = {"to_solve": evaluations_to(runs, threshold=threshold(runs["f_star"]))}
    return runs.assign(**counts).drop(columns=["curve", "nit", "njev"], errors="ignore")
