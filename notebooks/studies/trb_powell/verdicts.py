"""The paper's claims. Tables 2, 4 and 6 are judged on the mean of their repeats."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from studies.trb_powell import tables
from studies.trb_powell.causes import BARD, LARGE, LEAD, LONG_RUNS
from studies.trb_powell.runs import POWELL, TRB
from studies.trb_powell.tables import NAMES, SOURCES, Comparison, same_minimum, wide
from studies.trb_powell.tidy import DIGITS
from tanteo.bench.scores import geometric_mean
from tanteo.studies.claims import Cause, Claims, mean_and_range
from tanteo.studies.files import published
from tanteo.studies.page import Page

Repeats = list[pd.DataFrame]
Stored = Mapping[int, pd.DataFrame]  # the runs of each table

_FASTER = {2: 73, 4: 67, 6: 70, 8: 67}  # Section 5.4: TRB-Powell's per cent of Table 6, by digits
_NAMED = ("Arwhead", "Penalty 3", "Rosenbrock Ext.")  # Section 5.3, with Chrosen at n = 20 and 80


def overall(stored: Stored) -> pd.DataFrame:
    """TRB-Powell against Powell's method on each table, in the paper and over our repeats."""
    rows = {}
    for number, runs in stored.items():
        paper, ours = _comparisons(tables.repeats(number, runs), tables.cost_column(number))
        ratio, wins, losses = np.mean([(c.ratio, c.wins, c.losses) for c in ours], axis=0)
        rows[number] = {
            "rows": len(paper.trb),
            "ratio, paper": paper.ratio,
            "ratio, ours": ratio,
            "wins to losses, paper": paper.score,
            "wins to losses, ours": f"{wins:.0f} to {losses:.0f}",
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("table")


def judge(page: Page, stored: Stored, faces: Collection[tuple[int, ...]]) -> None:
    """The claims of notebook 10."""
    claims = page.claims
    repeats = {number: tables.repeats(number, runs) for number, runs in stored.items()}
    _judge_thesis(claims, faces)
    _judge_problems(claims)
    for number, cause in {2: LEAD, 3: LARGE, 4: LEAD, 5: LEAD}.items():
        _judge_counts(claims, number, repeats[number], cause)
        _judge_figure(claims, number, repeats[number], cause)
        if number in (2, 3):
            _judge_average(claims, number, repeats[number], cause)
        if number in (2, 4):
            _judge_similar_values(claims, number, repeats[number])
    _judge_small_problems(claims, repeats[2])
    _judge_large_problems(claims, repeats[3][0])
    _judge_digits(claims, repeats[6])
    _judge_failures(claims, repeats[6])
    _judge_conclusion(claims, repeats)


def judge_eta(page: Page, costs: Mapping[float, float], noise: float) -> None:
    """The claim of notebook 11: `costs` are relative to η = 0.1, and rounding explains `noise`."""
    ratios = np.array(list(costs.values()))
    page.claims.check(
        "Section 5.2: η = 0.1 is the best value tried",
        "no figures",
        ", ".join(f"{cost:.2f} times at η = {eta:g}" for eta, cost in costs.items()),
        "each other value takes more evaluations",
        agrees=ratios > 1,
        noise=bool(abs(np.log(ratios.min())) <= np.log(noise)),
        note="The paper does not name its other values. Rounding alone moves these ratios by "
        f"up to {noise - 1:.0%}.",
        cause=LARGE,
    )


def _judge_thesis(claims: Claims, faces: Collection[tuple[int, ...]]) -> None:
    item, agrees = "Thesis, chapter 3, Example 3.1", len(faces) == 3**3
    stated = "a box has 3ⁿ faces", f"{len(faces)} for n = 3", "the same number"
    claims.check(item, *stated, agrees=agrees, kind="illustration")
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
            kind="illustration",
        )


def _judge_problems(claims: Claims) -> None:
    paper, ours, same = tables.table_1().values()
    claims.share(
        "Table 1: the least values",
        same["f*"],
        "the best known value, to six digits",
        note=f"The value listed is not the least for {', '.join(same.index[~same['f*']])}.",
    )
    for what in ("n", "Bounded variables"):
        for name in same.index[~same[what]]:
            item = f"Table 1: {what.lower()} of {name}"
            claims.misprint(item, paper[what][name], ours[what][name], "By CUTEst's definition.")


def _judge_counts(claims: Claims, number: int, repeats: Repeats, cause: Cause) -> None:
    table, powell = f"Table {number}", NAMES[POWELL[number]]
    counts = [wide(both, "nfev") for both in repeats]
    for solver in (POWELL[number], TRB):
        claims.close(
            f"{table}: evaluations of {NAMES[solver]}, geometric mean",
            geometric_mean(counts[0][solver, "paper"]),
            [geometric_mean(each[solver, "ours"]) for each in counts],
            cause=cause,
        )
    minima = [tables.minima(both) for both in repeats]
    others = ", ".join(minima[0].query("not same")["name"].unique())
    claims.share(
        f"{table}: final values",
        [each["same"] for each in minima],
        "the same to four digits",
        rows="converged runs",
        reason=f"Ours end at another minimum, or on the budget, on {others.rstrip('.')}.",
        cause=cause,
    )
    paper, ours = _comparisons(repeats)
    item = f"{table}: evaluations of TRB-Powell over {powell}, geometric mean"
    claims.close(item, paper.ratio, [each.ratio for each in ours], cause=cause)
    leads = [each.wins > each.losses for each in ours]
    # A table without repeats has a margin within one standard deviation of tossing a coin, or not.
    margin, decided = ours[0].wins - ours[0].losses, ours[0].wins + ours[0].losses
    is_toss = len(ours) == 1 and margin**2 <= decided
    claims.check(
        f"{table}: TRB-Powell needs fewer evaluations than {powell} more often",
        paper.score,
        "; ".join(each.score for each in ours),
        "more wins than losses",
        agrees=leads,
        supported=paper.wins > paper.losses,
        noise=is_toss or (_is_mixed(leads) and max(each.wins for each in ours) >= paper.wins),
        reason="A coin tossed for each row often gives so small a margin." if is_toss else "",
        cause=cause,
    )


def _judge_figure(claims: Claims, number: int, repeats: Repeats, cause: Cause) -> None:
    """The other method's height follows from this one and the ties, so it is not judged again."""
    labels = published("trb_powell", "figures").set_index("table").loc[number]
    figure, printed = f"Figure {labels['figure']}", labels[["trb_percent", "powell_percent"]]
    paper, ours = _comparisons(repeats)
    item = f"{figure}: the profile of TRB-Powell at α = 1, in per cent"
    heights = [each.profile_start[0] for each in ours]
    claims.close(item, labels["trb_percent"], heights, percent=True, cause=cause)
    is_whole = len(paper.trb) == len(tables.paper_rows(number))
    if is_whole and abs(printed - paper.profile_start).max() >= 1:  # the labels are rounded down
        claims.misprint(
            f"{figure}: its labels",
            "{}% and {}%".format(*printed),
            "{:.0f}% and {:.0f}%".format(*paper.profile_start),
            f"Those are the heights that Table {number} gives, with a tie counted for both.",
        )


def _judge_average(claims: Claims, number: int, repeats: Repeats, cause: Cause) -> None:
    paper, ours = _comparisons(repeats)
    trb, powell = np.array([[each.trb.mean(), each.powell.mean()] for each in ours]).T
    claims.check(
        f"Table {number}: TRB-Powell needs fewer evaluations on average",
        f"{paper.trb.mean():.0f} against {paper.powell.mean():.0f}",
        f"{mean_and_range(trb, '.0f')} against {mean_and_range(powell, '.0f')}",
        "TRB-Powell's mean is the lower",
        agrees=trb.mean() < powell.mean(),
        supported=paper.trb.mean() < paper.powell.mean(),
        noise=_is_mixed(trb < powell),
        cause=cause,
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
        cause=LEAD,
    )


def _judge_small_problems(claims: Claims, repeats: Repeats) -> None:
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
        cause=LEAD,
    )
    stated, found = _comparisons([both[both["name"] == "Bard"] for both in repeats], "fun")
    claims.check(
        "Table 2: on Bard only TRB-Powell finds the global minimum",
        f"{stated.trb.item():.4g} against {stated.powell.item():.4g}",
        f"{found[0].trb.item():.4g} against {found[0].powell.item():.4g}",
        "NEWUOA ends higher in the first four digits",
        agrees=[_ends_lower(each).item() for each in found],
        supported=_ends_lower(stated),
        cause=BARD,
    )


def _judge_large_problems(claims: Claims, both: pd.DataFrame) -> None:
    ours = Comparison.of(both, "ours")
    item = "Table 3: rows where NEWUOA needs over 10,000 more evaluations"
    claims.close(item, 8, (ours.powell - ours.trb > 10_000).sum(), cause=LARGE)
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
        cause=LARGE,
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
            cause=LARGE,
        )


def _judge_digits(claims: Claims, repeats: Repeats) -> None:
    inferred = "The first radius and the meaning of a digit are inferred from this table."
    for solver in ("bobyqa", TRB):
        each = [_all_digits(both, solver).stack(0) for both in repeats]
        counts = pd.concat(each, axis=1).dropna()  # what the paper and every repeat reach
        item = f"Table 6: evaluations of {NAMES[solver]}, geometric mean"
        means = counts.apply(geometric_mean)
        claims.close(item, means["paper"].iloc[0], means["ours"], note=inferred, cause=LEAD)
    ours = [_all_digits(both, TRB).xs("ours", axis=1, level="source") for both in repeats]
    is_steady = np.all([each == ours[0] for each in ours], axis=(0, 2))
    is_exact = ours[0].index.get_level_values("name").isin(tables.exact_rows(repeats[0], TRB))
    claims.share(
        "Table 6: all four counts of TRB-Powell",
        is_exact,
        reason=f"On {is_steady.sum()} rows our four counts are the same "
        f"in every repeat, and {(is_exact & is_steady).sum()} of those are the published ones.",
        cause=LONG_RUNS,
    )
    for k, stated in _FASTER.items():
        shares = [100 * c.wins / len(c.trb) for c in _comparisons(repeats, f"to_{k}_digits")[1]]
        item = f"Table 6: per cent of the rows where TRB-Powell is faster to {k} digits"
        claims.close(item, stated, shares, percent=True, cause=LEAD)


def _judge_failures(claims: Claims, repeats: Repeats) -> None:
    unsolved = wide(repeats[0], "to_2_digits").isna().T.groupby(level="source").all()
    names = [", ".join(name for name, _ in unsolved.columns[unsolved.loc[s]]) for s in SOURCES]
    item = "Table 6: problems on which both methods fail"
    claims.check(item, names[0], names[1], "the same", agrees=names[0] == names[1], cause=LEAD)
    paper, ours = _comparisons([both[both["name"] == "HS25"] for both in repeats], "to_8_digits")
    stated, *found = (c.trb.isna().item() and c.powell.notna().item() for c in (paper, *ours))
    claims.check(
        "Table 6: only TRB-Powell misses 8 digits on HS25",
        f"never, against {paper.powell.item():.0f}",
        f"so in {sum(found)} of {len(found)} repeats",
        "BOBYQA reaches them, and TRB-Powell does not",
        agrees=found,
        supported=stated,
        noise=_is_mixed(found),
        cause=LONG_RUNS,
    )


def _judge_conclusion(claims: Claims, repeats: Mapping[int, Repeats]) -> None:
    pairs = [_comparisons(each, tables.cost_column(number)) for number, each in repeats.items()]
    total, stated = np.sum([(len(paper.trb), paper.wins) for paper, _ in pairs], axis=0)
    wins = [np.mean([each.wins for each in ours]) for _, ours in pairs]
    found, lost = sum(wins), {k: pair[0].wins - w for k, pair, w in zip(repeats, pairs, wins)}
    claims.check(
        "Conclusion: TRB-Powell needs fewer evaluations in most cases",
        f"{stated} of {total} rows",
        f"{found:.0f} of {total}",
        "more than half",
        agrees=2 * found > total,
        supported=2 * stated > total,
        reason=f"Of the {stated - found:.0f} missing wins, {lost[3]:.0f} are in Table 3.",
        cause=LARGE,
    )


def _all_digits(both: pd.DataFrame, solver: str) -> pd.DataFrame:
    return pd.concat({k: wide(both, f"to_{k}_digits")[solver] for k in DIGITS}, axis=1)


def _is_mixed(outcomes: ArrayLike) -> bool:
    """Whether the repeats disagree with one another."""
    return bool(np.any(outcomes) and not np.all(outcomes))


def _comparisons(repeats: Repeats, column: str = "nfev") -> tuple[Comparison, list[Comparison]]:
    """The paper's, and ours in each repeat."""
    ours = [Comparison.of(both, "ours", column) for both in repeats]
    return Comparison.of(repeats[0], "paper", column), ours


def _ends_lower(values: Comparison) -> pd.Series:
    return (values.trb < values.powell) & ~same_minimum(values.trb, values.powell)
