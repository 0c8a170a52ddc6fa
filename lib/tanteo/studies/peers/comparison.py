"""The tables and claims of the benchmark. A run that fails is charged twice its budget."""

import numpy as np
import pandas as pd

from tanteo.bench.scores import geometric_mean
from tanteo.studies.claims import Claims

PROBLEM = ["collection", "problem", "n"]
OURS = ("auto", "global")
BOTH = "share where both solve"
# The share of the best peer's evaluations that we set out to need at most.
GOALS = {
    "smooth": 0.8,
    "bounded": 0.8,
    "noisy": 1.0,
    "noisy bounded": 1.0,
    "constrained": 0.9,
    "global": 0.6,
}


def against_ours(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each other solver of one class, beside ours on the problems that both ran."""
    runs = _charged(runs)
    ours = runs[runs["solver"].isin(OURS)].set_index(PROBLEM)
    rows = []
    for name, theirs in runs[~runs["solver"].isin(OURS)].groupby("solver", sort=False):
        same = ours.loc[pd.MultiIndex.from_frame(theirs[PROBLEM])]
        mean, our_mean = geometric_mean(theirs["charged"]), geometric_mean(same["charged"])
        both = theirs["solved"].to_numpy() & same["solved"].to_numpy()
        ratios = same["charged"].to_numpy()[both] / theirs["charged"].to_numpy()[both]
        rows.append(
            {
                "solver": name,
                "problems": len(theirs),
                "solved": int(theirs["solved"].sum()),
                "we solved": int(same["solved"].sum()),
                "evaluations": mean,
                "our evaluations": our_mean,
                "share": our_mean / mean,
                BOTH: np.exp(np.log(ratios).mean()) if both.any() else np.nan,
            }
        )
    return pd.DataFrame(rows).set_index("solver")


def headline(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per class. Only peers that ran on all of its problems can be its best."""
    rows = []
    for kind, goal in GOALS.items():
        peers = against_ours(runs[runs["kind"] == kind])
        peers = peers[peers["problems"] == peers["problems"].max()]
        best = peers.loc[peers["evaluations"].idxmin()]
        rows.append(
            {
                "class": kind,
                "problems": int(best["problems"]),
                "we solved": int(best["we solved"]),
                "most by a peer": peers["solved"].max(),
                "our evaluations": best["our evaluations"],
                "cheapest peer": best.name,
                "its evaluations": best["evaluations"],
                "share": best["share"],
                BOTH: best[BOTH],
                "goal": goal,
            }
        )
    return pd.DataFrame(rows).set_index("class")


def judge(claims: Claims, runs: pd.DataFrame) -> None:
    """Two claims for each class."""
    lost = losses(runs, factor=1)
    lost = lost[np.isinf(lost["we"])]
    for kind, row in headline(runs).iterrows():
        missed = lost[lost["class"] == kind]
        endings = ", ".join(missed["problem"] + " (" + missed["our run ended"] + ")")
        ours, most, count = row["we solved"], row["most by a peer"], row["problems"]
        claims.check(
            f"{kind}: problems solved",
            f"{most} of {count} (best peer)",
            f"{ours} of {count}",
            "at least as many",
            agrees=ours >= most,
            kind="project goal",
            reason=f"Our runs ended above the target on {endings}.",
        )
        met = row["share"] <= row["goal"]
        claims.check(
            f"{kind}: share of the best peer's evaluations",
            f"{row['goal']:g}",
            f"{row['share']:.2f} of {row['cheapest peer']}",
            "at most the goal",
            agrees=met,
            kind="project goal",
            reason="The table of losses lists where the evaluations go.",
        )


def losses(runs: pd.DataFrame, factor: float) -> pd.DataFrame:
    """Problems that a peer solved and we did not, or on which we needed `factor` times as many."""
    key, solved = ["kind", *PROBLEM], runs[np.isfinite(runs["solved_at"])]
    peers = solved[~solved["solver"].isin(OURS)].sort_values("solved_at", kind="stable")
    ours = runs[runs["solver"].isin(OURS)][[*key, "solved_at", "status"]]
    both = ours.merge(peers.drop_duplicates(key)[[*key, "solver", "solved_at"]], on=key)
    both.columns = [*key, "we", "our run ended", "fastest peer", "it"]
    lost = both[both["we"] > factor * both["it"]]
    return lost.drop(columns="collection").rename(columns={"kind": "class"})


def ablations(runs: pd.DataFrame) -> pd.DataFrame:
    """Each variant against the default, on the problems that the variant ran."""
    kinds = runs.groupby("kind", sort=False)
    varied = {kind: against_ours(part) for kind, part in kinds if part["solver"].nunique() > 1}
    table = pd.concat(varied, names=["class", "variant"])
    table["evaluations over the default's"] = 1 / table["share"]
    table = table.rename(columns={"we solved": "the default solved"})
    return table.drop(columns=["evaluations", "our evaluations", "share", BOTH])


def on_all_problems(runs: pd.DataFrame) -> pd.DataFrame:
    """Without the solvers that ran on a part only: a profile would count the rest as failures."""
    counts = runs.groupby("solver")["n"].transform("size")
    return runs[counts == counts.max()]


def _charged(runs: pd.DataFrame) -> pd.DataFrame:
    solved = np.isfinite(runs["solved_at"])
    return runs.assign(solved=solved, charged=runs["solved_at"].where(solved, 2 * runs["budget"]))
