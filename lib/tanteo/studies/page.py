"""What every notebook does: read tables, show them, draw figures and record claims."""

import logging
import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import HTML, Markdown, display

from tanteo.bench import style
from tanteo.studies import agreement, files, pictures, tables
from tanteo.studies.claims import KINDS, Claims
from tanteo.studies.parameters import configured, differing
from tanteo.studies.tables import as_markdown


class Page:
    """One notebook of `study`. `root` is the folder that holds data/results and figures.

    With its name as `notebook` and its `globals()` as `parameters`, the page notices where a reader
    has left the setting that config/studies gives, says so, and gives no verdicts.

    Files are written only when the workflow executes the notebook, which it says by setting
    TANTEO_NOTEBOOK to its name. Jupyter, nbval and a reader's papermill change nothing on disk.
    """

    def __init__(
        self,
        study: str,
        root: str,
        document: str = "",
        *,
        notebook: str = "",
        parameters: Mapping[str, Any] | None = None,
    ) -> None:
        self.study = study
        self.claims = Claims(document)
        self._name = os.environ.get("TANTEO_NOTEBOOK")
        # papermill starts its kernel in the caller's folder, and not in the notebook's.
        self.root = files.REPOSITORY if notebook and root == ".." else Path(root)
        if str(files.NOTEBOOKS) not in sys.path:
            sys.path.append(str(files.NOTEBOOKS))
        self._values = {} if parameters is None else parameters
        self._quick = bool(self._values.get("quick"))
        self._setting = configured(notebook, self._quick)
        logging.getLogger("tanteo").setLevel(logging.ERROR)  # only a first run would log
        plt.rcParams.update(style.RC)
        if self.changes:
            self.say(
                f"> **This is not the document's setting:** {self._changes_in_words()}. What the "
                "cells compute follows these values. The prose, the published numbers and the "
                "stored runs belong to the document's setting."
            )
        elif self._quick:
            self.say("> **This is a quick run.** Its sizes are too small to replicate anything.")

    @property
    def changes(self) -> dict[str, Any]:
        """The parameters that now differ from those in config/studies."""
        now = {name: self._values[name] for name in self._setting if name in self._values}
        return differing(now, self._setting)

    @property
    def replicates(self) -> bool:
        """Whether this is the document's setting, in which the notebook's findings must hold."""
        return not self._quick and not self.changes

    def results(self, name: str) -> pd.DataFrame:
        return files.read_table(self.root / "data" / "results" / self.study / f"{name}.csv")

    def published(self, name: str) -> pd.DataFrame:
        return files.published(self.study, name)

    def say(self, text: str) -> None:
        """Show Markdown that quotes computed numbers."""
        display(Markdown(text))

    def table(self, table: pd.DataFrame, digits: int = 4, *, fold: str = "") -> None:
        """Show all rows, with floats to `digits` significant digits. A named index is shown too.

        With `fold`, the table is folded under that title.
        """
        text = as_markdown(table, digits)
        self.say(tables.folded(fold, f"\n\n{text}\n\n") if fold else text)

    def compare(
        self,
        name: str,
        caption: str,
        published: pd.DataFrame,
        ours: pd.DataFrame,
        *,
        digits: int = 4,
        equal: pd.DataFrame | None = None,
        near: pd.DataFrame | None = None,
        fold: bool | None = None,
    ) -> None:
        """Show a published table whole, with ours in its cells. See `tables.Comparison`.

        It is folded if it is long, and the workflow keeps it in data/results/tables/<notebook>/.
        """
        both = tables.Comparison(published, ours, digits, equal, near)
        display(HTML(both.html(self._labelled(caption), fold)))
        self.keep(both.frame(), name)

    def figure(self, name: str, caption: str, *, digits: int = 3) -> None:
        """Show and close the current figure; the workflow keeps it in figures/<notebook>/.

        nbval compares a digest of its data to `digits` significant digits, and with 0 no data.
        """
        figure = plt.gcf()
        digest, png = pictures.digest(figure, digits), pictures.png(figure)
        display({"image/png": pictures.as_text(png), "text/plain": digest}, raw=True)
        self.say(f"*{self._labelled(caption)}*")
        if self._name:
            folder = self.root / "figures" / self._name
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"{name}.png").write_bytes(png)
            (folder / f"{name}.pdf").write_bytes(pictures.pdf(figure))
            (folder / f"{name}.txt").write_text(caption + "\n", encoding="utf-8")
        plt.close(figure)

    def counts(
        self, counts: pd.DataFrame, caption: str, *, unit: str = "evaluations", digits: int = 3
    ) -> None:
        """Plot our counts against the published ones, and keep them for the overview.

        `counts` has a row for each run, and the columns series, case, published and ours.
        """
        counts = counts[agreement.COLUMNS].dropna().assign(unit=unit, document=self.claims.document)
        agreement.plot(counts, plt.subplots(figsize=(8.4, 4.4), layout="compressed")[1])
        self.figure("counts", f"{caption} {agreement.KEY}", digits=digits)
        self.keep(counts, "counts")

    def verdicts(self, judge: Callable[..., None] | None = None, *arguments: Any) -> None:
        """Call `judge(page, *arguments)`, which records the claims, and show them.

        The workflow keeps them in data/results/claims/<notebook>.csv.
        """
        if self.changes:
            self.say(f"There are no verdicts, since this run has {self._changes_in_words()}.")
            return
        if judge:
            judge(self, *arguments)
        if len(causes := self.claims.causes()):
            display(HTML(tables.causes_html(causes, self.claims.table())))
            self.keep(causes, "causes")
        self.show_claims(self.claims.table())
        self.write(self.claims.table(), f"claims/{self._name}")

    def show_claims(self, claims: pd.DataFrame) -> None:
        """Show a folded table for each kind of claim."""
        for kind in KINDS:
            if len(rows := claims[claims["kind"] == kind]):
                display(HTML(tables.claims_html(rows, kind)))

    def keep(self, table: pd.DataFrame, name: str) -> None:
        """Have the workflow keep a table in data/results/tables/<notebook>/."""
        self.write(table, f"tables/{self._name}/{name}")

    def write(self, table: pd.DataFrame, name: str) -> None:
        if self._name:
            files.write_table(table, self.root / "data" / "results" / f"{name}.csv")

    def _changes_in_words(self) -> str:
        return ", ".join(f"`{name} = {value!r}`" for name, value in self.changes.items())

    def _labelled(self, caption: str) -> str:
        return (
            f"{caption} (This run is not in the document's setting.)" if self.changes else caption
        )
