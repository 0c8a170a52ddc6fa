"""Tables 2.1 to 2.4 in the thesis's layout, for its numbers and for ours."""

from typing import Any

import numpy as np
import pandas as pd

from tanteo.bench import scores
from tanteo.problems import Problem
from tanteo.studies.files import published

COLUMNS = ["nmps", "patternsearch", "λ", "C", "M1"]  # of Table 2.2
COUNTS = ["problem", "method", "nit", "nfev"]
SAME_ERROR = 1e-3  # random directions change a relative error in x if they move it by more
PRINTED = 1e-5  # two errors within this of each other are equal
_HEADINGS = {
    "nit": "it.",
    "nfev": "ev.",
    "rel_x_error": "error in x",
    "abs_f_error": "error in f",
}


def table_2_1() -> pd.DataFrame:
    table = published("nmps", "table_2_1").rename(columns={"hs": "HS", "n_bounds": "bounds"})
    return table.set_index(["problem", "HS"]).rename(columns={"objective_type": "objective"})


def sizes(problems: dict[int, Problem]) -> pd.DataFrame:
    """Our numbers of variables and of finite bounds."""
    rows = [
        (p.n, 0 if p.bounds is None else np.isfinite([p.bounds.lb, p.bounds.ub]).sum())
        for p in problems.values()
    ]
    return pd.DataFrame(rows, table_2_1().index, ["n", "bounds"])


def table_2_2() -> pd.DataFrame:
    """A row for each run."""
    return published("nmps", "table_2_2").replace({"method": {"lambda": "λ"}})[COUNTS]


def by_method(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each problem, and two columns for each method."""
    table = runs.rename(columns=_HEADINGS).pivot(index="problem", columns="method")
    return table.swaplevel(axis=1)[COLUMNS]


def evaluations(both: pd.DataFrame) -> pd.DataFrame:
    """The columns that `Page.counts` takes."""
    names = {"method": "series", "problem": "case", "nfev_published": "published", "nfev": "ours"}
    return both.rename(columns=names)


def with_errors(rows: list[tuple[Any, ...]]) -> pd.DataFrame:
    """The runs of Tables 2.3 and 2.4, with their errors and the published row of each."""
    runs = pd.DataFrame(rows, columns=["problem", "n", "seed", "nit", "nfev", "fun", "x"])
    runs = runs.merge(published("nmps", "minima"), on="problem")
    minimisers = [np.array(text.split(), dtype=float) for text in runs.x_star]
    runs = runs.assign(
        rel_x_error=[
            np.linalg.norm(x - x_star) / (np.linalg.norm(x_star) or 1.0)
            for x, x_star in zip(runs.x, minimisers)
        ],
        abs_f_error=(runs.fun - runs.f_star).abs(),
        directions=np.where(runs.seed < 0, "coordinate", "coordinate+random"),
    )
    table = pd.concat(published("nmps", f"table_2_{k}") for k in (3, 4))
    both = runs.merge(table, on=["problem", "directions"], suffixes=("", "_published"))
    return both.assign(exact=(both.nit == both.nit_published) & (both.nfev == both.nfev_published))


def table_of_directions(both: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Table 2.3 or 2.4, ours with the first seed, and which errors are equal."""
    theirs, ours = (
        rows.set_index(["problem", "directions"])[list(_HEADINGS)].rename(columns=_HEADINGS)
        for rows in (published("nmps", f"table_2_{both.n.iloc[0] + 1}"), both[both.seed <= 0])
    )
    errors = ["error in x", "error in f"]
    ours[errors] = ours[errors].round(10)  # further digits depend on the processor
    close = (ours - theirs)[errors].abs() <= PRINTED
    return theirs, ours, close.where(close)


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
