"""Our runs beside Tables 3.1 to 3.9."""

import re

import numpy as np
import pandas as pd

from studies.birect import constrained, hedar
from tanteo.studies.claims import listed, mean_and_range, near
from tanteo.studies.files import published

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


def table_3_3_for_display(both: pd.DataFrame) -> pd.DataFrame:
    table = {
        "name": both["name"],
        "published evaluations": both["nfev"].astype(str).where(both["solved"], "failed"),
        "our evaluations": both["our_nfev"].astype(str).where(both["our_solved"], "failed"),
        "equal": both["exact"].map({True: "yes", False: ""}),
        "published f": both["f"],
        "our f": both["our_f"],
    }
    return pd.DataFrame(table)


def rounding_of_table_3_3(both: pd.DataFrame, disturbed: pd.DataFrame) -> pd.DataFrame:
    """The solved rows that differ, with our disturbed runs and whether their mean is `near`."""
    missed, repeats = both[both["solved"] & ~both["exact"]], disturbed.groupby("problem")["nfev"]
    return (
        table_3_3_for_display(missed)
        .iloc[:, :3]
        .assign(
            disturbed=repeats.agg(mean_and_range, ".0f"),
            near=near(missed["nfev"], repeats.mean().reindex(missed.index)),
        )
    )


def table_3_4() -> pd.DataFrame:
    table = published("birect", "table_3_4").set_index("problem").drop(columns="objective_type")
    problems = [case.problem for case in constrained.cases()]
    table["our n"] = [p.n for p in problems]
    table["our m"] = [
        sum(np.size(c.fun(p.x0)) for c in constrained.nonlinear_constraints(p)) for p in problems
    ]
    table["our f*"] = [p.f_star for p in problems]
    sizes = (table["n"] == table["our n"]) & (table["n_constraints"] == table["our m"])
    minima = np.isclose(table["f_star"], table["our f*"], rtol=1e-4, atol=5e-5)
    return table.assign(same=sizes & minima)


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


def of_solver(runs: pd.DataFrame, label: str) -> pd.DataFrame:
    return runs[runs["solver"] == label].set_index(RUN).sort_index(ascending=[False, True])


def is_exact(ours: pd.DataFrame) -> pd.Series:
    """For each finished run: the same iterations and evaluations."""
    paper = printed_runs()[["nit", "nfev"]]
    return (ours.reindex(paper.index)[["nit", "nfev"]] == paper).all(axis=1)


def beside(paper: pd.DataFrame, ours: dict[str, pd.DataFrame], *columns: str) -> pd.DataFrame:
    """The `columns` of the runs in `paper`, each followed by those of `ours`, by problem."""
    table = paper[["name"]].copy()
    for column in columns:
        for source, runs in {"published": paper, **ours}.items():
            table[f"{NAMES[column]}, {source}"] = runs[column]
    table = table.swaplevel().sort_index(ascending=[True, False])
    return table.rename_axis(["problem", "tolerance"])


def rounding_of_table_3_5(ours: pd.DataFrame, disturbed: pd.DataFrame, column: str) -> pd.DataFrame:
    """The distinct runs that we repeat with disturbed values."""
    form = ".0f" if column == "nit" else ".2g"
    repeats = disturbed.groupby(RUN)[[column]].agg(mean_and_range, form)
    paper = distinct_runs()
    paper = paper[paper.index.isin(repeats.index) & ~is_exact(ours).loc[paper.index]]
    return beside(paper, {"ours": ours, "disturbed": repeats}, column)


def beyond_rounding(ours: pd.DataFrame, disturbed: pd.DataFrame) -> str:
    """Says on which problems the published error in f is outside the range of all our runs."""
    errors = pd.concat([ours.reset_index(), disturbed]).groupby(RUN)["rel_f_error"]
    theirs = printed_runs()["rel_f_error"]
    nearest = theirs.clip(errors.min().loc[theirs.index], errors.max().loc[theirs.index])
    outside = theirs.index[~near(theirs, nearest)].get_level_values("problem")
    return (
        "Rounding does not explain the problems whose published error in f lies over 10% outside "
        f"the range of our runs, disturbed or not. These are: {listed(sorted(set(outside)))}."
    )


def variants(ours: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """For each variant, how many of the short runs have the published counts, and ours."""
    counts = ["nit", "nfev"]
    short = runs.set_index(RUN).index.intersection(distinct_runs().index)
    readings = {"the inferred rules": ours}
    readings |= {label: of_solver(runs, label) for label in runs["solver"].unique()}
    references = {
        f"runs with the published counts, of {short.size}": printed_runs(),
        "runs with the counts of the inferred rules": ours,
    }
    table = {
        name: {
            label: (own.loc[short, counts] == other.loc[short, counts]).all(axis=1).sum()
            for label, own in readings.items()
        }
        for name, other in references.items()
    }
    return pd.DataFrame(table).rename_axis("reading")


def against_direct(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per problem, and a column per measure and method."""
    measures = ["solved", "nfev", "rel_f_error"]
    return runs.set_index(["problem", "solver"])[measures].unstack()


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
    for column in (
        "n_hulls",
        "nfev_growth",
    ):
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
