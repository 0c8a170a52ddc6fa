"""Our runs beside Tables 2.1 to 2.4, and beside the heights that the text quotes of profiles."""

import numpy as np
import pandas as pd

from studies.nmps.runs import numbered
from tanteo.bench import scores
from tanteo.studies.files import published

COLUMNS = ("nmps", "patternsearch", "lambda", "C", "M1")  # of Table 2.2
RANDOM = "coordinate+random"
SAME_ERROR = 1e-3  # two relative errors in x count as the same within this
COSTS = {  # of a run in a profile
    "evaluations": "evaluations",
    "polls": "evaluations to the end of the poll",
    "distinct": "the same, without repeated points",
    "iterations": "iterations",
}


def problems() -> pd.DataFrame:
    """Table 2.1, and whether we have the `same` numbers of variables and of finite bounds."""
    ours = pd.DataFrame(
        (p.n, 0 if p.bounds is None else np.isfinite([p.bounds.lb, p.bounds.ub]).sum())
        for p in numbered().values()
    )
    table = published("nmps", "table_2_1").set_index("problem").drop(columns="objective_type")
    return table.assign(same=(table[["n", "n_bounds"]] == ours.to_numpy()).all(axis=1))


def counts(runs: pd.DataFrame, column: str | None = None) -> pd.DataFrame:
    """Each run with the published counts of its own column of Table 2.2, or else of `column`."""
    table = published("nmps", "table_2_2").rename(columns={"problem": "number"})
    runs = runs.assign(method=column or runs["solver"])
    both = table.merge(runs, on=["number", "method"], suffixes=("_published", ""))
    return both.assign(exact=(both.nit == both.nit_published) & (both.nfev == both.nfev_published))


def counts_for_display(both: pd.DataFrame) -> pd.DataFrame:
    """Iterations / evaluations, and the published ones in brackets where they differ."""
    theirs = " (" + _pairs(both.nit_published, both.nfev_published) + ")"
    cells = both.assign(cell=_pairs(both.nit, both.nfev) + theirs.where(~both.exact, ""))
    table = cells.pivot(index="number", columns="method", values="cell")
    return table[list(COLUMNS)].rename_axis("problem")


def other_readings(runs: pd.DataFrame) -> pd.DataFrame:
    """How many rows of a column of Table 2.2 each variant of its method gives."""
    readings = {
        "nmps": ("nmps", "the inferred rules"),
        "default nmps": ("nmps", "the library's defaults"),
        "lambda": ("lambda", "the inferred rules"),
        "true mean": ("lambda", "a true mean"),
        "patternsearch": ("patternsearch", "the inferred rules"),
        "default compass": ("patternsearch", "a step that never grows"),
        "default patternsearch": ("patternsearch", "a stand-in for MATLAB's defaults"),
    }
    rows = []
    for label, (column, reading) in readings.items():
        own = counts(runs[runs.solver == label], column)
        rows.append((column, reading, own.exact.sum(), (own.status == "iteration_limit").sum()))
    names = ["column", "run with", "rows with the published counts", "runs at the iteration limit"]
    return pd.DataFrame(rows, columns=names)


def ratios(profiles: pd.DataFrame, comparison: str, tau: float, cost: str) -> pd.DataFrame:
    rows = profiles[(profiles.comparison == comparison) & (profiles.tau == tau)]
    return scores.ratios(scores.by_solver(rows, cost))


def shares(profiles: pd.DataFrame, comparison: str) -> pd.DataFrame:
    """Per τ, the share of the problems that each solver `wins`, and that it `solves`."""
    rows = {}
    for tau in profiles.tau.unique():
        table = ratios(profiles, comparison, tau, "evaluations")
        rows[tau] = pd.concat({"wins": (table == 1).mean(), "solves": np.isfinite(table).mean()})
    return pd.DataFrame(rows).T.rename_axis("τ")


def shares_for_display(profiles: pd.DataFrame, comparison: str) -> pd.DataFrame:
    table = shares(profiles, comparison).rename(index="τ = {:g}".format).T
    return table.rename_axis(index=["share that it", "method"], columns=None)


def quoted(profiles: pd.DataFrame) -> pd.DataFrame:
    """Each quoted height, with ours for each of `COSTS`."""
    table = published("nmps", "profile_claims")
    for cost in COSTS:
        heights = []
        for (figure, tau), rows in table.groupby(["figure", "tau"], sort=False):
            ours = ratios(profiles, f"Figure {figure[:3]}", tau, cost)
            limits = rows.alpha.fillna(np.finfo(float).max)
            heights += [
                (ours[method] <= limit).mean() for method, limit in zip(rows.method, limits)
            ]
        table[cost] = heights
    return table.drop(columns=["printed", "note"]).rename(columns={"fraction": "published"})


def fit_of_costs(heights: pd.DataFrame) -> pd.DataFrame:
    """How near each of `COSTS` comes to the quoted heights. 0.02 is about one problem."""
    gaps = heights[list(COSTS)].sub(heights.published, axis=0).abs()
    is_rival = heights.method == "patternsearch"
    table = {
        f"heights within 0.02, of {len(gaps)}": (gaps <= 0.02).sum(),
        "within 0.1": (gaps <= 0.1).sum(),
        "mean gap of patternsearch": gaps[is_rival].mean(),
        "mean gap of the others": gaps[~is_rival].mean(),
    }
    return pd.DataFrame(table).rename(index=COSTS).rename_axis("cost of a run")


def directions(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs of Tables 2.3 and 2.4, with their errors and the published row of each."""
    runs = runs.merge(published("nmps", "minima"), left_on="number", right_on="problem")
    errors = []
    for x, x_star in zip(runs.x, runs.x_star):
        x, x_star = (np.array(text.split(), dtype=float) for text in (x, x_star))
        errors.append(np.linalg.norm(x - x_star) / (np.linalg.norm(x_star) or 1.0))
    runs = runs.assign(
        rel_x_error=errors,
        abs_f_error=(runs.fun - runs.f_star).abs(),
        directions=np.where(runs.seed < 0, "coordinate", RANDOM),
    )
    table = pd.concat(published("nmps", f"table_2_{k}") for k in (3, 4))
    both = runs.merge(table, on=["problem", "directions"], suffixes=("", "_published"))
    return both.assign(exact=(both.nit == both.nit_published) & (both.nfev == both.nfev_published))


def directions_for_display(both: pd.DataFrame) -> pd.DataFrame:
    """One table, with our first seed."""
    rows = both[both.seed <= 0].set_index(["problem", "directions"])
    return pd.DataFrame(
        {
            "our iterations / evaluations": _pairs(rows.nit, rows.nfev),
            "published iterations / evaluations": _pairs(rows.nit_published, rows.nfev_published),
            "our error in x": rows.rel_x_error,
            "published error in x": rows.rel_x_error_published,
            "our error in f": rows.abs_f_error,
            "published error in f": rows.abs_f_error_published,
        }
    )


def changes_by_directions(both: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By what factor random directions raise the evaluations, and by how much the error in x.

    Each has a column per problem. The first row is the thesis's, and the others are our seeds.
    """
    plain = both[both.seed < 0].set_index("problem")
    cases = [("published", 0, "_published")]
    cases += [(f"seed {seed}", seed, "") for seed in both.seed.unique() if seed >= 0]
    growth, change = {}, {}
    for name, seed, source in cases:
        extended = both[both.seed == seed].set_index("problem")
        growth[name] = extended[f"nfev{source}"] / plain[f"nfev{source}"]
        change[name] = extended[f"rel_x_error{source}"] - plain[f"rel_x_error{source}"]
    return pd.DataFrame(growth).T, pd.DataFrame(change).T


def effect_of_directions(both: pd.DataFrame) -> pd.DataFrame:
    growth, change = changes_by_directions(both)
    table = {
        "problems with more evaluations": (growth > 1).sum(axis=1),
        "geometric mean of the factor": growth.apply(scores.geometric_mean, axis=1),
        f"problems whose error in x moves by over {SAME_ERROR}": (change.abs() > SAME_ERROR).sum(
            axis=1
        ),
    }
    return pd.DataFrame(table).rename_axis("random directions")


def _pairs(nit: pd.Series, nfev: pd.Series) -> pd.Series:
    return nit.astype(str) + " / " + nfev.astype(str)
