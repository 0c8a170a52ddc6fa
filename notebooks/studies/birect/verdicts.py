"""The claims of Sections 3.1 and 3.2 on the methods without constraints, and their criteria."""

import numpy as np
import pandas as pd

from studies.birect import figures, tables
from tanteo.solvers.published.partition.direct import Boxes
from tanteo.studies.claims import Claims, listed, mean_and_range, near
from tanteo.studies.page import Page

_BRANIN_MINIMISERS = np.array([[-np.pi, 12.275], [np.pi, 2.275], [3 * np.pi, 2.475]])


def judge(page: Page, on_branin: dict[str, list[Boxes]], hulls: dict[str, Boxes]) -> None:
    """Record every claim of notebook 22. It passes the partitions that its figures show."""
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
    _problems(claims, tables.table_3_1())
    both = tables.table_3_3(page.results("table_3_3"))
    _solved(claims, both, tables.rounding_of_table_3_3(both, page.results("table_3_3_rounding")))
    _failed(claims, both, page.results("table_3_3_rounding"))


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


def _problems(claims: Claims, described: pd.DataFrame) -> None:
    same = described["differs in"] == ""
    claims.share(
        "Table 3.1: sizes, boxes and minima",
        same,
        "n and the box equal, and the minimum within 1e-4",
        rows="problems",
        note=f"Problems that differ: {listed(described['name'][~same])}.",
    )
    hump, trid = (described.set_index("name").loc[name] for name in ("Hump", "Trid 10"))
    reason = "Appendix C has that box, and it gives the published run."
    claims.misprint("Table 3.1: the box of Hump", hump["box"], "[-5, 5]^2", reason)
    reason = "The published run stops at the printed value."
    claims.misprint("Table 3.1: the minimum of Trid 10", trid["f_star"], trid["our f*"], reason)


def _solved(claims: Claims, both: pd.DataFrame, rounding: pd.DataFrame) -> None:
    solved = both[both["solved"]]
    claims.share(
        "Table 3.3: evaluations of BIRECT",
        solved["exact"],
        rows="solved rows",
        note=f"With inferred rules for ties. On {rounding['near'].sum()} of the {len(rounding)} "
        "others, the mean of our disturbed runs is within 10% of the published count.",
    )
    same = np.isclose(solved["our_f"], solved["f"], rtol=0, atol=1e-5)
    claims.share(
        "Table 3.3: values of BIRECT",
        same,
        "within 1e-5, the last printed decimal",
        rows="solved rows",
        note=f"Problems that differ: {listed(solved['name'][~same])}.",
    )


def _failed(claims: Claims, both: pd.DataFrame, disturbed: pd.DataFrame) -> None:
    theirs, ours = (listed(both["name"][~both[column]]) for column in ("solved", "our_solved"))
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
    failed, repeats = both[~both["solved"]], disturbed.groupby("problem")["f"]
    values = repeats.mean().reindex(failed.index).fillna(failed["our_f"])
    alike = near(failed["f"], values)
    ends = [
        f"{row['name']} ends at {mean_and_range(repeats.get_group(number), '.3g')}, against "
        f"{row['f']:.3g}."
        for number, row in failed[~alike].iterrows()
        if number in repeats.groups
    ]
    claims.share(
        "Table 3.3: values of BIRECT where it fails",
        alike,
        "within 10%",
        reason=" ".join([*ends, "Rounding does not explain it, and we found no other cause."]),
    )
