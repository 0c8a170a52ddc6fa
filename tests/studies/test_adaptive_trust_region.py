"""The two readings of Mubarqui and Callejas, against the paper's tables."""

import numpy as np
import pytest
import scipy.sparse

from studies.adaptive_trust_region import memory, runs, tables
from studies.adaptive_trust_region.as_published import DEPARTURES, METHODS
from tanteo import minimize, problems
from tanteo.solvers.published.gradient.factor import Factoriser
from tanteo.studies.files import REPOSITORY, read_table

PAPER = tables.paper().set_index(tables.RUN)


@pytest.mark.parametrize("name", ["BARD", "DENSCHNE", "S308", "DIXMAANA", "NONDIA"])
def test_the_published_reading_gives_counts_that_the_printed_algorithms_do_not(name):
    (problem,) = runs.problems_of(name)
    stated = PAPER.loc[name].loc[list(METHODS)]
    read = [runs.solve(problem, method, DEPARTURES) for method in METHODS]
    assert [(row["nit"], row["tally"]) for row in read] == list(zip(stated.nit, stated.nfev))
    assert [runs.solve(problem, method)["nit"] for method in METHODS] != list(stated.nit)


@pytest.mark.parametrize("method", METHODS)
def test_the_printed_algorithms_are_the_methods_of_the_library(method):
    problem = problems.get("ROSENBR")
    result = minimize(problem.fun, problem.x0, method=method, jac=problem.jac, hess=problem.hess)
    row = runs.solve(problem, method)
    assert (row["nit"], row["nfev"]) == (result.nit, result.nfev)


def test_a_shared_factorisation_is_done_once_and_charged_again(monkeypatch):
    calls, factor = [], Factoriser.__call__
    monkeypatch.setattr(Factoriser, "__call__", lambda *given: calls.append(1) or factor(*given))
    monkeypatch.setattr(memory, "_COSTLY", -1.0)
    monkeypatch.setattr(memory.time, "process_time", iter(range(99)).__next__)
    shared, matrix = memory.SharedFactoriser(1e-3), scipy.sparse.csc_array(np.diag([2.0, 4.0]))
    for _ in range(2):
        np.testing.assert_allclose(shared(matrix)[0](np.array([2.0, 4.0])), [1, 1])
    assert (len(calls), shared.saved) == (1, 1)
    np.testing.assert_allclose(shared(matrix)[0](np.array([4.0, 4.0])), [2, 1])
    np.testing.assert_allclose(shared(2 * matrix)[0](np.array([2.0, 4.0])), [0.5, 0.5])


def test_the_committed_runs_solve_the_problems_and_give_most_counts():
    every = tables.combined(
        read_table(REPOSITORY / "data/results/adaptive_trust_region/tables.csv")
    )
    assert tables.wide(tables.of(every, tables.PRINTED), "solved").all(axis=1).sum() >= 59
    assert tables.of(every, tables.READ)["exact"].sum() >= 115
