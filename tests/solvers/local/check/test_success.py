"""Kinds of problem on which a search's own stopping test is wrong."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, rosen, rosen_der

import tanteo
from tanteo import Status

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:tanteo")


def assert_solved(result, least, within):
    assert result.success and result.fun == pytest.approx(least, abs=within), result


def squares(model, data):
    def fun(p):
        with np.errstate(all="ignore"):
            return np.sum((model(p) - data) ** 2)

    return fun


def test_a_steep_start_does_not_loosen_the_tolerance():
    t = np.linspace(0, 20, 40)

    def value_and_gradient(p):
        curve = np.exp(p[1] * t)
        misfit = p[0] * curve - 2 * np.exp(t / 10)
        return misfit @ misfit, 2 * np.array([curve, p[0] * t * curve]) @ misfit

    assert_solved(tanteo.minimize(value_and_gradient, [1, 1], jac=True), 0, 1e-6)


@pytest.mark.parametrize(("centre", "width"), [(6563, 2), (1.42e9, 3e4), (5.9e-7, 1e-11)])
@pytest.mark.parametrize("miss", [0.6, 2.5])  # from the second, losing the line is a gain
def test_a_narrow_line_far_from_the_origin(centre, width, miss):
    grid = centre + width * np.linspace(-8, 8, 81)

    def line(p):
        return p[0] * np.exp(-(((grid - p[1]) / p[2]) ** 2) / 2)

    start = [80, centre + miss * width, 1.3 * width]
    assert_solved(tanteo.minimize(squares(line, line([100, centre, width])), start), 0, 1e-3)


@pytest.mark.parametrize("rate", [1e-4, 1e-5, 1e-9, 1e6])
def test_a_rate_of_any_size_from_zero(rate):
    t = np.linspace(0, 3 / rate, 30)
    fun = squares(lambda p: p[0] * np.exp(-p[1] * t), 2 * np.exp(-rate * t))
    assert_solved(tanteo.minimize(fun, [1, 0]), 0, 1e-5)


@pytest.mark.parametrize("dust", [1e-17, 2.0**-52, 1e-300])
def test_a_start_that_is_zero_but_for_rounding(dust):
    on_simplex = tanteo.minimize(
        lambda w: w**2 @ [1, 2, 3],
        [0.5, 0.5, dust],
        bounds=[(0, None)] * 3,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
    )
    assert_solved(on_simplex, 6 / 11, 1e-6)
    floor = [(dust, None)] * 2
    bowl = tanteo.minimize(lambda x: np.sum((x - [2, 3]) ** 2), [dust, dust], bounds=floor)
    assert_solved(bowl, 0, 1e-6)


@pytest.mark.parametrize("start", [[1, 1], [0, 0]])
@pytest.mark.parametrize("stair", [1, 1000])
def test_a_staircase_is_followed_to_its_foot(start, stair):
    result = tanteo.minimize(lambda x: np.sum((np.trunc(x / stair) - [23, 14]) ** 2), start)
    assert result.fun == 0


def test_a_constant_is_no_success_unless_there_are_constraints_to_meet():
    result = tanteo.minimize(lambda x: 3.0, [1, 2])
    assert result.status == Status.STALLED and "No value differs" in result.message
    assert tanteo.minimize(lambda x: 0, [1, 2], constraints=LinearConstraint([1, 1], 5, 5)).success


@pytest.mark.parametrize("seed", [1, 2])
def test_a_variable_without_effect_is_not_stretched(seed):
    features, p = np.eye(3)[[1, 2, 0]], np.random.default_rng(seed).dirichlet([5, 5, 5])
    features[:, 0] = 1
    result = tanteo.minimize(
        lambda x: np.log(np.exp(features @ x).sum()) - p @ features @ x, np.zeros(3)
    )
    assert_solved(result, -p @ np.log(p), 1e-6)
    assert "not unique" in result.message


@pytest.mark.parametrize("constraints", [(), LinearConstraint([1, 1], -10, np.inf)])
@pytest.mark.parametrize(
    "jac", [lambda x: 2 - 2 * x, lambda x: 2 * x - 1, lambda x: 0 * x, lambda x: 2 * x[::-1] - 2]
)
def test_a_wrong_jac_is_named_and_dropped(jac, constraints):
    with pytest.warns(RuntimeWarning, match="jac disagrees"):
        result = tanteo.minimize(
            lambda x: (x - 1) ** 2 @ [1, 1], [3, -2], jac=jac, constraints=constraints
        )
    assert_solved(result, 0, 1e-9)


def test_a_wrong_jac_among_very_many_variables_ends_the_run():
    result = tanteo.minimize(
        lambda x: np.sum((x - 1) ** 2), np.full(500, 3), jac=lambda x: 2 * x - 3
    )
    assert not result.success and "Check jac" in result.message


@pytest.mark.parametrize("n", [2, 8, 300])
def test_a_start_at_a_saddle_that_no_axis_shows(n):
    def fun(x):
        return x @ x - 4 * x[0] * x[1] + np.sum(x**4)

    def jac(x):
        return 2 * x + 4 * x**3 - 4 * np.append(x[1::-1], np.zeros(n - 2))

    assert_solved(tanteo.minimize(fun, np.zeros(n), jac=jac), -0.5, 1e-8)


@pytest.mark.filterwarnings("error")
def test_a_start_at_a_maximum_or_an_inflection():
    derivatives = {"jac": lambda x: -np.sin(x), "hess": lambda x: -np.cos(x)[None]}
    for bounds in (None, [(0, 5)]):
        result = tanteo.minimize(lambda x: np.cos(x[0]), [0], bounds=bounds, **derivatives)
        assert_solved(result, -1, 1e-8)
    cubic = tanteo.minimize(lambda x: x[0] ** 3 + x[0] ** 4, [0], jac=lambda x: (3 + 4 * x) * x**2)
    assert_solved(cubic, -27 / 256, 1e-9)


@pytest.mark.parametrize("power", [4, 8])
@pytest.mark.parametrize("with_jac", [False, True])
def test_a_singular_minimum_ends_in_success(power, with_jac):
    jac = (lambda x: power * (x - [1, 2, 3]) ** (power - 1)) if with_jac else None
    counts = []
    for first in np.linspace(3, 4, 5):  # one run in twenty costs double, and rounding decides which
        x0 = [first, -1, 0]
        result = tanteo.minimize(lambda x: np.sum((x - [1, 2, 3]) ** power), x0, jac=jac)
        assert_solved(result, 0, 1e-15)
        counts.append(result.nfev)
    assert np.median(counts) < 1000


@pytest.mark.parametrize("jac", [None, rosen_der])
def test_a_start_at_the_minimum_is_a_success(jac):
    result = tanteo.minimize(rosen, [1, 1], jac=jac)
    assert result.success and result.fun == 0 and result.nfev < 150


def test_scales_are_measured_under_noise():
    rng = np.random.default_rng(0)

    def fun(x):
        return np.sum(((x - [5e3, 0, 0]) / [1, 1e-5, 1e4] - 1) ** 2) * rng.normal(1, 1e-3)

    assert tanteo.minimize(fun, [5e3, 0, 0], target=1e-2, max_evals=150).success


def test_many_variables_in_any_units_with_jac():
    units = 10 ** np.random.default_rng(0).uniform(-7, 7, 400)

    def value_and_gradient(x):
        z = x / units - 1
        coupled = z + 0.3 * np.roll(z, 1)
        return coupled @ coupled, 2 * (coupled + 0.3 * np.roll(coupled, -1)) / units

    result = tanteo.minimize(value_and_gradient, np.zeros(400), jac=True)
    assert_solved(result, 0, 1e-8)
    assert result.nfev < 2000


@pytest.mark.parametrize(
    "loose", [{"tol": 1e-2}, {"options": {"ftol": 1e-4}}, {"options": {"gtol": 1e-2}}], ids=str
)
def test_a_loose_tolerance_saves_evaluations(loose):
    problem = {"fun": lambda x: np.sum((x - 2) ** 6), "x0": [-1, 1, 0.5]}
    if "gtol" in str(loose):
        problem["jac"] = lambda x: 6 * (x - 2) ** 5
    result = tanteo.minimize(**problem, **loose)
    assert_solved(result, 0, 1e-2)
    assert result.nfev < 0.7 * tanteo.minimize(**problem).nfev


def test_gtol_is_met_with_jac_and_refused_without():
    result = tanteo.minimize(rosen, [-1.2, 1], jac=rosen_der, options={"gtol": 1e-9})
    assert result.success and np.linalg.norm(rosen_der(result.x)) <= 1e-9
    with pytest.raises(ValueError, match=r"needs jac\. Use tol"):
        tanteo.minimize(rosen, [-1.2, 1], options={"gtol": 1e-9})
