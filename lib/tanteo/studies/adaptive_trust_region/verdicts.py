"""The criteria. The published reading and the printed algorithms are held to the same ones."""

import pandas as pd

from tanteo.studies.adaptive_trust_region import tables
from tanteo.studies.adaptive_trust_region.tables import PAPER, PRINTED, READ, of
from tanteo.studies.claims import Claims

NOT_PRINTED = "The tables come from the published reading, not from the printed algorithms."
OTHER_TIMES = (
    "The paper timed dense Hessians on another machine; most of our runs take milliseconds."
)
NO_GAIN = "The paper's own tables show no such gain."
NAMED = ("NONDQUAR", "LIARWHD", "ENGVAL1", "POWELLSG")


def judge_table(claims: Claims, numeral: str, runs: pd.DataFrame) -> None:
    missed = ", ".join(of(runs, READ).query("~exact and ~sensitive")["problem"].unique())
    left = f" Steady counts differ on {missed}." if missed else ""
    for source, reason in ((READ, f"Rounding decides many counts.{left}"), (PRINTED, NOT_PRINTED)):
        ours = of(runs, source)
        steady = ours[~ours["sensitive"]]
        claims.check(
            f"Table {numeral}: iterations, {source}",
            f"{len(ours)} counts",
            f"{ours['exact'].sum()} equal; {steady['exact'].sum()} of {len(steady)} steady",
            "9 in 10 of the steady counts equal",
            agrees=steady["exact"].mean() >= 0.9,
            exact=ours["exact"].all(),
            reason=reason,
        )
    same = of(runs, PRINTED)["same_value"]
    claims.check(
        f"Table {numeral}: final values, {PRINTED}",
        f"{len(same)} values",
        f"{same.sum()} the same",
        "9 in 10 to four digits, or within 1e-6",
        agrees=same.mean() >= 0.9,
        reason=_lower_values(of(runs, PRINTED)),
    )


def _lower_values(ours: pd.DataFrame) -> str:
    other = ours[~ours["same_value"]]
    sides = {"lower": other["f"] < other["f_paper"], "higher": other["f"] > other["f_paper"]}
    names = {side: ", ".join(other["problem"][rows].unique()) for side, rows in sides.items()}
    return " ".join(f"Ours end {side} on {text}." for side, text in names.items() if text)


def judge_tallies(claims: Claims, runs: pd.DataFrame) -> None:
    ours = of(runs, READ).query("exact")
    same = ours["nfev"] == ours["nfev_paper"]
    claims.check(
        f"Tables I to III: #f and #g where the iterations are equal, {READ}",
        f"{len(same)} counts",
        f"{same.sum()} equal",
        "9 in 10 equal",
        agrees=same.mean() >= 0.9,
        exact=same.all(),
        reason="They count repeated calls at one point: 3 an iteration, and 5 for expand.",
    )


def judge_profile(claims: Claims, number: int, runs: pd.DataFrame, column: str) -> None:
    stated = tables.cheapest(of(runs, PAPER), column)
    for source in (READ, PRINTED):
        ours = tables.cheapest(of(runs, source), column)
        reason = NOT_PRINTED if source == PRINTED else "Rounding decides some of the counts."
        claims.check(
            f"Figure {number}: profiles of classic, expand and forward at τ = 1, {source}",
            _shares(stated),
            _shares(ours),
            "each within 15 points",
            agrees=(ours - stated).abs().max() <= 15,
            reason=OTHER_TIMES if (column, source) == ("seconds", READ) else reason,
        )


def judge_gain(claims: Claims, item: str, runs: pd.DataFrame, column: str) -> None:
    """That a new method is cheaper than the classic one."""
    gains = {source: tables.gain(of(runs, source), column) for source in tables.SOURCES}
    for method in ("expand", "forward"):
        stated, read, printed = (gains[source][method] for source in tables.SOURCES)
        claims.check(
            f"{item}, {method} over classic",
            f"{stated:.2f}",
            f"{printed:.2f} ({READ}: {read:.2f})",
            f"geometric mean below 0.9 with the {PRINTED}",
            agrees=printed < 0.9,
            reason="" if printed < 0.9 else NOT_PRINTED if stated < 0.9 else NO_GAIN,
        )


def judge_leader(claims: Claims, item: str, runs: pd.DataFrame, column: str, leader: str) -> None:
    """That `leader` is the cheapest on more problems than either other method."""
    stated, read, printed = (tables.cheapest(of(runs, s), column) for s in tables.SOURCES)
    leads = [shares[leader] >= shares.drop(leader).max() + 10 for shares in (stated, printed)]
    cause = "" if leads[1] else NOT_PRINTED if leads[0] else NO_GAIN
    claims.check(
        item,
        _shares(stated),
        f"{_shares(printed)} ({READ}: {_shares(read)})",
        f"with the {PRINTED}, {leader} is the cheapest most often, by 10 points",
        agrees=leads[1],
        reason=f"The shares are of classic, expand and forward. {cause}".strip(),
    )


def judge_convergence(claims: Claims, runs: pd.DataFrame) -> None:
    solved = tables.wide(of(runs, PRINTED), "solved").all(axis=1)
    missed = ", ".join(solved.index[~solved])
    claims.check(
        "Theorems 1 and 2: the gradient falls below any tolerance",
        "proved",
        f"all three methods reach 1e-5 on {solved.sum()} of {len(solved)} problems",
        "19 in 20 problems",
        agrees=solved.mean() >= 0.95,
        reason=f"Not on {missed}." if missed else "",
    )


def _shares(shares: pd.Series) -> str:
    return ", ".join(f"{share:.0f}%" for share in shares)
