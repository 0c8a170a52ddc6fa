"""The committed notebooks, and the page that they write through. nbval executes them."""

import re

import jupytext
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest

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
    kept = {"figures/10_paper/one.png", "figures/10_paper/one.txt"}
    assert files == (kept | {"data/results/claims/10_paper.csv"} if name else set())


def test_markdown_tables_keep_counts_whole_and_round_the_rest():
    table = pd.DataFrame({"name": ["|g|", "b"], "nfev": [123456, np.nan], "f": [np.pi, -np.inf]})
    assert as_markdown(table.set_index("name"), 3).splitlines() == [
        "| name | nfev | f |",
        "| :-- | --: | --: |",
        r"| \|g\| | 123456 | 3.14 |",
        "| b |  | -inf |",
    ]
