"""The committed notebooks, and the page that they write through. nbval executes them."""

import re

import jupytext
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest

from tanteo.studies import parameters
from tanteo.studies.files import REPOSITORY
from tanteo.studies.page import Page
from tanteo.studies.tables import as_markdown

SOURCES = sorted(REPOSITORY.glob("notebooks/src/*.py"))


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_a_committed_notebook_is_its_source_executed_at_the_published_sizes(source):
    path = source.parents[1] / f"{source.stem}.ipynb"
    cells = nbformat.read(path, as_version=4).cells
    # Other sizes would add a cell of parameters.
    assert [cell.source for cell in cells] == [cell.source for cell in jupytext.read(source).cells]
    # nbval compares nothing in a cell that has no execution count.
    assert all(cell.execution_count for cell in cells if cell.cell_type == "code")
    assert not re.search(r'[ "\'(]/(home|tmp|root|Users)/|"stderr"', path.read_text("utf-8"))


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_the_cell_of_parameters_holds_the_documents_setting(source):
    """So a reader's edit to that cell takes effect, and the page notices any of them."""
    setting = parameters.configured(source.stem, quick=False)
    cell = parameters.defaults(jupytext.read(source))
    assert cell == setting | {"root": "..", "quick": False}
    assert set(parameters.configured(source.stem, quick=True)) == set(setting)
    committed = source.parents[1] / f"{source.stem}.ipynb"
    assert set(papermill.inspect_notebook(str(committed))) == set(cell)
    assert not setting or f'notebook="{source.stem}"' in source.read_text("utf-8")


def test_a_readers_parameters_change_the_table_and_do_not_pass_for_the_documents(tmp_path):
    notebook = papermill.execute_notebook(
        REPOSITORY / "notebooks" / "20_nmps.ipynb",
        None,
        parameters={"problems": 14, "max_evals": 30},
        cwd=tmp_path,
        progress_bar=False,
    )
    shown = str([cell.get("outputs") for cell in notebook.cells])
    assert "not the document's setting:** `problems = 14`, `max_evals = 30`" in shown
    assert "<b>30</b> (45)" in shown
    assert "There are no verdicts" in shown
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", [None, "10_paper"])
def test_a_page_writes_files_only_for_the_workflow(name, tmp_path, monkeypatch):
    monkeypatch.setattr("os.environ", {"TANTEO_NOTEBOOK": name})
    monkeypatch.setattr("logging.Logger.setLevel", lambda *_: None)
    with plt.rc_context():
        page = Page("study", tmp_path, "A paper")
        plt.figure(figsize=(1, 1))
        page.figure("one", "A caption.")
    page.verdicts()
    files = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.*")}
    kept = {f"figures/10_paper/one.{kind}" for kind in ("png", "pdf", "txt")}
    assert files == (kept | {"data/results/claims/10_paper.csv"} if name else set())


def test_markdown_tables_keep_counts_whole_and_round_the_rest():
    table = pd.DataFrame({"name": ["|g|", "b"], "nfev": [123456, np.nan], "f": [np.pi, -np.inf]})
    assert as_markdown(table.set_index("name"), 3).splitlines() == [
        "| name | nfev | f |",
        "| :-- | --: | --: |",
        r"| \|g\| | 123456 | 3.14 |",
        "| b |  | -inf |",
    ]
