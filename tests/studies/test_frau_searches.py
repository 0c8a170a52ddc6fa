"""The studies of nmps and of the hybrid: published counts, and what their notebooks compute."""

import numpy as np
import pandas as pd
import pytest

from studies.birect.hedar import cases
from studies.hybrid import runs as hybrid
from studies.hybrid.order import sets_of_cuts
from studies.nmps import runs, tables, theory, tidy
from tanteo.bench.runner import run
from tanteo.studies.files import published


@pytest.mark.parametrize("number", [2, 14, 22, 29])  # 29 has a fixed variable
def test_rows_of_table_2_2(number):
    solvers = {label: runs.as_published(label) for label in tables.COLUMNS}
    ours = run(solvers, runs.numbered()[number], max_evals=2500).assign(number=number)
    assert list(tables.counts(ours).exact) == [True] * 5


@pytest.mark.parametrize("number", [4, 8, 11, 29, 31, 45])
def test_rows_of_the_hybrid_in_table_3_3(number):
    table = published("birect", "table_3_3").set_index(["method", "problem"])
    ours = hybrid.hybrid(cases()[number - 1], 2000, 1e-2, 500)
    assert ours.nfev[0] == table.nfev["birect_nmps", number]
    assert ours.nfev.is_monotonic_increasing


@pytest.mark.parametrize("number", [15, 24])
def test_our_own_count_of_the_hybrid_is_a_sum_of_its_cuts(number):
    case = cases()[number - 1]
    ours = hybrid.hybrid(case, 1200, 1e-2, 500).iloc[0]
    assert ours.splits in map(len, sets_of_cuts(case, ours.nfev, ours.splits))


def test_chi_is_the_best_of_all_feasible_moves():
    rng = np.random.default_rng(0)
    moves = rng.normal(size=(20_000, 2))
    moves /= np.maximum(1, np.linalg.norm(moves, axis=1))[:, None]
    for x in [*rng.uniform(0, 3, (6, 2)), np.array([2.9, 1.6]), np.array([3.0, 0.0])]:
        feasible = np.clip(x + moves, theory.LOWER, theory.UPPER) - x
        assert theory.chi(x) == pytest.approx(max(-feasible @ theory.gradient(x)), abs=2e-3)


def test_only_the_run_that_reached_minus_infinity_solves_an_unbounded_problem():
    table = pd.DataFrame(
        {"solver": ["a", "b"], "fun": [-np.inf, -5.0], "curve": ["1:1 9:-inf", "1:1 3:-5"]}
    ).assign(
        number=1, problem="p", n=1, f0=1.0, by_iterations="1:1", by_polls="1:1", by_distinct="1:1"
    )
    assert list(tidy.costs_of(table, 0.1).evaluations) == [9, np.inf]
