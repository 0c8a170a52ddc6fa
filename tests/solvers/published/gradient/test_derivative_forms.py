"""Every form of jac and hess that SciPy takes, and the ways in which they can be wrong."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.optimize import BFGS, SR1, rosen, rosen_der, rosen_hess, rosen_hess_prod
from scipy.sparse.linalg import aslinearoperator

import tanteo
from tanteo.core.protocol import Status

pytestmark = pytest.mark.filterwarnings("error")
START = [-1.2, 1.0, 0.8]
FORMS = {
    "nothing": {},
    "3-point": {"jac": "3-point"},
    "gradient": {"jac": rosen_der},
    "limited memory": {"jac": rosen_der, "options": {"memory": 5}},
    "paired": {"fun": lambda x: (rosen(x), rosen_der(x)), "jac": True},
    "paired, 2-point": {"fun": lambda x: (rosen(x), rosen_der(x)), "jac": True, "hess": "2-point"},
    "dense": {"jac": rosen_der, "hess": rosen_hess},
    "Hessian alone": {"hess": rosen_hess},
    "sparse": {"jac": rosen_der, "hess": lambda x: scipy.sparse.coo_matrix(rosen_hess(x))},
    "operator": {"jac": rosen_der, "hess": lambda x: aslinearoperator(rosen_hess(x))},
    "products": {"jac": rosen_der, "hessp": rosen_hess_prod},
    "hess 3-point": {"jac": rosen_der, "hess": "3-point"},
    "BFGS": {"jac": rosen_der, "hess": BFGS()},
    "SR1": {"jac": rosen_der, "hess": SR1()},
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_solves_rosenbrock_directly_and_through_scipy(method, form):
    given = {"fun": rosen, "x0": START} | FORMS[form]
    result = tanteo.minimize(**given, method=method)
    assert result.success and result.nit < 250
    assert np.linalg.norm(result.jac) <= 1e-5
    np.testing.assert_allclose(result.x, 1, atol=1e-4)
    if form == "3-point":  # SciPy drops the scheme
        given["options"] = {"differences": "3-point"}
    through = scipy.optimize.minimize(**given, method=tanteo.scipy_method(method))
    np.testing.assert_array_equal(through.history.x, result.history.x)


@pytest.mark.parametrize(("scheme", "points"), [(None, 3), ("2-point", 3), ("3-point", 6)])
def test_a_gradient_by_differences_is_one_batch(method, scheme, points):
    batches = []

    def fun(x):
        batches.append(x.shape[1])
        return rosen(x)

    tanteo.minimize(fun, START, method=method, jac=scheme, vectorized=True, max_evals=30)
    assert batches[:3] == [1, points, 1]


def test_counts_are_the_calls_made(method):
    calls = []

    def counted(function):
        return lambda x: calls.append(function) or function(x)

    fun, jac, hess = map(counted, (rosen, rosen_der, rosen_hess))
    result = tanteo.minimize(fun, START, method=method, jac=jac, hess=hess)
    assert [result.nfev, result.njev, result.nhev] == [
        calls.count(function) for function in (rosen, rosen_der, rosen_hess)
    ]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"jac": "cs"}, "jac='cs' needs complex points"),
        ({"jac": rosen_der, "hess": "cs"}, "hess='cs' needs complex points"),
        ({"hess": "2-point"}, "jac must be a function"),
        ({"jac": "4-point"}, "Did you mean"),
        ({"jac": rosen_der, "options": {"differences": "3-point"}}, "without a gradient"),
    ],
)
def test_refusals_come_before_the_first_evaluation(method, given, message):
    with pytest.raises(ValueError, match=message):
        tanteo.minimize(pytest.fail, START, method=method, **given)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"jac": lambda x: x[:2]}, r"returned by jac has shape \(2,\); with 3 variables"),
        ({"jac": rosen_der, "hess": lambda x: x}, r"returned by hess has shape \(1, 3\)"),
        ({"jac": rosen_der, "hessp": lambda x, v: 1.0}, r"returned by hessp has shape \(\)"),
    ],
)
def test_a_wrong_shape_is_named(method, given, message):
    with pytest.raises(ValueError, match=message):
        tanteo.minimize(rosen, START, method=method, **given)


@pytest.mark.parametrize("hess", [None, rosen_hess])
@pytest.mark.parametrize(
    "jac",
    [lambda x: -rosen_der(x), lambda x: rosen_der(x) + 3, lambda x: rosen_der(x) * [1, -1, 1]],
    ids=["sign", "offset", "one entry"],
)
def test_a_wrong_gradient_is_reported(method, jac, hess):
    result = tanteo.minimize(rosen, START, method=method, jac=jac, hess=hess, max_evals=1000)
    assert result.status == Status.STALLED and "gradient disagrees" in result.message


def test_a_right_gradient_is_not_blamed_for_rounding(method):
    result = tanteo.minimize(
        lambda x: np.sum(np.exp(x) - np.pi * x * [1, 2, 3] + np.sin(x.sum())),
        START,
        method=method,
        jac=lambda x: np.exp(x) - np.pi * np.array([1, 2, 3]) + 3 * np.cos(x.sum()),
        tol=0,
    )
    assert result.status == Status.STALLED and "rounding" in result.message
    assert np.linalg.norm(result.jac) < 1e-12 and result.nfev < 300


def test_differences_lost_in_rounding_are_no_success(method):
    result = tanteo.minimize(lambda x: 1e14 + x @ x, START, method=method)
    assert result.status == Status.STALLED and "rounding hides" in result.message


@pytest.mark.parametrize("jac", [None, "2-point"])
def test_single_precision_is_not_taken_for_a_minimum(method, jac):
    result = tanteo.minimize(lambda x: rosen(np.float32(x)), [-1.2, 1], method=method, jac=jac)
    assert result.fun < 1e-3 or (jac and not result.success)


def test_the_gradient_finishes_what_values_cannot_resolve(method):
    result = tanteo.minimize(lambda x: 1e9 + rosen(x), START, method=method, jac=rosen_der)
    assert result.success
    np.testing.assert_allclose(result.iterate, 1, atol=1e-4)


@pytest.mark.parametrize("name", ["jac", "hess"])
@pytest.mark.parametrize("calls", [0, 2])
def test_a_derivative_may_fail_at_a_point(method, name, calls):
    given = {"jac": rosen_der, "hess": rosen_hess}
    sound, seen = given[name], []
    given[name] = lambda x: seen.append(x) or sound(x) * (np.nan if len(seen) == calls + 1 else 1)
    assert tanteo.minimize(rosen, START, method=method, **given).fun < 1e-9


def test_a_gradient_that_is_never_finite_is_reported(method):
    result = tanteo.minimize(rosen, START, method=method, jac=lambda x: x * np.nan)
    assert not result.success and "gradient is not finite" in result.message


def test_an_unused_hessp_gets_a_warning(method):
    with pytest.warns(RuntimeWarning, match="hessp is not used"):
        tanteo.minimize(rosen, START, method=method, hess=rosen_hess, hessp=pytest.fail)


def test_the_objective_keeps_its_own_warnings(method):
    with pytest.warns(RuntimeWarning, match="overflow"):
        tanteo.minimize(lambda x: min(x @ x, np.exp(1e3 * (x[0] != 1))), [1.0], method=method)


@pytest.mark.parametrize("form", ["sparse", "products", "gradient"])
def test_thousands_of_variables(method, chain, form):
    second = {"sparse": {"hess": chain.hess}, "products": {"hess": "2-point"}}.get(form, {})
    result = tanteo.minimize(chain.fun, -np.ones(3000), method=method, jac=chain.jac, **second)
    assert result.success and result.nfev < 500
    assert np.linalg.norm(chain.jac(result.x)) <= 1e-5
