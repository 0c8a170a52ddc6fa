"""`integrality` in `global` and `auto`, against enumeration and closed forms."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import tanteo
from tanteo.core.protocol import Status
from tanteo.solvers.portfolio.integers.branch_and_bound import ElasticProgram, best_steps
from tanteo.solvers.portfolio.integers.model import fit_quadratics

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
both = pytest.mark.parametrize("method", ["auto", "global"])


def solve(fun, x0, integrality, **given):
    """Minimise, and check what holds for every run: whole numbers, and no point twice."""
    result = tanteo.minimize(fun, x0, integrality=integrality, **given)
    points = result.history.x
    integers = points[:, np.broadcast_to(integrality, points.shape[1]).astype(bool)]
    assert np.array_equal(integers, np.round(integers))
    assert len(np.unique(points, axis=0)) == len(points)
    return result


def grid(*ranges):
    return np.array(list(itertools.product(*ranges)), dtype=float)


def valley(n, seed):
    """A rotated quadratic of condition 1000, on which steps of 1 in one variable get stuck."""
    rng = np.random.default_rng(seed)
    root = np.geomspace(1, 30, n)[:, None] * np.linalg.qr(rng.normal(size=(n, n)))[0]
    centre = rng.uniform(-5, 5, n)
    return root, centre, lambda x: np.sum(((x - centre) @ root.T) ** 2, axis=-1)


@pytest.mark.parametrize("seed", range(3))
def test_branch_and_bound_lists_the_best_whole_steps_in_order(seed):
    root, centre, fun = valley(3, seed)
    hessian, reach, row = 2 * root.T @ root, np.ones(3), np.array([[1.0, 2, -1]])
    program = ElasticProgram(-hessian @ centre, hessian, -np.ones(1), row, np.zeros(1, bool), reach)
    steps = best_steps(program, (-4 * reach, 4 * reach), reach > 0, 3, lambda step: step[0] != 1)
    points = grid(*[range(-4, 5)] * 3)
    points = points[(points @ row[0] <= 1) & (points[:, 0] != 1)]
    np.testing.assert_array_equal(steps, points[fun(points).argsort()[:3]])


def test_the_models_recover_quadratics():
    rng = np.random.default_rng(0)
    steps, gradients, roots = (rng.normal(size=shape) for shape in ((16, 3), (2, 3), (2, 3, 3)))
    hessians = roots + roots.transpose(0, 2, 1)
    changes = steps @ gradients.T + np.einsum("ki,fij,kj->kf", steps, hessians, steps) / 2
    for got, wanted in zip(fit_quadratics(steps, changes), (gradients, hessians)):
        np.testing.assert_allclose(got, wanted, atol=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_auto_follows_a_narrow_valley_without_bounds(seed):
    fun = valley(3, seed)[2]
    result = solve(fun, [40, -25, 0], True)
    assert result.success and result.nfev < 150
    assert result.fun == pytest.approx(fun(grid(*[range(-12, 13)] * 3)).min())


@both
def test_integers_and_reals_that_depend_on_each_other(method):
    root, centre, fun = valley(4, 3)
    integers = grid(range(-9, 10), range(-9, 10))
    reals = centre[2:] - (integers - centre[:2]) @ (np.linalg.pinv(root[:, 2:]) @ root[:, :2]).T
    box = {"bounds": [(-9, 9)] * 4, "max_evals": 300}
    result = solve(fun, [7, 7, 1, 1], [1, 1, 0, 0], method=method, **box)
    assert result.success
    assert result.fun == pytest.approx(fun(np.hstack([integers, reals])).min(), abs=1e-8)


@pytest.mark.parametrize("integrality", [True, [True, False]])
def test_an_integer_with_very_many_values_is_searched_like_a_real(integrality):
    def rosenbrock(x):
        return 100 * (x[1] / 1e4 - (x[0] / 1e4) ** 2) ** 2 + (1 - x[0] / 1e4) ** 2

    result = solve(rosenbrock, [-12000, 10000], integrality)
    assert result.fun < 1e-6 and result.nfev < 400


@both
def test_an_equality_that_every_single_step_breaks(method):
    weights, wanted = np.array([1, 2, 3, 4]), np.array([7.3, 1.2, 4.4, 0.1])
    points = grid(*[range(11)] * 4)
    least = ((points[points.sum(axis=1) == 10] - wanted) ** 2 @ weights).min()
    given = {"bounds": [(0, 10)] * 4, "constraints": LinearConstraint(np.ones(4), 10, 10)}
    result = solve(
        lambda x: (x - wanted) ** 2 @ weights, [1] * 4, True, method=method, max_evals=150, **given
    )
    assert result.fun == pytest.approx(least) and result.success


@both
def test_a_pressure_vessel_of_plates_in_sixteenths_of_an_inch(method):
    def cost(x):
        shell, head, r, length = x[0] / 16, x[1] / 16, x[2], x[3]
        welds = shell**2 * (3.1661 * length + 19.84 * r)
        return 0.6224 * shell * r * length + 1.7781 * head * r**2 + welds

    limits = [
        LinearConstraint([[1 / 16, 0, -0.0193, 0], [0, 1 / 16, -0.00954, 0]], 0, np.inf),
        NonlinearConstraint(lambda x: np.pi * x[2] ** 2 * (x[3] + 4 / 3 * x[2]), 1296000, np.inf),
    ]
    given = {"bounds": [(1, 99), (1, 99), (10, 200), (10, 200)], "constraints": limits}
    result = solve(cost, [30, 30, 60, 100], [1, 1, 0, 0], method=method, target=6059.72, **given)
    assert result.status == Status.TARGET and result.nfev < 600  # the least is 6059.714


@pytest.mark.parametrize("workers", [1, 3])
def test_a_search_of_a_finite_set_ends_when_it_is_exhausted(workers):
    table = np.random.default_rng(0).random((2, 6, 5))
    bounds = [(0, 1), (-0.5, 5.9), (10, 14)]
    optimizer = tanteo.Optimizer(bounds=bounds, integrality=True, workers=workers)
    while not optimizer.done:
        optimizer.tell([table[int(a), int(b), int(c) - 10] for a, b, c in optimizer.ask()])
    result = optimizer.result
    assert (result.nfev, result.fun, result.success) == (60, table.min(), True)
    assert "Every point" in result.message


def test_the_minima_of_a_finite_set_are_least_among_their_neighbours():
    def fun(x):
        return np.cos(x[0]) + np.cos(0.7 * x[1]) + 0.01 * x[0]

    result = solve(fun, None, True, bounds=[(0, 30), (0, 30)], max_evals=300)
    assert len(result.minima) > 3
    for minimum in result.minima:
        steps = np.clip(minimum.x + np.vstack([np.eye(2), -np.eye(2)]), 0, 30)
        assert minimum.fun <= fun(steps.T).min()


@both
def test_goes_around_failed_points(method):
    def fun(x):
        return np.nan if x[0] < 3 or x[0] == 6 else (x[0] - 8.2) ** 2 + (x[1] - 0.1 * x[0]) ** 2

    result = solve(fun, [0, 0], [1, 0], bounds=[(0, 20), (-3, 3)], method=method, max_evals=200)
    np.testing.assert_allclose(result.x, [8, 0.8], atol=1e-5)


@both
def test_constraints_that_only_fractions_meet(method):
    between = LinearConstraint([2, 2], 3, 3)
    result = solve(np.sum, [0, 0], True, bounds=[(-4, 4)] * 2, constraints=between, method=method)
    assert result.status == Status.INFEASIBLE


@pytest.mark.parametrize("integrality", [True, [True, False]])
def test_an_unbounded_objective_is_no_success(integrality):
    result = solve(lambda x: x[0] + x[1] ** 2, [0, 1], integrality, max_evals=300)
    assert result.status == Status.UNBOUNDED


def test_other_methods_refuse_integers_and_name_these_two():
    with pytest.raises(ValueError, match=r"integrality.*'auto' and 'global'"):
        tanteo.minimize(pytest.fail, [1.0], method="compass", integrality=True)


def test_a_gradient_is_not_used():
    with pytest.warns(RuntimeWarning, match="does not use jac"):
        result = solve(lambda x: (x[0] - 2.4) ** 2 + x[1] ** 2, [0, 1], [1, 0], jac=pytest.fail)
    np.testing.assert_allclose(result.x, [2, 0], atol=1e-5)


@both
def test_a_fit_with_a_whole_exponent(method):
    t = np.linspace(0.1, 2, 9)
    given = {"bounds": [(0, 8), (0, 5)], "aggregate": "sum_squares", "max_evals": 120}
    result = solve(lambda x: x[1] * t ** x[0] - 1.5 * t**3, [1, 1], [1, 0], method=method, **given)
    np.testing.assert_allclose(result.x, [3, 1.5], atol=1e-6)
    assert result.success


@pytest.mark.parametrize("x0", [None, [20, 2], [44, 6]])
def test_reaches_a_small_feasible_set_against_the_slope_of_the_cost(x0):
    def limits(x):  # of a battery with x[0] cells in series and x[1] in parallel
        return np.array([3.6 * x[0] - 340, 12.2 * x[0] * x[1] - 30000, 420 - 4.2 * x[0]])

    given = {"bounds": [(10, 200), (1, 60)], "constraints": {"type": "ineq", "fun": limits}}
    result = solve(lambda x: 4.2 * x[0] * x[1] + 3 * x[0], x0, True, max_evals=60, **given)
    assert result.x.tolist() == [95, 26]
