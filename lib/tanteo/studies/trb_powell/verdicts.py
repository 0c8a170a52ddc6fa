"""What counts as agreement with the paper. Tables 2 to 5 have the same criteria."""

from collections.abc import Mapping

import pandas as pd

from tanteo.bench.scores import geometric_mean
from tanteo.studies.claims import Claims
from tanteo.studies.trb_powell.tables import POWELL, SOURCES, TRB, Duel, exact_rows, minima, wide
from tanteo.studies.trb_powell.tidy import DIGITS


def judge_table(
    claims: Claims, number: int, both: pd.DataFrame, reasons: Mapping[str, str]
) -> None:
    """Claims on the counts of each method, the minima, their ratio, the wins and the profile.

    `reasons` may have a remark for each method, for the "minima" and for the "comparison".
    """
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
        reason=reasons.get("comparison", ""),
    )
    judge_wins(
        claims,
        f"{table}: {TRB} needs fewer evaluations",
        paper,
        ours,
        reasons.get("comparison", ""),
    )
    claims.check(
        f"Figure {number - 1}: profiles of {TRB} and {POWELL[number]} at τ = 1",
        "{:.0f}% and {:.0f}%".format(*paper.profile_start),
        "{:.0f}% and {:.0f}%".format(*ours.profile_start),
        "each within 15 points",
        agrees=abs(ours.profile_start - paper.profile_start).max() <= 15,
        reason=reasons.get("comparison", ""),
    )


def judge_averages(claims: Claims, number: int, both: pd.DataFrame, reason: str) -> None:
    paper, ours = (Duel.of(both, source) for source in SOURCES)
    claims.check(
        f"Table {number}: {TRB} needs fewer evaluations on average",
        f"{paper.trb.mean():.0f} against {paper.powell.mean():.0f}",
        f"{ours.trb.mean():.0f} against {ours.powell.mean():.0f}",
        "the same order",
        agrees=ours.trb.mean() < ours.powell.mean(),
        reason=reason,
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


def judge_digits(claims: Claims, both: pd.DataFrame) -> None:
    """Claims on Table 6."""
    rows = both["name"].nunique()
    for solver in ("bobyqa", TRB):
        counts = pd.concat([wide(both, f"to_{k}_digits")[solver] for k in DIGITS]).dropna()
        claims.close(
            f"Table 6: evaluations of {solver}, geometric mean",
            round(geometric_mean(counts["paper"])),
            round(geometric_mean(counts["ours"])),
            within=0.2,
        )
    # Rounding has had no time to part two implementations of one method on a short run.
    published = both[(both["source"] == "paper") & (both["solver"] == TRB)]
    short = both[both["name"].isin(published["name"][published["to_8_digits"] <= 50])]
    exact = exact_rows(short, TRB)
    claims.check(
        f"Table 6: all four counts of {TRB}, on runs of at most 50 evaluations",
        f"{short['name'].nunique()} of {rows} rows",
        f"{len(exact)} exact",
        "more than half exact",
        agrees=len(exact) > short["name"].nunique() / 2,
        exact=len(exact) == short["name"].nunique(),
        reason=f"Exact: {', '.join(exact)}.",
    )
    unsolved = wide(both, "to_2_digits").isna().T.groupby(level="source").all()
    names = [", ".join(name for name, _ in unsolved.columns[unsolved.loc[s]]) for s in SOURCES]
    claims.check(
        "Table 6: problems on which both methods fail",
        names[0],
        names[1],
        "the same",
        agrees=names[0] == names[1],
    )
    for k in DIGITS:
        paper, ours = (Duel.of(both, source, f"to_{k}_digits") for source in SOURCES)
        judge_wins(claims, f"Table 6: {TRB} is faster to {k} digits", paper, ours)
