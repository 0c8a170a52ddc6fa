"""Calls that SciPy's `minimize` takes."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

import tanteo


def bowl(x):
    return np.sum((x - [0.3, -0.7]) ** 2)


def test_arguments_by_position():
    seen = []
    given = [0.0], (2.0,), "compass", None, None, None, [(0, 1)], (), 0.1, seen.append, {"step": 1}
    assert tanteo.minimize(lambda x, c: (x[0] - c) ** 2, *given).x == seen[-1] == 1


@pytest.mark.parametrize(
    "limit",
    [
        lambda x, *a: x.sum() - a[0] - a[1],
        lambda x, a, b: x.sum() - a - b,
        lambda x, whole: x.sum() - whole.sum(),
        lambda x, whole, factor=1: x.sum() - factor * whole[0] - whole[1],
    ],
)
def test_an_array_of_constraint_args_is_spread_unless_there_is_one_parameter(limit):
    constraint = {"type": "ineq", "fun": limit, "args": np.array([0.2, 0.8])}
    result = tanteo.minimize(bowl, [1, 1], constraints=constraint)
    assert result.x == pytest.approx([1, 0], abs=1e-5)


@pytest.mark.parametrize("method", ["auto", "ir-dfo"])
def test_an_infinite_slack_is_satisfied_unless_no_value_is_finite(method):
    def slack(x):
        return np.array([np.inf, 5 if x[0] < 3.5 else np.inf]) - x

    given = {"method": method, "constraints": {"type": "ineq", "fun": slack}}
    result = tanteo.minimize(lambda x: np.sum((x - [3, 9]) ** 2), [1, 1], **given)
    assert result.success and result.fun == pytest.approx(16, abs=1e-6)
    assert tanteo.minimize(bowl, [4, 1], max_evals=1, **given).status.name == "NO_FINITE_VALUE"


@pytest.mark.parametrize("method", ["compass", "nmps", "bobyqa"])
def test_limits_may_be_infinite_or_fractions(method):
    def run(**options):
        return tanteo.minimize(bowl, [1, 1], method=method, options=options)

    assert run(maxiter=np.inf, maxfev=np.inf).fun == run().fun
    assert (run(maxiter=2.1).nit, run(maxfun=7.9).nfev) == (2, 8)
    assert run(xtol=0.01).nfev == run(xatol=0.01).nfev == run(tol=0.01).nfev != run().nfev


@pytest.mark.parametrize(
    ("method", "name", "advice"),
    [
        ("bobyqa", "gtol", "last step"),
        ("direct", "ftol", "share of the box"),
        ("trust-region", "xtol", "gradient's norm"),
    ],
)
def test_a_tolerance_without_a_meaning_names_what_to_use(method, name, advice):
    bounds = [(0, 1)] if method == "direct" else None
    with pytest.raises(ValueError, match=f"'{name}'. Use tol.*{advice}.*target"):
        tanteo.minimize(pytest.fail, [1], method=method, bounds=bounds, options={name: 1e-3})


@pytest.mark.parametrize("constraints", [(), {"type": "ineq", "fun": lambda x: 1 - x @ x}])
@pytest.mark.parametrize("paired", [False, True])
def test_the_result_has_the_gradient_at_x(constraints, paired):
    fun, jac = (lambda x: (rosen(x), rosen_der(x)), True) if paired else (rosen, rosen_der)
    result = tanteo.minimize(fun, [-0.5, 0.5], jac=jac, constraints=constraints, max_evals=12)
    np.testing.assert_array_equal(result.jac, rosen_der(result.x))
