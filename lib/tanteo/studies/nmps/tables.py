"""Our runs beside Tables 2.1 to 2.4, and beside the heights that the text quotes of profiles."""

import numpy as np
import pandas as pd

from tanteo.bench import scores
from tanteo.studies.files import published
from tanteo.studies.nmps.runs import numbered

COLUMNS = ("nmps", "patternsearch", "lambda", "C", "M1")  # of Table 2.2
RANDOM = "coordinate+random"


def problems() -> pd.DataFrame:
    """Table 2.1, with our count of the variables and of the finite bounds."""
    ours = pd.DataFrame(
        (p.n, 0 if p.bounds is None else np.isfinite([p.bounds.lb, p.bounds.ub]).sum())
        for p in numbered().values()
    )
    table = published("nmps", "table_2_1").set_index("problem").drop(columns="objective_type")
    return table.assign(our_n=ours[0].to_numpy(), our_bounds=ours[1].to_numpy())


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
    return cells.pivot(index="number", columns="method", values="cell")[list(COLUMNS)]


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


def quoted(profiles: pd.DataFrame) -> pd.DataFrame:
    """Each quoted height, with ours when the cost is evaluations and when it is iterations."""
    table = published("nmps", "profile_claims")
    for cost in ("evaluations", "iterations"):
        heights = []
        for (figure, tau), rows in table.groupby(["figure", "tau"], sort=False):
            ours = ratios(profiles, f"Figure {figure[:3]}", tau, cost)
            limits = rows.alpha.fillna(np.finfo(float).max)
            heights += [
                (ours[method] <= limit).mean() for method, limit in zip(rows.method, limits)
            ]
        table[cost] = heights
    return table.drop(columns=["printed", "note"]).rename(columns={"fraction": "published"})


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
            "nit / nfev": _pairs(rows.nit, rows.nfev),
            "published": _pairs(rows.nit_published, rows.nfev_published),
            "error in x": rows.rel_x_error,
            "published x": rows.rel_x_error_published,
            "error in f": rows.abs_f_error,
            "published f": rows.abs_f_error_published,
        }
    )


def effect_of_directions(both: pd.DataFrame) -> pd.DataFrame:
    """What the random directions change in one table: as published, and for each seed."""
    plain = both[both.seed < 0].set_index("problem")
    cases = [("published", 0, "_published")]
    cases += [(f"seed {seed}", seed, "") for seed in both.seed.unique() if seed >= 0]
    rows = {}
    for name, seed, source in cases:
        extended = both[both.seed == seed].set_index("problem")
        growth = extended[f"nfev{source}"] / plain[f"nfev{source}"]
        moved = (extended[f"rel_x_error{source}"] - plain[f"rel_x_error{source}"]).abs()
        rows[name] = {
            "exact rows": np.nan if source else extended.exact.sum(),
            "more evaluations": (growth > 1).sum(),
            "mean factor": scores.geometric_mean(growth),
            "another x": (moved > 1e-3).sum(),
        }
    return pd.DataFrame(rows).T.rename_axis("runs")


def _pairs(nit: pd.Series, nfev: pd.Series) -> pd.Series:
    return nit.astype(str) + " / " + nfev.astype(str)
