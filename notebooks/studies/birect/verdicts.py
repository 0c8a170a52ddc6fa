"""The claims of Sections 3.1 and 3.2 on the methods without constraints, and their criteria."""

import numpy as np
import pandas as pd

from studies.birect import figures, tables
from tanteo.solvers.published.partition.direct import Boxes
from tanteo.studies.claims import Cause, Claims, listed, mean_and_range, near
from tanteo.studies.page import Page

_BRANIN_MINIMISERS = np.array([[-np.pi, 12.275], [np.pi, 2.275], [3 * np.pi, 2.475]])


FAILED_RUN = Cause(
    "One run of BIRECT that fails ends at another value",
    "open",
    "Both programs spend their 500,000 evaluations on Michalewics's function of 10 variables, and "
    "ours ends lower. Disturbing the last bit of the objective does not move our value.",
)


def judge(
    page: Page, both: pd.DataFrame, on_branin: dict[str, list[Boxes]], hulls: dict[str, Boxes]
) -> None:
    """Record every claim of notebook 22, from its Table 3.3 and the partitions that it shows."""
    claims = page.claims
    claims.illustrated("Figures 3.1 and 3.2", "Shubert's lower bound, from a run.")
    _samples(claims, on_branin)
    for figure, boxes in hulls.items():
        defined = figures.by_definition(boxes)
        claims.check(
            f"{figure}: the selected boxes form a lower hull",
            "a sketch",
            f"{boxes.selected.sum()} on the hull, {defined.sum()} by the definition",
            "the same boxes",
            agrees=np.array_equal(boxes.selected, defined),
            kind="illustration",
        )
    _convergence(claims, on_branin)
    _problems(claims)
    disturbed = page.results("table_3_3_rounding")
    _solved(claims, both[both.solved_published], tables.rounding(both, disturbed))
    _failed(claims, both, disturbed)


def _samples(claims: Claims, seen: dict[str, list[Boxes]]) -> None:
    for item, method, place, where in [
        ("Figure 3.4: BIRECT's samples", "birect", 1 / 3, "at thirds of a diagonal"),
        ("Figure 3.10: DIRECT's samples", "direct", 1 / 2, "at the centres"),
    ]:
        last = seen[method][-1]
        shares = (last.samples - last.lower[:, None]) / (last.upper - last.lower)[:, None]
        right = np.isclose(np.sort(shares, axis=1), [[place], [1 - place]]).all(axis=(1, 2))
        found = f"so in {right.sum()} of {right.size} boxes"
        claims.check(item, where, found, "every box", agrees=right.all(), kind="illustration")


def _convergence(claims: Claims, seen: dict[str, list[Boxes]]) -> None:
    largest = [boxes.sizes.max() for boxes in seen["direct"]]
    claims.check(
        "Proposition 3.1.1: DIRECT's samples become dense",
        "cited",
        f"the largest box shrinks from {largest[0]:.2f} to {largest[-1]:.2f}",
        f"to under half, in {len(largest)} iterations on Branin's function",
        agrees=largest[-1] < largest[0] / 2,
        kind="illustration",
    )
    for theorem, method in (("3.1.2", "direct"), ("3.1.4", "birect")):
        points = seen[method][-1].samples.reshape(-1, 1, 2)
        distance = np.linalg.norm(points - _BRANIN_MINIMISERS, axis=2).min(axis=0).max()
        claims.check(
            f"Theorem {theorem}: {method.upper()}'s samples approach every global minimiser",
            "cited",
            f"within {distance:.1g} of all three",
            "within 0.15, or 1% of a side, on Branin's function",
            agrees=distance < 0.15,
            kind="illustration",
        )


def _problems(claims: Claims) -> None:
    printed, ours, same = (table.droplevel([0, 2, 3]) for table in tables.table_3_1())
    met = same.all(axis=1)
    claims.share(
        "Table 3.1: sizes, boxes and minima",
        met,
        "n and the box equal, and the minimum within 1e-4",
        rows="problems",
        note=f"Problems that differ: {listed(met.index[~met])}.",
    )
    small, large = (table.loc["Hump", "box"] for table in (printed, ours))
    reason = "The larger box gives BIRECT's published run in Table 3.3."
    claims.misprint("Table 3.1: the box of Hump", small, large, reason)
    claims.misprint(
        "Problem C.19: the function Hump",
        "the three-hump camel function, with the minimum 0",
        "the six-hump camel function",
        "Tables 3.1 and 3.3 have the minimum -1.0316, which is that of the six-hump function.",
    )
    stated, true = (table.loc["Trid 10", "minimum"] for table in (printed, ours))
    reason = "The published run stops at the printed value."
    claims.misprint("Table 3.1: the minimum of Trid 10", stated, true, reason)


def _solved(claims: Claims, solved: pd.DataFrame, rounding: pd.DataFrame) -> None:
    claims.share(
        "Table 3.3: evaluations of BIRECT",
        solved.exact,
        rows="solved rows",
        note=f"With inferred rules for ties. On {rounding['near'].sum()} of the {len(rounding)} "
        "others, the mean of our disturbed runs is within 10% of the published count.",
    )
    same = tables.same_value(solved.f, solved.f_published, "birect")
    claims.share(
        "Table 3.3: values of BIRECT",
        same,
        "within 1e-5, the last printed decimal",
        rows="solved rows",
        note=f"Problems that differ: {listed(solved['name'][~same])}.",
    )


def _failed(claims: Claims, both: pd.DataFrame, disturbed: pd.DataFrame) -> None:
    theirs, ours = (listed(both["name"][~both[c]]) for c in ("solved_published", "solved"))
    claims.check(
        "Section 3.2.3: BIRECT fails on four problems",
        theirs,
        ours,
        "the same problems",
        agrees=theirs == ours,
        exact=theirs == ours,
        kind="result",
        reason="The runs differ.",
        note="Schwefel 10 cannot be solved: a rounded constant lifts its minimum above the target.",
    )
    failed, repeats = both[~both.solved_published], disturbed.groupby("problem")["f"]
    alike = near(failed.f_published, repeats.mean().reindex(failed.index).fillna(failed.f))
    ends = [
        f"{row['name']} ends at {mean_and_range(repeats.get_group(number), '.3g')}, against "
        f"{row.f_published:.3g}."
        for number, row in failed[~alike].iterrows()
        if number in repeats.groups
    ]
    item = "Table 3.3: values of BIRECT where it fails"
    claims.share(item, alike, "within 10%", reason=" ".join(ends), cause=FAILED_RUN)
