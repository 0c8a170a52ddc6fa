import io
import sys
import time

import pytest
from jupyter_client.manager import start_new_kernel

import tanteo
from tanteo.runtime import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def slow(x):
    time.sleep(0.01)
    return 2 + x @ x


def shown(monkeypatch, stdout, stderr, *, delay=0.0, under_pytest=False, **given):
    with monkeypatch.context() as patch:
        for name in ("CI", "TERM", *([] if under_pytest else ["PYTEST_CURRENT_TEST"])):
            patch.delenv(name, raising=False)
        patch.setattr(progress, "DELAY_SECONDS", delay)
        patch.setattr(sys, "stdout", out := stdout())
        patch.setattr(sys, "stderr", err := stderr())
        tanteo.minimize(slow, [0, 0], method="newuoa", max_evals=6, **given)
    return out.getvalue() + err.getvalue()


def test_a_long_run_on_a_terminal_shows_its_count_and_best_value(monkeypatch):
    last = shown(monkeypatch, Terminal, Terminal).split("\r")[-1]
    assert last.startswith("newuoa: 6/6 evaluations") and last.rstrip().endswith("best 2")


def test_true_shows_a_bar_anywhere(monkeypatch, tmp_path):
    journal = tmp_path / "run.jsonl"
    assert "6/6" in shown(monkeypatch, io.StringIO, io.StringIO, progress=True, journal=journal)


@pytest.mark.parametrize(
    ("stdout", "stderr", "given"),
    [
        (Terminal, Terminal, {"delay": 600}),
        (Terminal, Terminal, {"progress": False}),
        (Terminal, Terminal, {"under_pytest": True}),
        (io.StringIO, Terminal, {}),
        (Terminal, io.StringIO, {}),
    ],
)
def test_otherwise_nothing_is_shown(monkeypatch, stdout, stderr, given):
    assert shown(monkeypatch, stdout, stderr, **given) == ""


CELL = """
import time, tanteo
tanteo.runtime.progress.DELAY_SECONDS = 0
def defined_here(x):
    time.sleep(0.01)
    return x @ x
assert tanteo.minimize(defined_here, [1, 2], method="newuoa", max_evals=6, workers=2).nfev == 6
"""


def test_a_notebook_has_workers_and_a_bar_only_when_it_is_live():
    """Jupyter lets a cell ask for input; papermill and nbval do not."""
    manager, client = start_new_kernel()
    try:
        for is_live in (True, False):
            seen = []
            reply = client.execute_interactive(
                CELL, allow_stdin=is_live, output_hook=seen.append, timeout=120
            )
            text = "".join(message["content"].get("text", "") for message in seen)
            assert reply["content"]["status"] == "ok"
            assert "6/6 evaluations" in text if is_live else text == ""
    finally:
        client.stop_channels()
        manager.shutdown_kernel()
