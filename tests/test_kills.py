"""A small version of `python -m benchmarks kills`."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(("through", "workers"), [("minimize", 1), ("tanteo run", 3)])
def test_a_killed_run_ends_as_an_unbroken_one(monkeypatch, through, workers):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    from benchmarks.kills import trial

    outcome = trial(through, 2, method="nmps", max_evals=50, workers=workers)
    assert (outcome.kills, outcome.differences) == (2, 0)
    assert outcome.most_lost <= workers and outcome.repeated <= 2 * workers


def test_a_killed_asynchronous_run_repeats_only_what_was_under_way(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    from benchmarks.kills import trial

    outcome = trial("tanteo run", 2, method="global", max_evals=50, workers=3, asynchronous=True)
    assert (outcome.kills, outcome.differences) == (2, 0) and outcome.most_lost <= 3
