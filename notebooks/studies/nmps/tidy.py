"""The costs of the profiles, taken from whole best-so-far curves before these are dropped."""

import numpy as np
import pandas as pd

from tanteo.bench.scores import evaluations_to

TAUS = (1e-1, 1e-3, 1e-5)
COMPARISONS = {
    "Figure 2.3": ["nmps", "patternsearch"],
    "Figure 2.4": ["nmps", "patternsearch", "lambda", "C", "M1"],
    "defaults": ["default nmps", "default patternsearch"],
    "true mean": ["nmps", "patternsearch", "true mean", "C", "M1"],
}


def tidy(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    runs = tables["table_2_2"]
    costs = [
        costs_of(runs[runs.solver.isin(labels)], tau).assign(comparison=name)
        for name, labels in COMPARISONS.items()
        for tau in TAUS
    ]
    kept = ["number", "problem", "n", "solver", "status", "nit", "nfev", "fun", "f_star", "seconds"]
    return tables | {"table_2_2": runs[kept], "profiles": pd.concat(costs)}


def costs_of(runs: pd.DataFrame, tau: float) -> pd.DataFrame:
    """Each cost until (2.16) holds. f_L is the least value of these runs."""
    least = runs.groupby("number")["fun"].transform("min")
    threshold = (least + tau * (runs["f0"] - least)).where(np.isfinite(least), least)
    others = {
        cost: evaluations_to(runs.assign(curve=runs[f"by_{cost}"]), threshold=threshold)
        for cost in ("iterations", "polls", "distinct")
    }
    return runs[["number", "problem", "n", "solver"]].assign(
        tau=tau, evaluations=evaluations_to(runs, threshold=threshold), **others
    )
