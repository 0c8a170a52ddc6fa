"""`auto` on functions with kinks."""

import warnings

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog

import tanteo
from tanteo import Status
from tanteo.problems.benchmark import nonsmooth

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SLOPES = np.array([[1.0, 2.0, 0.5], [-1.5, 1.0, 0.3], [0.4, -0.7, 2.0], [1.0, 1.0, -1.0]])
CENTRE = np.array([0.3, -1.2, 2.0])


def as_stated(case, form, rng):
    """The arguments of `minimize`, and the function that takes its points back to the case's.

    In disguise, variables have units from 1e-7 to 1e7 and lie up to 1e5 units from the origin. The
    objective has a factor from 1e-8 to 1e8, and a constant of up to 1e6 possible decreases.
    """
    n = case.x0.size
    units, shift, factor, constant = np.ones(n), np.zeros(n), 1.0, 0.0
    if form == "disguised":
        units, factor = 10 ** rng.uniform(-7, 7, n), 10 ** rng.uniform(-8, 8)
        shift = rng.choice([0, -1, 1], n) * 10 ** rng.uniform(0, 5, n)
        constant = rng.choice([0, 1e3, 1e6]) * (case.fun(case.x0) - case.least)

    def back(x):
        return x / units - shift

    def objective(x):
        value = factor * (case.fun(back(x)) + constant)
        return float(f"{value:.5e}" if form == "six digits" else value)

    def derivative(fun):
        return {"jac": lambda x: nonsmooth.gradient(fun, x)} if form == "jac" else {}

    constraints = [
        {"type": kind, "fun": lambda x, fun=fun: fun(back(x)), **derivative(fun)}
        for kind, fun in case.constraints
    ]
    x0, lower, upper = ((x + shift) * units for x in (case.x0, case.lower, case.upper))
    arguments = {"fun": objective, "x0": x0, "bounds": list(zip(lower, upper))}
    return {**arguments, "constraints": constraints, **derivative(case.fun)}, back


def solve(family, n, form, max_evals, seed=0):
    """The result, and its error as a share of the possible decrease."""
    rng = np.random.default_rng([seed, n, *family.encode()])
    case = getattr(nonsmooth, family)(n, rng)
    arguments, back = as_stated(case, form, rng)
    with np.errstate(all="ignore"):
        result = tanteo.minimize(**arguments, max_evals=max_evals)
    return result, (case.fun(back(result.x)) - case.least) / abs(case.fun(case.x0) - case.least)


def cone(x):
    return abs(SLOPES @ (x - CENTRE)).sum()


def cone_gradient(x):
    return np.sign(SLOPES @ (x - CENTRE)) @ SLOPES


def test_the_best_uniform_cubic_is_that_of_the_linear_program():
    t = np.linspace(-1, 1, 41)
    matrix, y, ones = np.vander(t, 4), np.exp(t), np.ones((41, 1))
    rows = np.block([[matrix, -ones], [-matrix, -ones]])
    least = linprog(np.eye(5)[4], rows, np.r_[y, -y], bounds=(None, None)).fun
    result = tanteo.minimize(lambda b: abs(matrix @ b - y).max(), np.zeros(4))
    assert result.success and "kink" in result.message
    assert result.fun == pytest.approx(least, rel=1e-5)
    assert result.get("denoised") is None


@pytest.mark.parametrize("form", ["disguised", "jac"])
@pytest.mark.parametrize(
    "family",
    [
        "least_deviations",
        "bounded_quantile",
        "matrix_game",
        "max_of_quadratics",
        "chained_crescent",
        "fit_in_a_diamond",
        "max_on_a_sphere",
        "beside_failures",
    ],
)
def test_reaches_the_minimum_and_says_so(family, form):
    result, error = solve(family, 4, form, max_evals=4000)
    assert result.success and abs(error) < 1e-5, result.message


@pytest.mark.parametrize("family", ["minimax_fit", "absolute_rosenbrock"])
def test_six_digits_give_no_false_success(family):
    result, error = solve(family, 3, "six digits", max_evals=1200)
    if family == "absolute_rosenbrock":  # its least value is 0, where six digits are plenty
        assert result.status in (Status.CONVERGED, Status.BUDGET) and error < 1e-4
    else:
        assert result.status == Status.STALLED and "too few exact digits" in result.message
        assert error < 1e-2


@pytest.mark.parametrize("seed", [10, 13])
def test_a_variable_that_failed_points_held_back_gets_a_scale(seed):
    result, error = solve("beside_failures", 4, "disguised", max_evals=4000, seed=seed)
    assert result.success and error < 1e-5


def test_a_kink_in_values_of_few_digits_is_named():
    result = tanteo.minimize(lambda x: round(1 + cone(x), 6), np.zeros(3))
    assert result.fun < 1.001
    assert result.status is Status.STALLED and "kink" in result.message


@pytest.mark.parametrize("error", [[0.3, 0, 0], [4, -4, 4]])
def test_a_wrong_jac_is_given_up(error):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "jac disagrees")
        result = tanteo.minimize(cone, np.zeros(3), jac=lambda x: cone_gradient(x) + error)
    assert result.success and result.fun < 1e-5


def test_a_jac_that_is_nan_at_the_kink():
    def both(x):
        length = np.linalg.norm(x)
        with np.errstate(invalid="ignore"):
            return 3 * length + x[0], 3 * x / length + [1, 0]

    result = tanteo.minimize(both, [1.0, 2.0], jac=True, bounds=[(0, 3)] * 2)
    assert result.success and result.fun < 1e-6


def test_a_start_at_the_minimum_is_a_success():
    result = tanteo.minimize(lambda x: 5 + cone(x), CENTRE)
    assert result.success and result.fun == 5


def test_a_start_on_a_ridge_that_no_axis_descends():
    result = tanteo.minimize(lambda x: 100 * abs(x[0] - x[1]) + abs(x[0] + x[1] - 4), [1.0, 1.0])
    assert result.success and result.x == pytest.approx([2, 2], abs=1e-4)


def test_a_region_of_zero_loss_is_a_minimum():
    result = tanteo.minimize(lambda x: np.maximum(abs(SLOPES @ x - 3) - 2.5, 0).sum(), [9, -7, 8])
    assert result.success and result.fun == 0


def test_a_narrow_line_far_from_the_origin_is_fitted_in_the_1_norm():
    t = 6563 + np.linspace(-16, 16, 41)

    def line(p):
        return p[0] * np.exp(-(((t - p[1]) / p[2]) ** 2) / 2)

    y = line([100, 6563, 2])
    result = tanteo.minimize(lambda p: abs(line(p) - y).sum(), [80, 6564.2, 2.6])
    assert result.success and result.fun < 1e-3


def test_a_ridge_without_end_is_unbounded():
    result = tanteo.minimize(lambda x: 3 * abs(x[0] - x[1]) - x[0], [0.0, 1.0])
    assert result.status is Status.UNBOUNDED


def test_constraints_that_cannot_be_met_are_reported():
    apart = LinearConstraint([[1, 1, 0], [1, 1, 0]], [-np.inf, 2], [1, np.inf])
    assert tanteo.minimize(cone, np.zeros(3), constraints=apart).status is Status.INFEASIBLE


def test_a_looser_tol_costs_less():
    def fun(x):
        return abs(x[0] - x[1] ** 2) + (x[1] - 1) ** 2 + np.hypot(x[2], x[3]) + 1

    loose, tight = (tanteo.minimize(fun, [3.0, 2, 1, 1], tol=tol) for tol in (1e-3, 1e-8))
    assert loose.success and tight.success and loose.nfev < tight.nfev
    assert loose.fun < 1 + 1e-3 and tight.fun < 1 + 1e-8
