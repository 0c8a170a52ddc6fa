"""What notebook 20 computes out of sight. nbval makes all its runs again."""

import numpy as np
import pytest

import tanteo
from studies.nmps import profiles, theory


def test_chi_is_the_best_of_all_feasible_moves():
    rng = np.random.default_rng(0)
    moves = rng.normal(size=(20_000, 2))
    moves /= np.maximum(1, np.linalg.norm(moves, axis=1))[:, None]
    for x in [*rng.uniform(0, 3, (6, 2)), np.array([2.9, 1.6]), np.array([3.0, 0.0])]:
        feasible = np.clip(x + moves, theory.LOWER, theory.UPPER) - x
        assert theory.chi(x) == pytest.approx(max(-feasible @ theory.gradient(x)), abs=2e-3)


def test_each_way_to_count_the_cost_of_a_run():
    # From 0 the polls are at ±1, then at 2 and 0 again, then at 1.5 and 0.5.
    polls = profiles.Polls()
    result = tanteo.minimize(
        lambda x: abs(x[0] - 1.1), [0.0], method="compass", callback=polls, options={"maxiter": 3}
    )
    result["polls"] = polls
    assert result.history.x.ravel().tolist() == [0, 1, -1, 2, 0, 1.5, 0.5]
    assert {way: cost(result).tolist() for way, cost in profiles.COSTS.items()} == {
        "evaluations": [1, 2, 3, 4, 5, 6, 7],
        "evaluations to the end of the poll": [1, 3, 3, 5, 5, 7, 7],
        "the same, without repeated points": [1, 3, 3, 4, 4, 6, 6],
        "iterations": [1, 2, 2, 3, 3, 4, 4],
    }
