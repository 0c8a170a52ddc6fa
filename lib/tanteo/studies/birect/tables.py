"""Our runs beside Tables 3.1 to 3.9."""

import re

import numpy as np
import pandas as pd

from tanteo.studies.birect import constrained, hedar
from tanteo.studies.files import published

RUN = ["tol_max", "problem"]
MEASURES = ["nit", "nfev", "rel_f_error", "abs_x_error", "rel_x_error", "abs_f_error"]
LOW = [8, 9, 14, 7, 11, 12, 3, 5, 13]  # the problems of Table 3.6; the others are in Table 3.7


def table_3_1() -> pd.DataFrame:
    """The printed columns, and whether our problem has that size, box and minimum."""
    table = published("birect", "table_3_1").set_index("problem")
    for case in hedar.cases():
        problem, row = case.problem, table.loc[case.number]
        assert problem.bounds is not None and problem.f_star is not None
        sides = re.findall(r"\[(.+?), (.+?)\]", row["box"])
        box = np.array([[np.pi if end == "pi" else float(end) for end in side] for side in sides])
        same_box = np.allclose(box, np.column_stack([problem.bounds.lb, problem.bounds.ub]))
        same_value = abs(problem.f_star - case.f_star) <= 1e-4 * max(1, abs(case.f_star))
        checks = {"n": problem.n == row["n"], "box": same_box, "f*": same_value}
        table.loc[case.number, "our f*"] = problem.f_star
        table.loc[case.number, "differs in"] = ", ".join(k for k in checks if not checks[k])
    return table[["name", "n", "box", "f_star", "our f*", "differs in"]]


def table_3_3(runs: pd.DataFrame) -> pd.DataFrame:
    paper = published("birect", "table_3_3").query("method == 'birect'").set_index("problem")
    ours = runs.set_index("problem")
    both = paper[["name", "nfev", "f"]].assign(solved=~paper["over_budget"])
    both = both.join(ours[["nfev", "f", "solved"]].add_prefix("our_"), how="inner")
    return both.assign(exact=both["solved"] & (both["nfev"] == both["our_nfev"]))


def table_3_4() -> pd.DataFrame:
    table = published("birect", "table_3_4").set_index("problem").drop(columns="objective_type")
    problems = [case.problem for case in constrained.cases()]
    table["our n"] = [p.n for p in problems]
    table["our m"] = [
        sum(np.size(c.fun(p.x0)) for c in constrained.nonlinear_constraints(p)) for p in problems
    ]
    table["our f*"] = [p.f_star for p in problems]
    return table


def printed_runs() -> pd.DataFrame:
    """The 39 finished runs of Table 3.5, with the two misprints that other columns reveal."""
    table = published("birect", "table_3_5").query("row_kind == 'run'").dropna(subset="nfev")
    table = table.astype({"problem": int}).set_index(RUN)
    table.loc[(1e-5, 7), "nfev"] = 36132  # printed 3613, but right in Table 3.6
    table.loc[(1e-5, 1), "rel_f_error"] /= 10  # as its absolute error shows
    return table.assign(solved=table["rel_f_error"] <= table.index.get_level_values("tol_max"))


def of_solver(runs: pd.DataFrame, label: str) -> pd.DataFrame:
    return runs[runs["solver"] == label].set_index(RUN).sort_index(ascending=[False, True])


def is_exact(ours: pd.DataFrame) -> pd.Series:
    """For each finished run: the same iterations and evaluations."""
    paper = printed_runs()[["nit", "nfev"]]
    return (ours.reindex(paper.index)[["nit", "nfev"]] == paper).all(axis=1)


def table_3_5(ours: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    paper, mine = printed_runs().loc[tolerance], ours.loc[tolerance]
    table = published("birect", "table_3_4").set_index("problem")[["name"]]
    for column in [*MEASURES, "seconds"]:
        label = column.replace("_", " ")
        table[label], table[f"our {label}"] = paper[column], mine[column]
    return table.assign(exact=is_exact(ours).loc[tolerance].map({True: "yes", False: ""}))


def summaries(number: int, readings: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The means and medians under Table 3.5, 3.6 or 3.7; ours are over the same runs."""
    table = published("birect", f"table_3_{number}")
    finished = table.query("row_kind == 'run'").dropna(subset="nfev").astype({"problem": int})
    parts = {"thesis": table.query("row_kind != 'run'").set_index(["tol_max", "row_kind"])}
    for label, runs in readings.items():
        groups = runs.loc[finished.set_index(RUN).index, MEASURES].groupby("tol_max")
        both = {"mean": groups.mean(), "median": groups.median()}
        parts[label] = pd.concat(both, names=["row_kind"]).swaplevel()
    joined = pd.concat({k: part[MEASURES] for k, part in parts.items()}, names=["source"])
    joined = joined.reorder_levels(["tol_max", "row_kind", "source"])
    return joined.sort_values(["tol_max", "row_kind"], ascending=[False, True], kind="stable")


def table_3_8(ours: pd.DataFrame) -> pd.DataFrame:
    paper, mine = published("birect", "table_3_8").set_index("problem"), ours.loc[1e-4]
    table = paper[["name"]].assign(n=table_3_4()["n"])
    for column in ("n_hulls", "nfev_growth", "mean_seconds", "median_seconds"):
        table[column], table[f"our_{column}"] = paper[column], mine[column]
    return table.assign(exact_run=is_exact(ours).loc[1e-4]).sort_values("n", kind="stable")


def weights(runs: pd.DataFrame) -> pd.Series:
    """Our last weights, by tolerance, problem and constraint."""
    split = runs["weights"].astype(str).str.split().explode().astype(float)
    return split.to_frame().set_index(
        (split.groupby(RUN).cumcount() + 1).rename("constraint"), append=True
    )["weights"]


def table_3_9(ours: pd.DataFrame) -> pd.DataFrame:
    paper = published("birect", "table_3_9").dropna(subset="c").set_index([*RUN, "constraint"])
    return paper.assign(ours=weights(ours)).join(is_exact(ours).rename("exact_run"))
