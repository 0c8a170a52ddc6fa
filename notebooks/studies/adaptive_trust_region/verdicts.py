"""The paper's claims. Its numbers are judged with the departures, and its conclusions without."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from studies.adaptive_trust_region import tables
from studies.adaptive_trust_region.runs import FORWARD
from studies.adaptive_trust_region.tables import NUMERALS, PAPER, PRINTED, READ, SOURCES, of
from tanteo.interface import minimize
from tanteo.problems.catalogue import get
from tanteo.studies.claims import GAP_AGREES, Cause, Claims, listed, near
from tanteo.studies.page import Page

NAMED = ("NONDQUAR", "LIARWHD", "ENGVAL1", "POWELLSG")  # in the conclusions
_INFERRED = "The departures are inferred, and checked on these same tables."
_OTHER_TIMES = "The paper's times are from another program and machine."
_MISPRINTS = (
    ("Algorithm 1", "p^U without a minus sign, and twice", "−p^U, then p^B", "By its source."),
    ("Algorithm 4", "a factor below 1", "above 1", "Equation (4) asks for a longer step."),
    ("Algorithm 2: when to expand again", "η₁ in the text", "η₂", "By the algorithm's step 2d."),
)
DEPARTURES = Cause(
    "The tables come from five departures from the described methods",
    "explained",
    "As the paper describes them, the two adaptive methods are level with the classic one. Its "
    "counts, and the gain of one adaptive method, come out only with five changes that we "
    "inferred. Unsigned scripts, which we cannot attribute or cite, suggested them; the evidence "
    "is the counts that they reproduce.",
)
OTHER_RUNS = Cause(
    "With the departures, some runs take another path",
    "partly explained",
    "The departures make many runs depend on rounding. Of the runs that our repeats do not move, "
    "those that differ are mostly on quadratics, on three problems whose usual Hessians have "
    "errors, or too long to repeat. For those on AKIVA and DIXMAANC to E we found no cause.",
)


def judge(page: Page, runs: pd.DataFrame) -> None:
    """All claims, from the table that `tables.with_sensitivity` gives."""
    claims, repeats = page.claims, tables.repeats(runs, page.results("rounding"))
    claims.illustrated("Figure 1", "The paper's is from Nocedal and Wright; we draw our own.")
    _judge_iterations(claims, runs, repeats)
    _judge_other_columns(claims, runs)
    _judge_profiles(claims, runs, repeats)
    large, named = runs[runs["size"] == "large"], runs[runs["problem"].isin(NAMED)]
    for method in ("expand", "forward"):
        item = f"Abstract: {method} takes fewer iterations on large problems"
        _judge_gain(claims, item, large, "nit", [method])
    _judge_gain(claims, f"Conclusions: fewer iterations on {listed(NAMED)}", named, "nit")
    _judge_least_total(claims, runs)
    _judge_times(claims, runs)
    _judge_theory(claims, runs)
    count = tables.paper()["problem"].nunique()
    claims.misprint("Tables I to III: problems", 60, count, "The tables have that many rows.")
    for item, printed, correct, reason in _MISPRINTS:
        claims.misprint(item, printed, correct, reason)


def _judge_iterations(claims: Claims, runs: pd.DataFrame, repeats: list[pd.DataFrame]) -> None:
    read = of(runs, READ)
    for number, numeral in NUMERALS.items():
        rows = read[read["table"] == number]
        steady = rows[~rows["sensitive"]]
        claims.share(
            f"Table {numeral}: iterations, {READ}, in the runs that rounding does not move",
            steady["exact"],
            rows="counts",
            reason=f"The others are on {listed(steady.query('~exact')['problem'].unique())}.",
            note=f"Of the whole table, {rows['exact'].sum()} of {len(rows)} are equal. {_INFERRED}",
            cause=OTHER_RUNS,
        )
    moved = read[read["sensitive"]]
    counts = np.array([repeat.loc[repeat["sensitive"], "nit"] for repeat in repeats])
    spanned = moved["nit_paper"].between(counts.min(axis=0), counts.max(axis=0))
    by_chance = (len(repeats) - 1) / (len(repeats) + 1)  # that one more repeat falls among the rest
    claims.share(
        f"Tables I to III: iterations, {READ}, in the runs that rounding moves",
        moved["exact"],
        rows="counts",
        reason=f"The published count is within the range of our {len(repeats)} runs in "
        f"{spanned.sum()} cases. Another repeat would be in about {by_chance * len(moved):.0f}.",
        noise=bool(spanned.mean() >= by_chance),
        cause=OTHER_RUNS,
    )
    claims.share(
        f"Tables I to III: iterations, {PRINTED}",
        of(runs, PRINTED)["exact"],
        rows="counts",
        reason=f"With the departures {read['exact'].sum()} are equal.",
        cause=DEPARTURES,
    )


def _judge_other_columns(claims: Claims, runs: pd.DataFrame) -> None:
    ours = of(runs, READ).query("exact")
    rows = "runs whose iterations are equal"
    item = f"Tables I to III: values of f and gradients, {READ}"
    claims.share(item, ours["nfev"] == ours["nfev_paper"], rows=rows, cause=OTHER_RUNS)
    met = near(ours["gnorm_paper"], ours["gnorm"])
    tiny = ours.loc[~met, ["gnorm", "gnorm_paper"]].max(axis=1) < 1e-9
    claims.share(
        f"Tables I to III: the last gradient's norm, {READ}",
        met,
        "within 10%",
        rows=rows,
        reason=f"In {tiny.sum()} of the {len(tiny)} others, both norms are below 1e-9.",
        cause=OTHER_RUNS,
    )
    ours = of(runs, PRINTED)
    other = ours[~ours["same_value"]]
    sides = {"lower": other["f"] < other["f_paper"], "higher": other["f"] > other["f_paper"]}
    names = {side: ", ".join(other["problem"][rows].unique()) for side, rows in sides.items()}
    claims.share(
        f"Tables I to III: final values, {PRINTED}",
        ours["same_value"],
        "the same to four digits, or within 1e-6",
        rows="runs",
        note=" ".join(f"Ours end {side} on {text}." for side, text in names.items() if text),
    )
    palmer = tables.palmer_minima()
    claims.share(
        "Table III: minima of the PALMER problems",
        (palmer["nine digits"] - palmer["paper"]).abs() < 1.5e-9,
        "to one unit of the last printed digit",
        note="The problems' coefficients are rounded to nine digits, which we infer from these.",
    )


def _judge_profiles(claims: Claims, runs: pd.DataFrame, repeats: list[pd.DataFrame]) -> None:
    """The paper's #f and #g are equal, so its Figures 2 to 4 show one and the same profile."""
    criterion = "at α = 1, classic, expand and forward are within 10 points of the paper's tables"
    stated = tables.cheapest(of(runs, PAPER), "nfev")
    heights = pd.DataFrame([tables.cheapest(repeat, "nfev") for repeat in repeats])
    met = (heights - stated).abs() <= 100 * GAP_AGREES
    ranges = [f"{low:.0f}% to {high:.0f}%" for low, high in zip(heights.min(), heights.max())]
    claims.check(
        "Figures 2 to 4",
        _listed(stated, "{:.0f}%"),
        f"{listed(ranges)}, in {len(repeats)} runs {READ}",
        criterion,
        agrees=met,
        kind="result",
        noise=met.all(axis=1).nunique() > 1,
        cause=OTHER_RUNS,
    )
    stated, read = (tables.cheapest(of(runs, source), "seconds") for source in (PAPER, READ))
    claims.check(
        f"Figure 5: the profiles of time, {READ}",
        _listed(stated, "{:.0f}%"),
        _listed(read, "{:.0f}%"),
        criterion,
        agrees=(read - stated).abs() <= 100 * GAP_AGREES,
        kind="extension",
        reason=_OTHER_TIMES,
    )


def _judge_gain(
    claims: Claims,
    item: str,
    runs: pd.DataFrame,
    column: str,
    methods: Sequence[str] = ("expand", "forward"),
) -> None:
    """That the `methods` are cheaper than the classic one."""
    stated, read, printed = (tables.gain(of(runs, s), column)[list(methods)] for s in SOURCES)
    is_time = column == "seconds"
    claims.check(
        item,
        f"{' and '.join(methods)} over classic: {_listed(stated, '{:.2f}')}",
        _listed(printed, "{:.2f}"),
        f"{PRINTED}, a geometric mean over {GAP_AGREES:.0%} lower",
        agrees=printed < 1 - GAP_AGREES,
        supported=stated < 1 - GAP_AGREES,
        kind="extension" if is_time else "conclusion",
        reason=_OTHER_TIMES * is_time,
        note=f"With the departures we get {_listed(read, '{:.2f}')}.",
        cause=None if is_time else DEPARTURES,
    )


def _judge_least_total(claims: Claims, runs: pd.DataFrame) -> None:
    values, gradients = (tables.totals(runs, column) for column in ("nfev", "njev"))
    least = pd.concat([values.idxmin(axis=1), gradients.idxmin(axis=1)], axis=1) == "forward"
    capped, medians = of(runs, PAPER).query("~solved"), tables.totals(runs, "nfev", "median")
    claims.check(
        "Conclusions: forward evaluates the objective and the gradient least",
        f"classic, expand and forward: {_listed(values.loc[PAPER], '{:.0f}')} of each",
        f"{_listed(values.loc[PRINTED], '{:.0f}')} values and "
        f"{_listed(gradients.loc[PRINTED], '{:.0f}')} gradients",
        f"{PRINTED}, the least in all",
        agrees=least.loc[PRINTED],
        supported=least.loc[PAPER],
        note=f"The paper's {len(capped)} runs that hit the limit on iterations make "
        f"{capped['nfev'].sum() / values.loc[PAPER].sum():.0%} of its sums. Its medians are "
        f"{_listed(medians.loc[PAPER], '{:.0f}')}.",
        cause=DEPARTURES,
    )


def _judge_times(claims: Claims, runs: pd.DataFrame) -> None:
    large = runs[runs["size"] == "large"]
    _judge_gain(claims, "Abstract: less time on large problems", large, "seconds")
    stated, read, printed = (tables.cheapest(of(runs, s), "seconds")["expand"] for s in SOURCES)
    claims.check(
        "Conclusions: expand is the fastest on most problems",
        f"on {stated:.0f}%",
        f"on {printed:.0f}%",
        f"{PRINTED}, on more than half",
        agrees=printed > 50,
        supported=stated > 50,
        kind="extension",
        reason=f"{_OTHER_TIMES} With the departures it is on {read:.0f}%.",
    )
    sparsine = of(runs, READ).query("problem == 'SPARSINE' and solver == 'trust-region-expand'")
    claims.not_checkable(
        "Conclusions: expand on SPARSINE is faster than in Rezapour and Asaki",
        "The times are from different machines and programs.",
        published="2,134 s against 59,839 s",
        ours="".join(f"{seconds:.0f} s" for seconds in sparsine["seconds"]),
        kind="conclusion",
    )


def _judge_theory(claims: Claims, runs: pd.DataFrame) -> None:
    solved = tables.wide(of(runs, PRINTED), "solved").all(axis=1)
    claims.check(
        "Theorems 1 and 2: the gradient falls below any tolerance",
        "proved",
        f"on {solved.sum()} of {len(solved)} problems",
        "all three methods reach 1e-5",
        agrees=solved,
        kind="illustration",
        reason=f"Not on {', '.join(solved.index[~solved])}, within the limit on iterations.",
    )
    claims.not_checkable(
        "Lemmas 1 and 2: the expansions are finite in number",
        "Every run that ends meets them, so no run can test them.",
        kind="illustration",
    )
    shares = np.concatenate([_decreases(name) for name in ("ROSENBR", "DENSCHNB", "HILBERTB")])
    claims.check(
        "Lemma 3: a step of forward lowers the model by β ‖g‖ min(Δ, ‖g‖ / ‖H‖)",
        "for some β > 0",
        "every step" if (shares >= 0.5).all() else f"{(shares >= 0.5).mean():.0%} of the steps",
        "β = 1/2 holds on three problems",
        agrees=(shares >= 0.5).all(),
        kind="illustration",
        reason="The path of a shifted Hessian can give less.",
    )


def _decreases(name: str, radius: float = 0.01) -> list[float]:
    """The model's decrease in each iteration of forward, over ‖g‖ min(Δ, ‖g‖ / ‖H‖)."""
    problem, shares = get(name), []
    jac, hess, x = problem.jac, problem.hess, problem.x0
    assert jac and hess

    def record(intermediate_result: Any) -> None:
        nonlocal x, radius
        g, s = jac(x), intermediate_result.step
        hessian, size = hess(x) @ np.eye(x.size), float(np.linalg.norm(g))
        bound = size * min(radius, size / float(np.linalg.norm(hessian, 2)))
        shares.append(-(g @ s + s @ hessian @ s / 2) / bound * (1 + 1e-9))  # it can be 1/2 exactly
        x, radius = intermediate_result.iterate, intermediate_result.radius

    options = {"radius": radius}
    minimize(problem.fun, x, method=FORWARD, jac=jac, hess=hess, options=options, callback=record)
    return shares


def _listed(values: pd.Series, form: str) -> str:
    return ", ".join(map(form.format, values))
