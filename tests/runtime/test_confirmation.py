"""A run confirms its warm start, however it is driven and whenever it is resumed."""

import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import tanteo

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
OTHER = "of another problem"


def bowl(x, a=1.0):
    return float(((x - a) ** 2).sum() + a)


def told(fun, x0, **given):
    """With three points under way, of which the oldest is told every third time."""
    with tanteo.Optimizer(x0, workers=3, **given) as optimizer:
        running, turn = [], 0
        while not optimizer.done:
            running += optimizer.ask(3 - len(running)) if given.get("asynchronous") else []
            running, turn = running or optimizer.ask(), turn + 1
            if running:
                x = running.pop(-1 if turn % 3 else 0)
                optimizer.tell([fun(x)], points=[x])
        return optimizer.result


def on_threads(fun, x0, **given):
    with ThreadPoolExecutor(3) as threads:
        return tanteo.minimize(fun, x0, workers=threads, **given)


@pytest.fixture(params=[tanteo.minimize, on_threads, told])
def way(request):
    return request.param


@pytest.fixture(scope="module")
def old():
    return tanteo.minimize(bowl, [0, 0])


@pytest.mark.parametrize("asynchronous", [False, True])
def test_another_problem_only_gives_the_start(way, asynchronous, old, tmp_path):
    given = {"warm_start": old, "asynchronous": asynchronous, "journal": tmp_path / "run.jsonl"}
    with pytest.warns(RuntimeWarning, match=f"had the value 1, and now has 11.*{OTHER}"):
        result = way(lambda x: bowl(x, 3.0), [0, 0], **given)
    assert result.success and result.fun == bowl(result.x, 3.0) == pytest.approx(3)
    with pytest.warns(RuntimeWarning, match=OTHER):
        again = way(pytest.fail, [0, 0], **given)
    np.testing.assert_array_equal(again.history.x, result.history.x)


@pytest.mark.parametrize("asynchronous", [False, True])
def test_the_same_problem_costs_one_evaluation_over_all_calls(way, asynchronous, tmp_path):
    old, calls = tanteo.minimize(bowl, [0, 0], max_evals=4), []
    given = {"warm_start": old, "asynchronous": asynchronous, "journal": tmp_path / "run.jsonl"}
    for budget in (1, 4, 200):
        result = way(lambda x: calls.append(x) or bowl(x), [0, 0], max_evals=budget, **given)
    repeats = [x for x in calls if (x == old.history.x).all(axis=1).any()]
    np.testing.assert_array_equal(repeats, [old.x])
    assert result.success and result.nfev == len(calls)


def test_other_args_than_those_of_the_journal(tmp_path):
    tanteo.minimize(bowl, [0, 0], args=(1.0,), journal=tmp_path / "old.jsonl")
    with pytest.warns(RuntimeWarning, match=OTHER):
        result = tanteo.minimize(bowl, [0, 0], args=(3.0,), warm_start=tmp_path / "old.jsonl")
    assert result.fun == bowl(result.x, 3.0) == pytest.approx(3)


def test_other_workers_have_points_while_it_is_confirmed_and_it_may_be_lost():
    old = tanteo.minimize(bowl, [0, 0], max_evals=1)
    optimizer = tanteo.Optimizer([0, 0], workers=4, asynchronous=True, warm_start=old)
    lost, *running = optimizer.ask()
    assert len(running) == 3 and (lost == old.x).all()
    for _ in range(200):
        if running:
            optimizer.tell([bowl(running[0])], points=[running.pop(0)])
        running += optimizer.ask(1)
    assert optimizer.done and optimizer.result.success


@pytest.mark.parametrize("given", [{"target": 2}, {"max_evals": 1}, {"max_time": 0}])
@pytest.mark.parametrize("asynchronous", [False, True])
def test_no_limit_ends_a_run_on_an_unconfirmed_value(way, old, given, asynchronous):
    given = given | {"asynchronous": asynchronous}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The best point of warm_start")
        result = way(lambda x: bowl(x, 3.0), [0, 0], warm_start=old, **given)
    assert not result.fun < 3 and (not result.success or result.fun == pytest.approx(3))


def test_a_solver_that_old_values_satisfy_has_not_succeeded():
    given = {"bounds": [(1, 1)], "warm_start": ([[1.0]], [0.0]), "asynchronous": True}
    optimizer = tanteo.Optimizer([1.0], workers=2, max_evals=2, **given)
    assert len(optimizer.ask()) == 1 and not optimizer.done
    optimizer.tell([5.0])
    optimizer.close()
    assert (optimizer.result.success, optimizer.result.fun) == (False, 5.0)


def test_another_constraint_is_another_problem():
    def beyond(edge):
        return {"type": "ineq", "fun": lambda x: x[0] - edge}

    old = tanteo.minimize(bowl, [0, 0], constraints=beyond(0))
    with pytest.warns(RuntimeWarning, match="other constraint values"):
        result = tanteo.minimize(bowl, [0, 0], constraints=beyond(2), warm_start=old)
    assert result.success and result.fun == pytest.approx(2)


@pytest.mark.parametrize("failures", [1, 2])
def test_a_failure_is_tried_again(old, failures):
    answers = [np.nan] * failures
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = tanteo.minimize(
            lambda x: answers.pop() if answers else bowl(x), [0, 0], warm_start=old
        )
    assert ["now fails" in str(warning.message) for warning in caught] == [True] * (failures - 1)
    assert result.success and result.fun == pytest.approx(1)


def test_rounding_is_no_other_problem(old):
    result = tanteo.minimize(lambda x: bowl(x) * (1 + 1e-12), [0, 0], warm_start=old)
    assert result.fun == bowl(result.x) * (1 + 1e-12) and result.success


@pytest.mark.parametrize(("shift", "least", "most"), [(0, 0, 1), (50, 99, 100)])
def test_noise_is_told_from_a_change(shift, least, most):
    """The warm start's best is the luckiest of 100 values with a deviation of 1."""
    rng, given = np.random.default_rng(0), {"method": "compass", "max_evals": 12}
    with warnings.catch_warnings(record=True, action="always") as caught:
        for _ in range(100):
            warm = rng.normal(size=(100, 2)), rng.normal(size=100)
            result = tanteo.minimize(lambda x: rng.normal(shift), [0, 0], warm_start=warm, **given)
            assert result.fun in result.history.fun
    assert least <= len(caught) <= most


@pytest.mark.parametrize("budget", [12, 40])
def test_a_warm_started_journal_of_release_0_2_0_resumes(tmp_path, budget):
    """It has 12 records of this call, and none confirms the warm start."""
    journal = shutil.copy(Path(__file__).parent / "journal/release_0_2_0_warm.jsonl", tmp_path)
    given = {"method": "compass", "warm_start": ([[0.3, 0.1]], [1 + 0.7**2 + 0.9**2])}
    given |= {"max_evals": budget}
    calls, unbroken = [], tanteo.minimize(bowl, [0, 0], **given)
    result = tanteo.minimize(lambda x: calls.append(x) or bowl(x), [0, 0], journal=journal, **given)
    assert (result.reused, result.nfev, len(calls)) == (12, budget, budget - 12)
    assert budget == 12 or sorted(result.history.fun) == sorted(unbroken.history.fun)
    assert tanteo.minimize(pytest.fail, [0, 0], journal=journal, **given).fun == result.fun


def test_a_journal_of_release_0_2_0_with_a_wrong_warm_start_is_put_right(tmp_path):
    journal = shutil.copy(Path(__file__).parent / "journal/release_0_2_0_warm.jsonl", tmp_path)
    given = {"method": "compass", "warm_start": ([[0.3, 0.1]], [-5.0]), "journal": journal}
    with pytest.warns(RuntimeWarning) as caught:
        result = tanteo.minimize(bowl, [0, 0], **given)
    assert any(OTHER in str(warning.message) for warning in caught)
    assert result.success and result.fun == pytest.approx(1) and result.reused == 12
