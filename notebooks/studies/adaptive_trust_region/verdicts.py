"""The paper's claims. Its numbers are judged with the departures, and its conclusions without."""

from typing import Any

import numpy as np
import pandas as pd

from studies.adaptive_trust_region import tables
from studies.adaptive_trust_region.as_published import FORWARD
from studies.adaptive_trust_region.tables import PAPER, PRINTED, READ, SOURCES, of
from tanteo.interface import minimize
from tanteo.problems.catalogue import get
from tanteo.studies.claims import GAP_AGREES, Claims, near

COSTS = {
    2: ("total", "values of f, plus n for each gradient"),
    3: ("nfev", "values of f"),
    4: ("njev", "gradients"),
    5: ("seconds", "time"),
}
NAMED = ("NONDQUAR", "LIARWHD", "ENGVAL1", "POWELLSG")  # in the conclusions
_INFERRED = "The departures are inferred, and checked on these same tables."
_MISPRINTS = (
    ("Algorithm 1", "p^U without a minus sign, and twice", "−p^U, then p^B", "By its source."),
    ("Algorithm 4", "a factor below 1", "above 1", "Equation (4) asks for a longer step."),
    ("Algorithm 2: when to expand again", "η₁ in the text", "η₂", "By the algorithm's step 2d."),
)


def judge(claims: Claims, runs: pd.DataFrame) -> None:
    """All claims, from the table that `tables.with_sensitivity` gives."""
    claims.illustrated("Figure 1", "The paper's is from Nocedal and Wright; we draw our own.")
    _judge_iterations(claims, runs)
    _judge_other_columns(claims, runs)
    _judge_profiles(claims, runs)
    large, named = runs[runs["size"] == "large"], runs[runs["problem"].isin(NAMED)]
    _judge_gain(claims, "Abstract: fewer iterations on large problems", large, "nit")
    _judge_gain(claims, "Abstract: less time on large problems", large, "seconds")
    _judge_gain(claims, f"Conclusions: fewer iterations on {', '.join(NAMED)}", named, "nit")
    for column, name in (("nfev", "objective"), ("njev", "gradient")):
        _judge_least_total(claims, f"Conclusions: forward evaluates the {name} least", runs, column)
    _judge_times(claims, runs)
    _judge_theory(claims, runs)
    listed = tables.paper()["problem"].nunique()
    claims.misprint("Tables I to III: problems", 60, listed, "The tables have that many rows.")
    for item, printed, correct, reason in _MISPRINTS:
        claims.misprint(item, printed, correct, reason)


def _judge_iterations(claims: Claims, runs: pd.DataFrame) -> None:
    for number, numeral in enumerate(("I", "II", "III"), start=1):
        ours = of(runs, READ)[lambda table, number=number: table["table"] == number]
        missed = ours[~ours["exact"]]
        others = ", ".join(missed.query("~sensitive")["problem"].unique()) or "no problem"
        claims.share(
            f"Table {numeral}: iterations, {READ}",
            ours["exact"],
            rows="counts",
            reason=f"Rounding moves {missed['sensitive'].sum()} of the {len(missed)} others. The "
            f"rest are on {others}.",
            note=_INFERRED,
        )
    claims.share(
        f"Tables I to III: iterations, {PRINTED}",
        of(runs, PRINTED)["exact"],
        rows="counts",
        reason=f"With the departures {of(runs, READ)['exact'].sum()} are equal.",
    )


def _judge_other_columns(claims: Claims, runs: pd.DataFrame) -> None:
    ours = of(runs, READ)
    for name, met, criterion in (
        ("values of f and gradients", (ours["nfev"] == ours["nfev_paper"]).to_numpy(), ""),
        ("the last gradient's norm", near(ours["gnorm_paper"], ours["gnorm"]), "within 10%"),
    ):
        claims.share(
            f"Tables I to III: {name}, {READ}",
            met,
            criterion,
            rows="runs",
            reason=f"That includes {met[ours['exact']].sum()} of the {ours['exact'].sum()} runs "
            "whose iterations are the paper's.",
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


def _judge_profiles(claims: Claims, runs: pd.DataFrame) -> None:
    for number, (column, _) in COSTS.items():
        stated, read, printed = (tables.cheapest(of(runs, source), column) for source in SOURCES)
        other_times = "The paper's times are from another program and machine."
        claims.check(
            f"Figure {number}: the profiles of classic, expand and forward at α = 1, {READ}",
            _listed(stated, "{:.0f}%"),
            f"{_listed(read, '{:.0f}%')} ({PRINTED}: {_listed(printed, '{:.0f}%')})",
            "within 10 points of what the paper's tables give",
            agrees=(read - stated).abs() <= 100 * GAP_AGREES,
            kind="result",
            reason=other_times if column == "seconds" else "Rounding decides some of the counts.",
        )


def _judge_gain(claims: Claims, item: str, runs: pd.DataFrame, column: str) -> None:
    """That expand and forward are cheaper than the classic method."""
    stated, read, printed = (tables.gain(of(runs, source), column) for source in SOURCES)
    claims.check(
        item,
        f"expand and forward over classic: {_listed(stated, '{:.2f}')}",
        _listed(printed, "{:.2f}"),
        f"{PRINTED}, a geometric mean over {GAP_AGREES:.0%} lower",
        agrees=printed < 1 - GAP_AGREES,
        supported=stated < 1 - GAP_AGREES,
        reason=f"With the departures the ratios are {_listed(read, '{:.2f}')}.",
    )


def _judge_least_total(claims: Claims, item: str, runs: pd.DataFrame, column: str) -> None:
    sums, medians = (tables.totals(runs, column, how) for how in ("sum", "median"))
    capped = of(runs, PAPER).query("~solved")
    claims.check(
        item,
        f"classic, expand and forward: {_listed(sums.loc[PAPER], '{:.0f}')}",
        _listed(sums.loc[PRINTED], "{:.0f}"),
        f"{PRINTED}, the least in all",
        agrees=sums.loc[PRINTED].idxmin() == "forward",
        supported=sums.loc[PAPER].idxmin() == "forward",
        note=f"The paper's {len(capped)} runs that hit the limit on iterations make "
        f"{capped[column].sum() / sums.loc[PAPER].sum():.0%} of its sums. Its medians are "
        f"{_listed(medians.loc[PAPER], '{:.0f}')}, and ours "
        f"{_listed(medians.loc[PRINTED], '{:.0f}')}.",
    )


def _judge_times(claims: Claims, runs: pd.DataFrame) -> None:
    stated, read, printed = (tables.cheapest(of(runs, s), "seconds")["expand"] for s in SOURCES)
    claims.check(
        "Conclusions: expand is the fastest on most problems",
        f"on {stated:.0f}%",
        f"on {printed:.0f}%",
        f"{PRINTED}, on more than half",
        agrees=printed > 50,
        supported=stated > 50,
        reason=f"With the departures it is on {read:.0f}%.",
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
