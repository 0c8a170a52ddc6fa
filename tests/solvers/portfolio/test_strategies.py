import numpy as np
import pytest

from tanteo.solvers.portfolio.cma_es import CMAES
from tanteo.solvers.portfolio.coordinate_search import LineSearch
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


def test_a_line_search_finds_the_least_of_many_minima():
    def ripples(t):
        return 4 * (t - 0.71) ** 2 - np.cos(60 * (t - 0.71))

    rng, line = np.random.default_rng(0), LineSearch(0.2, ripples(0.2))
    for _ in range(90):
        t = line.next(rng)
        line.add(t, ripples(t))
    assert line.best == pytest.approx(0.71, abs=1e-3)
