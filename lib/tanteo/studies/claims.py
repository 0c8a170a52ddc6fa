"""What a document claims, what we found, and a verdict that code computes."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

VERDICTS = ("exact", "agrees", "differs", "not checkable")


class Claim(NamedTuple):
    document: str
    item: str
    published: str
    ours: str
    criterion: str
    verdict: str
    reason: str


class Claims:
    """The claims of one document. `reason` says why one differs, or what else a reader needs."""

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
        agrees: bool,
        exact: bool = False,
        reason: str = "",
    ) -> None:
        """Record a claim; `agrees` and `exact` are the outcomes of the criterion's tests."""
        for outcome in (agrees, exact):
            if not isinstance(outcome, bool | np.bool_):
                raise TypeError(f"{item}: a test's outcome must be True or False, not {outcome!r}.")
        verdict = "exact" if exact else "agrees" if agrees else "differs"
        self._add(item, _text(published), _text(ours), criterion, verdict, reason)

    def close(
        self, item: str, published: float, ours: float, *, within: float, reason: str = ""
    ) -> None:
        """Record a number that should lie `within` a share of the published one."""
        agrees = abs(ours - published) <= within * abs(published)
        criterion = f"within {100 * within:g}%"
        self.check(
            item, published, ours, criterion, agrees=agrees, exact=ours == published, reason=reason
        )

    def share(
        self, item: str, is_exact: pd.Series, *, rows: str = "rows", reason: str = ""
    ) -> None:
        """Record a published table, which agrees if 9 in 10 of its `rows` are exact."""
        self.check(
            item,
            f"{len(is_exact)} {rows}",
            f"{is_exact.sum()} exact",
            "9 rows in 10 exact",
            agrees=is_exact.mean() >= 0.9,
            exact=is_exact.all(),
            reason=reason,
        )

    def not_checkable(self, item: str, reason: str, *, published: Any = "", ours: Any = "") -> None:
        self._add(item, _text(published), _text(ours), "", "not checkable", reason)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=Claim._fields)

    def _add(self, item: str, *fields: str) -> None:
        """A second claim on one item replaces the first, so that a cell can be run again."""
        self.rows = [row for row in self.rows if row.item != item]
        self.rows.append(Claim(self.document, item, *fields))


def read_claims(folder: Path) -> pd.DataFrame:
    """The claims of all CSV files in `folder`, in the order of their names."""
    files = [path for path in sorted(folder.glob("*.csv")) if path.stat().st_size]
    tables = [pd.read_csv(path, dtype=str, keep_default_na=False) for path in files]
    return pd.concat([Claims("").table(), *tables], ignore_index=True)


def _text(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
