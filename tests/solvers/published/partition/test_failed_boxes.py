"""Minima in boxes whose own samples failed."""

import numpy as np
import pytest

import tanteo
from tanteo.solvers.published.partition.failed_boxes import _mark_touching

METHODS = ["direct", "birect", "birect-nmps", "dirmin"]
CENTRE = np.array([0.7, -0.4, 1.3])


def bowl_beside_failures(x):
    return np.nan if x[0] > 0.9 or x[1] < -0.6 else np.sum((x - CENTRE) ** 2)


@pytest.mark.parametrize("method", METHODS)
def test_reaches_a_minimum_beside_a_failed_region(method):
    given = {"bounds": [(-2, 3)] * 3, "method": method, "max_evals": 4000}
    result = tanteo.minimize(bowl_beside_failures, **given)
    assert result.success and result.fun < 1e-3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(6))
def test_reaches_a_minimum_beside_oblique_edges(method, seed):
    rng = np.random.default_rng(seed)
    n = 2 + seed % 2
    centre, normals = rng.uniform(-1.5, 2.5, n), rng.normal(size=(2, n))
    normals /= np.linalg.norm(normals, axis=1)[:, None]

    def fun(x):
        return np.nan if (normals @ (x - centre)).max() > 0.1 else np.sum((x - centre) ** 2)

    assert tanteo.minimize(fun, bounds=[(-2, 3)] * n, method=method, target=1e-3).fun <= 1e-3


@pytest.mark.parametrize("method", ["direct", "birect"])
def test_reaches_a_feasible_region_that_lies_in_a_failed_box(method):
    near = {"type": "ineq", "fun": lambda x: 0.03**2 - np.sum((x - CENTRE) ** 2)}
    given = {"bounds": [(-2, 3)] * 3, "method": method, "constraints": near, "target": 1e-4}
    assert tanteo.minimize(bowl_beside_failures, **given).status is tanteo.Status.TARGET


@pytest.mark.parametrize("method", ["direct", "birect"])
def test_the_lower_basin_need_not_hold_the_best_sample(method):
    def fun(x):
        return min(3 * bowl_beside_failures(x), 0.05 + np.sum((x - [-1, 2, -1]) ** 2))

    given = {"bounds": [(-2, 3)] * 3, "method": method, "target": 1e-2, "max_evals": 2000}
    assert tanteo.minimize(fun, **given).fun <= 1e-2


def test_a_face_counts_as_touching_and_an_edge_does_not():
    corners = np.indices((5, 5, 5)).reshape(3, -1).T - 2.0
    cubes, touches = np.stack([corners, corners + 1], axis=1), np.zeros(125, bool)
    middle = cubes[[62]]
    _mark_touching(cubes, np.zeros(125, np.intp), middle, np.zeros(1, np.intp), touches)
    assert not touches.any()  # it is no smaller than they are
    _mark_touching(cubes, np.zeros(125, np.intp), middle, np.ones(1, np.intp), touches)
    assert (touches == (abs(corners).sum(axis=1) <= 1)).all()
