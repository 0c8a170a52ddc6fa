import numpy as np
import pytest
from scipy.optimize import approx_fprime

from tanteo.solvers.portfolio.cma_es import CMAES
from tanteo.solvers.portfolio.coordinate_search import LineSearch
from tanteo.solvers.portfolio.gaussian_process import GaussianProcess
from tanteo.solvers.portfolio.quadratic_fit import fit_quadratic

MINIMIZER = np.array([0.4, 0.55, 0.6])
ROTATED = np.array([[30.0, 9, 2], [9, 4, 1], [2, 1, 1]])


@pytest.mark.parametrize(
    ("count", "hessian"), [(7, np.eye(3)), (10, np.diag([1.0, 5, 20])), (30, ROTATED)]
)
def test_a_fit_recovers_the_richest_quadratic_that_its_points_support(count, hessian):
    u = np.random.default_rng(0).random((count, 3))
    fit = fit_quadratic(u, 7 + np.einsum("ki,ij,kj->k", u - MINIMIZER, hessian, u - MINIMIZER))
    np.testing.assert_allclose(fit.minimizer, MINIMIZER, atol=1e-8)
    assert fit.residual < 1e-9


def test_noise_has_no_trend():
    rng = np.random.default_rng(0)
    assert fit_quadratic(rng.random((300, 3)), rng.random(300)).residual == pytest.approx(
        1, abs=0.05
    )
    assert fit_quadratic(rng.random((30, 3)), np.ones(30)) is None


def test_cma_es_descends_a_narrow_cone():
    rng, cma = np.random.default_rng(0), CMAES(np.zeros(3), 0.2, 7)
    for _ in range(170):
        samples = cma.sample(rng)
        cma.update(samples[np.linalg.norm((samples - MINIMIZER) @ ROTATED, axis=1).argsort()])
    np.testing.assert_allclose(cma.mean, MINIMIZER, atol=1e-7)


def test_a_fitted_hessian_gives_the_distribution_its_inverse_as_shape():
    u = np.random.default_rng(0).random((400, 20))
    root = np.geomspace(1, 300, 20)[:, None] * np.linalg.qr(u[:20])[0]
    fit = fit_quadratic(u, (((u - 0.4) @ root.T) ** 2).sum(axis=1))
    cma = CMAES(np.zeros(20), 0.2, 12)
    for _ in range(20):
        cma.flatten(fit.hessian)
    assert np.linalg.cond(root @ cma.C @ root.T) < 1.1


def test_the_gaussian_process_agrees_with_the_textbook_formulas():
    rng = np.random.default_rng(0)
    z, new, parameters = rng.random((12, 2)), rng.random((3, 2)), np.log([0.3, 0.8, 1e-3])
    y = np.sin(5 * z[:, 0]) + z[:, 1]

    def matern(a, b):
        r = np.sqrt(5) * np.linalg.norm((a[:, None] - b) / [0.3, 0.8], axis=2)
        return (1 + r + r * r / 3) * np.exp(-r)

    inverse, cross = np.linalg.inv(matern(z, z) + 1e-3 * np.eye(12)), matern(new, z)
    rest = y - (inverse @ y).sum() / inverse.sum()
    variance = rest @ inverse @ rest / 12 * (1 - np.diag(cross @ inverse @ cross.T))
    process = GaussianProcess(z, y, parameters)
    expected = y[0] - rest[0] + cross @ inverse @ rest, np.sqrt(variance)
    np.testing.assert_allclose(process.predict(new), expected, rtol=1e-8)
    slopes = approx_fprime(parameters, lambda p: GaussianProcess(z, y, p).cost, 1e-6)
    np.testing.assert_allclose(process.cost_gradient(), slopes, atol=1e-4)


def test_a_line_search_finds_the_least_of_many_minima():
    def ripples(t):
        return 4 * (t - 0.71) ** 2 - np.cos(60 * (t - 0.71))

    rng, line = np.random.default_rng(0), LineSearch(0.2, ripples(0.2))
    for _ in range(90):
        t = line.next(rng)
        line.add(t, ripples(t))
    assert line.best == pytest.approx(0.71, abs=1e-3)
