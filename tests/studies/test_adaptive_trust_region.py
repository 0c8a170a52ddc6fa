"""The two readings of Mubarqui and Callejas, against the paper's tables."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from studies.adaptive_trust_region import memory, runs, tables
from studies.adaptive_trust_region.runs import DEPARTURES, METHODS, READINGS
from tanteo import methods, minimize, problems
from tanteo.solvers.published.gradient.factor import Factoriser
from tanteo.studies.files import REPOSITORY, read_table

PAPER = tables.paper().set_index(tables.RUN)
RESULTS = REPOSITORY / "data" / "results" / "adaptive_trust_region"


@pytest.mark.parametrize("name", ["BARD", "DENSCHNE", "S308", "DIXMAANA", "NONDIA"])
@pytest.mark.parametrize("method", METHODS)
def test_the_published_option_alone_gives_the_papers_counts(name, method):
    (problem,), tally = runs.problems_of(name), runs.Tally(method)
    given = {"jac": problem.jac, "hess": problem.hess, "callback": tally}
    result = minimize(problem.fun, problem.x0, method=method, options={"published": True}, **given)
    assert [result.nit, tally.count] == list(PAPER.loc[(name, method), ["nit", "nfev"]])


@pytest.mark.parametrize("method", METHODS)
def test_the_five_departures_are_the_whole_published_reading(method):
    assert READINGS["printed"] | runs.options_of(method, DEPARTURES) == methods()[method].published


def test_a_misspelt_problem_is_refused():
    with pytest.raises(ValueError, match="BEALE"):
        runs.problems_of("BARD BEAL")


@pytest.mark.parametrize(
    ("table", "arguments", "keys"),
    [
        ("tables", ("printed", 500), ["reading"]),
        ("tables", ("published", 100), ["reading"]),
        ("departures", (2000,), ["departure", "use"]),
        ("rounding", (500, 3), ["seed"]),
        ("against_scipy", (500,), []),
    ],
)
def test_the_solvers_still_give_the_committed_runs(table, arguments, keys):
    """The notebook repeats more rows of `tables`. Another processor may move two runs."""
    part = "BARD BEALE DENSCHNB DENSCHNC DENSCHNF S308"
    if table == "against_scipy" or "printed" in arguments:  # on these the three methods differ
        part += " CHNROSNB DECONVU HILBERTA HILBERTB HIMMELBH ROSENBR SINEVAL"
    fresh = getattr(runs, table)(part, *arguments)
    fresh = fresh[fresh["solver"].isin(METHODS)].set_index(tables.RUN + keys)
    stored = read_table(RESULTS / f"{table}.csv").set_index(tables.RUN + keys).loc[fresh.index]
    counts = fresh.columns.intersection(["nit", "nfev", "njev", "tally"])
    now, then = (rows[counts].astype(float).fillna(0) for rows in (fresh, stored))
    differs = (now != then).any(axis=1)
    assert differs.sum() <= 2, pd.concat([now, then], axis=1)[differs]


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
    every = tables.combined(read_table(RESULTS / "tables.csv"))
    assert tables.wide(tables.of(every, tables.PRINTED), "solved").all(axis=1).sum() >= 59
    assert tables.of(every, tables.READ)["exact"].sum() >= 115


def test_a_repeat_that_its_limit_cut_short_is_no_sign_of_rounding():
    every = tables.combined(read_table(RESULTS / "tables.csv").query("problem == 'BROWNBS'"))
    ours = tables.of(every, tables.READ)  # classic runs to the limit, and the others do not
    noisy = ours[tables.RUN].assign(nit=[500, 500, ours["nit"].iloc[2]])
    marked = tables.of(tables.with_sensitivity(every, noisy), tables.READ)
    assert list(marked["sensitive"]) == [False, True, False]
    assert not marked["tested"].iloc[0]
