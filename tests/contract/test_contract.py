"""The promises of docs/interface.md, held against every registered method."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import tanteo
from tanteo.core.protocol import Status

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
seeded = settings(
    derandomize=True, deadline=None, max_examples=20, suppress_health_check=list(HealthCheck)
)


def test_solves_a_bowl_and_says_why(subject):
    result = subject.minimize()
    assert isinstance(result, scipy.optimize.OptimizeResult)
    assert (result.success, result.status) == (True, Status.CONVERGED)
    assert result.message and result.nit > 0
    np.testing.assert_allclose(result.x, subject.solution, atol=1e-2)
    assert pickle.loads(pickle.dumps(result)).history.fun.min() == result.fun


@seeded
@given(
    lower=st.floats(-100, 100),
    width=st.sampled_from([1e-13, 1e-9, 1e-3, 0.1, 0.7, 50.0]),
    share=st.sampled_from([0.0, 1e-9, 0.01, 0.5, 0.97, 1.0]),
)
def test_never_leaves_the_bounds(bounded, lower, width, share):
    upper = lower + width
    x0 = np.array([min(lower + share * width, upper), 0.9])[: bounded.n]
    bounds = np.array([(lower, upper), (-0.1, 1.0)])[: bounded.n]
    spy = bounded.spy(lambda x: np.sum(np.hypot(1, x - bounded.solution)))
    bounded.minimize(spy, x0, bounds=bounds, max_evals=150)
    assert np.all((bounds[:, 0] <= spy.points) & (spy.points <= bounds[:, 1]))
    assert any(np.array_equal(point, x0) for point in spy.points)


@pytest.mark.parametrize("budget", [1, 2, 3, 4, 7, 12])
def test_keeps_the_budget_and_returns_the_best_point(subject, budget):
    spy = subject.spy(lambda x: np.sum(np.hypot(0.1, x - subject.solution)))
    result = subject.minimize(spy, max_evals=budget)
    assert result.nfev == len(spy.values) == len(result.history) == budget
    assert (result.success, result.status) == (False, Status.BUDGET)
    assert result.fun == min(spy.values)
    np.testing.assert_array_equal(result.x, spy.points[np.argmin(spy.values)])
    np.testing.assert_array_equal(result.history.x, spy.points)
    np.testing.assert_array_equal(result.history.best, np.minimum.accumulate(spy.values))


def test_projects_a_start_outside_the_bounds(bounded):
    spy = bounded.spy(bounded.bowl)
    with pytest.warns(RuntimeWarning, match="x0 is outside the bounds"):
        bounded.minimize(spy, [5.0] * bounded.n, bounds=[(-1, 1)] * bounded.n, max_evals=20)
    assert np.max(spy.points) == 1


def test_finds_a_minimum_on_a_bound(bounded):
    result = bounded.minimize(lambda x: np.sum((x + 1) ** 2), bounds=[(0, 2)] * bounded.n)
    np.testing.assert_allclose(result.x, 0, atol=5e-3)


@pytest.mark.parametrize("failure", [np.nan, np.inf])
@pytest.mark.parametrize("where", ["beside the start", "in the way", "at the start", "at times"])
def test_goes_around_failed_points(subject, failure, where):
    calls = itertools.count()
    fails = {
        "beside the start": lambda x: x[0] > 1.2,
        "in the way": lambda x: np.linalg.norm(x - [0.8, 0.25][: subject.n]) < 0.1 * subject.n,
        "at the start": lambda x: np.linalg.norm(x - subject.x0) < 0.2,
        "at times": lambda x: next(calls) % 11 == 3,
    }[where]
    result = subject.minimize(lambda x: failure if fails(x) else subject.bowl(x))
    assert result.fun == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("failure", [np.nan, np.inf])
def test_reports_that_every_point_failed(subject, failure):
    result = subject.minimize(lambda x: failure)
    assert (result.success, result.status) == (False, Status.NO_FINITE_VALUE)


@pytest.mark.parametrize(
    "kind", ["flat", "noise", "huge", "tiny", "penalty", "unbounded", "minus infinity", "steps"]
)
def test_ends_whatever_the_objective_returns(subject, kind):
    rng = np.random.default_rng(0)
    fun = {
        "flat": lambda x: 0.0,
        "noise": lambda x: rng.choice([np.nan, np.inf, -1e308, 1e308, 0.0, rng.normal()]),
        "huge": lambda x: 1e300 * float(np.tanh(subject.bowl(x) / 9)),
        "tiny": lambda x: 1e-300 * float(np.tanh(subject.bowl(x) / 9)),
        "penalty": lambda x: 1.7e308 if x[0] > 1.21 or x[0] < 0 else subject.bowl(x),
        "unbounded": lambda x: float(x[0]),
        "minus infinity": lambda x: -np.inf if x[0] < 0.6 else subject.bowl(x),
        "steps": lambda x: np.floor(10 * subject.bowl(x)),
    }[kind]
    spy = subject.spy(fun)
    result = subject.minimize(spy, max_evals=400)
    assert result.nfev == len(spy.values) <= 400
    assert np.isfinite(spy.points).all()
    assert result.fun == np.nanmin(spy.values)
    if kind == "minus infinity" or (kind == "unbounded" and not subject.is_global):
        assert not result.success


@pytest.mark.parametrize("kind", [ValueError, KeyboardInterrupt, StopIteration])
@pytest.mark.parametrize("calls", [0, 1, 6])
def test_an_exception_arrives_with_the_result_so_far(subject, kind, calls):
    error = kind("from the objective")

    def fun(x):
        if len(spy.values) == calls:
            raise error
        return subject.bowl(x)

    spy = subject.spy(fun)
    with pytest.raises(kind) as caught:
        subject.minimize(spy)
    assert caught.value is error
    partial = error.partial_result
    assert (partial.success, partial.nfev) == (False, calls)
    assert calls == 0 or partial.fun == min(spy.values)


def test_the_objective_may_keep_or_overwrite_its_argument(subject):
    kept = []

    def vandal(x):
        value = subject.bowl(x)
        x[:] = len(kept)
        kept.append(x)
        return value

    x0 = subject.x0.copy()
    result = subject.minimize(vandal, x0, max_evals=40)
    np.testing.assert_array_equal(result.history.x, subject.minimize(max_evals=40).history.x)
    np.testing.assert_array_equal(x0, subject.x0)
    assert [x[0] for x in kept] == list(range(result.nfev))


@pytest.mark.parametrize("x0", [[1], 1, (1.0,), np.float32([1]), np.array([1])], ids=repr)
@pytest.mark.parametrize("wrap", [np.float64, np.atleast_1d])
def test_one_variable_in_any_form(subject, x0, wrap):
    result = subject.minimize(lambda x, at: wrap((x[0] - at) ** 2), x0, args=0.3)
    assert result.x.dtype == np.float64 and isinstance(result.fun, float)
    np.testing.assert_allclose(result.x, [0.3], atol=5e-3)


def test_equal_bounds_fix_a_variable(bounded):
    spy = bounded.spy(lambda x: (x[1] - x[0]) ** 2)
    result = bounded.minimize(spy, [0.25, 1.0], bounds=[(0.25, 0.25), (-2, 2)])
    assert {point[0] for point in spy.points} == {0.25}
    np.testing.assert_allclose(result.x, 0.25, atol=5e-3)
    result = bounded.minimize(np.sum, [1, 2], bounds=[(1, 1), (2, 2)])
    assert (result.fun, result.nfev, result.success) == (3, 1, True)


def test_half_open_bounds_work_or_are_refused(bounded):
    bounds = [(0.5, None), (None, 1)][: bounded.n]
    if bounded.is_global:
        with pytest.raises(ValueError, match="finite bounds"):
            bounded.minimize(pytest.fail, bounds=bounds)
    else:
        result = bounded.minimize(bounds=bounds)
        np.testing.assert_allclose(result.x, [0.5, -0.425], atol=1e-3)


def test_a_narrow_variable_does_not_hold_back_the_others(bounded):
    bounds = [(1.2, 1.2 + 1e-10), (-2, 2)][: bounded.n]
    result = bounded.minimize(bounds=bounds)
    assert result.x[-1] == pytest.approx(-0.5125 if bounded.n == 2 else 1.2, abs=1e-2)


def test_refuses_bounds_that_it_cannot_honour(unbounded):
    with pytest.raises(ValueError, match=r"takes no bounds.*'bobyqa'"):
        unbounded.minimize(pytest.fail, bounds=[(0, 2), (None, None)])


def test_refuses_constraints_that_it_cannot_honour(unconstrained):
    with pytest.raises(ValueError, match="takes no constraints"):
        unconstrained.minimize(pytest.fail, constraints={"type": "ineq", "fun": pytest.fail})


def test_refuses_an_unknown_option(subject):
    with pytest.raises(ValueError, match=r"'maxitre'.*Did you mean 'maxiter'"):
        subject.minimize(pytest.fail, options={"maxitre": 3})


def test_the_callback_runs_once_an_iteration(subject):
    points, results = [], []
    result = subject.minimize(callback=points.append, max_evals=60)
    subject.minimize(
        callback=lambda intermediate_result: results.append(intermediate_result), max_evals=60
    )
    assert len(points) == len(results) == result.nit > 0
    np.testing.assert_array_equal(points, [seen.x for seen in results])
    assert all(seen.fun == subject.bowl(seen.x) for seen in results)


def test_the_callback_or_maxiter_ends_the_run(subject):
    def stop(x):
        raise StopIteration

    result = subject.minimize(callback=stop)
    assert (result.success, result.status, result.nit) == (False, 99, 1)
    limited = subject.minimize(options={"maxiter": 1})
    assert (limited.success, limited.nit, limited.nfev) == (False, 1, result.nfev)


def test_stops_at_the_target(subject):
    result = subject.minimize(target=1.05)
    assert (result.success, result.status) == (True, Status.TARGET)
    assert result.fun <= 1.05 and "target" in result.message
    assert result.nfev < subject.minimize().nfev


def test_runs_repeat_nest_and_share_threads(subject):
    def points(fun=None):
        return subject.minimize(fun, seed=3, max_evals=50).history.x

    def nesting(x):
        subject.minimize(max_evals=8)
        return subject.bowl(x)

    expected = points()
    with ThreadPoolExecutor(3) as pool:
        for got in [points(nesting), *pool.map(points, [None] * 3)]:
            np.testing.assert_array_equal(got, expected)


def test_a_vectorized_objective_gives_the_same_run(subject):
    spy = subject.spy(subject.bowl)
    result = subject.minimize(spy, vectorized=True, max_evals=80)
    assert {(x.ndim, len(x)) for x in spy.points} == {(2, subject.n)}
    np.testing.assert_array_equal(result.history.x, subject.minimize(max_evals=80).history.x)


def test_scipy_runs_it(subject):
    bounds = [(-2, 2)] * subject.n if subject.takes_bounds else None
    through_scipy = scipy.optimize.minimize(
        subject.bowl,
        subject.x0,
        method=tanteo.scipy_method(subject.method.name),
        bounds=bounds,
        tol=1e-4,
        options={"max_evals": 70, **subject.options},
    )
    direct = subject.minimize(bounds=bounds, tol=1e-4, max_evals=70)
    np.testing.assert_array_equal(through_scipy.history.x, direct.history.x)
