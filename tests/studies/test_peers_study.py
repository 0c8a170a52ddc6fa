import numpy as np
import pandas as pd
import pytest

from tanteo.problems import collection
from tanteo.studies.peers import classes, comparison


def runs():
    counts = {"auto": [10, 40, np.inf], "all": [40, 10, 50], "some": [5]}
    rows = [
        {"problem": f"p{k}", "solver": solver, "solved_at": float(count)}
        for solver, listed in counts.items()
        for k, count in enumerate(listed)
    ]
    return pd.DataFrame(rows).assign(kind="smooth", collection="c", n=2, budget=200, status="x")


def test_a_peer_is_compared_on_the_problems_that_it_ran():
    table = comparison.against_ours(runs())
    assert table.loc["all", "share"] == pytest.approx(2)  # the cube root of 400 / 50
    assert table.loc["some", "share"] == pytest.approx(2)
    assert table[["problems", "solved", "we solved"]].to_numpy().tolist() == [[3, 3, 2], [1, 1, 1]]


def test_losses_name_the_fastest_peer():
    assert list(comparison.losses(runs(), 3)["problem"]) == ["p1", "p2"]
    assert list(comparison.losses(runs(), 1.5)["fastest peer"]) == ["some", "all", "all"]


def test_the_reported_problems_are_the_half_not_tuned_on():
    tuned = {(p.name, p.n) for p in collection("hedar-shifted")[::2]}
    reported = {(p.name, p.n) for p in classes.held_out("hedar-shifted")}
    assert len(reported) == 27 and not reported & tuned
