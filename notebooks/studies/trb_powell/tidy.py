"""Counts that need the whole best-so-far curve, taken before the curves are dropped."""

import numpy as np
import pandas as pd

from tanteo.bench.scores import evaluations_to
from tanteo.problems.catalogue import collection
from tanteo.studies.files import published

DIGITS = (2, 4, 6, 8)
TAUS = {"to_tau_3": 1e-3, "to_tau_5": 1e-5, "to_tau_7": 1e-7}


def tidy(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    counts = {"table_3": with_published_accuracy, "table_6": with_digits, "nlopt": _with_taus}
    counted = {name: counts.get(name, pd.DataFrame)(table) for name, table in tables.items()}
    unused = ["curve", "maxcv", "nit"]
    return {name: table.drop(columns=unused, errors="ignore") for name, table in counted.items()}


def with_digits(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 6's counts: evaluations until f - f* <= 10^-k max(1, |f*|), with Table 1's f*.

    The paper says "significant figures"; this rule is inferred from its counts.
    """
    names = [problem.name for problem in collection("trb-powell-1")]
    f_star = runs["problem"].map(dict(zip(names, published("trb_powell", "table_1")["f_star"])))
    scale = np.maximum(1.0, f_star.abs())
    counts = {k: evaluations_to(runs, threshold=f_star + 10.0**-k * scale) for k in DIGITS}
    return runs.assign(**{f"to_{k}_digits": count for k, count in counts.items()})


def with_published_accuracy(runs: pd.DataFrame) -> pd.DataFrame:
    """Evaluations until the value at which the paper's TRB-Powell stopped, in Table 3."""
    rows = [(problem.name, problem.n) for problem in collection("trb-powell-3")]
    printed = dict(zip(rows, published("trb_powell", "table_3")["trb_f"]))
    final = np.array([printed[row] for row in zip(runs["problem"], runs["n"])])
    return runs.assign(to_published=evaluations_to(runs, threshold=final * (1 + 1e-6)))  # 7 digits


def _with_taus(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.assign(**{column: evaluations_to(runs, tau) for column, tau in TAUS.items()})
