"""What a document claims, what we found, and the one scale of verdicts that judges every claim.

A claim is judged in one of two ways, and no claim has thresholds of its own:

- by the share of its cases that meet a criterion, such as the rows of a table (`check`, `share`);
- by the gap between one published number and ours (`close`).

A verdict says only whether we reproduce what the document found. Whether the document's sentence
is true, on its numbers and on ours, is kept apart. Where rounding or a random seed moves a result,
the mean of its repeats is judged.
"""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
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
    "agrees": f"At least {SHARE_AGREES:.0%} of the cases come out as published, or a single number "
    f"is within {GAP_AGREES:.0%} of the published one.",
    "partly": f"At least {SHARE_PARTLY:.0%} of the cases do, or the number is within "
    f"{GAP_PARTLY:.0%}.",
    "differs": "Fewer cases do, or the number is further off.",
    "within noise": "Repeats that differ only in rounding or in their seed can give the published "
    "outcome, and can miss it.",
    "not checkable": "The document does not give enough to compare with.",
    "illustrated": "We redraw a sketch, or try a theorem on examples. That replicates nothing.",
    "misprint": "The document disagrees with itself or its sources, so there is nothing to run.",
}
FALLS_SHORT = ("partly", "differs")
NEEDS_REASON = (*FALLS_SHORT, "not checkable")

STATUSES = {
    "explained": "An experiment or the document itself shows where the difference comes from.",
    "partly explained": "We can account for some of the difference.",
    "open": "We looked, and did not find why.",
}

Kind: TypeAlias = Literal[
    "result", "conclusion", "illustration", "misprint", "extension", "project goal"
]
KINDS: dict[Kind, str] = {
    "result": "Numbers that the document prints in a table, a figure or its text.",
    "conclusion": "A statement that the document draws from its numbers.",
    "illustration": "A sketch or a theorem.",
    "misprint": "A place where the document disagrees with itself or with its sources.",
    "extension": "A claim tried on a case, a rival solver or a machine that is not the document's.",
    "project goal": "A goal that we set for our own solvers.",
}
REPLICATION = ("result", "conclusion")  # the kinds that count in a document's totals


@dataclass(frozen=True)
class Cause:
    """One finding behind any number of claims that fall short: a headline, and what we know."""

    title: str
    status: Literal["explained", "partly explained", "open"]
    account: str

    def __post_init__(self) -> None:
        check_choice("status", self.status, list(STATUSES))


class Claim(NamedTuple):
    """One row. The criterion is `supported` by the document's numbers, and `holds` on ours."""

    document: str
    kind: str
    item: str
    published: str
    ours: str
    criterion: str
    supported: str
    verdict: str
    reason: str
    holds: str = ""
    cause: str = ""
    cause_status: str = ""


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

    A `cause` groups the claims that fall short for one finding, and a `reason` adds what is special
    to one of them. Both are dropped from a claim that is exact or agrees. A `note` is always kept.
    `noise` is the outcome of an experiment which shows that rounding or a seed decides the claim.
    """

    def __init__(self, document: str) -> None:
        self.document = document
        self.rows: list[Claim] = []
        self._causes: dict[str, Cause] = {}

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
        cause: Cause | None = None,
        noise: bool = False,
    ) -> None:
        """Record a statement.

        `agrees` is the outcome of `criterion` on our runs: one boolean, one for each case, or a
        row of these for each repeat. `supported` is the same on the document's own numbers,
        and without it the statement is taken to hold in every case there. The verdict compares
        the two shares of cases. `exact` says that our numbers are the published ones.
        """
        check_choice("kind", kind, list(KINDS))
        share = _share(item, agrees)
        theirs = 1.0 if supported is None else _share(item, supported)
        verdict = _by_share(1 - abs(share - theirs))
        if verdict == "agrees" and kind == "illustration":
            verdict = "illustrated"
        elif verdict == "agrees" and _outcomes(item, exact).all():
            verdict = "exact"
        elif noise and verdict != "not checkable":
            verdict = "within noise"
        own = "" if supported is None else _truth(theirs)
        holds = _truth(share) if own or kind == "conclusion" else ""
        fields = criterion, own, verdict, reason, note
        self._add(kind, item, published, ours, *fields, holds=holds, cause=cause)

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
        cause: Cause | None = None,
        noise: bool = False,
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
            cause=cause,
            noise=noise,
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
        cause: Cause | None = None,
        noise: bool = False,
    ) -> None:
        """Record one number, or its repeats. The gap of a `percent` is taken in points.

        If the mean is off but the repeats lie on both sides of the number, that is noise.
        """
        check_choice("kind", kind, list(KINDS))
        values = np.asarray(ours, dtype=float)
        gap, unit = abs(values.mean() - published), 100 if percent else abs(published)
        if (values == published).all():
            verdict = "exact"
        elif _at_most(gap, GAP_AGREES * unit):
            verdict = "agrees"
        else:
            verdict = "partly" if _at_most(gap, GAP_PARTLY * unit) else "differs"
        spans = verdict in FALLS_SHORT and values.min() <= published <= values.max()
        if spans or (noise and verdict != "exact"):
            verdict = "within noise"
        form = ".0f" if percent or abs(published) >= 100 else ".3g"
        criterion = f"within {100 * GAP_AGREES:g}{' points' if percent else '%'}"
        texts = format(published, form), mean_and_range(values, form)
        self._add(kind, item, *texts, criterion, "", verdict, reason, note, cause=cause)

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
        self._add("misprint", item, printed, correct, "", "", "misprint", "", reason)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=Claim._fields)

    def causes(self) -> pd.DataFrame:
        """The causes that some claim has."""
        titles = dict.fromkeys(row.cause for row in self.rows if row.cause)
        rows = [(self.document, *astuple(self._causes[title])) for title in titles]
        return pd.DataFrame(rows, columns=["document", "cause", "status", "account"])

    def _add(
        self,
        kind: str,
        item: str,
        published: Any,
        ours: Any,
        *fields: str,
        holds: str = "",
        cause: Cause | None = None,
    ) -> None:
        """A second claim on one item replaces the first, so that a cell can be run again."""
        criterion, supported, verdict, reason, note = fields
        reason = f"{reason if verdict in (*NEEDS_REASON, 'within noise') else ''} {note}".strip()
        texts = [_text(published), _text(ours), criterion, supported, verdict, reason, holds]
        if cause and verdict in FALLS_SHORT:
            self._causes[cause.title] = cause
            texts += [cause.title, cause.status]
        self.rows = [row for row in self.rows if row.item != item]
        self.rows.append(Claim(self.document, kind, item, *texts))


def read_claims(folder: Path) -> pd.DataFrame:
    """The claims of all CSV files in `folder`, in the order of their names."""
    files = [path for path in sorted(folder.glob("*.csv")) if path.stat().st_size]
    tables = [pd.read_csv(path, dtype=str, keep_default_na=False) for path in files]
    return pd.concat([Claims("").table(), *tables], ignore_index=True).fillna("")


def _share(item: str, outcomes: ArrayLike) -> float:
    cases = _outcomes(item, outcomes)
    return float(cases.mean()) if cases.size else np.nan  # a quick run can leave no cases


def _by_share(share: float) -> str:
    if np.isnan(share):
        return "not checkable"
    if _at_most(SHARE_AGREES, share):
        return "agrees"
    return "partly" if _at_most(SHARE_PARTLY, share) else "differs"


def _truth(share: float) -> str:
    return {"agrees": "yes", "partly": "partly", "differs": "no"}.get(_by_share(share), "")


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
