"""Our problems and runs beside Tables 3.4 to 3.9."""

import numpy as np
import pandas as pd

from studies.birect import constrained
from tanteo.studies.claims import mean_and_range, near
from tanteo.studies.files import published
from tanteo.studies.page import Page

RUN = ["tol_max", "problem"]
NAMES = {
    "nit": "iterations",
    "nfev": "evaluations",
    "rel_f_error": "relative error in f",
    "abs_f_error": "error in f",
    "rel_x_error": "relative error in x",
    "abs_x_error": "error in x",
}
MEASURES = list(NAMES)
# Of Table 3.5: the run and the column, then the right value and what shows it.
MISPRINTS = {
    ((1e-5, 7), "nfev"): (36132, "Table 3.6 has that value, and the printed mean needs it."),
    ((1e-5, 12), "nit"): (1396, "The printed mean and median both need that value."),
    ((1e-5, 1), "rel_f_error"): (3.7362e-5, "Its absolute error gives that value."),
}
LOW = [8, 9, 14, 7, 11, 12, 3, 5, 13]  # the problems of Table 3.6; the others are in Table 3.7


def table_3_4() -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The printed table, our problems in its terms, and which of their cells agree."""
    names = {"n_constraints": "m", "objective_type": "type", "f_star": "minimum"}
    paper = published("birect", "table_3_4").rename(columns=names)
    paper = paper.set_index(["problem", "name", "type"])
    rows = [
        (p.n, sum(np.size(c.fun(p.x0)) for c in constrained.nonlinear_constraints(p)), p.f_star)
        for p in (case.problem for case in constrained.cases())
    ]
    ours = pd.DataFrame(rows, paper.index, ["n", "m", "minimum"])
    minima = np.isclose(paper["minimum"], ours["minimum"], rtol=1e-4, atol=5e-5)
    return paper, ours, (ours == paper[ours.columns]).assign(minimum=minima)


def printed_runs(*, corrected: bool = True) -> pd.DataFrame:
    """The 39 finished runs of Table 3.5, by default without its `MISPRINTS`."""
    table = published("birect", "table_3_5").query("row_kind == 'run'").dropna(subset="nfev")
    table = table.astype({"problem": int}).set_index(RUN)
    for (run, column), (value, _) in MISPRINTS.items() if corrected else ():
        table.loc[run, column] = value
    return table.assign(solved=table["rel_f_error"] <= table.index.get_level_values("tol_max"))


def distinct_runs() -> pd.DataFrame:
    """A run that the table repeats at a tighter tolerance is listed once."""
    runs = printed_runs()
    return runs[~runs.duplicated(["name", "nit", "nfev"])]


def by_run(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.set_index(RUN).sort_index(ascending=[False, True])


def is_exact(ours: pd.DataFrame) -> pd.Series:
    """For each finished run: the same iterations and evaluations."""
    paper = printed_runs()[["nit", "nfev"]]
    return (ours.reindex(paper.index)[["nit", "nfev"]] == paper).all(axis=1)


def counts(ours: pd.DataFrame) -> pd.DataFrame:
    """For `Page.counts`: the distinct runs that met their tolerance. The others spend a budget."""
    paper = distinct_runs().query("solved")
    cases = [f"{name} at {run[0]:g}" for run, name in paper["name"].items()]
    table = pd.DataFrame(
        {"case": cases, "published": paper["nfev"], "ours": ours["nfev"]}, paper.index
    )
    return table.assign(series="Table 3.5, constrained BIRECT").reset_index(drop=True)


def runs_table(number: int, ours: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Table 3.5, 3.6 or 3.7 as printed, and ours. Means and medians are over its finished runs."""
    table = published("birect", f"table_3_{number}")
    runs = table.query("row_kind == 'run'").astype({"problem": int})
    own = runs[RUN].join(ours[MEASURES], on=RUN)
    finished = own[runs["nfev"].notna()].groupby("tol_max")[MEASURES]
    is_complete = finished.count().eq(finished.size(), axis=0)  # a reader may run fewer problems
    summaries = table.query("row_kind != 'run'")[["tol_max", "row_kind"]]
    both = pd.concat({how: finished.agg(how).where(is_complete) for how in ("mean", "median")})
    own = pd.concat([own, summaries.join(both, on=["row_kind", "tol_max"])]).sort_index()
    rows = (runs["problem"].astype(str) + " " + runs["name"]).reindex(table.index)
    labels = [table["tol_max"], rows.fillna(table["row_kind"])]
    index = pd.MultiIndex.from_arrays(labels, names=["tolerance", "problem"])
    paper, own = table[[*MEASURES, "seconds"]].set_axis(index), own[MEASURES].set_axis(index)
    whole = {"nit": 0, "nfev": 0, "seconds": 0}
    return paper.round(whole).rename(columns=NAMES), own.round(whole).rename(columns=NAMES)


def rounding(ours: pd.DataFrame, disturbed: pd.DataFrame) -> pd.DataFrame:
    """The distinct runs that differ and that we repeat with disturbed values."""
    paper = distinct_runs()
    paper = paper[paper.index.isin(disturbed.set_index(RUN).index) & ~is_exact(ours)[paper.index]]
    table = paper[["name"]].copy()
    for column, form in (("nit", ".0f"), ("rel_f_error", ".2g")):
        table[f"{NAMES[column]}, published"] = paper[column]
        table[f"{NAMES[column]}, disturbed"] = disturbed.groupby(RUN)[column].agg(
            mean_and_range, form
        )
    table = table.swaplevel().sort_index(ascending=[True, False])
    return table.rename_axis(["problem", "tolerance"])


def beyond_rounding(ours: pd.DataFrame, disturbed: pd.DataFrame) -> list[int]:
    """The problems whose published error in f is over 10% outside the range of all our runs."""
    errors = pd.concat([ours.reset_index(), disturbed]).groupby(RUN)["rel_f_error"]
    theirs = printed_runs()["rel_f_error"]
    nearest = theirs.clip(*(end.reindex(theirs.index) for end in (errors.min(), errors.max())))
    return sorted(set(theirs.index[~near(theirs, nearest)].get_level_values("problem")))


def against_direct(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per problem, and a column per measure and method."""
    measures = ["solved", "nfev", "rel_f_error"]
    return runs.set_index(["problem", "solver"])[measures].unstack()


def table_3_8(ours: pd.DataFrame) -> pd.DataFrame:
    """The printed columns by problem, then ours, and whether the run is exact in Table 3.5."""
    paper = published("birect", "table_3_8").set_index("problem")
    own = ours.loc[1e-4, ["n_hulls", "nfev_growth"]].add_prefix("our_")
    sizes = published("birect", "table_3_4").set_index("problem")["n"]
    return paper.join(own).assign(n=sizes, exact_run=is_exact(ours).loc[1e-4])


def show_table_3_8(page: Page, ours: pd.DataFrame) -> None:
    table = table_3_8(ours).set_index("name", append=True)
    names = {"n_hulls": "hulls", "mean_seconds": "mean seconds", "median_seconds": "median seconds"}
    names["nfev_growth"] = "evaluations between hulls"
    own = table.filter(like="our_").rename(columns=lambda name: names[name.removeprefix("our_")])
    caption = "Table 3.8: the hulls, at the tolerance 1e-4."
    page.compare("table_3_8", caption, table[list(names)].rename(columns=names), own)


def weights(runs: pd.DataFrame) -> pd.Series:
    """Our last weights, by tolerance, problem and constraint."""
    split = runs["weights"].astype(str).str.split().explode().astype(float)
    return split.to_frame().set_index(
        (split.groupby(RUN).cumcount() + 1).rename("constraint"), append=True
    )["weights"]


def table_3_9(ours: pd.DataFrame) -> pd.DataFrame:
    paper = published("birect", "table_3_9").dropna(subset="c").set_index([*RUN, "constraint"])
    return paper.assign(ours=weights(ours)).join(is_exact(ours).rename("exact_run"))


def show_table_3_9(page: Page, ours: pd.DataFrame) -> None:
    """A row per constraint, and a column per tolerance."""
    table = table_3_9(ours).set_index("name", append=True).reorder_levels([1, 3, 2, 0])
    paper, own = (
        table[column].unstack().iloc[:, ::-1].rename(columns="tolerance {:g}".format)
        for column in ("c", "ours")
    )
    caption = "Table 3.9: the last weights. They count as equal within 0.1%."
    page.compare("table_3_9", caption, paper, own, equal=(own - paper).abs() <= 1e-3 * paper)
