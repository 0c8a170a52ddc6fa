"""DIRECT and BIRECT with constraints."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

import tanteo
from studies.birect import constrained
from tanteo.core.protocol import Status
from tanteo.solvers.published.partition.envelope import envelope, undominated

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
both = pytest.mark.parametrize("method", ["direct", "birect"])
SQUARE = [(-2, 2), (-2, 2)]
DISC = NonlinearConstraint(lambda x: x[0] ** 2 + x[1] ** 2, -np.inf, 1)


def slope(x):
    return x[0] + 2 * x[1]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(seed=st.integers(0, 10_000), count=st.integers(1, 80))
def test_the_envelope_is_the_least_of_all_auxiliary_functions(seed, count):
    rng = np.random.default_rng(seed)
    f, classes = rng.normal(size=count), rng.integers(6, size=count)
    v = np.where(f < 0, 0.01 - f * rng.uniform(0.1, 2, count), rng.normal(size=count).clip(0))
    d = 0.7**classes
    few = undominated(f, v, classes, 6, 0.0)
    owners, starts = envelope(f[few], v[few], d[few], 0.0)
    middles = (starts + np.append(starts[1:], starts[-1] - 1)) / 2
    y = np.concatenate([middles, -np.geomspace(1e-4, 1e4, 500)])
    h = (np.maximum(f - y[:, None], 0) + v) / d
    owner_at_y = few[owners][np.searchsorted(-starts, -y, side="right") - 1]
    np.testing.assert_allclose(h[np.arange(y.size), owner_at_y], h.min(axis=1), rtol=1e-12)


@pytest.mark.parametrize(
    ("number", "nit", "nfev", "hulls", "weights"),  # Tables 3.5, 3.8 and 3.9 at 1e-4
    [
        (8, 99, 1782, 51, [3.0128]),
        (9, 31, 618, 29, [0.23806, 0.35494]),
        (14, 76, 990, 72, [6.1359, 10.3313]),
    ],
)
def test_the_published_reading_gives_the_published_runs(number, nit, nfev, hulls, weights):
    case = constrained.cases()[number - 1]
    row = constrained.rows(case, 3000, [1e-4]).iloc[0]
    assert (row.nit, row.nfev, row.n_hulls) == (nit, nfev, hulls)
    np.testing.assert_allclose(np.array(row.weights.split(), float), weights, rtol=5e-5)


@both
@pytest.mark.parametrize("options", [{}, {"locally_biased": True}])
@pytest.mark.parametrize(
    ("constraints", "least"),
    [
        (DISC, -np.sqrt(5)),
        ({"type": "ineq", "fun": lambda x, r: r - x @ x, "args": (1,)}, -np.sqrt(5)),
        (LinearConstraint([[1, 1]], -0.7, 0.4), -2.7),
        ([DISC, LinearConstraint([[0, 1]], -0.6)], -2),
        ({"type": "eq", "fun": lambda x: x[1] - x[0] ** 2}, -0.125),
        (LinearConstraint([[1, -1]], 0.3, 0.3), -5.7),
    ],
)
def test_every_form_of_constraint(method, options, constraints, least):
    given = {"bounds": SQUARE, "constraints": constraints, "options": options}
    result = tanteo.minimize(slope, method=method, **given)
    assert result.success and result.maxcv <= 1e-4
    assert result.fun == pytest.approx(least, abs=1e-2)


@both
def test_an_infeasible_problem_reports_its_least_violation(method):
    apart = [DISC, LinearConstraint([[1, 0]], 2)]
    result = tanteo.minimize(slope, bounds=SQUARE, constraints=apart, method=method, max_evals=600)
    assert (result.success, result.status) == (False, Status.INFEASIBLE)
    assert result.maxcv == result.history.maxcv.min()
    assert result.maxcv == pytest.approx((5 - np.sqrt(13)) / 2, abs=0.1)


@both
def test_a_flat_objective_still_finds_a_small_feasible_set(method):
    speck = {"type": "ineq", "fun": lambda x: 1e-3 - np.hypot(x[0] - 1.3, x[1] + 0.4)}
    result = tanteo.minimize(lambda x: 0, bounds=SQUARE, constraints=speck, method=method, target=0)
    assert result.success and result.nfev < 300


@both
@pytest.mark.parametrize("first", [0, 5])
def test_goes_around_points_where_a_constraint_fails(method, first):
    calls = itertools.count()

    def g(x):
        return np.nan if next(calls) < first or x[0] > -0.2 else [1 - x @ x, 5.0]

    constraint = {"type": "ineq", "fun": g}
    result = tanteo.minimize(slope, bounds=SQUARE, constraints=constraint, method=method)
    assert result.fun == pytest.approx(-np.sqrt(5), abs=1e-2)


@both
def test_ends_whatever_the_functions_return(method):
    def wild(x):
        rng = np.random.default_rng(list(x.tobytes()))
        return rng.choice([np.nan, np.inf, -1e308, 1e308, 0.0, 1e-320, rng.normal()])

    constraints = [{"type": kind, "fun": wild} for kind in ("eq", "ineq")]
    given = {"bounds": SQUARE, "constraints": constraints, "method": method, "max_evals": 500}
    for fun in (wild, slope, lambda x: np.nan):
        result = tanteo.minimize(fun, **given)
        points, counts = np.unique(result.history.x, axis=0, return_counts=True)
        assert result.nfev == 500 and len(points) > 450
        # Only the probe for an outage repeats a point, and that is one which worked.
        assert all(np.isfinite([fun(x), wild(x)]).all() for x in points[counts > 1])


@both
def test_the_weights_are_ratios_of_slopes(method):
    constraints = LinearConstraint([[4], [-0.5]], ub=[1, 1])
    given = {"bounds": [(-3, 3)], "constraints": constraints, "max_evals": 60}
    result = tanteo.minimize(lambda x: 2e-9 * x[0], method=method, **given)
    np.testing.assert_allclose(result.weights, [2e-9 / 4, 2e-9 / 0.5])
