"""Tables in the shape of the captions of the thesis's Chapter 4."""

import numpy as np
import pandas as pd

from studies.ir_dfo.runs import started
from tanteo.core.box import Box
from tanteo.core.constraints import Constraints

_LEVELS = {"0": 0.0, "≤ 1e-12": 1e-12, "≤ 1e-10": 1e-10, "≤ 1e-8": 1e-8, "≤ 1e-6": 1e-6}


def problems() -> pd.DataFrame:
    """Table 1: each problem's size, and how infeasible its start is."""
    rows = []
    for problem in started(0):
        box = Box(problem.bounds, problem.n)
        constraints = Constraints(problem.constraints, box)
        answers = [np.ravel(part(problem.x0)) for part in constraints.functions]
        c = constraints.standard(problem.x0[None], [answers])
        rows.append(
            {
                "problem": problem.name,
                "n": problem.n,
                "equalities": constraints.equality.sum(),
                "inequalities": (~constraints.equality).sum(),
                "bounds": np.isfinite([box.lower, box.upper]).sum(),
                "violation at x0": constraints.violations(c).max().round(10),
                "f*": problem.f_star,
            }
        )
    return pd.DataFrame(rows)


def side_by_side(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 2: the value returned and the evaluations spent. † marks a problem not solved."""
    marks = np.where(np.isfinite(runs["to_solve"]), "", " †")
    shown = runs.assign(f=runs["returned"].map("{:.6g}".format) + marks, evaluations=runs["nfev"])
    wide = shown.pivot(index="problem", columns="solver", values=["f", "evaluations"])
    ordered = wide.swaplevel(axis=1)[list(runs["solver"].unique())]
    ordered.columns = [f"{solver}: {what}" for solver, what in ordered.columns]
    return ordered.loc[runs["problem"].unique()].infer_objects().reset_index()


def feasibility(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 3: how many runs returned a point whose largest violation is within each level."""
    groups = runs.groupby("solver", sort=False)["violation"]
    counts = {
        label: groups.agg(lambda own, level=level: (own <= level).sum()).astype(int)
        for label, level in _LEVELS.items()
    }
    return pd.DataFrame(counts).assign(runs=groups.size(), worst=groups.max())


def scores(runs: pd.DataFrame) -> pd.DataFrame:
    """Problems solved, and the median evaluations to solve those and the ones that all solved."""
    costs = runs.pivot(index="problem", columns="solver", values="to_solve")
    costs = costs[runs["solver"].unique()].where(np.isfinite)
    columns = {
        "solved": costs.count(),
        "median evaluations": costs.median(),
        "median where all solved": costs.dropna().median(),
        "fewest evaluations on": costs.eq(costs.min(axis=1), axis=0).sum(),
    }
    return pd.DataFrame(columns)
