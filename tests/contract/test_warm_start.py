"""Every method reuses evaluations that were paid for, and keeps to `max_time`."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, OptimizeResult

import tanteo
from tanteo import Status

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("source", ["journal", "result", "arrays"])
def test_only_the_best_point_of_a_warm_start_is_paid_again(subject, source, tmp_path):
    first = subject.minimize(max_evals=12, journal=tmp_path / "first.jsonl")
    arrays = first.history.x, first.history.fun
    warm = {"journal": tmp_path / "first.jsonl", "result": first, "arrays": arrays}[source]
    spy = subject.spy(subject.bowl)
    result = subject.minimize(spy, warm_start=warm, max_evals=5)
    assert (result.nfev, result.warm_started) == (len(spy.points), first.nfev)
    assert result.fun == min([first.fun, *spy.values])
    assert [k for k, x in enumerate(spy.points) if np.array_equal(x, first.x)] == [0]
    assert subject.minimize(warm_start=warm, target=first.fun).nfev == 1


def test_the_values_of_another_problem_are_never_the_result(subject):
    first = subject.minimize(lambda x: subject.bowl(x - 0.5) - 1, max_evals=30)
    with pytest.warns(RuntimeWarning, match="of another problem"):
        result = subject.minimize(warm_start=first, max_evals=200)
    assert result.fun == subject.bowl(result.x) < 1.01


def test_a_point_outside_the_bounds_is_never_the_result(bounded):
    points = np.array([bounded.solution, bounded.x0])
    warm = points, [bounded.bowl(x) for x in points]
    result = bounded.minimize(warm_start=warm, bounds=[(0.5, 2)] * bounded.n, max_evals=200)
    np.testing.assert_allclose(result.x, 0.5, atol=2e-2)
    assert result.x.min() >= 0.5


def test_constraint_values_are_reused_under_new_limits(constrained):
    def limit(upper):
        return NonlinearConstraint(lambda x: [x @ x, -x[0]], -np.inf, [9, upper])

    first = constrained.minimize(constraints=limit(0), max_evals=40)
    history = first.history
    expected = history.fun[(history.x[:, 0] >= 1) & history.feasible].min()
    for warm in (first, (history.x, history.fun, history.constraints[0])):
        given = {"warm_start": warm, "constraints": limit(-1), "target": expected}
        result = constrained.minimize(**given)
        assert (result.fun, result.nfev) == (expected, 1)


def test_records_that_differ_in_their_last_bit_are_not_paid_again(subject, tmp_path):
    journal = tmp_path / "run.jsonl"
    first = subject.minimize(max_evals=25, journal=journal)
    header, *records = map(json.loads, journal.read_text().splitlines())
    nudged = [record | {"x": np.nextafter(record["x"], 0).tolist()} for record in records]
    journal.write_text("".join(json.dumps(line) + "\n" for line in (header, *nudged)))
    assert subject.minimize(pytest.fail, max_evals=25, journal=journal).fun == first.fun


def test_the_journal_of_another_method_counts_and_is_built_on(subject, tmp_path):
    given = {"journal": tmp_path / "run.jsonl", "max_evals": 20}
    bounds = [(-2, 2)] * subject.n if subject.is_global else None
    other = {"method": "compass", "options": {"step": 0.013}, "bounds": bounds}
    first = tanteo.minimize(subject.bowl, subject.x0, **other, **given)
    spy = subject.spy(subject.bowl)
    with pytest.warns(RuntimeWarning, match="goes on from the 20 evaluations"):
        result = subject.minimize(spy, **given | {"max_evals": 24})
    assert (result.nfev, result.reused, len(spy.values)) == (24, 20, 4)
    assert result.fun == min([first.fun, *spy.values])
    again = subject.minimize(pytest.fail, **given | {"max_evals": 24})
    np.testing.assert_array_equal(again.history.x, result.history.x)


@pytest.mark.parametrize("workers", [1, 3])
def test_no_evaluation_starts_after_max_time(subject, workers, monkeypatch):
    spy = subject.spy(subject.bowl)
    monkeypatch.setattr("tanteo.core.limits.monotonic", lambda: len(spy.values))
    with ThreadPoolExecutor(workers) as threads:
        result = subject.minimize(spy, max_time=4, workers=threads if workers > 1 else 1)
    assert (result.success, result.status) == (False, Status.TIME_LIMIT)
    assert 4 <= result.nfev == len(spy.values) < 4 + workers


@pytest.mark.parametrize(
    ("warm", "given", "cause"),
    [
        (3, {}, "must be the path of a journal"),
        ("missing.jsonl", {}, "Cannot read warm_start"),
        (([[1, 2, 3]], [1]), {}, "2 finite numbers each"),
        (([[1, 2]], [1, 2]), {}, "a row per point"),
        (([[1, 2]], [[1, 2]]), {}, "pass aggregate"),
        (OptimizeResult(x=[1, 2], fun=3), {"aggregate": "max"}, "needs the terms"),
        (([[1, 2]], [1]), {"constraints": {"type": "eq", "fun": sum}}, "0 constraint functions"),
    ],
)
def test_a_bad_warm_start_is_named(warm, given, cause):
    with pytest.raises((TypeError, ValueError, OSError), match=cause):
        tanteo.minimize(pytest.fail, [0, 0], warm_start=warm, **given)
