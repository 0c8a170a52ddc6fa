"""The claims of Section 3.3, on BIRECT with constraints, and their criteria."""

import numpy as np
import pandas as pd

from studies.birect import constrained
from studies.birect import constrained_tables as tables
from studies.birect.conclusions import CONCLUSIONS
from studies.birect.envelopes import Envelope
from tanteo.studies.claims import Cause, Claims, listed, near
from tanteo.studies.files import published
from tanteo.studies.page import Page

TIES = Cause(
    "Rounding moves the constrained runs in which many boxes tie",
    "partly explained",
    "Most of these problems are linear in some variables, so boxes tie and the last bit of a value "
    "picks among them. Disturbing that bit moves our counts about as far as they lie from the "
    "published ones. It does not explain Floudas 3.3, where all our runs end at another point.",
)
_OTHER_MINIMISER = "We measure x from the true minimiser, and the thesis from a rounded one."


def judge(page: Page, ours: pd.DataFrame, drawn: dict[str, list[Envelope]]) -> None:
    """Record every claim of notebook 23, from its Table 3.5 and the envelopes that it shows."""
    claims = page.claims
    claims.illustrated("Figure 3.5", "It draws a definition, (3.15).")
    for figure, envelopes in drawn.items():
        lowest = [envelope.is_lowest() for envelope in envelopes]
        claims.check(
            f"{figure}: the selected boxes form the lower envelope",
            "a sketch",
            f"so in {sum(lowest)} of {len(lowest)} panels",
            "the least of all h, on a grid",
            agrees=all(lowest),
            kind="illustration",
        )
    _problems(claims)
    _misprints(claims)
    _runs(claims, ours, page.results("table_3_5_rounding"))
    _summaries(claims, ours)
    _conclusions(claims, ours)
    _against_direct(claims, tables.against_direct(page.results("jones")))
    _hulls(claims, tables.table_3_8(ours))
    _weights(claims, tables.table_3_9(ours))


def _problems(
    claims: Claims,
) -> None:
    paper, ours, cells = (table.droplevel(["problem", "type"]) for table in tables.table_3_4())
    same = cells.all(axis=1)
    claims.share(
        "Table 3.4: sizes and minima",
        same,
        "n and m equal, and the minimum within 1e-4",
        rows="problems",
        note=f"Problems that differ: {listed(same.index[~same])}.",
    )
    printed, correct = (table.loc["Floudas 7.3", "minimum"] for table in (paper, ours))
    reason = "Table 3.5 measures its errors from the true value."
    claims.misprint(
        "Table 3.4: the minimum of Floudas 7.3", f"{printed:g}", f"{correct:.2f}", reason
    )


def _misprints(claims: Claims) -> None:
    printed, paper = tables.printed_runs(corrected=False), tables.printed_runs()
    for (run, column), (correct, reason) in tables.MISPRINTS.items():
        item = f"Table 3.5: {tables.NAMES[column]} of problem {run[1]} at {run[0]:g}"
        claims.misprint(item, f"{printed.loc[run, column]:.5g}", f"{correct:.5g}", reason)
    again = published("birect", "table_3_7").query("row_kind == 'run'").set_index(tables.RUN)
    wrong, right = (f"{table.loc[(1e-5, 2), 'rel_f_error']:.5g}" for table in (again, paper))
    item = "Table 3.7: relative error in f of problem 2 at 1e-05"
    claims.misprint(item, wrong, right, "Table 3.5 has that value.")
    spent = paper.loc[~paper["solved"], "nfev"].groupby("problem").max()
    fits = sum(spent.get(case.number) == case.budget for case in constrained.cases())
    reason = f"The runs end at the sum on {fits} of the {spent.size} problems that spend a budget."
    claims.misprint("Section 3.3.5: the budget", "10000 n m", "10000 (n + m)", reason)


def _runs(claims: Claims, ours: pd.DataFrame, disturbed: pd.DataFrame) -> None:
    """A run that serves several tolerances counts once."""
    paper = tables.distinct_runs()
    exact = tables.is_exact(ours).loc[paper.index]
    claims.share(
        "Table 3.5: iterations and evaluations",
        exact,
        rows="distinct runs",
        cause=TIES,
        note=f"With inferred rules. The others are on problems {_problems_of(~exact)}.",
    )
    columns = ["nit", "nfev", "rel_f_error", "rel_x_error"]
    means = ours.loc[paper.index, columns].astype(float)
    means.update(disturbed.groupby(tables.RUN)[columns].mean())
    close = pd.DataFrame(near(paper[columns], means), paper.index, columns)
    for name, pair in (("iterations and evaluations", columns[:2]), ("errors", columns[2:])):
        met = close[pair].all(axis=1)
        claims.share(
            f"Table 3.5: {name}, with the mean of the disturbed runs",
            met,
            "both within 10%",
            rows="distinct runs",
            cause=TIES,
            reason=f"The others are on problems {_problems_of(~met)}.",
            note=_OTHER_MINIMISER if name == "errors" else "",
        )
    days = tables.printed_runs()["seconds"].sum() / 86400
    claims.not_checkable(
        "Tables 3.5 to 3.8: times, and how they grow",
        "They measure an Octave program on two other computers.",
        published=f"{days:.0f} days in all",
    )


def _problems_of(runs: pd.Series) -> str:
    return listed(sorted(set(runs.index[runs].get_level_values("problem"))))


def _summaries(claims: Claims, ours: pd.DataFrame) -> None:
    for number in (5, 6, 7):
        printed, mine = (
            table.query("problem in ('mean', 'median')")[list(tables.NAMES.values())]
            for table in tables.runs_table(number, ours)
        )
        met = pd.DataFrame(near(printed, mine), printed.index, printed.columns)
        errors = (~met.filter(like="error")).sum().sum()
        claims.share(
            f"Table 3.{number}: means and medians",
            met.to_numpy().ravel(),
            "within 10%",
            rows="numbers",
            cause=TIES,
            reason=f"Of the {(~met).sum().sum()} others, {errors} are of errors. A few runs that "
            "end far from the minimum dominate the means, and ours end elsewhere.",
        )


def _conclusions(claims: Claims, ours: pd.DataFrame) -> None:
    paper = tables.printed_runs()
    for item, criterion, test in CONCLUSIONS:
        (printed, supported), (found, agrees) = test(paper), test(ours.loc[paper.index])
        claims.check(
            item, printed, found, criterion, agrees=agrees, supported=supported, cause=TIES
        )
    theirs, own = (
        runs["rel_x_error"].groupby("tol_max").mean()[::-1]
        for runs in (paper, ours.loc[paper.index])
    )
    claims.check(
        "Section 3.3.5.1: the mean relative error in x stays near 0.1",
        listed(theirs, ".3g"),
        listed(own, ".3g"),
        "within 10% of the table's mean, at each tolerance",
        agrees=near(theirs, own),
        cause=TIES,
    )
    loose, tight = ours.loc[(1e-4, 2)], ours.loc[(1e-5, 2)]
    claims.not_checkable(
        "Section 3.3.5.2: little more effort would reach the tolerance, or finish a run",
        "No amount is named. Below 1e-4, the gain ε that a box must promise slows the refinement.",
        ours=f"problem 2: error {loose.rel_f_error:.2g} after {loose.nfev} evaluations, and "
        f"{tight.rel_f_error:.2g} after {tight.nfev}",
        kind="conclusion",
    )


def _against_direct(claims: Claims, runs: pd.DataFrame) -> None:
    solved, nfev, error = runs["solved"], runs["nfev"], runs["rel_f_error"].fillna(np.inf)
    both = solved.all(axis=1)
    cheaper, nearer = nfev["birect"] <= nfev["direct"], error["birect"] <= error["direct"]
    no_worse = (both & cheaper) | (~both & nearer)
    ratio = np.exp(np.log(nfev["birect"] / nfev["direct"])[both].mean())
    claims.check(
        "Chapter 4, carried over to Jones's DIRECT: the method is viable and may be competitive",
        "no comparison is made",
        f"no worse on {no_worse.sum()} of {no_worse.size} problems",
        "no more evaluations where both solve, and no larger error elsewhere",
        agrees=no_worse,
        kind="extension",
        reason=f"BIRECT solves {solved['birect'].sum()} and DIRECT {solved['direct'].sum()}. "
        f"DIRECT is cheaper on {(~no_worse[both]).sum()} of the {both.sum()} that both solve, "
        f"where BIRECT takes {ratio:.1f} times its evaluations in the geometric mean.",
    )


def _hulls(claims: Claims, hulls: pd.DataFrame) -> None:
    equal, exact = hulls["n_hulls"] == hulls["our_n_hulls"], hulls["exact_run"]
    reason = f"Equal in {equal[exact].sum()} of the {exact.sum()} runs that are exact in Table 3.5."
    claims.share("Table 3.8: hulls", equal, rows="runs", reason=reason, cause=TIES)
    met = near(hulls["nfev_growth"], hulls["our_nfev_growth"])
    claims.share(
        "Table 3.8: evaluations between hulls",
        met,
        "within 10%",
        rows="runs",
        cause=TIES,
        reason=f"Not on {listed(hulls['name'][~met])}, whose runs differ in Table 3.5.",
    )
    medians = hulls.groupby(hulls["n"] > 5).median(numeric_only=True)
    rise = medians.loc[True] / medians.loc[False]
    theirs, ours = ((rise[f"{who}n_hulls"], rise[f"{who}nfev_growth"]) for who in ("", "our_"))
    claims.check(
        "Section 3.3.5.3: more variables take more hulls, but not many more evaluations per hull",
        f"factors {listed(theirs, '.1f')}",
        f"factors {listed(ours, '.1f')}",
        "the medians above 5 variables over the others: over 10 for hulls, under 2 per hull",
        agrees=ours[0] > 10 and ours[1] < 2,
        supported=theirs[0] > 10 and theirs[1] < 2,
    )
    claims.not_checkable(
        "Figure 3.13: a hull mostly takes longer than the one before",
        "It times an Octave program. Our figure shows the trend, but from one hull to the next "
        "the timer's noise is larger than the rise.",
        kind="conclusion",
    )


def _weights(claims: Claims, weights: pd.DataFrame) -> None:
    equal, exact = np.isclose(weights["ours"], weights["c"], rtol=1e-3), weights["exact_run"]
    claims.share(
        "Table 3.9: the last weights",
        near(weights["c"], weights["ours"]),
        "within 10%",
        rows="weights",
        cause=TIES,
        reason="The others belong to runs that differ in Table 3.5.",
        note=f"In the exact runs, {equal[exact].sum()} of {exact.sum()} are within 0.1%.",
    )
    by_constraint = weights.groupby(["problem", "constraint"])[["c", "ours"]]
    drift, largest = (by_constraint.max() / by_constraint.min()).max(), weights[["c", "ours"]].max()
    holds = (largest < 1e4) & (drift < 2)
    claims.check(
        "Section 3.3.5.3: the weights stay moderate, whatever the tolerance",
        f"up to {largest['c']:.0f}; within a factor {drift['c']:.2f}",
        f"up to {largest['ours']:.0f}; within a factor {drift['ours']:.2f}",
        "under 10000, and within a factor 2 across the tolerances",
        agrees=holds["ours"],
        supported=holds["c"],
    )
