"""The models and the subproblem, against plain statements of their mathematics."""

import numpy as np
import pytest

from tanteo.solvers.local.terms import model as models
from tanteo.solvers.local.terms.hinge_qp import Hinges, minimise_hinges
from tanteo.solvers.local.terms.outer import Outer


@pytest.mark.parametrize("seed", range(30))
def test_hinges_leave_no_duality_gap(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 8), rng.choice([2, 10, 300])
    rows = rng.normal(size=(m, n)) * 10 ** rng.uniform(-3, 0, n)
    hinges = Hinges.of(rows, rng.normal(size=m) * 10 ** rng.uniform(-4, 0), -1.0, 1.0)
    if seed % 5 == 0:
        hinges = Hinges.joined(
            hinges, Hinges.of(rng.normal(size=(2, n)), rng.normal(size=2), 0.0, 1e4)
        )
    root = rng.normal(size=(n, n)) * (seed % 3 > 0)
    gradient, hessian = rng.normal(size=n) * (seed % 2), root @ root.T
    z, slopes, _ = minimise_hinges(gradient, hessian, hinges, n)

    v, pull = hinges.offsets + hinges.rows @ z, gradient + hessian @ z + slopes @ hinges.rows
    gap = (np.maximum(hinges.low * v, hinges.high * v) - slopes * v).sum()
    assert z @ z < 1 + 1e-8
    assert (hinges.low - 1e-9 <= slopes).all() and (slopes <= hinges.high + 1e-9).all()
    assert gap + np.linalg.norm(pull) + pull @ z < 1e-5


def quadratics(points):
    x, y = points.T
    return np.column_stack([x - 2 * y + x * y, y + 3 * x * x])


def test_enough_points_recover_quadratics():
    steps = np.random.default_rng(0).normal(size=(5, 2))
    model = models.fit(steps, np.zeros(2), quadratics(steps), length=1e5, noise=0.0)
    s = np.array([0.3, -0.7])
    assert model.changes(s) == pytest.approx(quadratics(s[None])[0], abs=1e-6)
    assert model.gradients(s) == pytest.approx(np.array([[0.3, 1.8], [-1.7, 1]]), abs=1e-6)
    assert model.hessian(s, np.array([1, 2])) == pytest.approx(
        np.array([[12, 1], [1, 0]]), abs=1e-5
    )


def test_a_model_interpolates_and_has_the_derivatives_of_its_values():
    rng = np.random.default_rng(1)
    steps, differences = rng.normal(size=(9, 3)), rng.normal(size=(9, 4))
    model = models.fit(steps, np.zeros(4), differences, length=2.0, noise=0.0)
    assert np.array([model.changes(s) for s in steps]) == pytest.approx(differences, abs=1e-7)
    s, weights, moves = rng.normal(size=3), rng.normal(size=4), 1e-6 * np.eye(3)
    slopes = np.array([model.changes(s + h) - model.changes(s - h) for h in moves]) / 2e-6
    bends = np.array([model.gradients(s + h) - model.gradients(s - h) for h in moves]) / 2e-6
    assert model.gradients(s) == pytest.approx(slopes, abs=1e-6)
    assert model.hessian(s, weights) == pytest.approx(bends @ weights, abs=1e-6)


def test_rotation_keeps_sums_of_squares_and_constraints():
    rng = np.random.default_rng(2)
    centre, differences, mix = rng.normal(size=51), rng.normal(size=(4, 51)), rng.normal(size=4)
    before = centre + mix @ differences
    centre, differences = models.rotated(centre, differences, 50)
    after = centre + mix @ differences
    assert after.size == 6 and after[-1] == pytest.approx(before[-1])
    assert after[:-1] @ after[:-1] == pytest.approx(before[:-1] @ before[:-1])


@pytest.mark.parametrize("name", ["sum_squares", "sum_abs", "max"])
def test_the_change_of_an_outer_function(name):
    outer, (r, d) = Outer(name), np.random.default_rng(3).normal(size=(2, 20))
    assert outer.change(r, d) == pytest.approx(outer.value(r + d) - outer.value(r))
    assert outer.change(r, 1e-20 * d) / 1e-20 == pytest.approx(outer.gradient(r) @ d)
