"""Constraints whose values are tiny beside the default tolerance, against closed forms."""

import warnings

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import tanteo

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def capacitor(kind="ineq", bounds=(1e-12, 1e-6), **given):
    at_least = {"type": kind, "fun": lambda x: x[0] - 4.7e-9}
    return tanteo.minimize(
        lambda x: 1e9 * x[:1], bounds=[bounds], constraints=at_least, max_evals=100, **given
    )


@pytest.mark.parametrize("kind", ["ineq", "eq"])
def test_the_least_capacitor_meets_its_limit(kind):
    result = capacitor(kind)
    assert result.success and result.message.count("finer tolerance") == 1
    assert (1e9 * result.x[0], result.fun) == pytest.approx((4.7, 4.7), rel=1e-4)


def test_the_terms_belong_to_the_point_returned():
    result = capacitor(aggregate="sum_squares")
    assert result.terms == pytest.approx([4.7], rel=1e-4)


@pytest.mark.parametrize(("x0", "max_evals"), [(None, 100), ([1000], 100), ([1000], 6)])
def test_a_delay_limits_a_whole_resistance(x0, max_evals):
    delay = {"type": "ineq", "fun": lambda x: 2e-9 - 1e-12 * x[0]}
    given = {"bounds": [(100, 1e6)], "constraints": delay, "max_evals": max_evals}
    result = tanteo.minimize(lambda x: 25 / x[0], x0, integrality=True, **given)
    assert result.x[0] <= 2000
    assert max_evals < 100 or (result.x[0], result.success) == (2000, True)


def test_a_tiny_constraint_that_cannot_be_met_is_no_success():
    with pytest.warns(RuntimeWarning, match="feasibility_tol"):
        assert not capacitor(bounds=(1e-12, 1e-9)).success


@pytest.mark.parametrize("given", [{"target": 4.0}, {"bounds": (0, 1e-3)}, {"bounds": (0, 1)}])
def test_a_violation_that_remains_is_warned_of(given):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = capacitor(**given)
    assert (result.fun < 0.99 * 4.7) == any("feasibility_tol" in str(w.message) for w in caught)


@pytest.mark.parametrize("bounds", [[(0, 1e-3), (0, 1e-6)], [(1e-9, 1), (1e-12, 1e-2)]])
def test_a_product_that_is_tiny_only_near_its_limit_is_met_or_infeasible(bounds):
    resonance = NonlinearConstraint(np.prod, 2.5e-16, np.inf)
    with warnings.catch_warnings(action="ignore"):
        result = tanteo.minimize(
            lambda x: x @ [2e6, 3e9], bounds=bounds, constraints=resonance, max_evals=200
        )
    assert result.x.prod() > 0.99 * 2.5e-16 or result.status == tanteo.Status.INFEASIBLE


@pytest.mark.parametrize("unit", [1.0, 1e6])
def test_generators_share_a_demand_in_any_unit(unit):
    costs, demand = np.linspace(1, 3, 12), 2400 * unit
    result = tanteo.minimize(
        lambda power: costs @ (power / unit) ** 2,
        bounds=[(30 * unit, 600 * unit)] * 12,
        constraints=LinearConstraint(np.ones(12), demand, demand),
        max_evals=600,
    )
    assert result.success
    assert result.x == pytest.approx(demand / costs / (1 / costs).sum(), rel=1e-4)


def test_a_tolerance_that_the_user_has_raised_stays():
    assert capacitor(options={"feasibility_tol": 1e-7}).fun < 0.01
