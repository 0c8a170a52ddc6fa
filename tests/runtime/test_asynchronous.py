"""Asynchronous runs: points that finish in any order, late or never."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest

import tanteo
from tanteo import Status

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PROBLEM = {"x0": [1.5, 1.0], "bounds": [(-2, 2)] * 2, "asynchronous": True}
SOLUTION = np.array([0.3, -0.4])


@pytest.fixture(params=[m.name for m in tanteo.methods().values() if "asynchronous" in m.takes])
def given(request):
    return PROBLEM | {"method": request.param, "max_evals": 300}


def bowl(x):
    return np.sum(np.cosh(x - SOLUTION) - 1) + 0.1 * np.prod(x - SOLUTION)


def shuffled(optimizer, fun=bowl, lost=(), most=10**4):
    """Keep 4 points under way, and finish them in a random order. Return those that were told."""
    rng, running, told, numbers = np.random.default_rng(0), [], [], itertools.count()
    for _ in range(most):
        if optimizer.done:
            break
        running += [x for x in optimizer.ask(4 - len(running)) if next(numbers) not in lost]
        if running:
            told.append(running.pop(rng.integers(len(running))))
            optimizer.tell([fun(told[-1])], points=[told[-1]])
    return told


@pytest.mark.parametrize("lost", [(), (0,), (5, 17, 40)])
def test_points_may_finish_in_any_order_or_never(given, lost):
    optimizer = tanteo.Optimizer(workers=4, **given)
    told = shuffled(optimizer, lost=lost)
    result = optimizer.result
    assert optimizer.done and result.success
    np.testing.assert_allclose(result.x, SOLUTION, atol=1e-4)
    np.testing.assert_array_equal(result.history.x, told)
    assert len(np.unique(told, axis=0)) == len(told) <= 300


def test_ask_gives_new_points_and_a_late_value_still_counts(given, tmp_path):
    given |= {"journal": tmp_path / "run.jsonl", "target": 1.0}
    optimizer = tanteo.Optimizer(workers=4, **given)
    first, second = optimizer.ask(3), optimizer.ask(2)
    assert len(np.unique(first + second, axis=0)) == 5 and optimizer.ask() == []
    optimizer.tell([0.5], points=[second[0]])
    assert optimizer.done
    optimizer.tell([0.25], points=[first[1]])
    with pytest.raises(ValueError, match="told already"):
        optimizer.tell([0.25], points=[first[1]])
    assert optimizer.result.fun == tanteo.minimize(pytest.fail, **given).fun == 0.25


def test_a_journal_resumes_in_the_same_state(given, tmp_path):
    with tanteo.Optimizer(workers=4, **given) as unbroken:
        shuffled(unbroken, most=30)
        pending = [x.tobytes() for x in unbroken._points.waiting().values()]
        expected = [*pending, unbroken.ask(1)[0].tobytes()]
    with tanteo.Optimizer(workers=4, journal=tmp_path / "run.jsonl", **given) as broken:
        shuffled(broken, most=30)
    with tanteo.Optimizer(workers=4, journal=tmp_path / "run.jsonl", **given) as resumed:
        assert [resumed.ask(1)[0].tobytes() for _ in expected] == expected


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ThreadPool])
def test_a_slow_point_holds_up_nobody(given, kind, tmp_path):
    calls, released = [], threading.Event()

    def fun(x):
        calls.append(x)
        if len(calls) >= 60:
            released.set()
        if x.tolist() == PROBLEM["x0"]:
            assert released.wait(60)
        return bowl(x)

    given["journal"] = tmp_path / "run.jsonl"
    with kind(4) as workers:
        result = tanteo.minimize(fun, workers=workers, **given)
        again = tanteo.minimize(pytest.fail, workers=workers, **given)
    assert result.fun < 1e-8 and result.nfev == len(calls) <= 300
    np.testing.assert_array_equal(again.history.x, result.history.x)


@pytest.mark.parametrize("length", [30, np.inf])
def test_an_outage_is_ridden_out_or_resumed(given, length, tmp_path):
    calls = itertools.count()
    given |= {"journal": tmp_path / "run.jsonl", "workers": 4}
    optimizer = tanteo.Optimizer(**given)
    shuffled(optimizer, lambda x: np.nan if 12 <= next(calls) < 12 + length else bowl(x))
    assert optimizer.result.status == (Status.OUTAGE if length == np.inf else Status.CONVERGED)
    assert length < np.inf or optimizer.result.nfev <= 12 + 80
    resumed = tanteo.Optimizer(**given)
    shuffled(resumed)
    assert resumed.result.fun < 1e-8
    assert resumed.result.reused == (12 if length == np.inf else optimizer.result.nfev)


def test_a_run_in_batches_can_go_on_asynchronously(given, tmp_path):
    given["journal"] = tmp_path / "run.jsonl"
    tanteo.minimize(bowl, **given | {"asynchronous": False, "max_evals": 10})
    result = tanteo.minimize(bowl, **given)
    assert result.reused == 10 and result.fun < 1e-8


@pytest.mark.parametrize(
    "problem",
    [
        {"constraints": {"type": "ineq", "fun": lambda x: x[0] + 1}},
        {"integrality": [False, True], "fun": lambda x: bowl(x - [0, 0.4]), "max_evals": 700},
        {"aggregate": "sum_squares", "fun": lambda x: np.sinh(x - SOLUTION)},
        {"bounds": [(0.3, 0.3), (-0.4, -0.4)], "x0": SOLUTION},
    ],
    ids=["constraints", "integers", "terms", "fixed"],
)
def test_every_kind_of_problem(given, problem):
    given |= problem
    fun = given.pop("fun", bowl)
    optimizer = tanteo.Optimizer(workers=4, **given)
    shuffled(optimizer, fun)
    assert optimizer.result.success and optimizer.result.fun < 1e-8


def test_gradients_that_come_with_values():
    def paired(x):
        return bowl(x), np.sinh(x - SOLUTION) + 0.1 * (x - SOLUTION)[::-1]

    optimizer = tanteo.Optimizer(workers=4, jac=True, hess="2-point", **PROBLEM)
    shuffled(optimizer, paired)
    assert optimizer.result.success and optimizer.result.fun < 1e-8


def test_no_point_starts_after_max_time(given, monkeypatch):
    calls = []
    monkeypatch.setattr("tanteo.core.limits.monotonic", lambda: len(calls))
    result = tanteo.minimize(lambda x: calls.append(x) or bowl(x), max_time=5, **given)
    assert (result.status, result.nfev) == (Status.TIME_LIMIT, 5)


def test_what_cannot_be_asynchronous_is_refused():
    with pytest.raises(ValueError, match=r"cannot run asynchronously.*'auto'"):
        tanteo.minimize(pytest.fail, method="bobyqa", **PROBLEM)
    with pytest.raises(ValueError, match="one by one"):
        tanteo.minimize(pytest.fail, workers=lambda f, items: map(f, items), **PROBLEM)
