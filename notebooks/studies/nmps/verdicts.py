"""The claims of chapters 1 and 2, and their criteria."""

import numpy as np
import pandas as pd

from studies.nmps import profiles, tables, theory
from tanteo.studies.claims import (
    GAP_AGREES,
    GAP_PARTLY,
    Cause,
    Claims,
    Kind,
    listed,
    mean_and_range,
    near,
)
from tanteo.studies.page import Page

COST = Cause(
    "The profiles of nmps count a run's cost in a way that we did not find",
    "open",
    "The runs behind Figures 2.3 and 2.4 are the published ones, yet a quarter of the quoted "
    "heights are over 10 points from ours, and the order of close methods changes. We tried four "
    "ways to count the cost. Leaving out repeated points helps patternsearch, but none fits all.",
)
DIRECTIONS = Cause(
    "The random directions of nmps are not specified",
    "partly explained",
    "The thesis gives neither their number nor their distribution, and has one draw. Those that we "
    "infer give about a third of its rows exactly.",
)


def judge(
    page: Page,
    sizes: pd.DataFrame,
    both: pd.DataFrame,
    from_bound: pd.DataFrame,
    costs: dict[str, pd.DataFrame],
    directions: pd.DataFrame,
) -> None:
    """Record every claim of notebook 20, from the tables that it computes."""
    claims, quoted = page.claims, profiles.quoted(costs)
    shares = {name: profiles.shares(table) for name, table in costs.items()}
    _theory(claims)
    same = (tables.table_2_1()[sizes.columns] == sizes).all(axis=1)
    claims.share("Table 2.1: variables and bounds", same, rows="problems")
    _counts(claims, both, from_bound)
    _heights(claims, quoted)
    theirs = _published_wins(quoted, "2.3")
    item = "Section 2.3.3.1: nmps competes with patternsearch, and at times beats it"
    _two_methods(claims, item, theirs, shares["2.3"], "conclusion")
    item = "Section 2.3.3.1, carried over to patternsearch at its defaults"
    _two_methods(claims, item, theirs, shares["defaults"], "extension")
    _five_methods(claims, _published_wins(quoted, "2.4"), shares["2.4"], shares["true mean"])
    for n in (2, 3):
        _table_of_directions(claims, f"Table 2.{n + 1}", directions[directions.n == n])
    _effect_of_directions(claims, directions)


def _theory(claims: Claims) -> None:
    claims.illustrated("Figure 1.1", "The stationarity measure, computed on our example.")
    claims.illustrated("Figure 2.1", "The families of direct search, redrawn from the text.")
    claims.illustrated("Figure 2.2", "The cones near a bound, redrawn.")
    claims.illustrated("Example 2.3.1", "The iterates that the reference value looks at.")
    grid = np.linspace(0, 3, 16)
    least = min(theory.chi(np.array([a, b])) for a in grid for b in grid)
    claims.check(
        "Section 1.2.1: χ ≥ 0, and χ = 0 only at a KKT point",
        "cited",
        f"at least {least:.2f} on a grid that misses the solution",
        "positive on the grid, and below 1e-12 at the solution",
        agrees=least > 0 and theory.chi(theory.SOLUTION) < 1e-12,
        kind="illustration",
    )
    of_nmps = theory.failures("nmps")
    for item, failed in {
        "Theorem 2.2.1: ‖∇f‖ ≤ √n L Δ in compass search": theory.failures("compass", bounded=False),
        "Theorem 2.2.4: χ ≤ √n (L + γ) Δ in compass search": theory.failures("compass"),
        "Theorem 2.3.3: χ ≤ √n (L + γ) Δ in nmps": of_nmps,
    }.items():
        share = (failed.measure / failed.bound).max()
        ours, criterion = f"at most {share:.2f} of the bound", "at every failed poll of our example"
        claims.check(item, "proved", ours, criterion, agrees=share <= 1, kind="illustration")
    step = of_nmps.next_step.min()
    claims.check(
        "Proposition 2.3.2: a subsequence of the steps of nmps tends to 0",
        "proved",
        f"the step falls to {step:.1e}",
        "below 1e-6 on our example",
        agrees=step < 1e-6,
        kind="illustration",
    )


def _counts(claims: Claims, both: pd.DataFrame, from_bound: pd.DataFrame) -> None:
    mended = from_bound.method[from_bound.ours == from_bound.nfev]
    for method in tables.COLUMNS:
        rows = both[both.method == method]
        note = f"Problems that differ: {listed(rows.problem[~rows.exact])}."
        if method in set(mended):
            note += " Problem 24 has the published evaluations if x₂ starts on its bound."
        claims.share(f"Table 2.2: iterations and evaluations of {method}", rows.exact, note=note)


def _heights(claims: Claims, quoted: pd.DataFrame) -> None:
    for figure, rows in quoted.groupby(quoted.figure.str[:3]):
        met = (rows.ours - rows.published).abs() <= GAP_AGREES
        rival = (rows.method[~met] == "patternsearch").sum()
        claims.share(
            f"Figure {figure}: the heights that the text quotes",
            met,
            f"within {100 * GAP_AGREES:g} points",
            rows="heights",
            reason=f"Of the {(~met).sum()} others, {rival} are heights of patternsearch.",
            cause=COST,
        )


def _published_wins(quoted: pd.DataFrame, figure: str) -> pd.DataFrame:
    """A row for each τ, loosest first, and a column for each method."""
    rows = quoted[(quoted.kind == "best") & quoted.figure.str.startswith(figure)]
    return rows.pivot(index="tau", columns="method", values="published").iloc[::-1]


def _two_methods(
    claims: Claims, item: str, wins: pd.DataFrame, shares: pd.DataFrame, kind: Kind
) -> None:
    """`shares` has nmps first, and its rival second."""
    theirs = wins[["nmps", "patternsearch"]].to_numpy().T
    ours = shares["wins"].to_numpy().T
    printed, found = (
        f"wins {listed(a, '.2f')} against {listed(b, '.2f')}" for a, b in (theirs, ours)
    )
    claims.check(
        item,
        printed,
        found,
        "at each τ, nmps wins at least as often",
        agrees=ours[0] >= ours[1],
        supported=theirs[0] >= theirs[1] if kind == "conclusion" else None,
        kind=kind,
        reason="The rival's step can grow, so it crosses long distances in fewer polls.",
    )


def _five_methods(
    claims: Claims, theirs: pd.DataFrame, shares: pd.DataFrame, with_true_mean: pd.DataFrame
) -> None:
    """The conclusions of Section 2.3.3.2, at τ = 0.1, 0.001 and 0.00001."""
    tests = {
        "a nonmonotone reference mostly beats M = 1": (
            "nmps, λ and C each win more often than M = 1, at each τ",
            lambda wins: wins[["nmps", "λ", "C"]].gt(wins["M1"], axis=0).to_numpy().ravel(),
        ),
        "C is always the best": (
            "no method wins more often than C, at each τ",
            lambda wins: wins["C"] == wins.max(axis=1),
        ),
        "patternsearch is often below the rest": (
            "it wins least often, at each τ",
            lambda wins: wins["patternsearch"] == wins.min(axis=1),
        ),
    }
    wins = shares["wins"]
    for statement, (criterion, test) in tests.items():
        supported, agrees = test(theirs), test(wins)
        printed, found = (f"in {held.sum()} of {held.size} cases" for held in (supported, agrees))
        item = f"Section 2.3.3.2: {statement}"
        claims.check(
            item, printed, found, criterion, agrees=agrees, supported=supported, cause=COST
        )
    falls = [table.iloc[0] - table.iloc[-1] for table in (theirs, wins)]
    printed, found = (f"λ loses {fall['λ']:.2f}, nmps {fall['nmps']:.2f}" for fall in falls)
    sound = with_true_mean["wins", "true mean"]
    claims.check(
        "Section 2.3.3.2: λ falls off as τ tightens, and nmps holds",
        printed,
        found,
        "from the loosest τ to the tightest, λ loses a larger share of wins than nmps",
        agrees=falls[1]["λ"] > falls[1]["nmps"],
        supported=falls[0]["λ"] > falls[0]["nmps"],
        cause=COST,
        note=f"With a true mean, λ loses {sound.iloc[0] - sound.iloc[-1]:.2f}.",
    )
    places = shares["solves"].rank(axis=1, method="min", ascending=False)["nmps"]
    claims.check(
        "Section 2.3.3.2: nmps is always second in problems solved",
        "second at each τ",
        f"places {listed(places, '.0f')}",
        "second, at each τ",
        agrees=places == 2,
        reason=f"It is first, alone or in a tie, at {(places == 1).sum()} of the {places.size}.",
        cause=COST,
    )


def _table_of_directions(claims: Claims, table: str, both: pd.DataFrame) -> None:
    plain, extended = both[both.seed < 0], both[both.seed >= 0]
    claims.share(f"{table}: counts with the coordinate directions", plain.exact)
    exact = extended.groupby("seed").exact.sum()
    claims.not_checkable(
        f"{table}: counts with random directions",
        "The number, the distribution and the seed of the directions are not given.",
        published=f"{len(plain)} rows",
        ours=f"{exact.min()} to {exact.max()} equal, by seed",
    )
    theirs, ours = plain.abs_f_error_published, plain.abs_f_error
    same = near(theirs, ours) | ((ours - theirs).abs() <= tables.PRINTED)
    claims.share(
        f"{table}: errors in f with the coordinate directions",
        same,
        f"within {GAP_AGREES:.0%}, or 1e-5",
        note=f"Problems that differ: {listed(plain.problem[~same])}. The table seems to measure "
        "from another minimum than Appendix A's.",
    )


def _effect_of_directions(claims: Claims, directions: pd.DataFrame) -> None:
    """The conclusions of Section 2.3.3.3. Each test gives a row of outcomes for each seed."""
    conclusions = {
        "at n = 2, random directions raise the evaluations": (
            "more evaluations, on each problem",
            lambda growth, _: growth > 1,
        ),
        "at n = 2, they leave the accuracy as it is": (
            "the relative error in x moves by at most 0.001, on each problem",
            lambda _, change: np.abs(change) <= tables.SAME_ERROR,
        ),
        "at n = 2, the coordinate directions stay the best choice": (
            "random ones save no evaluations and gain no accuracy, on each problem",
            lambda growth, change: (growth >= 1) & (change >= -tables.SAME_ERROR),
        ),
        "at n = 3, the evaluations are comparable": (
            f"within {GAP_PARTLY:.0%} of each other, on each problem",
            lambda growth, _: np.abs(growth - 1) <= GAP_PARTLY,
        ),
        "at n = 3, the accuracy shows some differences": (
            "the relative error in x moves by over 0.001 on some problem",
            lambda _, change: (np.abs(change) > tables.SAME_ERROR).any(axis=1, keepdims=True),
        ),
    }
    for statement, (criterion, test) in conclusions.items():
        rows = directions[directions.n == (2 if "n = 2" in statement else 3)]
        growth, change = (table.to_numpy() for table in tables.changes_by_directions(rows))
        supported, agrees = test(growth[:1], change[:1]), test(growth[1:], change[1:])
        claims.check(
            f"Section 2.3.3.3: {statement}",
            f"{supported.sum()} of {supported.size}",
            f"{mean_and_range(agrees.sum(axis=1), '.3g')}",
            criterion,
            agrees=agrees,
            supported=supported,
            cause=DIRECTIONS,
        )
