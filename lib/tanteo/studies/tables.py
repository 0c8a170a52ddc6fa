"""Tables as a notebook shows them: plain ones, ours beside a published one, and the claims.

Styles are inline and every mark is also in the text, since Jupyter drops the style sheets of a
notebook that it does not trust, and GitHub drops all colour.
"""

import itertools
import re
from collections.abc import Iterable
from html import escape
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tanteo.studies import claims

LONG = 16  # a table of more rows is folded
_GREEN, _YELLOW, _RED = "rgba(0,158,115,0.18)", "rgba(240,200,40,0.22)", "rgba(213,94,0,0.25)"
_SHADES = {
    **dict.fromkeys(("equal", "exact", "agrees", "explained"), _GREEN),
    **dict.fromkeys(("near", "partly", "partly explained"), _YELLOW),
    **dict.fromkeys(("differs", "open"), _RED),
}


class Comparison:
    """A published table and ours, each with the labels of its rows as its index.

    `ours` may lack rows and columns, which then show the published values alone. Numbers are
    *equal* if they print alike (whole ones in full, others to `digits` digits), and *near* within
    the gap at which a claim agrees. The booleans `equal` and `near` overrule that where given.
    """

    def __init__(
        self,
        published: pd.DataFrame,
        ours: pd.DataFrame,
        digits: int = 4,
        equal: pd.DataFrame | None = None,
        near: pd.DataFrame | None = None,
    ) -> None:
        for axis, theirs in ((ours.index, published.index), (ours.columns, published.columns)):
            if unknown := [label for label in axis if label not in theirs]:
                raise ValueError(f"The published table has no row or column {unknown[0]!r}.")
        self.published, self.digits = published, digits
        self.ours = ours.reindex_like(published)
        self._own_rule = near is not None
        grids = [
            np.full(published.shape, None) if grid is None else _cells(grid.reindex_like(published))
            for grid in (published, ours, equal, near)
        ]
        self.marks = np.vectorize(self._mark, otypes=[object])(*grids)

    def frame(self) -> pd.DataFrame:
        """For a file: each column as published, then ours and its mark if we have it."""
        columns = {}
        for k, label in enumerate(map(_heading, self.published.columns)):
            columns[f"{label} published"] = self.published.iloc[:, k].convert_dtypes()
            if self.ours.iloc[:, k].notna().any():
                columns[f"{label} ours"] = self.ours.iloc[:, k].convert_dtypes()
                columns[f"{label} mark"] = pd.Series(self.marks[:, k], self.published.index)
        return pd.DataFrame(columns).reset_index()

    def html(self, caption: str, fold: bool | None = None) -> str:
        rows = []
        cells = zip(_cells(self.published), _cells(self.ours), self.marks)
        for labels, row in zip(self.published.index, cells):
            labels = labels if isinstance(labels, tuple) else (labels,)
            heads = [_td(escape(_text(label, self.digits)), align="left") for label in labels]
            rows.append(heads + [self._cell(*cell) for cell in zip(*row)])
        tally = {mark: (self.marks == mark).sum() for mark in ("equal", "near", "differs")}
        title = (
            f"<b>{escape(caption)}</b> Of {sum(tally.values())} cells compared, {tally['equal']} "
            f"are equal, {tally['near']} near and {tally['differs']} different."
        )
        body = self._key() + _table(self._header(), rows, "comparison")
        is_folded = len(rows) > LONG if fold is None else fold
        return folded(title, body) if is_folded else f"<p>{title}</p>{body}"

    def _mark(self, theirs: Any, ours: Any, equal: Any, near: Any) -> str:
        if pd.isna(ours) or pd.isna(theirs):
            return ""
        if pd.isna(equal):
            equal = _text(theirs, self.digits) == _text(ours, self.digits)
        if pd.isna(near):
            near = all(map(_is_finite, (theirs, ours))) and claims.near(theirs, ours)
        return "equal" if equal else "near" if near else "differs"

    def _cell(self, theirs: Any, ours: Any, mark: str) -> str:
        theirs, ours = (_unbroken(_text(value, self.digits)) for value in (theirs, ours))
        if mark == "equal" and ours == theirs:
            return _td(ours, mark)
        ours = f"<b>{ours}</b>" if mark == "differs" else ours
        return _td(f"{ours} ({theirs})".strip() if theirs else ours, mark)

    def _key(self) -> str:
        near = "near" if self._own_rule else f"within {claims.GAP_AGREES:.0%}"
        marks = {"equal": "equal", "near": near, "differs": "<b>different</b>"}
        key = ", ".join(f'<span style="{_shade(m)}">{text}</span>' for m, text in marks.items())
        return f"<p>Ours, and in brackets the published value where it is another: {key}.</p>"

    def _header(self) -> list[list[str]]:
        columns, levels = self.published.columns, self.published.columns.nlevels
        labels = [label if isinstance(label, tuple) else (label,) for label in columns]
        rows = []
        for level in range(levels):
            names = [name if level == levels - 1 else "" for name in self.published.index.names]
            groups = itertools.groupby(label[: level + 1] for label in labels)
            align = "right" if level == levels - 1 else "center"
            spans = [_th(label[-1], align, len(list(same))) for label, same in groups]
            rows.append([_th(name or "") for name in names] + spans)
        return rows


def folded(title: str, body: str) -> str:
    return f"<details><summary>{title}</summary>{body}</details>"


def claims_html(rows: pd.DataFrame, kind: claims.Kind) -> str:
    """The claims of one kind, folded under the tally of their verdicts."""
    names = {"misprint": ("Printed", "Should be"), "project goal": ("Goal", "Ours")}
    header = ["Claim", *names.get(kind, ("Published", "Ours")), "Verdict", "Remark"]
    body = []
    for row in rows.to_dict("records"):
        truths = {"on the document's numbers": row["supported"], "on ours": row["holds"]}
        truth = "; ".join(f"{where}: {answer}" for where, answer in truths.items() if answer)
        remarks = [row["cause"] and f"Cause: {row['cause']}.", row["reason"]]
        remarks.append(truth and f"True {truth}.")
        test = row["criterion"] and f"<br><i>Test: {escape(row['criterion'])}</i>"
        texts = [escape(row["item"]) + test, escape(row["published"]), escape(row["ours"])]
        cells = [_td(text, align="left") for text in texts]
        cells.append(_td(row["verdict"], row["verdict"], "left"))
        body.append([*cells, _td(escape(" ".join(filter(None, remarks))), align="left")])
    tally = rows["verdict"].value_counts()
    counts = ", ".join(f"{tally[name]} {name}" for name in claims.VERDICTS if name in tally)
    table = _table([list(map(_th, header))], body, "claims")
    title = f"<b>{kind.capitalize()}s:</b> {len(rows) if kind == 'misprint' else counts}"
    return folded(title, f"<p>{claims.KINDS[kind]}</p>{table}")


def causes_html(causes: pd.DataFrame, ledger: pd.DataFrame) -> str:
    """Each cause, with the number of results and conclusions that fall short through it.

    Causes of several documents have a column `topic`, and then their accounts are folded.
    """
    counted = ledger[ledger["kind"].isin(claims.REPLICATION)]
    header = ["Why claims fall short", "Status", "Claims"]
    body = []
    for row in causes.to_dict("records"):
        title, account = escape(row["cause"]), escape(row["account"])
        texts = [f"<b>{title}.</b> {account}"]
        if "topic" in causes:
            texts = [escape(row["topic"]), folded(title, account)]
        cells = [_td(text, align="left") for text in texts]
        count = (counted["cause"] == row["cause"]).sum()
        body.append([*cells, _td(row["status"], row["status"], "left"), _td(str(count))])
    header = ["Document", *header] if "topic" in causes else header
    return _table([list(map(_th, header))], body, "causes")


def as_markdown(table: pd.DataFrame, digits: int) -> str:
    if any(table.index.names):
        table = table.reset_index()
    header = list(map(_heading, table.columns))
    rules = ["--:" if pd.api.types.is_numeric_dtype(kind) else ":--" for kind in table.dtypes]
    rows = [header, rules, *table.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(_cell(value, digits) for value in row)} |" for row in rows)


def _cell(value: Any, digits: int) -> str:
    return _text(value, digits).replace("|", "\\|").replace("*", "\\*").replace("\n", " ")


def _text(value: Any, digits: int) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e9  # a count, in a column that has gaps
        return f"{value + 0.0:.0f}" if whole else f"{value:.{digits}g}"
    return str(value)


def _heading(label: Any) -> str:
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else label


def _cells(table: pd.DataFrame) -> np.ndarray:
    return table.astype(object).to_numpy()


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and bool(np.isfinite(float(value)))


def _unbroken(text: str) -> str:
    """A browser would break 1e-06 after its minus sign."""
    return re.sub(r"\S*\de-\d+", r'<span style="white-space:nowrap">\g<0></span>', escape(text))


def _shade(mark: str) -> str:
    return f"background-color:{_SHADES[mark]}"


def _td(content: str, mark: str = "", align: str = "") -> str:
    styles = [_shade(mark)] if mark in _SHADES else []
    styles += [f"text-align:{align}"] if align else []
    return f'<td style="{";".join(styles)}">{content}</td>' if styles else f"<td>{content}</td>"


def _th(label: Any, align: str = "left", span: int = 1) -> str:
    wide = f' colspan="{span}"' if span > 1 else ""
    return f'<th{wide} style="text-align:{align}">{escape(str(label))}</th>'


def _table(header: list[list[str]], body: list[list[str]], kind: str) -> str:
    def rows(cells: Iterable[list[str]]) -> str:
        return "".join(f"<tr>{''.join(row)}</tr>\n" for row in cells)

    return f'<table class="{kind}"><thead>{rows(header)}</thead><tbody>{rows(body)}</tbody></table>'
