"""`compass` and `nmps` as a user meets them."""

import numpy as np
import pytest

import tanteo
from tanteo.core.protocol import Status

both = pytest.mark.parametrize("method", ["compass", "nmps"])


def rosenbrock(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


@pytest.mark.parametrize(
    ("method", "options", "counts"),
    [
        ("nmps", {}, (341, 352)),
        ("nmps", {"reference": "C"}, (530, 352)),
        ("nmps", {"memory": 1}, (1003, 2500)),
        ("compass", {"expansion": 1.0001}, (625, 2500)),
    ],
)
def test_the_first_row_of_table_2_2(method, options, counts):
    bounds = [(None, None), (-1.5, None)]
    result = tanteo.minimize(
        rosenbrock, [-2, 1], method=method, bounds=bounds, options=options, max_evals=2500
    )
    assert (result.nit, result.nfev) == counts


@pytest.mark.parametrize("level", [0.0, 1e6, 1e20])
def test_nmps_ends_on_a_plateau_where_it_needs_no_new_points(level):
    result = tanteo.minimize(lambda x: level, [0.5, 0.5], method="nmps", bounds=[(0, 1)] * 2)
    assert result.success and result.nit < 5100


def test_nmps_converges_where_rounding_swallows_the_sufficient_decrease():
    result = tanteo.minimize(lambda x: 1e9 + np.sum((x - 0.3) ** 2), [2, 2], method="nmps")
    assert result.success
    np.testing.assert_allclose(result.x, 0.3, atol=1e-3)


@both
def test_ends_on_noise(method):
    rng = np.random.default_rng(1)
    result = tanteo.minimize(lambda x: x @ x + 1e-3 * rng.normal(), [2, -3], method=method)
    assert result.success and result.x @ result.x < 0.02


def test_a_large_variable_does_not_hide_a_small_one():
    def fun(x):
        return (x[0] - 1e9) ** 2 + (x[1] - 0.3) ** 2

    blind = tanteo.minimize(fun, [1e9, 2], method="nmps", options={"recheck": False})
    assert blind.nfev == 1
    result = tanteo.minimize(fun, [1e9, 2], method="nmps")
    assert result.success and result.x[1] == pytest.approx(0.3, abs=1e-5)


@both
@pytest.mark.parametrize("tol", [1e-12, 0])
def test_reaches_a_tolerance_finer_than_the_cache(method, tol):
    result = tanteo.minimize(lambda x: abs(x[0] - 0.3), [1], method=method, tol=tol)
    assert result.success and result.fun < 2e-12


@both
def test_a_step_lost_in_rounding_is_no_success(method):
    result = tanteo.minimize(lambda x: x[0] ** 2, [1e20], method=method)
    assert result.status == Status.STALLED and "raise the option step" in result.message


def test_an_opportunistic_poll_takes_the_first_decrease():
    options = {"poll": "opportunistic", "expansion": 2, "contraction": 0.25}
    result = tanteo.minimize(
        lambda x: (x[0] + 1) ** 2 + x[1] ** 2,
        [0, 0],
        method="compass",
        bounds=[(-2, None), (None, None)],
        options=options,
        max_evals=8,
    )
    polls = [[1, 0], [0, 1], [-1, 0]], [[1, 0], [-1, 2], [-1, -2]], [[-0.5, 0]]
    np.testing.assert_array_equal(result.history.x, np.vstack([[0, 0], *polls]))


def test_random_directions_follow_the_seed_and_are_drawn_once():
    def polls(seed):
        options = {"random_directions": 3, "maxiter": 2}
        result = tanteo.minimize(
            lambda x: 1e3 * (x @ x), [0, 0], method="nmps", options=options, seed=seed
        )
        return result.history.x[1:].reshape(2, 7, 2)

    first, second = polls(1)
    assert np.all((first[4:] > 0) & (first[4:] < 1))
    np.testing.assert_array_equal(second, first / 2)
    np.testing.assert_array_equal(polls(1)[0], first)
    assert not np.array_equal(polls(2)[0], first)


@both
def test_the_callback_sees_the_iterate_in_the_users_variables(method):
    seen = []
    tanteo.minimize(
        rosenbrock,
        [0.5, 3],
        method=method,
        bounds=[(0.5, 0.5), (None, None)],
        callback=lambda intermediate_result: seen.append(intermediate_result),
    )
    assert all(state.value == rosenbrock(state.iterate) >= state.fun for state in seen)
    assert seen[-1].step < 1e-6 <= seen[-2].step


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("compass", {"step": 0}, "step must be finite and above 0"),
        ("compass", {"step": None}, "step must be a number"),
        ("compass", {"poll": "complet"}, "Did you mean 'complete'"),
        ("compass", {"expansion": 0.5}, "expansion must be finite and at least 1"),
        ("compass", {"contraction": 1}, "contraction must be above 0 and below 1"),
        ("nmps", {"reference": "maximum"}, "Did you mean 'max'"),
        ("nmps", {"memory": 0}, "memory must be a whole number"),
        ("nmps", {"random_directions": 1.5}, "random_directions must be a whole number"),
        ("nmps", {"cache_tol": -1}, "cache_tol must be above 0 and below 0.1"),
        ("nmps", {"tol": 2}, "exceeds the first step"),
    ],
)
def test_refuses_bad_options(method, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tanteo.minimize(pytest.fail, [0.0], method=method, options=options)
