import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import tanteo
from tanteo import problems
from tanteo.solvers.common.dependence import implied_equalities
from tanteo.solvers.local.kriging.merit import Merit

GAINS = np.array([1, 2, 3, 4.3])


@pytest.mark.parametrize(
    ("budget", "start", "is_linear"), [(1e3, 1, False), (1e6, 0, True), (1e9, 1, True)]
)
def test_a_large_budget_is_shared_exactly_and_without_noise(budget, start, is_linear):
    total = LinearConstraint(np.ones(4), budget, budget)
    result = tanteo.minimize(
        lambda w: -GAINS @ np.sqrt(w),
        np.full(4, float(start)),
        bounds=[(0, None)] * 4,
        constraints=total if is_linear else {"type": "eq", "fun": lambda w: w.sum() - budget},
    )
    assert result.success and "denoised" not in result
    assert result.fun == pytest.approx(-np.sqrt(budget * GAINS @ GAINS), rel=1e-6)


@pytest.mark.parametrize("factor", [1e-8, 1, 1e8])
@pytest.mark.parametrize("lower", [-np.inf, 0])
def test_the_size_of_a_constraint_does_not_matter(factor, lower):
    sphere = NonlinearConstraint(lambda x: factor * (x @ x - 2), lower, 0)
    result = tanteo.minimize(lambda x: GAINS @ x, np.ones(4), constraints=sphere, max_evals=300)
    assert result.success
    np.testing.assert_allclose(result.x, -GAINS * np.sqrt(2 / (GAINS @ GAINS)), atol=1e-4)


def test_an_equality_that_no_float_meets_is_named_as_such():
    root = NonlinearConstraint(lambda x: 1e12 * (x[0] ** 2 - 2), 0, 0)
    result = tanteo.minimize(lambda x: x[0] + (x[1] - 1) ** 2, [1, 0], constraints=root)
    assert result.success and "rounding error" in result.message and result.maxcv < 1e-3
    assert result.x[0] == pytest.approx(2**0.5, rel=1e-14)


def test_an_objective_that_vanishes_off_the_constraints_does_not_draw_the_search_away():
    p = problems.get("HS80")
    result = tanteo.minimize(p.fun, [-2, 1, 3, -2, -2], bounds=p.bounds, constraints=p.constraints)
    assert result.success and result.nfev < 150


def test_an_old_infeasible_point_does_not_return_when_the_penalty_falls():
    merit = Merit(np.array([False]))
    merit.penalty = 1e-3
    newest, centre, infeasible = [2.0, 0.0], [1.0, 0.0], [0.0, 5.0]
    assert merit.best(np.array([newest, centre, infeasible]), centre=1) == 1
    assert merit.best(np.array([infeasible, centre, newest]), centre=1) == 0


def test_an_equality_is_implied_only_if_parallel_within_its_error_and_consistent():
    gradients = np.array([[1, 0, 0], [2, 0.02, 0], [3, 0, 0], [1, 0.01, 0]])
    values, errors = np.array([1, 2, -3, 1.0]), np.array([0, 0.1, 0.1, 0])
    implied, sines = implied_equalities(gradients, values, errors, np.full(4, 0.05))
    assert implied.tolist() == [False, True, False, False]
    np.testing.assert_allclose(sines, [1, 0.01, 0, 0.01], atol=1e-6)
