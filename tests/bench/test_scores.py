"""Scores and plots, on a table small enough to work out on paper."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import tanteo
from tanteo import bench
from tanteo.bench import style
from tanteo.bench.peers import PEERS

INF = np.inf


@pytest.fixture
def runs():
    rows = [
        ("p", 1, "a", 30, 0.0, "1:10 4:0.5 10:0"),
        ("p", 1, "b", 30, 0.0, "1:10 20:0"),
        ("q", 3, "a", 50, 5.0, "1:10 2:5"),
        ("q", 3, "b", 50, 2.0, "1:10 40:2"),
    ]
    table = pd.DataFrame(rows, columns=["problem", "n", "solver", "nfev", "fun", "curve"])
    return table.assign(f0=10.0, f_star=np.nan)


@pytest.fixture
def ax():
    return Figure().subplots()


def heights(ax, at):
    """Each step curve's value at `at`."""
    return [
        y[np.searchsorted(x, at, side="right") - 1] for x, y in (c.get_data() for c in ax.lines)
    ]


def test_solved_is_relative_to_the_best_known_value(runs):
    assert bench.evaluations_to(runs).tolist() == [10, 20, INF, 40]
    assert bench.evaluations_to(runs, 0.4).tolist() == [4, 20, 2, 40]
    assert bench.evaluations_to(runs.assign(f_star=0.0)).tolist() == [10, 20, INF, INF]


def test_summary(runs):
    np.testing.assert_allclose(bench.summary(runs), [[1, 1, 10], [2, 1, 20]])
    charged = bench.summary(runs, failure=2 * runs.nfev).mean_cost
    np.testing.assert_allclose(charged, np.sqrt([10 * 100, 20 * 40]))


def test_a_cost_from_a_whole_table_serves_a_part_of_it(runs):
    assert bench.summary(runs[runs.solver == "a"], bench.evaluations_to(runs)).solved["a"] == 1


def test_performance_profile(runs, ax):
    bench.performance_profile(runs, ax=ax)
    assert [heights(ax, tau) for tau in (1, 1.99, 2)] == [[0.5, 0.5], [0.5, 0.5], [0.5, 1]]


def test_a_problem_that_no_solver_solves_still_counts(runs, ax):
    bench.performance_profile(runs, [1, 1, np.nan, INF], ax=ax)
    assert heights(ax, 100) == [0.5, 0.5]


def test_data_profile(runs, ax):
    bench.data_profile(runs, ax=ax)
    assert [heights(ax, kappa) for kappa in (4.9, 5, 10)] == [[0, 0], [0.5, 0], [0.5, 1]]


def test_convergence_plot(runs, ax):
    bench.convergence_plot(runs[runs.problem == "q"], ax=ax)
    assert heights(ax, 39) == [3, 8]
    with pytest.raises(ValueError, match="shows one problem"):
        bench.convergence_plot(runs)


def test_repeated_runs_need_an_instance_column(runs):
    with pytest.raises(ValueError, match="'instance'"):
        bench.summary(pd.concat([runs, runs]))
    twice = pd.concat([runs.assign(instance=k) for k in range(2)])
    assert bench.summary(twice).solved.tolist() == [2, 4]


def test_every_method_and_peer_has_a_colour():
    assert set(tanteo.methods()) <= set(style.METHODS)
    assert set(PEERS) <= set(style.PEERS)


def test_variants_share_a_colour_and_strangers_get_a_free_one():
    looks = style.lines(["mine", "newuoa", "newuoa (npt = 6)"])
    mine, method, variant = looks.values()
    assert method == style.lines(["newuoa"])["newuoa"]
    assert mine["color"] != method["color"] == variant["color"]
    assert method["linestyle"] != variant["linestyle"]
