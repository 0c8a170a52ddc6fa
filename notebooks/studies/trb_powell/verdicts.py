"""The paper's claims. Tables 2 and 4 are judged on the mean of their repeats."""

import numpy as np
import pandas as pd

from studies.trb_powell import checks, tables
from studies.trb_powell.tables import (
    NAMES,
    POWELL,
    SOURCES,
    TRB,
    Comparison,
    Results,
    same_minimum,
    wide,
)
from studies.trb_powell.tidy import DIGITS
from tanteo.bench.scores import geometric_mean
from tanteo.studies.claims import Claims, mean_and_range
from tanteo.studies.files import published

Repeats = list[pd.DataFrame]

_FASTER = {2: 73, 4: 67, 6: 70, 8: 67}  # Section 5.4: TRB-Powell's per cent of Table 6, by digits
_NAMED = ("Arwhead", "Penalty 3", "Rosenbrock Ext.")  # Section 5.3, with Chrosen at n = 20 and 80


def judge(claims: Claims, results: Results) -> None:
    """The claims of notebook 10."""
    repeats = {number: tables.repeats(number, results) for number in POWELL}
    _judge_thesis(claims)
    _judge_problems(claims)
    small = [each.ratio for each in _comparisons(repeats[2])[1]]
    reasons = {
        2: f"Over the repeats TRB-Powell takes {min(small):.2f} to {max(small):.2f} times NEWUOA's "
        "evaluations. The starts and first radii are inferred.",
        3: "The cause is not found. Notebook 11 tries other readings and other outer loops.",
        4: f"The paper gives no starts or bounds. {checks.without_stand_ins(repeats[4])}",
        5: "Some starts are our own choice, and rounding moves the counts of long runs.",
    }
    for number, reason in reasons.items():
        _judge_counts(claims, number, repeats[number], reason)
        _judge_figure(claims, number, repeats[number], reason)
    for number in (2, 3):
        _judge_average(claims, number, repeats[number], reasons[number])
    for number in (2, 4):
        _judge_similar_values(claims, number, repeats[number])
    _judge_small_problems(claims, repeats[2], reasons[2])
    _judge_large_problems(claims, repeats[3][0], reasons[3])
    _judge_digits(claims, repeats[6][0])
    _judge_failures(claims, repeats[6][0])
    _judge_conclusion(claims, {number: each[0] for number, each in repeats.items()})


def judge_eta(claims: Claims, results: Results) -> None:
    """The claim of notebook 11."""
    costs = checks.etas(results).apply(geometric_mean, axis=1)
    claims.check(
        "Section 5.2: η = 0.1 is the best value tried",
        "no figures",
        ", ".join(f"{cost:.2f} times at η = {eta:g}" for eta, cost in costs.items()),
        "each other value takes more evaluations",
        agrees=costs > 1,
        note="The paper does not name its other values. Rounding alone moves these ratios by "
        "a few per cent.",
    )


def _judge_thesis(claims: Claims) -> None:
    claims.illustrated("Thesis, chapter 3, Figures 1 and 2", "Ours are drawn by the solver.")
    pairs = [[published("trb_powell", f"{s}table_{k}") for s in ("thesis_", "")] for k in (1, 2)]
    claims.share(
        "Thesis, chapter 3, Tables 1 and 2",
        np.concatenate([(thesis == paper[thesis.columns]).all(axis=1) for thesis, paper in pairs]),
        kind="illustration",
        note="This compares the thesis with the paper, whose tables are judged above.",
    )
    for items, same in (("Tables 3 to 6", "Tables 3 to 6"), ("Figures 3 to 6", "Figures 1 to 4")):
        claims.not_checkable(
            f"Thesis, chapter 3, {items}",
            f"Our copy has only their captions, by which they are the paper's {same}.",
        )


def _judge_problems(claims: Claims) -> None:
    listed = tables.table_1()
    same = np.isclose(listed["f*, best known"], listed["f*, paper"], rtol=1e-6, atol=1e-6)
    claims.share(
        "Table 1: the least values",
        same,
        "the best known value, to six digits",
        note=f"The value listed is not the least for {', '.join(listed.index[~same])}.",
    )
    for what in ("n", "bounded variables"):
        paper, ours = (listed[f"{what}, {source}"] for source in SOURCES)
        for name in listed.index[paper != ours]:
            item = f"Table 1: {what} of {name}"
            claims.misprint(item, paper[name], ours[name], "By CUTEst's definition.")


def _judge_counts(claims: Claims, number: int, repeats: Repeats, reason: str) -> None:
    table, powell = f"Table {number}", NAMES[POWELL[number]]
    counts = [wide(both, "nfev") for both in repeats]
    for solver in (POWELL[number], TRB):
        claims.close(
            f"{table}: evaluations of {NAMES[solver]}, geometric mean",
            geometric_mean(counts[0][solver, "paper"]),
            [geometric_mean(each[solver, "ours"]) for each in counts],
            reason=reason,
        )
    minima = [tables.minima(both) for both in repeats]
    others = ", ".join(minima[0].query("not same")["name"].unique())
    claims.share(
        f"{table}: final values",
        [each["same"] for each in minima],
        "the same to four digits",
        rows="converged runs",
        reason=f"Ours end at another minimum, or on the budget, on {others.rstrip('.')}.",
    )
    paper, ours = _comparisons(repeats)
    claims.close(
        f"{table}: evaluations of TRB-Powell over {powell}, geometric mean",
        paper.ratio,
        [each.ratio for each in ours],
        reason=reason,
    )
    claims.check(
        f"{table}: TRB-Powell needs fewer evaluations than {powell} more often",
        paper.score,
        "; ".join(each.score for each in ours),
        "more wins than losses",
        agrees=[each.wins > each.losses for each in ours],
        supported=paper.wins > paper.losses,
        reason=reason,
    )


def _judge_figure(claims: Claims, number: int, repeats: Repeats, reason: str) -> None:
    labels = published("trb_powell", "figures").set_index("table").loc[number]
    figure, printed = f"Figure {labels['figure']}", labels[["trb_percent", "powell_percent"]]
    paper, ours = _comparisons(repeats)
    for k, solver in enumerate((TRB, POWELL[number])):
        item = f"{figure}: the profile of {NAMES[solver]} at α = 1, in per cent"
        heights = [each.profile_start[k] for each in ours]
        claims.close(item, printed.iloc[k], heights, percent=True, reason=reason)
    is_whole = len(paper.trb) == len(tables.paper_rows(number))
    if is_whole and abs(printed - paper.profile_start).max() >= 1:  # the labels are rounded down
        claims.misprint(
            f"{figure}: its labels",
            "{}% and {}%".format(*printed),
            "{:.0f}% and {:.0f}%".format(*paper.profile_start),
            f"Those are the heights that Table {number} gives, with a tie counted for both.",
        )


def _judge_average(claims: Claims, number: int, repeats: Repeats, reason: str) -> None:
    paper, ours = _comparisons(repeats)
    trb, powell = np.array([[each.trb.mean(), each.powell.mean()] for each in ours]).T
    claims.check(
        f"Table {number}: TRB-Powell needs fewer evaluations on average",
        f"{paper.trb.mean():.0f} against {paper.powell.mean():.0f}",
        f"{mean_and_range(trb, '.0f')} against {mean_and_range(powell, '.0f')}",
        "TRB-Powell's mean is the lower",
        agrees=trb.mean() < powell.mean(),
        supported=paper.trb.mean() < paper.powell.mean(),
        reason=reason,
    )


def _judge_similar_values(claims: Claims, number: int, repeats: Repeats) -> None:
    paper, ours = _comparisons(repeats, "fun")
    stated, *found = (same_minimum(each.trb, each.powell) for each in (paper, *ours))
    claims.check(
        f"Table {number}: both methods end at similar values",
        f"in {stated.sum()} of {len(stated)} rows",
        mean_and_range(np.sum(found, axis=1), ".3g"),
        "the same to four digits",
        agrees=found,
        supported=stated,
        reason="Some runs stop early or spend their budget.",
    )


def _judge_small_problems(claims: Claims, repeats: Repeats, reason: str) -> None:
    paper, ours = _comparisons(repeats)
    alphas = np.linspace(1.18, 1.58, 11)[1:-1]
    leads = np.array([each.leads_at(alphas) for each in ours])
    claims.check(
        "Figure 1: TRB-Powell leads for α from 1.18 to 1.58",
        f"at {paper.leads_at(alphas).sum()} of {alphas.size} ratios",
        mean_and_range(leads.sum(axis=1), ".2g"),
        "its profile is the higher",
        agrees=leads,
        supported=paper.leads_at(alphas),
        reason=reason,
    )
    stated, found = _comparisons([both[both["name"] == "Bard"] for both in repeats], "fun")
    claims.check(
        "Table 2: on Bard only TRB-Powell finds the global minimum",
        f"{stated.trb.item():.4g} against {stated.powell.item():.4g}",
        f"{found[0].trb.item():.4g} against {found[0].powell.item():.4g}",
        "NEWUOA ends higher in the first four digits",
        agrees=[_ends_lower(each).item() for each in found],
        supported=_ends_lower(stated),
        reason="The paper does not say which start it took, and we take the standard one.",
    )


def _judge_large_problems(claims: Claims, both: pd.DataFrame, reason: str) -> None:
    ours = Comparison.of(both, "ours")
    item = "Table 3: rows where NEWUOA needs over 10,000 more evaluations"
    claims.close(item, 8, (ours.powell - ours.trb > 10_000).sum(), reason=reason)
    values = [Comparison.of(both, source, "fun") for source in SOURCES]
    lower = [(_ends_lower(v).sum(), _ends_lower(Comparison(v.powell, v.trb)).sum()) for v in values]
    spent = both.query("source == 'ours' and solver == @TRB")["unfinished"].sum()
    why = f"Our TRB-Powell spends its budget on {spent} rows, and rounding picks among minima."
    claims.check(
        "Table 3: TRB-Powell ends lower more often than NEWUOA",
        "{} to {}".format(*lower[0]),
        "{} to {}".format(*lower[1]),
        "counted where the values differ in the first four digits",
        agrees=lower[1][0] > lower[1][1],
        supported=lower[0][0] > lower[0][1],
        reason=why,
    )
    named = [name in _NAMED or (name == "Chrosen" and n in (20, 80)) for name, n in ours.trb.index]
    penalty = ours.trb.index.get_level_values("name") == "Penalty 3"
    for item, criterion, outcomes in (
        ("the rows that Section 5.3 names", "lower", [(v.trb < v.powell)[named] for v in values]),
        ("Penalty 3", "lower in four digits", [_ends_lower(v)[penalty] for v in values]),
    ):
        claims.check(
            f"Table 3: TRB-Powell ends lower on {item}",
            f"{outcomes[0].sum()} of {len(outcomes[0])} rows",
            outcomes[1].sum(),
            criterion,
            agrees=outcomes[1],
            supported=outcomes[0],
            reason=why,
        )


def _judge_digits(claims: Claims, both: pd.DataFrame) -> None:
    inferred = "The first radius and the meaning of a digit are inferred from this table."
    for solver in ("bobyqa", TRB):
        counts = pd.concat([wide(both, f"to_{k}_digits")[solver] for k in DIGITS]).dropna()
        item = f"Table 6: evaluations of {NAMES[solver]}, geometric mean"
        means = [geometric_mean(counts[source]) for source in SOURCES]
        claims.close(item, means[0], means[1], note=inferred)
    longest = wide(both, "to_8_digits")[TRB, "paper"].droplevel("n")
    is_exact = longest.index.isin(tables.exact_rows(both, TRB))
    claims.share(
        "Table 6: all four counts of TRB-Powell",
        is_exact,
        reason=f"Only short runs are equal: {is_exact[longest <= 50].sum()} of the "
        f"{(longest <= 50).sum()} that take at most 50 evaluations, and "
        f"{is_exact[longest > 50].sum()} of the longer ones.",
    )
    for k, stated in _FASTER.items():
        ours = Comparison.of(both, "ours", f"to_{k}_digits")
        item = f"Table 6: per cent of the rows where TRB-Powell is faster to {k} digits"
        claims.close(item, stated, 100 * ours.wins / len(ours.trb), percent=True, reason=inferred)


def _judge_failures(claims: Claims, both: pd.DataFrame) -> None:
    unsolved = wide(both, "to_2_digits").isna().T.groupby(level="source").all()
    names = [", ".join(name for name, _ in unsolved.columns[unsolved.loc[s]]) for s in SOURCES]
    claims.check(
        "Table 6: problems on which both methods fail",
        names[0],
        names[1],
        "the same",
        agrees=names[0] == names[1],
        reason="The budget is too small for the others.",
    )
    hs25 = wide(both, "to_8_digits").loc["HS25"].iloc[0]
    alone = [np.isnan(hs25[TRB, s]) and not np.isnan(hs25["bobyqa", s]) for s in SOURCES]
    texts = hs25.map(lambda count: "never" if np.isnan(count) else f"{count:.0f}")
    claims.check(
        "Table 6: only TRB-Powell misses 8 digits on HS25",
        f"{texts[TRB, 'paper']} against {texts['bobyqa', 'paper']}",
        f"{texts[TRB, 'ours']} against {texts['bobyqa', 'ours']}",
        "BOBYQA reaches them, and TRB-Powell does not",
        agrees=alone[1],
        supported=alone[0],
        reason="The run is long, so its end depends on rounding.",
    )


def _judge_conclusion(claims: Claims, both: dict[int, pd.DataFrame]) -> None:
    pairs = tables.overall(both)
    total = sum(len(pairs[k, "paper"].trb) for k in both)
    wins = {source: sum(pairs[k, source].wins for k in both) for source in SOURCES}
    holds = [f"Table {k}" for k in both if 2 * pairs[k, "ours"].wins > len(pairs[k, "ours"].trb)]
    claims.check(
        "Conclusion: TRB-Powell needs fewer evaluations in most cases",
        f"{wins['paper']} of {total} rows",
        f"{wins['ours']} of {total}",
        "more than half",
        agrees=2 * wins["ours"] > total,
        supported=2 * wins["paper"] > total,
        reason=f"Taken one by one, it holds on {' and '.join(holds) or 'no table'}.",
    )


def _comparisons(repeats: Repeats, column: str = "nfev") -> tuple[Comparison, list[Comparison]]:
    """The paper's, and ours in each repeat."""
    ours = [Comparison.of(both, "ours", column) for both in repeats]
    return Comparison.of(repeats[0], "paper", column), ours


def _ends_lower(values: Comparison) -> pd.Series:
    return (values.trb < values.powell) & ~same_minimum(values.trb, values.powell)
