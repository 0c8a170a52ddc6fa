"""Objectives with errors of their own: single precision, a loose integrator, or noise."""

import numpy as np
import pytest
import scipy.optimize
from scipy.integrate import solve_ivp

import tanteo


def test_the_recommended_point_is_the_one_that_passed():
    """The search settles in a worse basin than one of its first steps had met."""
    t = np.linspace(0, 43, 550)
    y = 256 + 57 * np.exp(0.016 * t) + 2.8 * np.sin(2 * np.pi * t - 0.4)
    t, y = np.float32([t, y + np.random.default_rng(0).standard_normal(550)])

    def loss(x):
        height, rate, phase, size, level, growth = x.astype(np.float32)
        season = height * np.sin(np.float32(2 * np.pi) * rate * t + phase)
        return np.mean((level + size * np.exp(growth * t) + season - y) ** 2)

    result = tanteo.minimize(loss, [2, 1, 0, 10, 300, 0.02], max_evals=5000)
    assert result.success and loss(result.denoised.x) < result.fun + 1e-3
    nearby = [loss(result.x * (1 + step)) for step in np.r_[np.eye(6), -np.eye(6)] * 1e-3]
    assert min(nearby) > result.fun - 1e-3


def test_a_model_integrated_at_the_default_tolerance():
    def path(p, **tolerance):
        def rates(_, u):
            return [p[0] * u[0] - p[1] * u[0] * u[1], p[3] * u[0] * u[1] - p[2] * u[1]]

        return solve_ivp(rates, (0, 20), p[4:], t_eval=np.arange(21.0), **tolerance).y.ravel()

    truth = np.array([0.48, 0.025, 0.93, 0.028, 35, 3.9])
    y = path(truth, rtol=1e-8) + 4 * np.random.default_rng(0).standard_normal(42)
    exact = scipy.optimize.least_squares(lambda p: path(p, rtol=1e-8) - y, truth)
    start = [0.5, 0.02, 0.8, 0.02, 30, 4]
    fit = tanteo.least_squares(lambda p: path(p) - y, start, bounds=(0, np.inf), max_nfev=500)
    assert fit.success and fit.cost < 1.03 * exact.cost
    assert "tighter tolerance" in fit.message and fit.history.x.min() > 0


@pytest.mark.parametrize(("integrality", "budget"), [(True, 200), ([True, False], 500)])
@pytest.mark.parametrize("seed", [2, 3])
def test_noise_with_integers(integrality, budget, seed):
    rng = np.random.default_rng(seed)

    def mean(x):
        return 100 + ((x[0] - 35) ** 2 + (x[1] - 38) ** 2) / 100

    limits = {"bounds": [(0, 100)] * 2, "integrality": integrality, "max_evals": budget}
    result = tanteo.minimize(lambda x: mean(x) + rng.normal(0, 3), [70, 80], **limits)
    assert mean(result.denoised.x) < 100.5 and result.denoised.x[0] % 1 == 0
    assert 1.5 < result.denoised.noise < 6
    assert len(np.unique(result.history.x, axis=0)) == result.nfev


@pytest.mark.parametrize("power", [1, 2, 5])
def test_an_exact_function_of_integers_is_not_noisy(power):
    result = tanteo.minimize(lambda x: np.sum(abs(x - 7) ** power), [30, 20], integrality=True)
    assert result.success and result.fun == 0 and "denoised" not in result


@pytest.mark.parametrize("count", [tanteo.Fixed(5), tanteo.Integer(0, 30, start=20)])
@pytest.mark.parametrize("seed", [0, 1])
def test_the_estimate_under_noise_has_the_best_level(count, seed):
    rng, offsets = np.random.default_rng(seed), {"a": 3, "b": 1, "c": 2.5, "d": 4, "e": 0, "f": 3.5}

    def mean(v):
        return (v["x"] - 1) ** 2 + offsets[v["level"]] + 0.01 * (v["count"] - 5) ** 2

    level = tanteo.Choice(offsets, start="b")
    variables = {"x": tanteo.Real(-3, 3, start=0.0), "level": level, "count": count}
    result = tanteo.minimize(lambda v: mean(v) + rng.normal(0, 0.05), variables, max_evals=1000)
    assert result.success and mean(result.denoised.x) < 0.05


def test_the_differences_between_levels_are_no_noise():
    offsets = [5, 9, 2, 8, 1, 7, 3, 9, 4, 8, 0, 6]
    variables = {"level": tanteo.Choice(range(12), start=0)}
    result = tanteo.minimize(lambda v: offsets[v["level"]], variables)
    assert result.success and result.fun == 0 and "denoised" not in result
