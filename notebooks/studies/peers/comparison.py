"""The tables of the benchmark. A run that fails is charged twice its budget."""

import numpy as np
import pandas as pd

from studies.peers.classes import KINDS
from studies.peers.tidy import CASE
from tanteo.bench.scores import geometric_mean
from tanteo.studies.claims import listed

OURS = ("auto", "global")
SHARE, BOTH = "share", "share where both solve"
WRONG = 1e-3  # a success with a larger error is false
RESAMPLES = 2000


def against_ours(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each other solver of one class, beside ours on the cases that it ran."""
    rows = []
    for name, pairs in _paired(runs).groupby("solver", sort=False):
        ratios = pairs["our charge"] / pairs["charge"]
        rows.append(
            {
                "solver": name,
                "runs": len(pairs),
                "solved": int(pairs["solved"].sum()),
                "we solved": int(pairs["we solved"].sum()),
                "evaluations": geometric_mean(pairs["charge"]),
                "our evaluations": geometric_mean(pairs["our charge"]),
                SHARE: geometric_mean(ratios),
                BOTH: geometric_mean(ratios[pairs["solved"] & pairs["we solved"]]),
            }
        )
    return pd.DataFrame(rows).set_index("solver")


def best_settings(runs: pd.DataFrame) -> pd.DataFrame:
    """The rows of `against_ours` for each peer's cheapest setting, the cheapest peer first."""
    peers = against_ours(runs).sort_values("evaluations", kind="stable")
    return peers[~peers.index.str.removesuffix(" (scaled)").duplicated()]


def headline(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per class, against the peer and setting that needed the fewest evaluations."""
    rows = []
    for kind, part in _by_class(runs).items():
        peers = against_ours(part)
        best = peers.loc[peers["evaluations"].idxmin()]
        pairs = _paired(part).query("solver == @best.name")
        row = {
            "class": kind,
            "functions": part["function"].nunique(),
            "runs": int(best["runs"]),
            "we solved": int(best["we solved"]),
            "most by a peer": peers["solved"].max(),
            "cheapest peer": best.name,
        }
        for name, kept in ((SHARE, pairs), (BOTH, pairs[pairs["solved"] & pairs["we solved"]])):
            low, high = interval(kept["our charge"] / kept["charge"], kept["function"])
            row |= {name: best[name], f"{name} low": low, f"{name} high": high}
        rows.append(row)
    return pd.DataFrame(rows).set_index("class")


def interval(ratios: pd.Series, functions: pd.Series) -> tuple[float, float]:
    """The 95% percentile bootstrap interval of a geometric mean.

    Whole functions are resampled, since the runs on one function are not independent.
    """
    if ratios.empty:
        return np.nan, np.nan
    logs = np.log(ratios).groupby(functions).agg(["sum", "size"]).to_numpy()
    drawn = np.random.default_rng(0).integers(len(logs), size=(RESAMPLES, len(logs)))
    sums, sizes = logs[drawn].sum(axis=1).T
    low, high = np.exp(np.percentile(sums / sizes, [2.5, 97.5]))
    return low, high


def printed(table: pd.DataFrame) -> pd.DataFrame:
    """The headline with each share and its interval as text."""
    table = table.copy()
    for name in (SHARE, BOTH):
        numbers = zip(table[name], table.pop(f"{name} low"), table.pop(f"{name} high"))
        table[name] = ["{:.2f} ({:.2f} to {:.2f})".format(*row) for row in numbers]
    return table


def in_words(table: pd.DataFrame) -> str:
    """What the headline's intervals allow us to say."""
    ahead = (table[f"{SHARE} high"] < 1) & (table[f"{BOTH} high"] < 1)
    by_one = (table[f"{SHARE} high"] < 1) ^ (table[f"{BOTH} high"] < 1)
    behind = (table[f"{SHARE} low"] > 1) | (table[f"{BOTH} low"] > 1)
    findings = {
        "Both intervals lie below 1, so the lead is clear": ahead,
        "Only one of them lies below 1": by_one,
        "Neither does, so no lead is shown": ~ahead & ~by_one,
        "An interval lies above 1, so by that share the peer is cheaper": behind,
        "A peer solves more runs": table["we solved"] < table["most by a peer"],
    }
    return "\n".join(f"- {text}: {listed(table.index[rows])}." for text, rows in findings.items())


def verdicts(runs: pd.DataFrame) -> pd.DataFrame:
    """What each solver of one class said of its runs, beside the truth."""
    claimed, accuracy = runs["status"] == "converged", KINDS[runs["kind"].iloc[0]].accuracy
    counts = {
        "runs": pd.Series(True, runs.index),
        "right, and says so": claimed & (runs["error"] <= accuracy),
        "false successes": claimed & (runs["error"] > WRONG),
    }
    table = pd.DataFrame(counts).groupby(runs["solver"], sort=False).sum()
    return table.assign(**{"median evaluations": runs.groupby("solver")["nfev"].median().round()})


def goals_reached(runs: pd.DataFrame) -> pd.Series:
    """Each solver's share of the four goals: an error of at most 0.1, 0.01, 0.001 and 0.0001."""
    reached = pd.DataFrame({k: runs["error"] <= 10.0**-k for k in range(1, 5)}).mean(axis=1)
    return reached.groupby(runs["solver"], sort=False).mean().rename("share of the goals")


def losses(runs: pd.DataFrame, factor: float) -> pd.DataFrame:
    """Problems where a peer solved two more instances, or we took `factor` times its points."""
    key = ["kind", "problem", "n"]
    each = (
        _charged(runs)
        .groupby([*key, "solver"], sort=False)
        .agg(solved=("solved", "sum"), evaluations=("charge", geometric_mean))
        .round()
        .reset_index()
    )
    is_ours = each["solver"].isin(OURS)
    order = each[~is_ours].sort_values(["solved", "evaluations"], ascending=[False, True])
    ours = each[is_ours].drop(columns="solver")
    both = ours.merge(order.drop_duplicates(key), on=key, suffixes=(" by us", " by it"))
    is_slower = both["evaluations by us"] > factor * both["evaluations by it"]
    lost = both[is_slower | (both["solved by us"] < both["solved by it"] - 1)]
    return lost.rename(columns={"kind": "class", "solver": "best peer"})


def ablations(runs: pd.DataFrame) -> pd.DataFrame:
    """Each variant against the default, on the cases that the variant ran."""
    varied = {k: against_ours(p) for k, p in _by_class(runs).items() if p["solver"].nunique() > 1}
    table = pd.concat(varied, names=["class", "variant"])
    table["evaluations over the default's"] = 1 / table[SHARE]
    table = table.rename(columns={"we solved": "the default solved"})
    return table.drop(columns=["evaluations", "our evaluations", SHARE, BOTH])


def _by_class(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    parts = dict(list(runs.groupby("kind")))
    return {kind: parts[kind] for kind in KINDS if kind in parts}


def _charged(runs: pd.DataFrame) -> pd.DataFrame:
    solved = np.isfinite(runs["solved_at"])
    return runs.assign(solved=solved, charge=runs["solved_at"].where(solved, 2 * runs["budget"]))


def _paired(runs: pd.DataFrame) -> pd.DataFrame:
    """The other solvers' runs, each with the outcome of ours on its case."""
    runs = _charged(runs)
    is_ours = runs["solver"].isin(OURS)
    ours = runs.loc[is_ours, [*CASE, "solved", "charge"]]
    ours = ours.rename(columns={"solved": "we solved", "charge": "our charge"})
    return runs[~is_ours].merge(ours, on=CASE, validate="many_to_one")
