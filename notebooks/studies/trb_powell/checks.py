"""The experiments of notebook 11, which look for the causes of the differences."""

import numpy as np
import pandas as pd

from studies.trb_powell.tables import (
    NAMES,
    POWELL,
    TRB,
    ZERO,
    Comparison,
    Results,
    paper_rows,
    same_minimum,
    wide,
)
from tanteo.bench.scores import geometric_mean
from tanteo.studies.claims import mean_and_range, near

ROW = ["problem", "n"]


def against_nlopt(runs: pd.DataFrame) -> pd.DataFrame:
    """Our NEWUOA and BOBYQA beside NLopt's, until each accuracy and until they stop."""
    runs = runs.assign(to_stop=runs["nfev"].where(np.isfinite(runs["to_tau_7"])))
    goals = {f"τ = 1e-{k}": f"to_tau_{k}" for k in (3, 5, 7)} | {"it stops, solved": "to_stop"}
    rows = []
    for name in ("newuoa", "bobyqa"):
        for goal, column in goals.items():
            own = runs[runs["solver"].str.endswith(name)]
            pair = Comparison.between(own, name, f"nlopt-{name}", column)
            reached = pair.trb.count(), pair.powell.count()
            rows.append([NAMES[name], goal, len(pair.trb), *reached, pair.ratio])
    columns = ["method", "goal", "runs", "ours reach it", "NLopt's reach it", "ours over NLopt's"]
    return pd.DataFrame(rows, columns=columns)


def by_repeat(repeats: list[pd.DataFrame]) -> pd.DataFrame:
    """The comparison in each repeat, and that of Powell's method with its own first run."""
    pairs = [Comparison.of(both, "ours") for both in repeats]
    itself = [Comparison(pair.powell, pairs[0].powell).score for pair in pairs[1:]]
    columns = {
        "TRB-Powell over Powell's method": [pair.ratio for pair in pairs],
        "wins to losses": [pair.score for pair in pairs],
        "Powell's method against its first run": ["", *itself],
    }
    return pd.DataFrame(columns).rename_axis("repeat")


def spread(repeats: list[pd.DataFrame]) -> float:
    """The largest count of Powell's method over its least, on the median problem."""
    counts = pd.concat([Comparison.of(both, "ours").powell for both in repeats], axis=1)
    return float((counts.max(axis=1) / counts.min(axis=1)).median())


def readings(runs: pd.DataFrame) -> pd.DataFrame:
    """Each variant's evaluations over those of Powell's method."""
    rows = []
    variants = runs[runs["solver"].str.startswith(TRB)]
    for (number, label), _ in variants.groupby(["collection", "solver"], sort=False):
        part, pair = runs[runs["collection"] == number], (str(label), POWELL[number])
        each = [Comparison.between(repeat, *pair).ratio for _, repeat in part.groupby("instance")]
        whole, early = (Comparison.between(part, *pair, c).ratio for c in ("nfev", "to_tau_3"))
        rows.append([number, label, whole, ", ".join(f"{ratio:.2f}" for ratio in each), early])
    columns = ["table", "variant", "to the end", "in each repeat", "to τ = 1e-3"]
    return pd.DataFrame(rows, columns=columns)


def etas(results: Results) -> pd.DataFrame:
    """Evaluations under other values of eta over those under 0.1, in one repeat of each."""
    runs = pd.concat([results("readings"), results("etas")]).query("instance == 0")
    rows = {
        eta: {
            f"Table {number}": Comparison.between(part, f"{TRB} (eta {eta})", TRB).ratio
            for number, part in runs.groupby("collection")
        }
        for eta in (0.01, 0.5, 0.9)
    }
    return pd.DataFrame(rows).T.rename_axis("η")


def early_stops(table_3: pd.DataFrame) -> pd.DataFrame:
    """The rows of Table 3 where the published TRB-Powell ends just above the minimum."""
    paper = paper_rows(3).set_index(ROW)
    ours = table_3.pivot(index=ROW, columns="solver")
    least = np.minimum(paper["newuoa_f"], ours["fun"].min(axis=1).reindex(paper.index))
    excess = paper["trb_f"] / least - 1
    columns = {
        "relative excess of the published value": excess,
        "published TRB-Powell": paper["trb_nfev"],
        "published NEWUOA": paper["newuoa_nfev"],
        "our NEWUOA, to that value": ours["to_published", "newuoa"],
        "our TRB-Powell, to that value": ours["to_published", TRB],
    }
    early = paper[(excess > 1e-6) & (excess < 1e-2)].index.intersection(ours.index)
    return pd.DataFrame(columns).loc[early].replace(np.inf, np.nan)


def outer_loops(results: Results) -> pd.DataFrame:
    """Each rule for lowering rho, by its counts and final values beside the published ones.

    Final values are compared where the minimum is 0, so that their logarithms tell the accuracy.
    """
    varied = results("outer_loops")
    usual = results("table_3").query("solver == @TRB").merge(varied[ROW].drop_duplicates())
    runs = pd.concat([usual.assign(solver="NEWUOA's rules"), varied]).merge(paper_rows(3), on=ROW)
    rows = []
    for (n, label), part in runs.groupby(["n", "solver"], sort=False):
        ratios = part["nfev"] / part["trb_nfev"]
        zero = part[part["trb_f"] < ZERO]
        extremes = f"{ratios.min():.2f} to {ratios.max():.2f}"
        excess = (zero["fun"] / zero["trb_f"]).median()
        rows.append([n, label, len(part), geometric_mean(ratios), extremes, excess])
    columns = ["n", "rules", "problems", "evaluations", "least to most", "final value"]
    return pd.DataFrame(rows, columns=columns).sort_values("n", kind="stable")


def other_starts(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 4's uncertain rows, on the draws where BOBYQA has the published count and minimum."""
    counts = runs.pivot(index=["problem", "instance"], columns="solver", values=["nfev", "fun"])
    rows = []
    for _, paper in paper_rows(4).query("stand_in != ''").iterrows():
        draws = counts.loc[paper["problem"]]
        fits = near(paper["bobyqa_nfev"], draws["nfev", "bobyqa"]) & same_minimum(
            draws["fun", "bobyqa"], pd.Series(paper["bobyqa_f"], draws.index)
        )
        ratios = (draws["nfev", TRB] / draws["nfev", "bobyqa"])[fits]
        stated = paper["trb_nfev"] / paper["bobyqa_nfev"]
        ours = mean_and_range(ratios, ".2f") if fits.any() else ""
        rows.append([paper["name"], f"{fits.sum()} of {len(draws)}", stated, ours])
    return pd.DataFrame(rows, columns=["problem", "draws that fit", "ratio, paper", "ratio, ours"])


def without_stand_ins(repeats: list[pd.DataFrame]) -> str:
    """A sentence on the ratio of Table 4, over the rows whose start and bounds we could infer."""
    known = [both[both["stand_in"] == ""] for both in repeats]
    ours = mean_and_range([Comparison.of(both, "ours").ratio for both in known], ".2f")
    rows, stated = len(wide(known[0], "nfev")), Comparison.of(known[0], "paper").ratio
    return f"On the {rows} rows without ‡ the ratio is {stated:.2f} in the paper, and {ours} here."
