"""The count that needs the whole best-so-far curve, taken before the curves are dropped."""

import pandas as pd

from studies.ir_dfo.runs import threshold
from tanteo.bench.scores import evaluations_to


def tidy(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    runs = tables["to_target"]
    runs = runs.assign(to_solve=evaluations_to(runs, threshold=threshold(runs["f_star"])))
    return {"to_target": runs.drop(columns=["curve", "nit", "njev"], errors="ignore")}
