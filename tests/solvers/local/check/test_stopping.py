"""A run ends soon after it has the answer, and the shorter check still sees what it must."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import tanteo


def test_hock_schittkowski_71():
    limits = NonlinearConstraint(lambda x: [np.prod(x), x @ x], [25, 40], [np.inf, 40])
    result = tanteo.minimize(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        [1, 5, 5, 1],
        bounds=[(1, 5)] * 4,
        constraints=limits,
    )
    assert result.success and result.nfev < 80
    assert result.x == pytest.approx([1, 4.7429996, 3.8211500, 1.3794083], rel=1e-5)


def test_a_checked_point_is_kept_after_an_infeasible_start():
    points = 100 + 50 * np.vstack([np.eye(3), -np.eye(3)])
    inside = NonlinearConstraint(lambda x: ((points - x[:3]) ** 2).sum(1) - x[3] ** 2, -np.inf, 0)
    bounds = [(None, None)] * 3 + [(0, None)]
    result = tanteo.minimize(lambda x: x[3], np.zeros(4), bounds=bounds, constraints=inside)
    assert result.success and result.fun == pytest.approx(50) and result.nfev < 120


def test_a_singular_minimum():
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((6, 6)))[0]
    result = tanteo.minimize(lambda x: np.sum((turn @ (x - 1)) ** 4), np.arange(6.0))
    assert result.success and result.fun < 1e-10 and result.nfev < 340


@pytest.mark.parametrize("seed", range(3))
def test_a_fit_with_a_large_residual_and_a_singular_jacobian(seed):
    rng = np.random.default_rng(seed)
    a, y = rng.normal(size=(9, 8)), 10 * rng.normal(size=9)

    def residuals(x):
        return a @ x**2 + 0.1 * np.r_[x, 0] ** 3 - y

    result = tanteo.minimize(residuals, np.ones(8), aggregate="sum_squares", max_evals=400)
    slopes = 2 * residuals(result.x) @ (2 * a * result.x + 0.3 * np.eye(9, 8) * result.x**2)
    assert result.success and abs(slopes).max() < 1e-4 * result.fun


@pytest.mark.parametrize("rate", [0.08, 0.2, 0.3])
def test_a_regular_minimum_keeps_six_digits_from_a_steep_start(rate):
    t = np.linspace(0, 200, 30)
    y = 2 * np.exp(0.02 * t)
    result = tanteo.minimize(lambda p: np.sum((p[0] * np.exp(p[1] * t) - y) ** 2), [1, rate])
    assert result.success and result.x == pytest.approx([2, 0.02], rel=1e-6)


@pytest.mark.parametrize("pair", [(0, 1), (1, 6), (2, 7)])
@pytest.mark.parametrize("is_constrained", [False, True])
def test_a_saddle_in_one_cross_term_of_many(pair, is_constrained):
    others = np.delete(np.eye(8), pair, axis=0)[:4]

    def fun(x):
        return x @ x - 4 * x[pair[0]] * x[pair[1]] + np.sum(x**4)

    limits = LinearConstraint(others + np.roll(others, 1, axis=0) / 2, 0, 0)
    result = tanteo.minimize(fun, np.zeros(8), constraints=limits if is_constrained else ())
    assert result.success and result.fun == pytest.approx(-0.5, abs=1e-8)
