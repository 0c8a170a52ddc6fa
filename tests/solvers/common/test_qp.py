"""The quadratic programs, against their optimality conditions and SciPy."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, lsq_linear, minimize

from tanteo.solvers.common import qp


def random_set(rng, degenerate=False):
    """A set that holds a known point. A degenerate one has dependent rows, all active there."""
    n, m = rng.integers(1, 13), rng.integers(0, 20)
    inside, rows = rng.normal(size=n), rng.normal(size=(m, n))
    equality = rng.random(m) < min(0.3, n / (2 * m + 1))
    if degenerate and m > 3:
        rows[0], rows[1], rows[2] = rows[3], 0.0, rows[3] - rows[-1]
    rows *= 10.0 ** rng.integers(-3, 4, (m, 1))
    room = rng.random(m) * ~equality * (not degenerate)
    low = inside - rng.choice([0.0, 0.5, np.inf], n)
    high = inside + rng.choice([0.0, 0.5, 2.0, np.inf], n)
    return rows, rows @ inside + room, equality, low, high


def solve(hessian, gradient, *limited):
    x, multipliers = np.empty(gradient.size), np.empty(sum(limited[0].shape))
    return qp.solve_qp(hessian, gradient, *limited, x, multipliers), x, multipliers


@pytest.mark.parametrize("degenerate", [False, True])
def test_meets_the_optimality_conditions(degenerate):
    rng = np.random.default_rng(1)
    for _ in range(1500):
        rows, limits, equality, low, high = limited = random_set(rng, degenerate)
        m, n = rows.shape
        root, gradient = rng.normal(size=(n, n)), 5 * rng.normal(size=n)
        hessian = root @ root.T + 1e-3 * np.eye(n)
        status, x, multipliers = solve(hessian, gradient, *limited)
        own, bound = multipliers[:m], multipliers[m:]
        distance = (rows @ x - limits) / np.maximum(np.linalg.norm(rows, axis=1), 1e-300)
        assert status == qp.SOLVED
        assert np.all((low <= x) & (x <= high)) and np.all(distance < 1e-8)
        assert np.all(np.abs(distance[equality | (own != 0)]) < 1e-8)
        assert np.all(own[~equality] >= -1e-9)
        assert np.all((x == high)[bound > 1e-9]) and np.all((x == low)[bound < -1e-9])
        np.testing.assert_allclose(hessian @ x + gradient + own @ rows + bound, 0, atol=1e-6)


def test_a_nearly_linear_program_agrees_with_linprog():
    rng = np.random.default_rng(2)
    for trial in range(100):
        rows, limits, equality, low, high = random_set(rng, trial % 2)
        low, high, cost = np.maximum(low, -9), np.minimum(high, 9), rng.normal(size=low.size)
        status, x, _ = solve(1e-9 * np.eye(cost.size), cost, rows, limits, equality, low, high)
        parts = rows[~equality], limits[~equality], rows[equality], limits[equality]
        assert status == qp.SOLVED
        assert cost @ x == pytest.approx(linprog(cost, *parts, np.c_[low, high]).fun, abs=1e-6)


def test_the_nearest_point_agrees_with_slsqp():
    rng = np.random.default_rng(3)
    for _ in range(20):
        rows, box = rng.normal(size=(4, 6)), np.ones(6)
        limits, equality = rows @ rng.uniform(-1, 1, 6), np.arange(4) < 2
        status, x, _ = solve(np.eye(6), 0 * box, rows, limits, equality, -box, box)
        assert status == qp.SOLVED
        sides = [
            LinearConstraint(rows[:2], limits[:2], limits[:2]),
            LinearConstraint(rows[2:], ub=limits[2:]),
        ]
        peer = minimize(lambda x: x @ x, box, bounds=[(-1, 1)] * 6, constraints=sides, tol=1e-13)
        np.testing.assert_allclose(x, peer.x, atol=1e-5)


@pytest.mark.parametrize("ridge", [0.0, 0.3])
def test_least_violation_agrees_with_bounded_least_squares(ridge):
    rng = np.random.default_rng(4)
    for _ in range(50):
        rows, limits, x = rng.normal(size=(7, 4)), 3 * rng.normal(size=7), np.empty(4)
        equality, box = np.arange(7) < 5, np.ones(4)
        assert solve(np.eye(4), 0 * box, rows, limits, equality, -box, box)[0] == qp.INFEASIBLE
        assert (
            qp.least_violation(rows, limits, equality, -box, box, len(rows), ridge, x) == qp.SOLVED
        )
        matrix = np.block([[rows, np.eye(7)[:, 5:]], [ridge**0.5 * np.eye(4, 6)]])
        bounds = np.r_[-box, 0, 0], np.r_[box, np.inf, np.inf]
        peer = lsq_linear(matrix, np.r_[limits, 0 * box], bounds, method="bvls", tol=1e-14)
        np.testing.assert_allclose(x, peer.x[:4], atol=1e-5)


@pytest.mark.parametrize(
    ("diagonal", "slope", "limit", "status"),
    [
        (-1.0, 1.0, 0.0, qp.NOT_CONVEX),
        (np.nan, 1.0, 0.0, qp.NOT_CONVEX),
        (1.0, np.nan, 0.0, qp.STALLED),
        (1.0, 1.0, -1.0, qp.INFEASIBLE),
    ],
)
def test_says_why_there_is_no_solution(diagonal, slope, limit, status):
    zero_row, box = (np.zeros((1, 2)), np.array([limit]), np.array([False])), np.ones(2)
    found, x, _ = solve(np.diag([1.0, diagonal]), slope * box, *zero_row, -box, box)
    assert found == status and np.all(np.abs(x) <= 1)
