"""What a document claims, what we found, and the one scale of verdicts that judges every claim.

A claim is judged in one of two ways, and no claim has thresholds of its own:

- by the share of its cases that meet a criterion, such as the rows of a table (`check`, `share`);
- by the gap between one published number and ours (`close`).

Where rounding or a random seed moves a result, the mean of its repeats is judged.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tanteo.core.checks import check_choice

SHARE_AGREES, SHARE_PARTLY = 0.9, 0.5  # the least share of cases that meet the criterion
GAP_AGREES, GAP_PARTLY = 0.1, 0.25  # the largest gap, over the published number

VERDICTS = {
    "exact": "Every number is the published one, to its printed digits.",
    "agrees": f"At least {SHARE_AGREES:.0%} of the cases meet the criterion, or a single number is "
    f"within {GAP_AGREES:.0%} of the published one.",
    "partly": f"At least {SHARE_PARTLY:.0%} of the cases meet it, or the number is within "
    f"{GAP_PARTLY:.0%}.",
    "differs": "Fewer cases meet it, or the number is further off.",
    "not checkable": "The document does not give enough to compare with.",
    "illustrated": "We redraw a sketch, or try a theorem on examples. That replicates nothing.",
}
NEEDS_REASON = ("partly", "differs", "not checkable")

Kind: TypeAlias = Literal[
    "result", "conclusion", "illustration", "misprint", "extension", "project goal"
]
KINDS: dict[Kind, str] = {
    "result": "Numbers that the document prints in a table, a figure or its text.",
    "conclusion": "A statement that the document draws from its numbers.",
    "illustration": "A sketch or a theorem.",
    "misprint": "A place where the document disagrees with itself or with its sources.",
    "extension": "A conclusion carried over to a case that the document does not run.",
    "project goal": "A goal that we set for our own solvers.",
}
REPLICATION = ("result", "conclusion")  # the kinds that count in a document's totals


class Claim(NamedTuple):
    """One row. `supported` says whether the document's own numbers meet the criterion."""

    document: str
    kind: str
    item: str
    published: str
    ours: str
    criterion: str
    supported: str
    verdict: str
    reason: str


def near(published: ArrayLike, ours: ArrayLike) -> NDArray[np.bool_]:
    """Which of our numbers agree with the published ones, as cases for `Claims.share`."""
    published, ours = np.asarray(published, dtype=float), np.asarray(ours, dtype=float)
    return _at_most(np.abs(ours - published), GAP_AGREES * np.abs(published))


def listed(values: Iterable[Any], form: str = "") -> str:
    """Values for a sentence, with commas between them."""
    return ", ".join(format(value, form) for value in values) or "none"


def mean_and_range(repeats: ArrayLike, form: str = ".4g") -> str:
    """The mean of the repeats, with their range if they differ."""
    values = np.asarray(repeats, dtype=float).ravel()
    mean, low, high = (format(value, form) for value in (values.mean(), values.min(), values.max()))
    return mean if low == high else f"{mean} (mean of {values.size}: {low} to {high})"


class Claims:
    """The claims of one document.

    A `reason` says why a claim falls short. It is dropped from one that is exact or agrees, unless
    it is given as a `note`, which is always kept.
    """

    def __init__(self, document: str) -> None:
        self.document = document
        self.rows: list[Claim] = []

    def check(
        self,
        item: str,
        published: Any,
        ours: Any,
        criterion: str,
        *,
        agrees: ArrayLike,
        exact: ArrayLike = False,
        supported: ArrayLike | None = None,
        kind: Kind = "conclusion",
        reason: str = "",
        note: str = "",
    ) -> None:
        """Record a statement.

        `agrees` is the outcome of `criterion` on our runs: one boolean, one for each case, or a
        row of these for each repeat. `supported` is the same on the document's own numbers.
        `exact` says that our numbers are the published ones.
        """
        check_choice("kind", kind, list(KINDS))
        verdict = _by_share(item, agrees)
        if verdict == "agrees" and kind == "illustration":
            verdict = "illustrated"
        elif verdict == "agrees" and _outcomes(item, exact).all():
            verdict = "exact"
        own = "" if supported is None else _by_share(item, supported)
        own = {"agrees": "yes", "differs": "no"}.get(own, own)
        self._add(kind, item, published, ours, criterion, own, verdict, reason, note)

    def share(
        self,
        item: str,
        met: ArrayLike,
        criterion: str = "",
        *,
        rows: str = "rows",
        exact: ArrayLike | None = None,
        kind: Kind = "result",
        reason: str = "",
        note: str = "",
    ) -> None:
        """Record a table. `met` has a boolean for each of its `rows`, or a row for each repeat.

        Without a `criterion`, `met` says which rows equal the published ones.
        """
        cases = np.atleast_2d(_outcomes(item, met))
        if exact is None:
            exact = False if criterion else cases
        self.check(
            item,
            f"{cases.shape[1]} {rows}",
            f"{mean_and_range(cases.sum(axis=1))} {'met' if criterion else 'equal'}",
            criterion or "equal",
            agrees=cases,
            exact=exact,
            kind=kind,
            reason=reason,
            note=note,
        )

    def close(
        self,
        item: str,
        published: float,
        ours: ArrayLike,
        *,
        percent: bool = False,
        kind: Kind = "result",
        reason: str = "",
        note: str = "",
    ) -> None:
        """Record one number, or its repeats. The gap of a `percent` is taken in points."""
        check_choice("kind", kind, list(KINDS))
        values = np.asarray(ours, dtype=float)
        gap, unit = abs(values.mean() - published), 100 if percent else abs(published)
        if (values == published).all():
            verdict = "exact"
        elif _at_most(gap, GAP_AGREES * unit):
            verdict = "agrees"
        else:
            verdict = "partly" if _at_most(gap, GAP_PARTLY * unit) else "differs"
        form = ".0f" if percent or abs(published) >= 100 else ".3g"
        criterion = f"within {100 * GAP_AGREES:g}{' points' if percent else '%'}"
        texts = format(published, form), mean_and_range(values, form)
        self._add(kind, item, *texts, criterion, "", verdict, reason, note)

    def not_checkable(
        self, item: str, reason: str, *, published: Any = "", ours: Any = "", kind: Kind = "result"
    ) -> None:
        """Record what the document does not give enough to compare with."""
        check_choice("kind", kind, list(KINDS))
        self._add(kind, item, published, ours, "", "", "not checkable", reason, "")

    def illustrated(self, item: str, note: str) -> None:
        """Record a sketch that we redraw. To try a theorem, use `check(kind="illustration")`."""
        self._add("illustration", item, "", "", "", "", "illustrated", "", note)

    def misprint(self, item: str, printed: Any, correct: Any, reason: str) -> None:
        """Record a place where the document disagrees with itself or with its sources."""
        self._add("misprint", item, printed, correct, "", "", "differs", reason, "")

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=Claim._fields)

    def _add(self, kind: str, item: str, published: Any, ours: Any, *fields: str) -> None:
        """A second claim on one item replaces the first, so that a cell can be run again."""
        criterion, supported, verdict, reason, note = fields
        reason = f"{reason if verdict in NEEDS_REASON else ''} {note}".strip()
        texts = _text(published), _text(ours), criterion, supported, verdict, reason
        self.rows = [row for row in self.rows if row.item != item]
        self.rows.append(Claim(self.document, kind, item, *texts))


def read_claims(folder: Path) -> pd.DataFrame:
    """The claims of all CSV files in `folder`, in the order of their names."""
    files = [path for path in sorted(folder.glob("*.csv")) if path.stat().st_size]
    tables = [pd.read_csv(path, dtype=str, keep_default_na=False) for path in files]
    return pd.concat([Claims("").table(), *tables], ignore_index=True)


def _by_share(item: str, outcomes: ArrayLike) -> str:
    cases = _outcomes(item, outcomes)
    if cases.size == 0:  # a quick run can leave a claim without cases
        return "not checkable"
    share = cases.mean()
    return "agrees" if share >= SHARE_AGREES else "partly" if share >= SHARE_PARTLY else "differs"


def _outcomes(item: str, outcomes: ArrayLike) -> NDArray[np.bool_]:
    cases = np.asarray(outcomes)
    if cases.size and cases.dtype != bool:
        raise TypeError(f"{item}: a test's outcome must be True or False, not {outcomes!r}.")
    return cases.astype(bool)


def _at_most(gap: ArrayLike, limit: ArrayLike) -> NDArray[np.bool_]:
    """A gap that equals its limit but for rounding is within it."""
    return np.asarray(gap) <= np.asarray(limit) * (1 + 1e-12)


def _text(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
