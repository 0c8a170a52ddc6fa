"""The criteria, the same for each of Tables 2 to 5. `reasons` says why a claim differs."""

from collections.abc import Mapping

import pandas as pd

from tanteo.bench.claims import Claims
from tanteo.bench.scores import geometric_mean
from tanteo.studies.trb_powell.tables import POWELL, SOURCES, TRB, Duel, minima, wide


def judge_table(
    claims: Claims, number: int, both: pd.DataFrame, reasons: Mapping[str, str]
) -> None:
    """Claims on the counts of each method, the minima, their ratio, the wins and the profile."""
    table, counts = f"Table {number}", wide(both, "nfev")
    for solver in (POWELL[number], TRB):
        means = [round(geometric_mean(counts[solver, source])) for source in SOURCES]
        item = f"{table}: evaluations of {solver}, geometric mean"
        claims.check(
            item,
            means[0],
            means[1],
            "within 20%",
            agrees=abs(means[1] / means[0] - 1) <= 0.2,
            reason=reasons.get(solver, ""),
        )
    same = minima(both)["same"]
    claims.check(
        f"{table}: final values",
        f"{len(same)} converged runs",
        f"{same.sum()} the same",
        "9 in 10 to four digits",
        agrees=same.mean() >= 0.9,
        reason=reasons.get("minima", ""),
    )
    paper, ours = (Duel.of(both, source) for source in SOURCES)
    item = f"{table}: evaluations of {TRB} over {POWELL[number]}, geometric mean"
    claims.check(
        item,
        f"{paper.ratio:.2f}",
        f"{ours.ratio:.2f}",
        "within 10%",
        agrees=abs(ours.ratio / paper.ratio - 1) <= 0.1,
        reason=reasons.get("ratio", ""),
    )
    judge_wins(
        claims, f"{table}: {TRB} needs fewer evaluations", paper, ours, reasons.get("wins", "")
    )
    claims.check(
        f"Figure {number - 1}: profiles of {TRB} and {POWELL[number]} at τ = 1",
        "{:.0f}% and {:.0f}%".format(*paper.profile_start),
        "{:.0f}% and {:.0f}%".format(*ours.profile_start),
        "each within 15 points",
        agrees=abs(ours.profile_start - paper.profile_start).max() <= 15,
        reason=reasons.get("wins", ""),
    )


def judge_wins(claims: Claims, item: str, paper: Duel, ours: Duel, reason: str = "") -> None:
    rows = len(paper.trb)
    claims.check(
        item,
        f"{paper.score} in {rows} rows",
        ours.score,
        "wins and losses each within 15% of the rows",
        agrees=max(abs(ours.wins - paper.wins), abs(ours.losses - paper.losses)) <= 0.15 * rows,
        reason=reason,
    )
