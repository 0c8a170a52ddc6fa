"""`auto` on functions with kinks."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog

import tanteo
from tanteo import Status

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SLOPES = np.array([[1.0, 2.0, 0.5], [-1.5, 1.0, 0.3], [0.4, -0.7, 2.0], [1.0, 1.0, -1.0]])
CENTRE = np.array([0.3, -1.2, 2.0])


@pytest.fixture
def solve(monkeypatch):
    """One run of `python -m benchmarks nonsmooth`, by the family's name."""
    monkeypatch.syspath_prepend(Path(__file__).parents[3])
    from benchmarks import nonsmooth, nonsmooth_problems

    return lambda name, *args, **settings: nonsmooth.solve(
        getattr(nonsmooth_problems, name), *args, **settings
    )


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
def test_reaches_the_minimum_and_says_so(solve, family, form):
    outcome = solve(family, 4, form, max_evals=4000)
    assert outcome.success and abs(outcome.error) < 1e-5, outcome


@pytest.mark.parametrize("family", ["minimax_fit", "absolute_rosenbrock"])
def test_six_digits_give_no_false_success(solve, family):
    outcome = solve(family, 3, "six digits")
    assert outcome.error < 1e-4 or not outcome.success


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
