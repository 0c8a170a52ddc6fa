"""The promises about general constraints, held against every method that takes them."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

import tanteo
from tanteo.core.protocol import Status

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
BOX = [(-2, 2), (-2, 2)]
CORNER = -np.sqrt([0.5, 0.5])  # where x + y is least on the unit disc


def total(x):
    return x[0] + x[1]


def square(x):
    return x[0] * x[0] + x[1] * x[1]


DISC = NonlinearConstraint(square, -np.inf, 1)


def band(method):
    """A partition method meets an equality only by chance, so it is given a band."""
    return 2e-2 if method.is_global else 1e-8


def solve(method, fun, constraints, x0=(1.2, 0.9), **given):
    options = {"equality_tol": band(method)}
    given.setdefault("bounds", BOX)
    return method.minimize(fun, x0, constraints=constraints, options=options, **given)


def assert_solved(method, result, least):
    """A global method's success also depends on its resolution, so only feasibility is asked."""
    assert result.maxcv <= band(method) and (result.success or method.is_global)
    assert result.fun == pytest.approx(least, abs=5e-2 if method.is_global else 1e-5)


HALF_PLANES = {
    "dict": {"type": "ineq", "fun": lambda x: total(x) - 1},
    "dict with args": [{"type": "ineq", "fun": lambda x, at: total(x) - at, "args": (1,)}],
    "linear": LinearConstraint([1, 1], 1, np.inf),
    "sparse": (LinearConstraint(scipy.sparse.csr_array([[-1.0, -1.0]]), ub=-1),),
    "two-sided": NonlinearConstraint(total, 1, 3),
    "vector": NonlinearConstraint(lambda x: [total(x), x[0]], [1, -np.inf], [np.inf, 1.9]),
    "dict equality": {"type": "eq", "fun": lambda x: total(x) - 1},
    "linear equality": LinearConstraint([[1, 1]], 1, 1),
    "mixed": [NonlinearConstraint(total, 1, 1), LinearConstraint([1, 0], 0, 2), DISC],
}


@pytest.mark.parametrize("form", HALF_PLANES)
def test_takes_each_of_scipys_forms(constrained, form):
    assert_solved(constrained, solve(constrained, square, HALF_PLANES[form]), 0.5)


@pytest.mark.parametrize("x0", [(0.0, 0.0), (1.0, 0.0), (2.0, -2.0)])
@pytest.mark.parametrize("lower", [-np.inf, 1], ids=["disc", "circle"])
def test_starts_inside_on_or_outside_a_constraint(constrained, lower, x0):
    result = solve(constrained, total, NonlinearConstraint(square, lower, 1), x0)
    assert_solved(constrained, result, total(CORNER))


@pytest.mark.parametrize("budget", [1, 4, 9, 60])
def test_calls_each_constraint_once_a_point_and_reports_the_truth(constrained, budget):
    fun, disc, side = (constrained.spy(f) for f in (total, square, lambda x: x[0] + 0.3))
    constraints = [NonlinearConstraint(disc, 0, 1), {"type": "ineq", "fun": side}]
    result = solve(constrained, fun, constraints, bounds=[(-2, 1.2), (-0.5, 2)], max_evals=budget)
    points = np.array(fun.points)
    assert result.nfev == len(points) <= budget
    np.testing.assert_array_equal(disc.points, points)
    np.testing.assert_array_equal(side.points, points)
    assert np.all((points >= [-2, -0.5]) & (points <= [1.2, 2]))
    violations = np.maximum(0, np.maximum(np.array(disc.values) - 1, -np.array(side.values)))
    np.testing.assert_array_equal(result.history.maxcv, violations)
    best = np.lexsort((fun.values, np.where(violations > 1e-8, violations, 0)))[0]
    np.testing.assert_array_equal(result.x, points[best])
    assert (result.fun, result.maxcv) == (fun.values[best], violations[best])


@pytest.mark.parametrize(
    ("constraints", "least"),
    [
        (NonlinearConstraint(square, -np.inf, -1), 1.0),
        ({"type": "eq", "fun": lambda x: square(x) + 1}, 1.0),
        (LinearConstraint([[1, 0], [1, 0]], [1, -np.inf], [np.inf, 0]), 0.5),
        (LinearConstraint([1, 1], 5, 5), 1.0),
        ({"type": "ineq", "fun": lambda x: -3.0}, 3.0),
    ],
    ids=["curved", "equality", "opposed", "beyond the bounds", "constant"],
)
def test_an_infeasible_problem_ends_with_its_least_violation(constrained, constraints, least):
    result = solve(constrained, total, constraints)
    assert (result.success, result.status) == (False, Status.INFEASIBLE)
    assert result.maxcv == pytest.approx(least, abs=5e-2 if constrained.is_global else 1e-4)


CIRCLE = NonlinearConstraint(square, 1, 1)
DEGENERATE = {
    "repeated": [DISC, DISC, NonlinearConstraint(lambda x: 3 * square(x), -np.inf, 3)],
    "repeated equality": [CIRCLE, CIRCLE, DISC],
    "implied equality": [CIRCLE, {"type": "eq", "fun": lambda x: (square(x) - 1) * (3 + x[0]) / 4}],
    "tangent": [DISC, LinearConstraint([1, 1], total(CORNER), np.inf)],
    "always zero": [DISC, {"type": "eq", "fun": lambda x: 0.0}, LinearConstraint([0, 0], 0, 0)],
}


@pytest.mark.parametrize("kind", DEGENERATE)
def test_redundant_constraints_change_nothing(constrained, kind):
    assert_solved(constrained, solve(constrained, total, DEGENERATE[kind]), total(CORNER))


@pytest.mark.parametrize(
    ("of_f", "of_c", "of_x"), [(1e6, 1, 1), (1e-6, 1, 1), (1, 1e6, 1), (1, 1, 1e6), (1, 1, 1e-6)]
)
def test_scales_may_differ_by_a_million(constrained, of_f, of_c, of_x):
    unit = np.array([of_x, 1.0])
    constraints = [
        NonlinearConstraint(lambda x: of_c * square(x / unit), -np.inf, of_c),
        {"type": "ineq", "fun": lambda x: x[1] + 0.6},
    ]
    x0, bounds = unit * [1.2, 0.9], unit[:, None] * BOX
    result = solve(constrained, lambda x: of_f * total(x / unit), constraints, x0, bounds=bounds)
    result.fun /= of_f
    assert_solved(constrained, result, -1.4)


def test_a_fixed_variable_keeps_its_part_in_the_constraints(constrained):
    constraints = [LinearConstraint([1, 1, 2], 2, np.inf), {"type": "ineq", "fun": lambda x: x[2]}]
    result = solve(constrained, square, constraints, (1.2, 0.9, 0.5), bounds=[*BOX, (0.5, 0.5)])
    assert_solved(constrained, result, 0.5)
    assert set(result.history.x[:, 2]) == {0.5}


@pytest.mark.parametrize("failure", [np.nan, np.inf])
@pytest.mark.parametrize("where", ["at the start", "in the way", "beyond the answer"])
def test_goes_around_a_constraint_that_fails(constrained, where, failure):
    fails = {
        "at the start": lambda x: np.hypot(x[0] - 1.2, x[1] - 0.9) < 0.2,
        "in the way": lambda x: np.hypot(x[0] - 0.2, x[1] - 0.1) < 0.25,
        "beyond the answer": lambda x: total(x) < -1.45,
    }[where]
    disc = NonlinearConstraint(lambda x: failure if fails(x) else square(x), -np.inf, 1)
    assert_solved(constrained, solve(constrained, total, disc), total(CORNER))


@pytest.mark.parametrize("kind", ["nan", "noise", "penalty", "steps"])
def test_ends_whatever_a_constraint_returns(constrained, kind):
    rng = np.random.default_rng(0)
    fun = {
        "nan": lambda x: np.nan,
        "noise": lambda x: rng.choice([np.nan, np.inf, -1e308, 1e308, 0.0, rng.normal()]),
        "penalty": lambda x: 1 - square(x) if square(x) < 2.5 else -1.7e308,
        "steps": lambda x: np.floor(10 - 10 * square(x)),
    }[kind]
    result = solve(constrained, total, {"type": "ineq", "fun": fun}, max_evals=300)
    assert result.nfev <= 300 and np.isfinite(result.history.x).all()
    assert (result.status == Status.NO_FINITE_VALUE) == (kind == "nan")


def test_an_exception_in_a_constraint_arrives_with_the_result_so_far(constrained):
    def fun(x):
        if len(spy.values) == 7:
            raise ZeroDivisionError
        return square(x)

    spy = constrained.spy(fun)
    with pytest.raises(ZeroDivisionError) as caught:
        solve(constrained, total, NonlinearConstraint(spy, 0, 1))
    partial = caught.value.partial_result
    assert not partial.success and partial.maxcv == max(0, square(partial.x) - 1)


def test_only_a_feasible_value_meets_the_target(constrained):
    result = solve(constrained, total, DISC, (-2.0, -2.0), target=-1.2)
    assert result.status == Status.TARGET and result.fun <= -1.2 and result.maxcv <= 1e-8


def test_vectorized_and_through_scipy_the_run_is_the_same(constrained):
    expected = solve(constrained, total, DISC, max_evals=60).history.x
    batched = solve(constrained, total, DISC, max_evals=60, vectorized=True)
    through_scipy = scipy.optimize.minimize(
        total,
        (1.2, 0.9),
        method=tanteo.scipy_method(constrained.method.name),
        bounds=BOX,
        constraints=DISC,
        options={"max_evals": 60, "equality_tol": band(constrained)},
    )
    np.testing.assert_array_equal(batched.history.x, expected)
    np.testing.assert_array_equal(through_scipy.history.x, expected)
