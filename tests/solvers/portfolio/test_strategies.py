import numpy as np
import pytest

from tanteo.solvers.portfolio.cma_es import Cloud
from tanteo.solvers.portfolio.coordinate_search import Line
from tanteo.solvers.portfolio.quadratic_fit import fit_trend

LOWEST = np.array([0.4, 0.55, 0.6])
TURNED = np.array([[30.0, 9, 2], [9, 4, 1], [2, 1, 1]])


@pytest.mark.parametrize(
    ("count", "hessian"), [(7, np.eye(3)), (10, np.diag([1.0, 5, 20])), (30, TURNED)]
)
def test_a_trend_recovers_the_richest_quadratic_that_its_points_support(count, hessian):
    u = np.random.default_rng(0).random((count, 3))
    trend = fit_trend(u, 7 + np.einsum("ki,ij,kj->k", u - LOWEST, hessian, u - LOWEST))
    np.testing.assert_allclose(trend.lowest, LOWEST, atol=1e-8)
    assert trend.misfit < 1e-9


def test_noise_has_no_trend():
    rng = np.random.default_rng(0)
    assert fit_trend(rng.random((300, 3)), rng.random(300)).misfit == pytest.approx(1, abs=0.05)
    assert fit_trend(rng.random((30, 3)), np.ones(30)) is None


def test_a_cloud_descends_a_narrow_cone():
    rng, cloud = np.random.default_rng(0), Cloud(np.zeros(3), 0.2, 7)
    for _ in range(170):
        samples = cloud.sample(rng)
        cloud.update(samples[np.linalg.norm((samples - LOWEST) @ TURNED, axis=1).argsort()])
    np.testing.assert_allclose(cloud.mean, LOWEST, atol=1e-7)


def test_a_line_finds_the_deepest_of_many_dips():
    def ripples(t):
        return 4 * (t - 0.71) ** 2 - np.cos(60 * (t - 0.71))

    rng, line = np.random.default_rng(0), Line(0.2, ripples(0.2))
    for _ in range(90):
        t = line.next(rng)
        line.add(t, ripples(t))
    assert line.best == pytest.approx(0.71, abs=1e-3)
