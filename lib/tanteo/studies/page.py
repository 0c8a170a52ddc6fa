"""What every notebook does: read tables, show them, draw figures and record claims."""

import io
import logging
import os
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Image, Markdown, display

from tanteo.bench import style
from tanteo.studies import files
from tanteo.studies.claims import KINDS, Claims

_HEADINGS = {
    "item": "Claim",
    "published": "Published",
    "ours": "Ours",
    "criterion": "Criterion",
    "supported": "Holds on the document's numbers",
    "verdict": "Verdict",
    "reason": "Remark",
}
_HEADINGS_OF_KIND = {
    "misprint": {"published": "Printed", "ours": "Should be"},
    "project goal": {"published": "Goal"},
}


class Page:
    """One notebook of `study`. `root` is the folder that holds data/results and figures.

    Files are written only when the workflow executes the notebook, which it says by setting
    TANTEO_NOTEBOOK to its name. Running it in Jupyter or under nbval changes nothing on disk.
    """

    def __init__(self, study: str, root: str, document: str = "") -> None:
        self.study = study
        self.root = Path(root)
        self.claims = Claims(document)
        self._name = os.environ.get("TANTEO_NOTEBOOK")
        logging.getLogger("tanteo").setLevel(logging.ERROR)  # only a first run would log
        plt.rcParams.update(style.RC)

    def results(self, name: str) -> pd.DataFrame:
        return files.read_table(self.root / "data" / "results" / self.study / f"{name}.csv")

    def published(self, name: str) -> pd.DataFrame:
        return files.published(self.study, name)

    def table(self, table: pd.DataFrame, digits: int = 4) -> None:
        """Show all rows, with floats to `digits` significant digits. A named index is shown too."""
        display(Markdown(as_markdown(table, digits)))

    def say(self, text: str) -> None:
        """Show Markdown that quotes computed numbers."""
        display(Markdown(text))

    def figure(self, name: str, caption: str) -> None:
        """Show and close the current figure; the workflow keeps it in figures/<notebook>/."""
        png = io.BytesIO()
        plt.savefig(png, format="png", dpi=style.RC["figure.dpi"], metadata={"Software": None})
        plt.close()
        display(Image(png.getvalue()), Markdown(f"*{caption}*"))
        if self._name:
            folder = self.root / "figures" / self._name
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"{name}.png").write_bytes(png.getvalue())
            (folder / f"{name}.txt").write_text(caption + "\n", encoding="utf-8")

    def verdicts(self) -> None:
        """Show the claims; the workflow keeps them in data/results/claims/<notebook>.csv."""
        self.show_claims(self.claims.table())
        self.write(self.claims.table(), f"claims/{self._name}")

    def show_claims(self, claims: pd.DataFrame) -> None:
        """Show a table for each kind of claim, without its empty columns."""
        for kind, meaning in KINDS.items():
            rows = claims.loc[claims["kind"] == kind, list(_HEADINGS)]
            if len(rows):
                headings = _HEADINGS | _HEADINGS_OF_KIND.get(kind, {})
                self.say(f"**{kind.capitalize()}s.** {meaning}")
                self.table(rows.loc[:, (rows != "").any()].rename(columns=headings))

    def write(self, table: pd.DataFrame, name: str) -> None:
        if self._name:
            files.write_table(table, self.root / "data" / "results" / f"{name}.csv")


def as_markdown(table: pd.DataFrame, digits: int) -> str:
    if any(table.index.names):
        table = table.reset_index()
    header = [" ".join(map(str, c)).strip() if isinstance(c, tuple) else c for c in table.columns]
    rules = ["--:" if pd.api.types.is_numeric_dtype(kind) else ":--" for kind in table.dtypes]
    rows = [header, rules, *table.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(_cell(value, digits) for value in row)} |" for row in rows)


def _cell(value: Any, digits: int) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e9  # a count, in a column that has gaps
        return f"{value + 0.0:.0f}" if whole else f"{value:.{digits}g}"
    return str(value).replace("|", "\\|").replace("*", "\\*").replace("\n", " ")
