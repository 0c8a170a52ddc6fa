"""The claims of Chapters 2, 4 and 5. Our copy has no numbers of theirs, so none is replicated."""

import pandas as pd

from studies.ir_dfo import tables, theorems
from tanteo.studies.page import Page

_ROUNDING = 1e-9


def judge_chapter_2(page: Page, on_curve: float, on_grid: float) -> None:
    """`on_curve` is the model's value at the step p(λ), and `on_grid` its least on a grid."""
    claims = page.claims
    for number in (1, 2, 3):
        note = "Our copy has the caption but not the picture; it is redrawn from the text."
        claims.illustrated(f"Chapter 2, Figure {number}", note)
    steps, shares = theorems.random_steps(), theorems.poisedness_over_bound()
    gradients, several = theorems.last_gradients(), steps[steps["iterates"] > 1]
    examples = {
        "Theorem 1": (
            "the best step is p(λ)",
            f"m = {on_curve:.4f}; on a grid, {on_grid:.4f}",
            on_curve <= on_grid,
        ),
        "Proposition 2": (
            "the Cauchy point lowers the model by the bound",
            f"by at least {steps['cauchy'].min():.2f} times it, on {len(steps)} models",
            (steps["cauchy"] >= 1 - _ROUNDING).all(),
        ),
        "Theorem 3 and Remark 2.1": (
            "Steihaug's step does at least as well",
            f"by at least {steps['steihaug'].min():.2f} times the bound",
            (steps["steihaug"] >= steps["cauchy"].clip(lower=1) - _ROUNDING).all(),
        ),
        "Theorem 4": (
            "with such steps the gradient tends to 0",
            f"below 1e-5 from {(gradients <= 1e-5).sum()} of {gradients.size} starts",
            (gradients <= 1e-5).all(),
        ),
        "Theorem 5": (
            "Steihaug's iterates grow in length",
            f"on {several['lengths_grow'].sum()} of the {len(several)} models that take several",
            several["lengths_grow"].all(),
        ),
        "Theorem 6": (
            "Λ ≤ √p ‖M⁻¹‖",
            f"at most {shares.max():.2f} of the bound, on {shares.size} sets",
            (shares <= 1).all(),
        ),
    }
    for name, (stated, found, holds) in examples.items():
        item, criterion = f"Chapter 2, {name}", "it holds in every example"
        claims.check(item, stated, found, criterion, agrees=holds, kind="illustration")
    why = "In our copy its statement breaks off after the first line."
    claims.not_checkable("Chapter 2, Theorem 7", why, kind="illustration")


def judge_chapter_4(page: Page, variants: pd.DataFrame) -> None:
    claims = page.claims
    scores, reached = tables.scores(variants), tables.feasibility(variants)
    ours = {
        "Table 1": f"{len(tables.problems())} problems",
        "Table 2": f"solved: {_listed(scores['solved'])}",
        "Table 3": f"feasible to 1e-8: {_listed(reached['≤ 1e-8'])}",
        "Figure 1": f"median evaluations: {_listed(scores['median evaluations'])}",
    }
    for item, found in ours.items():
        why = "Our copy has only this caption; our side is a reconstruction's."
        claims.not_checkable(f"Chapter 4, {item}", why, ours=found)
    total = reached.at["ir-dfo", "runs"]
    proofs = {
        "4.4: convergence to feasible points": f"{reached.at['ir-dfo', '≤ 1e-8']} end feasible",
        "4.5: convergence to optimal points": f"{scores.at['ir-dfo', 'solved']} are solved",
    }
    for item, found in proofs.items():
        why = "The proof, and the algorithm that it is about, are not in our copy."
        found = f"of {total} problems, {found}"
        claims.not_checkable(f"Chapter 4, Section {item}", why, ours=found, kind="conclusion")
    claims.not_checkable("Chapter 5: conclusions", "It is not in our copy.", kind="conclusion")


def _listed(values: pd.Series) -> str:
    return ", ".join(f"{label} {value:g}" for label, value in values.items())
