"""The criteria for the claims of chapter 2."""

from collections.abc import Mapping

import pandas as pd

from tanteo.studies.claims import Claims
from tanteo.studies.nmps.tables import COLUMNS

NEAR = 0.02  # a quoted height is met within this: about one problem in 63


def judge_counts(claims: Claims, both: pd.DataFrame, reasons: Mapping[str, str]) -> None:
    for method in COLUMNS:
        rows = both[both.method == method]
        claims.share(
            f"Table 2.2: iterations and evaluations of {method}", rows.exact, reason=reasons[method]
        )


def judge_heights(claims: Claims, quoted: pd.DataFrame, figure: str, reason: str) -> None:
    rows = quoted[quoted.figure.str.startswith(figure)]
    met = (rows.evaluations - rows.published).abs() <= NEAR
    claims.check(
        f"Figure {figure}: the heights that the text quotes",
        f"{len(rows)} heights",
        f"{met.sum()} met",
        f"9 in 10 within {NEAR}",
        agrees=met.mean() >= 0.9,
        reason=reason,
    )


def judge_duel(claims: Claims, item: str, shares: pd.DataFrame, reason: str = "") -> None:
    """`shares` has nmps first, and its rival second."""
    ours, rival = (shares["wins"].iloc[:, k] for k in range(2))
    claims.check(
        item,
        "wins 0.82, 0.79, 0.74 against 0.71, 0.68, 0.62",
        f"wins {listed(ours)} against {listed(rival)}",
        "nmps wins as often or more, at every τ",
        agrees=(ours >= rival).all(),
        reason=reason,
    )


def judge_strategies(claims: Claims, shares: pd.DataFrame, reasons: Mapping[str, str]) -> None:
    """The conclusions of Section 2.3.3.2, on the shares at τ = 0.1, 0.001 and 0.00001."""
    wins, solves = shares["wins"], shares["solves"]
    ahead = wins[["nmps", "lambda", "C"]].gt(wins["M1"], axis=0).to_numpy()
    claims.check(
        "Section 2.3.3.2: a nonmonotone reference mostly beats M = 1",
        "more wins in 9 of 9 pairs of rule and τ",
        f"in {ahead.sum()}",
        "in most pairs",
        agrees=ahead.mean() > 0.5,
        reason=reasons["M1"],
    )
    loss = solves.iloc[0] - solves.iloc[-1]
    claims.check(
        "Section 2.3.3.2: λ falls off as τ tightens, and nmps holds",
        "so stated",
        f"λ solves {listed(solves['lambda'])}; nmps {listed(solves['nmps'])}",
        "λ loses more problems than nmps",
        agrees=loss["lambda"] > loss["nmps"],
        reason=reasons["lambda"],
    )
    strictest = wins.iloc[-1], solves.iloc[-1]
    claims.check(
        "Section 2.3.3.2: C is the best strategy",
        "at τ = 1e-5 it wins 0.65 and solves 0.92",
        "wins {:.2f}, solves {:.2f}".format(*(share["C"] for share in strictest)),
        "most wins and most solved at τ = 1e-5",
        agrees=all(share["C"] == share.max() for share in strictest),
    )
    places = solves.rank(axis=1, method="min", ascending=False)["nmps"]
    claims.check(
        "Section 2.3.3.2: nmps is second in problems solved",
        "second at every τ",
        "places " + listed(places, 0),
        "first or second at every τ",
        agrees=(places <= 2).all(),
    )
    last = wins["patternsearch"] == wins.min(axis=1)
    claims.check(
        "Section 2.3.3.2: patternsearch is often below the rest",
        "fewest wins at 3 of 3 τ",
        f"at {last.sum()}",
        "fewest wins at every τ",
        agrees=last.all(),
    )


def judge_directions(claims: Claims, number: int, both: pd.DataFrame) -> None:
    plain, extended = both[both.seed < 0], both[both.seed >= 0]
    claims.share(f"Table 2.{number}: counts with the coordinate directions", plain.exact)
    exact = extended.groupby("seed").exact.sum()
    claims.not_checkable(
        f"Table 2.{number}: counts with random directions",
        "The number, the law and the seed of the directions are not given.",
        published=f"{len(plain)} rows",
        ours=f"{exact.min()} to {exact.max()} exact, by seed",
    )
    same = (plain.abs_f_error - plain.abs_f_error_published).abs() <= (
        1e-5 + 0.05 * plain.abs_f_error_published
    )
    claims.check(
        f"Table 2.{number}: errors in f with the coordinate directions",
        f"{len(plain)} rows",
        f"{same.sum()} the same",
        "9 in 10 within 5% or 1e-5",
        agrees=same.mean() >= 0.9,
        reason="Appendix A's minimum seems not to be the one that the table used on problem "
        + ", ".join(map(str, plain.problem[~same]))
        + ".",
    )


def listed(values: pd.Series, decimals: int = 2) -> str:
    return ", ".join(f"{value:.{decimals}f}" for value in values)
