"""Workers, a resumed journal and ask/tell give every method the points of a plain run."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, rosen, rosen_der

import tanteo

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
BUDGET = 60


def rough(x):
    """Slow to converge on, with a region that fails."""
    return np.nan if 0.7 < x[0] < 0.8 else np.sum(np.hypot(0.01, x - 0.3) + 0.1 * np.sin(3 * x))


def assert_same(result, expected):
    np.testing.assert_array_equal(result.history.x, expected.history.x)
    np.testing.assert_array_equal(result.history.fun, expected.history.fun)
    np.testing.assert_array_equal(result.x, expected.x)
    assert (result.nit, result.message) == (expected.nit, expected.message)


def ask_and_tell(subject, **given):
    bounds = [(-2, 2)] * subject.n if subject.is_global else None
    optimizer = tanteo.Optimizer(
        subject.x0, method=subject.method.name, bounds=bounds, options=subject.options, **given
    )
    while not optimizer.done:
        optimizer.tell([rough(x) for x in optimizer.ask()])
    return optimizer.result


def test_ask_and_tell_gives_the_same_points(subject):
    assert_same(ask_and_tell(subject, max_evals=BUDGET), subject.minimize(rough, max_evals=BUDGET))


def test_workers_give_the_same_points(subject):
    """Our own methods plan for the number of workers; a paper's method does not."""
    with ThreadPoolExecutor(5) as threads:
        result = subject.minimize(rough, max_evals=BUDGET, workers=threads)
    workers = 5 if subject.method.uses_workers else 1
    assert_same(result, ask_and_tell(subject, max_evals=BUDGET, workers=workers))


def test_a_larger_budget_extends_a_run_and_repeats_nothing(subject, tmp_path):
    spy, journal = subject.spy(rough), tmp_path / "run.jsonl"
    for budget in (1, 4, 13, 31, BUDGET, BUDGET):
        result = subject.minimize(spy, max_evals=budget, journal=journal)
    assert_same(result, subject.minimize(rough, max_evals=BUDGET))
    np.testing.assert_array_equal(spy.points, result.history.x)


def test_a_run_resumes_with_another_number_of_workers(subject, tmp_path):
    spy, journal = subject.spy(rough), tmp_path / "run.jsonl"
    first = ask_and_tell(subject, max_evals=17, workers=4, journal=journal)
    result = subject.minimize(spy, max_evals=BUDGET, journal=journal)
    assert_same(result, ask_and_tell(subject, max_evals=BUDGET, workers=4))
    assert first.nfev + len(spy.points) == result.nfev


def test_constraints_are_replayed_too(constrained, tmp_path):
    limit = constrained.spy(lambda x: [x @ x, x[0]])
    given = {"constraints": NonlinearConstraint(limit, [-np.inf, 0.4], [3, np.inf])}
    expected = constrained.minimize(rough, max_evals=BUDGET, **given)
    calls = len(limit.points)
    ask_and_tell(constrained, max_evals=11, journal=tmp_path / "run.jsonl", **given)
    result = constrained.minimize(rough, max_evals=BUDGET, journal=tmp_path / "run.jsonl", **given)
    assert_same(result, expected)
    assert len(limit.points) == 2 * calls


def test_vectorized_constraints_are_shared_among_workers(constrained):
    limit = NonlinearConstraint(lambda x: [x[0] + x[-1], x[0]], [-np.inf, 0.4], [3, np.inf])
    with ThreadPoolExecutor(3) as threads:
        given = {"constraints": limit, "max_evals": BUDGET, "workers": threads}
        assert_same(constrained.minimize(vectorized=True, **given), constrained.minimize(**given))


@pytest.mark.parametrize("name", [m.name for m in tanteo.methods().values() if "jac" in m.takes])
def test_gradients_that_came_with_values_are_replayed(name, tmp_path):
    calls = []

    def paired(x):
        calls.append(x)
        return rosen(x), rosen_der(x)

    given = {"x0": [-1.2, 1.0], "method": name, "jac": True}
    for budget in (3, 10, 25):
        result = tanteo.minimize(paired, max_evals=budget, journal=tmp_path / "run.jsonl", **given)
    assert len(calls) == result.nfev
    assert_same(result, tanteo.minimize(paired, max_evals=25, **given))
