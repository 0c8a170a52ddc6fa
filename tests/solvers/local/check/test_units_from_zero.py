"""Variables that start at 0 and are tiny or huge, and terms that are huge."""

import numpy as np
import pytest
import scipy.optimize

import tanteo
from tanteo.problems.disguised import disguised

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.mark.parametrize("unit", [1e-30, 1e-19, 1e15, 1e30])
@pytest.mark.parametrize("offset", [0, -3.56])  # the second makes the first value 0
def test_a_bowl_with_one_extreme_unit(unit, offset):
    result = tanteo.minimize(lambda x: (x[0] / unit - 1.6) ** 2 + (x[1] - 2) ** 2 + offset, [0, 1])
    assert result.success and result.x / [unit, 1] == pytest.approx([1.6, 2], rel=1e-5)


@pytest.mark.parametrize("twist", ["tiny", "huge"])
@pytest.mark.parametrize("with_jac", [False, True])
def test_extreme_units_under_a_constraint(twist, with_jac):
    problem = disguised("log-sum-exp", "constrained", 1, twist=twist)
    result = tanteo.minimize(**problem.arguments(with_jac))
    assert result.success and problem.error(result.x) < 1e-6


def test_a_huge_rate_whose_effect_sets_in_steeply():
    problem = disguised("growth", "free", 100, twist="huge")
    result = tanteo.minimize(**problem.arguments(with_jac=True))
    assert result.success and problem.error(result.x) < 1e-6


@pytest.mark.parametrize("unit", [1e-24, 1e24])
@pytest.mark.parametrize("axis", range(3))
def test_a_fit_with_one_extreme_unit(unit, axis):
    t = np.linspace(0, 5, 30)
    y = 3 * np.exp(-0.8 * t) + 1 + 0.05 * np.random.default_rng(1).standard_normal(30)

    def residuals(p):
        return p[0] * np.exp(-p[1] * t) + p[2] - y

    is_extreme = np.arange(3) == axis
    units, start = np.where(is_extreme, unit, 1), np.where(is_extreme, 0, [2, 1, 0.5])
    fit = tanteo.least_squares(lambda p: residuals(p / units), start, max_nfev=400)
    assert fit.success
    assert fit.cost == pytest.approx(scipy.optimize.least_squares(residuals, [3, 1, 1]).cost)


def test_an_unused_variable_that_does_not_start_at_zero_gets_no_wild_value():
    result = tanteo.minimize(lambda x: (x[0] - 1) ** 2, [3, 2])
    assert result.success and abs(result.history.x).max() < 1e3


T = np.linspace(0, 200, 30)


def growth(p):
    return p[0] * np.exp(p[1] * T) - 2 * np.exp(0.02 * T)


@pytest.mark.parametrize("rate", [0.3, 0.5])
def test_growth_from_too_steep_a_start(rate):
    fit = tanteo.least_squares(growth, [1, rate])
    assert fit.success and fit.x == pytest.approx([2, 0.02])


@pytest.mark.parametrize("aggregate", ["sum_squares", "sum_abs"])
@pytest.mark.parametrize("rate", [0.9, 1.6])
@pytest.mark.parametrize("constraints", [(), {"type": "ineq", "fun": lambda p: 3 - p.sum()}])
def test_huge_terms_give_no_false_success(aggregate, rate, constraints):
    limits = {"bounds": [(0, 5), (0, 4)], "constraints": constraints, "max_evals": 150}
    result = tanteo.minimize(growth, [1, rate], aggregate=aggregate, **limits)
    assert not result.success or result.x == pytest.approx([2, 0.02])


@pytest.mark.parametrize("aggregate", ["sum_squares", "sum_abs"])
def test_a_minimum_at_zero_beside_an_unused_variable(aggregate):
    result = tanteo.minimize(lambda p: np.sinh(p[0] * T / 200), [1, 3], aggregate=aggregate)
    assert result.success and result.fun < 1e-9


def test_a_huge_penalty_among_the_terms():
    def terms(p):
        return p[0] * np.exp(p[1] * T / 200) - 2 + 1e300 * (p[0] > 1.9)

    result = tanteo.minimize(terms, [1, 1], aggregate="sum_abs", max_evals=150)
    assert result.x[0] <= 1.9 and result.fun < abs(terms([1, 1])).sum() / 2


@pytest.mark.parametrize(("family", "seed"), [("log cosh", 109), ("hyperbola", 205)])
def test_a_smooth_minimum_at_a_tiny_distance_is_no_kink_at_the_start(family, seed):
    problem = disguised(family, "free", seed, twist="tiny")
    result = tanteo.minimize(**problem.arguments(True))
    assert result.success and problem.error(result.x) < 1e-6


@pytest.mark.parametrize("seed", [0, 3, 20, 22])
@pytest.mark.parametrize("is_constrained", [False, True])
def test_a_kink_in_tiny_units(seed, is_constrained):
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform(-22, -6, 2)
    centre = rng.uniform(0.5, 2, 2) * rng.choice([-1, 1], 2)

    def fun(x):
        return abs(x / units - centre).sum() + 0.3 * abs((x / units - centre).sum()) + 1

    limit = {"type": "ineq", "fun": lambda x: 10 - (x / units).sum()}
    result = tanteo.minimize(fun, [0, 0], constraints=limit if is_constrained else ())
    assert result.success and result.x / units == pytest.approx(centre, abs=1e-3)
