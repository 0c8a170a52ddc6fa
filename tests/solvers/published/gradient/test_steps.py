"""The steps, the curve and the quasi-Newton matrices, against plain linear algebra."""

import numpy as np
import pytest
import scipy.sparse

from tanteo.solvers.published.gradient.curve import curve_of
from tanteo.solvers.published.gradient.factor import Factoriser
from tanteo.solvers.published.gradient.hessian_forms import Matrix
from tanteo.solvers.published.gradient.quasi_newton import DampedBFGS, LimitedBFGS
from tanteo.solvers.published.gradient.subproblem import Model, cauchy, dogleg, steihaug


def quadratic(seed, n, definite):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(n, n))
    return rng.normal(size=n), root @ root.T + 0.1 * np.eye(n) if definite else root + root.T


@pytest.mark.parametrize("solver", [cauchy, dogleg, steihaug])
@pytest.mark.parametrize("definite", [True, False])
def test_a_step_fits_the_ball_and_knows_its_decrease(finish, solver, definite):
    for seed in range(60):
        g, hessian = quadratic(seed, 1 + seed % 6, definite)
        radius = 10.0 ** (seed % 5 - 2)
        step = finish(solver(Model(g, Matrix(hessian, Factoriser())), radius))
        s, length = step.vector, np.linalg.norm(step.vector)
        assert length == pytest.approx(radius) if step.on_boundary else length < radius
        assert step.predicted_reduction == pytest.approx(-g @ s - s @ hessian @ s / 2)
        assert step.predicted_reduction > 0
        line = np.linspace(0, radius / np.linalg.norm(g), 2000)
        downhill = np.max(line * (g @ g) - line**2 * (g @ hessian @ g) / 2)
        if definite or solver is not dogleg:
            assert step.predicted_reduction >= downhill * (1 - 1e-9)
        if definite and solver is not cauchy and not step.on_boundary:
            np.testing.assert_allclose(hessian @ s, -g, atol=1e-8)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csc_array])
@pytest.mark.parametrize("n", [1, 2, 3, 9])
def test_the_curve_solves_the_papers_system(finish, form, n):
    g, hessian = quadratic(n, n, definite=True)
    curve = finish(curve_of(Model(g, Matrix(form(hessian), Factoriser()))))
    for a in (0.0, 0.01, 0.4, 1.0):
        expected = np.linalg.solve(a * hessian + 2 * (1 - a) * np.eye(n), -a * g)
        np.testing.assert_allclose(curve(a), expected, atol=1e-9)


def test_the_curve_of_an_indefinite_hessian_goes_downhill(finish):
    g, hessian = quadratic(0, 6, definite=False)
    curve = finish(curve_of(Model(g, Matrix(hessian, Factoriser()))))
    assert np.all(np.diff([g @ curve(a) for a in np.linspace(0, 1, 30)]) < 0)


def test_damping_keeps_a_fifth_of_the_curvature():
    quasi_newton, step = DampedBFGS(2), np.array([1.0, 2.0])
    quasi_newton.reset(1.0)
    quasi_newton.update(step, -step)
    assert step @ quasi_newton.matrix @ step == pytest.approx(0.2 * step @ step)
    quasi_newton.update(step, np.array([3.0, 1.0]))
    np.testing.assert_allclose(quasi_newton.matrix @ step, [3, 1])


def test_limited_memory_is_bfgs_on_the_latest_pairs():
    rng, n = np.random.default_rng(0), 7
    hessian = np.diag(np.linspace(1, 3, n))
    quasi_newton, steps = LimitedBFGS(n, memory=3), rng.normal(size=(5, n))
    quasi_newton.reset(1.0)
    for s in steps:
        quasi_newton.update(s, hessian @ s)
    y = hessian @ steps[-1]
    plain = y @ y / (y @ steps[-1]) * np.eye(n)
    for s in steps[-3:]:
        y, hess_vec = hessian @ s, plain @ s
        plain = plain + np.outer(y, y) / (s @ y) - np.outer(hess_vec, hess_vec) / (s @ hess_vec)
    g, free = rng.normal(size=n), np.array([0, 2, 5])
    np.testing.assert_allclose(quasi_newton.hessian.dot(g), plain @ g)
    np.testing.assert_allclose(plain @ quasi_newton.hessian.newton(g)[0], -g)
    submatrix = quasi_newton.hessian.submatrix(free).newton(g[free])[0]
    np.testing.assert_allclose(plain[np.ix_(free, free)] @ submatrix, -g[free])
