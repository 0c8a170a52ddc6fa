import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, rosen

import tanteo

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def bowl(x):
    return np.sum(np.arange(1, x.size + 1) * (x - 1) ** 2 + 0.1 * (x - 1) ** 4)


def with_noise(fun, level, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: fun(x) + level * rng.normal()


def test_the_estimate_is_well_below_the_noise():
    result = tanteo.minimize(with_noise(bowl, 0.1), np.zeros(3))
    assert result.success and "noise" in result.message
    assert bowl(result.denoised.x) < 0.02
    assert result.denoised.noise == pytest.approx(0.1, rel=0.3)
    assert result.fun < -0.1 < result.denoised.fun < 0.1


def test_the_estimate_survives_the_budget_and_has_the_fixed_variables():
    bounds = [(None, None), (1, 1), (-1, 0.5)]
    result = tanteo.minimize(with_noise(bowl, 0.05), [0, 1, 0], bounds=bounds, max_evals=80)
    assert result.status == tanteo.Status.BUDGET
    np.testing.assert_allclose(result.denoised.x, [1, 1, 0.5], atol=0.15)


def test_three_digits_give_a_point_far_inside_the_lowest_stair():
    result = tanteo.minimize(lambda x: float(f"{100 + bowl(x):.3g}"), [4, -3])
    assert result.success and bowl(result.denoised.x) < 0.05  # the stair reaches up to 0.5


def test_noise_in_proportion_to_the_value_is_found_and_does_not_stop_convergence():
    rng = np.random.default_rng(0)
    result = tanteo.minimize(lambda x: bowl(x) * (1 + 0.1 * rng.normal()), np.zeros(3))
    assert bowl(result.denoised.x) < 1e-8


@pytest.mark.parametrize("unit", [1e2, 1e5, 1e-4])
def test_a_variable_whose_effect_the_noise_hides_at_first_is_still_moved(unit):
    def fun(x):
        return bowl(x / [1, unit])

    result = tanteo.minimize(with_noise(fun, 0.02), [0, 0], max_evals=2000)
    assert result.success and fun(result.denoised.x) < 0.02


def test_a_noisy_objective_on_an_exact_circle():
    circle = NonlinearConstraint(lambda x: x @ x, 1, 1)
    result = tanteo.minimize(with_noise(np.sum, 0.01), [1, 0.2], constraints=circle)
    assert result.success and result.maxcv <= 1e-8
    np.testing.assert_allclose(result.denoised.x, -(0.5**0.5), atol=0.04)


def test_noise_in_an_active_constraint_ends_the_search_at_its_minimum():
    disc = NonlinearConstraint(with_noise(lambda x: x @ x, 0.01), -np.inf, 1)
    result = tanteo.minimize(np.sum, [1, 0.2], constraints=disc, max_evals=600)
    assert result.success
    np.testing.assert_allclose(result.denoised.x, -(0.5**0.5), atol=0.04)


def test_noise_in_an_idle_constraint_does_not_end_the_search():
    idle = NonlinearConstraint(with_noise(lambda x: x @ x, 0.01), 0, 100)
    result = tanteo.minimize(rosen, [-1.2, 1, -1], constraints=idle)
    assert result.fun < 1e-8 and "denoised" not in result


EXACT = {
    "kink": lambda x: abs(x - [1, 2, 3]).max(),
    "cusp": lambda x: np.sqrt(abs(x - [1, 2, 3])).sum(),
    "jump": lambda x: bowl(x) + 5 * (x[0] + x[1] > 1),
    "flat bottom": lambda x: np.maximum(abs(x - 3) - 1, 0).sum(),
    "cancellation": lambda x: x @ x - 2 * x.sum() + 3 + np.sum(1 - np.cos(x - 1)),
    "large constant": lambda x: 1e9 + rosen(x),
    "ripples": lambda x: bowl(x) + 1e-2 * np.sin(300 * x).sum(),
}


@pytest.mark.parametrize("name", EXACT)
def test_an_exact_function_shows_no_noise(name):
    result = tanteo.minimize(EXACT[name], [0.3, -0.4, 0.1], max_evals=250)
    assert "denoised" not in result and "noise" not in result.message
