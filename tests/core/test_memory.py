import dataclasses
import tracemalloc

import numpy as np
import pytest

import tanteo

MANY = np.ones(3_000_000)  # a matrix of these takes 72 TB


@pytest.mark.parametrize("method", ["auto", "bobyqa", "compass"])
def test_too_many_variables_are_refused_before_the_first_evaluation(method, tmp_path):
    with pytest.raises(ValueError, match="3,000,000 variables are too many for the memory"):
        tanteo.minimize(pytest.fail, MANY, method=method, journal=tmp_path / "run.jsonl")
    assert not (tmp_path / "run.jsonl").exists()


@pytest.mark.parametrize(
    "given",
    [
        {"method": "bobyqa", "options": {"npt": 212}},
        {"method": "compass"},
        {"method": "global", "bounds": [(-2, 3)]},
        {"method": "auto"},
        {"method": "auto", "aggregate": "sum_squares"},
    ],
)
def test_a_run_that_would_fit_is_not_refused(given, monkeypatch):
    tanteo.minimize(np.sum, MANY[:210], max_evals=3, **given)  # loads the kernels
    tracemalloc.start()
    tanteo.minimize(np.sum, MANY[:210], max_evals=3, **given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr("tanteo.core.memory._FEW", 0)
    monkeypatch.setattr("tanteo.core.memory._limit", lambda: peak)
    assert tanteo.minimize(np.sum, MANY[:210], max_evals=3, **given).nfev == 3
    monkeypatch.setattr("tanteo.core.memory._limit", lambda: peak / 4)
    with pytest.raises(MemoryError, match="too many"):
        tanteo.minimize(np.sum, MANY[:210], max_evals=3, **given)


@pytest.mark.parametrize("method", ["auto", "trust-region"])
def test_the_advice_works(method):
    x0 = MANY[:200_000]
    assert tanteo.minimize(lambda x: x @ x, x0, (), method, lambda x: 2 * x, max_evals=2).nfev == 2


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_solver_that_runs_out_of_memory_says_so(asynchronous):
    def solve(task, options):
        yield np.empty(2**58)

    method = dataclasses.replace(tanteo.methods()["auto"], solve=solve)
    with pytest.raises(MemoryError, match="run out of memory with 2 variables") as caught:
        tanteo.minimize(pytest.fail, [1, 2], method=method, asynchronous=asynchronous)
    assert caught.value.partial_result.nfev == 0
