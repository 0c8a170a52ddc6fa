"""Promise 12: failures are not convergence, and no paid evaluation is lost to them."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import tanteo
from tanteo import Status

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
BUDGET = 400


def simulator(subject, works):
    """A cone whose least value is 1. `works(call, x)` says whether a call gives a value."""

    def fun(x):
        value = np.hypot(0.2, np.sqrt(subject.bowl(x) - 1)) + 0.8
        return value if works(len(spy.values), x) else np.nan

    spy = subject.spy(fun)
    return spy


@pytest.mark.parametrize("begins", [1, 9])
def test_an_outage_ends_the_run_and_the_same_call_goes_on_after_it(subject, begins, tmp_path):
    given = {"journal": tmp_path / "run.jsonl", "max_evals": 120}
    down = simulator(subject, lambda call, x: call < begins)
    result = subject.minimize(down, **given)
    assert (result.success, result.status) == (False, Status.OUTAGE)
    assert result.nfev == len(down.values) <= begins + 80
    assert subject.minimize(lambda x: np.inf, **given).status == Status.OUTAGE

    mended = simulator(subject, lambda call, x: True)
    resumed = subject.minimize(mended, **given)
    assert resumed.reused == begins == resumed.nfev - len(mended.values)
    unbroken = subject.minimize(mended.fun, max_evals=120)
    np.testing.assert_array_equal(resumed.history.x, unbroken.history.x)
    assert subject.minimize(pytest.fail, **given).fun == resumed.fun


def test_an_outage_at_the_last_evaluation_is_no_success(subject):
    given = {"tol": 1e-2, "max_evals": BUDGET}
    count = subject.minimize(simulator(subject, lambda call, x: True), **given).nfev
    if count < BUDGET:
        down = simulator(subject, lambda call, x: call < count - 1)
        assert not subject.minimize(down, **given).success


@pytest.mark.parametrize("length", [12, 40])
def test_a_short_outage_is_ridden_out(subject, length, tmp_path):
    given = {"journal": tmp_path / "run.jsonl", "max_evals": BUDGET}
    result = subject.minimize(simulator(subject, lambda k, x: not 6 <= k < 6 + length), **given)
    assert result.fun == pytest.approx(1, abs=1e-3)
    replayed = subject.minimize(pytest.fail, **given)
    np.testing.assert_array_equal(replayed.history.fun, result.history.fun)


def test_a_region_that_fails_is_no_outage_and_can_be_retried(subject, tmp_path):
    given = {"journal": tmp_path / "run.jsonl", "max_evals": 150}
    partly = simulator(subject, lambda call, x: x[0] > 1)
    assert subject.minimize(partly, **given).status != Status.OUTAGE
    subject.minimize(pytest.fail, **given)
    given |= {"max_evals": BUDGET, "options": {"retry_failed": True}}
    mended = simulator(subject, lambda call, x: True)
    result = subject.minimize(mended, **given)
    assert result.fun == pytest.approx(1, abs=1e-3)
    assert result.reused == np.isfinite(partly.values).sum() == result.nfev - len(mended.values)


def test_a_simulator_that_never_worked_leaves_no_failures_behind(subject, tmp_path):
    given = {"journal": tmp_path / "run.jsonl", "max_evals": 30}
    assert subject.minimize(lambda x: np.nan, **given).status == Status.NO_FINITE_VALUE
    assert subject.minimize(**given).fun == subject.minimize(max_evals=30).fun


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize("length", [45, np.inf])
def test_an_outage_pauses_a_large_batch(workers, length, tmp_path):
    calls = []

    def fun(x):
        calls.append(x)
        return np.nan if 10 < len(calls) <= 10 + length else x @ x

    given = {"x0": np.ones(100), "method": "compass", "max_evals": 300}
    with ThreadPoolExecutor(workers) as threads:
        result = tanteo.minimize(fun, workers=threads, journal=tmp_path / "run.jsonl", **given)
    assert result.nfev == len(calls) <= (80 if length == np.inf else 300)
    assert result.status == (Status.OUTAGE if length == np.inf else Status.BUDGET)
    replayed = tanteo.minimize(lambda x: x @ x, journal=tmp_path / "run.jsonl", **given)
    assert replayed.reused == (10 if length == np.inf else 300)
    calls.clear()
    assert tanteo.minimize(fun, **given).status == result.status
