"""The two subproblem solvers against SciPy and the optimality conditions."""

import numpy as np
import pytest
import scipy.optimize

from tanteo.solvers.common.truncated_cg import ball_step
from tanteo.solvers.published.model.powell.active_set import box_path, box_step, cycle_limit


def quadratic(seed, convex):
    rng = np.random.default_rng(seed)
    n = 1 + seed % 9
    root = rng.normal(size=(n, n))
    hessian = root @ root.T / n + 0.2 * np.eye(n) if convex else root + root.T
    low, high = -rng.choice([0, 0.2, 1.0], n), rng.choice([0.3, 1.0], n)
    return rng.normal(size=n), hessian, low, high


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.parametrize("convex", [True, False])
@pytest.mark.parametrize("bounded", [True, False])
def test_ball_step_is_nearly_as_good_as_slsqp_from_there(seed, convex, bounded):
    gradient, hessian, low, high = quadratic(seed, convex)
    if not bounded:
        low, high = low - np.inf, high + np.inf
    weights, vectors = np.linalg.eigh(hessian / 2)  # half of the Hessian is given implicitly
    step = np.empty(gradient.size)
    ball_step(vectors.T.copy(), gradient, hessian / 2, weights, low, high, 0.8, step)
    assert np.all((low <= step) & (step <= high)) and step @ step <= 0.64 + 1e-12

    def model(s):
        return s @ gradient + 0.5 * s @ hessian @ s

    # The solver never frees a variable that has reached a bound.
    held = (step == low) | (step == high)
    bounds = scipy.optimize.Bounds(np.where(held, step, low), np.where(held, step, high))
    ball = {"type": "ineq", "fun": lambda s: 0.64 - s @ s}
    best = scipy.optimize.minimize(model, step, method="SLSQP", bounds=bounds, constraints=ball)
    assert model(step) <= 0.9 * best.fun
    assert model(step) < 0 or np.all((low == 0) & (gradient >= 0))


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.parametrize("convex", [True, False])
@pytest.mark.parametrize("scale", [None, 1e-12, 1e12])
def test_box_step_is_stationary_at_any_scale(seed, convex, scale):
    gradient, hessian, low, high = quadratic(seed, convex)
    step, factor = np.empty(gradient.size), scale or 1.0
    model, cycles = (factor * gradient, factor * hessian), cycle_limit(step.size)
    box_step(*model, low, high, 0.1, bool(scale), cycles, step, np.empty((0, 0)))
    np.testing.assert_allclose(
        np.clip(step - gradient - hessian @ step, low, high), step, atol=1e-5
    )
    if convex:
        root = np.linalg.cholesky(hessian)
        best = scipy.optimize.lsq_linear(
            root.T, -np.linalg.solve(root, gradient), (low, high), "bvls"
        )
        np.testing.assert_allclose(step, best.x, atol=1e-4)


def test_only_a_spectral_step_leaves_a_face():
    path, spectral = box_path([-1, -1], [[1, 0], [0, 4]], [0, 0], [2, 2])
    assert spectral[0] and not spectral[1:].any()
    np.testing.assert_allclose(path[[0, -1]], [[0, 0], [1, 0.25]])
