"""A point that only a loose tolerance admits is no success, against closed forms."""

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import tanteo
from tanteo.core.box import Box
from tanteo.core.constraints import Constraints
from tanteo.core.feasibility import Feasibility, Incumbent
from tanteo.core.method import ConstrainedOptions


def nearest(method, size, kind="ineq", x0=(0.1, 0.0), **given):
    """The least of x @ x where x[0] + x[1] >= 2 is 2."""
    limit = {"type": kind, "fun": lambda x: size * (x[0] + x[1] - 2)}
    fun = (lambda x: x) if "aggregate" in given else (lambda x: x @ x)
    given = {"bounds": [(-4, 5)] * 2, "constraints": limit, "max_evals": 100} | given
    return tanteo.minimize(fun, x0, method=method, **given)


@pytest.mark.parametrize("kind", ["ineq", "eq"])
@pytest.mark.parametrize(
    ("method", "given"),
    [("auto", {}), ("auto", {"integrality": [True, False]}), ("global", {"x0": None})],
)
def test_a_target_that_only_infeasible_points_meet_is_not_reached(method, given, kind):
    result = nearest(method, 1e-9, kind, target=1.0, **given)
    assert result.status == tanteo.Status.CONVERGED and result.fun == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("given", [{}, {"aggregate": "sum_squares"}])
@pytest.mark.parametrize("method", ["auto", "ir-dfo", "direct"])
@pytest.mark.parametrize("target", [None, 1.0])
def test_a_tiny_constraint_is_met_or_named(method, given, target):
    result = nearest(method, 1e-9, target=target, tol=0.1 if method == "direct" else None, **given)
    if method == "auto":
        assert result.success and result.fun == pytest.approx(2, rel=1e-5)
    elif method == "direct":
        assert result.status == tanteo.Status.BUDGET
    else:  # a paper's method keeps the tolerance of its options
        assert result.status == tanteo.Status.INFEASIBLE and "feasibility_tol" in result.message


def test_a_warm_start_outside_does_not_reach_the_target():
    result = nearest("auto", 1e-9, target=1.0, warm_start=([[0.0, 0.0]], [0.0], [-2e-9]))
    assert result.status != tanteo.Status.TARGET


def test_a_raised_tolerance_is_meant_as_it_is():
    result = nearest("auto", 1e-9, target=1.0, options={"feasibility_tol": 1e-7})
    assert (result.status, result.nfev) == (tanteo.Status.TARGET, 1)


@pytest.mark.parametrize("size", [1e4, 1e6])
def test_the_rounding_errors_of_an_identity_are_no_tiny_constraint(size):
    def balance(x):
        return (size * x[0] + size * x[1]) / 3 - size * (x[0] + x[1]) / 3

    result = tanteo.minimize(
        lambda x: ((x - [0.1, 0.5, 0.7]) ** 2).sum(),
        [0.3, 0.3, 0.4],
        method="ir-dfo",
        constraints={"type": "eq", "fun": balance},
    )
    assert result.status != tanteo.Status.INFEASIBLE


def test_one_answer_by_every_route():
    """x >= 2 in small units. The minimum is 4, at (2, 1)."""
    limit = {"type": "ineq", "fun": lambda x: 1e-9 * x[0] ** 2 - 4e-9}
    call = {"x0": [0.5, 3], "bounds": [(0, 5)] * 2, "constraints": limit}
    whole = tanteo.minimize(lambda x: x[0] ** 2 + (x[1] - 1) ** 2, **call)
    by_terms = tanteo.minimize(lambda x: x - [0, 1], aggregate="sum_squares", **call)
    for result in (whole, by_terms):
        assert result.success
        assert result.fun == pytest.approx(4, rel=1e-4)
        assert result.history.best[-1] == result.fun


@pytest.mark.parametrize("factor", [1e-14, 1e-9, 1e-4, 1e7, 1e12])
@pytest.mark.parametrize("kind", ["ineq", "eq"])
@pytest.mark.parametrize("route", ["auto", "global", "least_squares"])
def test_the_unit_of_a_constraint_does_not_matter(route, kind, factor):
    """The point of the ellipse (x / 1.3)^2 + (y / 0.7)^2 = 1 that is nearest to (2, 1.5)."""
    angles = np.linspace(0, np.pi / 2, 200_001)
    least = np.min((1.3 * np.cos(angles) - 2) ** 2 + (0.7 * np.sin(angles) - 1.5) ** 2)
    limit = {"type": kind, "fun": lambda x: factor - (factor * (x / [1.3, 0.7]) ** 2).sum()}
    if route == "least_squares":
        result = tanteo.least_squares(lambda x: x - [2, 1.5], [0.3, 0.2], constraints=limit)
        value = 2 * result.cost
    else:
        x0, box = [0.3, 0.2] if route == "auto" else None, [(-3, 4)] * 2
        result = tanteo.minimize(
            lambda x: ((x - [2, 1.5]) ** 2).sum(), x0, constraints=limit, max_evals=300, bounds=box
        )
        value = result.fun
    assert result.success and value == pytest.approx(least, rel=1e-4)
    assert result.history.best[-1] == value


@pytest.mark.parametrize("start", [0.2, 0.7, 0.9])
@pytest.mark.parametrize("height", [1e-6, 1.0])
@pytest.mark.parametrize("by_terms", [False, True])
def test_a_leak_that_is_tiny_only_near_its_limit(by_terms, height, start):
    limit = {"type": "ineq", "fun": lambda x: 1e-14 - height * np.exp(-x[0] / 0.03)}
    call = {"x0": [start], "bounds": [(0, 1.1)], "constraints": limit}
    if by_terms:
        result = tanteo.minimize(lambda x: x, aggregate="sum_squares", **call)
    else:
        result = tanteo.minimize(lambda x: 1 / (1.2 - x[0]), **call)
    assert result.success and result.x == pytest.approx(0.03 * np.log(height / 1e-14), rel=1e-4)


def test_capacitances_with_a_given_total():
    """The closest values with a total of 2.5 nF are each 1.2 nF below their measurement."""
    measured = np.array([2.3, 1.6, 2.2])
    total = {"type": "eq", "fun": lambda c: c.sum() - 2.5e-9}
    fit = tanteo.least_squares(lambda c: c / 1e-9 - measured, np.full(3, 1e-9), constraints=total)
    assert fit.success
    assert fit.x / 1e-9 == pytest.approx(measured - 1.2, abs=1e-5)


def test_a_point_that_meets_a_huge_equality_to_rounding_is_feasible():
    rng = np.random.default_rng(1)
    centre, weights, total = rng.uniform(1, 3, 3), rng.uniform(0.5, 2, 3), rng.uniform(3, 6)
    limit = {"type": "eq", "fun": lambda x: (1e12 * weights * np.exp(x / 2)).sum() - total * 1.5e12}
    result = tanteo.minimize(
        lambda x: np.sum((x - centre) ** 2), bounds=[(-3, 5)] * 3, constraints=limit, max_evals=400
    )
    assert result.success and result.fun == pytest.approx(1.28831858)


def test_huge_values_at_a_distant_start_do_not_loosen_the_tolerance():
    inside = {"type": "ineq", "fun": lambda x: 1 - x @ x}
    result = tanteo.minimize(lambda x: ((x - 3) ** 2).sum(), [2e9, 1e9], constraints=inside)
    assert result.maxcv <= 1e-8 and result.x == pytest.approx([0.5**0.5] * 2, rel=1e-3)


def test_a_constant_constraint_within_the_tolerance_is_met():
    shares = {"type": "eq", "fun": lambda x: 3 * 0.333333333 - 1}
    assert tanteo.minimize(lambda x: x @ x, [1.0, 2.0], constraints=shares).success


@hypothesis.given(
    st.lists(st.tuples(st.integers(-3, 3), st.sampled_from([-1, 0, 3e-9, 5e-9, 1, 2])), min_size=1)
)
def test_the_incumbent_is_the_least_by_a_plain_sort_before_and_after_a_tolerance_falls(points):
    constraints = Constraints(LinearConstraint([1.0], -np.inf, 0), Box(None, 1))
    feasibility = Feasibility(constraints, ConstrainedOptions().allowed, np.ones(1), True)
    incumbent = Incumbent(feasibility, None)
    for f, c in points:
        incumbent.offer(np.array([f], float), np.array([[c]], float), lambda _, p=(f, c): p)
    assert incumbent.point == min(points, key=lambda p: (p[1] * (p[1] > 1e-8), p[0]))
    feasibility.see(np.array([[0.0], [1.0]]), np.zeros(2), np.array([[-1e-7], [1e-7]]))
    assert incumbent.point == min(points, key=lambda p: (max(p[1], 0), p[0]))
