"""The manual's examples run, and mypy accepts them."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import mypy.api
import pytest

ROOT = Path(__file__).parents[1]
PAGES = ["variables", "experiments"]


def example(page):
    text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    return "\n".join(re.findall(r"```python\n(.*?)```", text, re.S))


@pytest.mark.parametrize("page", PAGES)
def test_an_example_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "assert" in example(page)
    exec(example(page), {})
    plt.close("all")


def test_mypy_accepts_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)  # for the project's settings and cache
    monkeypatch.setenv("MYPYPATH", "lib")
    for page in PAGES:
        (tmp_path / f"{page}.py").write_text(example(page), "utf-8")
    report, errors, status = mypy.api.run([str(tmp_path / f"{page}.py") for page in PAGES])
    assert status == 0, report + errors
