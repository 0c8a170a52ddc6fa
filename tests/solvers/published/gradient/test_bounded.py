"""The trust region with bounds. It has no registered name, so these tests give it one."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.optimize import SR1, Bounds, rosen, rosen_der, rosen_hess, rosen_hess_prod
from scipy.sparse.linalg import aslinearoperator

from tanteo.core.driver import Run
from tanteo.core.method import Method
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Status
from tanteo.solvers.local.gradient import bounded_trust_region
from tanteo.solvers.published.gradient.options import GradientOptions

pytestmark = pytest.mark.filterwarnings("error")
METHOD = Method("bounded", "own", "", ("x0",), (), GradientOptions, bounded_trust_region)
FORMS = ["gradient", "dense", "sparse", "operator", "products", "2-point", "3-point", "SR1"]


def solve(fun, x0, tol=None, callback=None, max_evals=None, **given):
    spec = ProblemSpec(x0, **given)
    run = Run(spec, METHOD, tol=tol, callback=callback, max_evals=max_evals)
    return run.complete(spec.evaluator(fun, False))


def second(form, hess):
    return {
        "gradient": {},
        "dense": {"hess": hess},
        "sparse": {"hess": lambda x: scipy.sparse.csr_array(hess(x))},
        "operator": {"hess": lambda x: aslinearoperator(hess(x))},
        "products": {"hessp": lambda x, v: hess(x) @ v},
        "SR1": {"hess": SR1()},
    }.get(form, {"hess": form})


@pytest.fixture
def unclipped(monkeypatch):
    """The driver clips every point, so look at what the solver asks for."""
    requests = []
    for name in ("_placed", "_differentiate"):

        def spy(run, request, call=getattr(Run, name)):  # noqa: B008
            requests.extend(np.atleast_2d(getattr(request, "x", request)))
            return call(run, request)

        monkeypatch.setattr(Run, name, spy)
    return requests


@pytest.mark.parametrize("form", [*FORMS, "differences"])
def test_it_agrees_with_bounded_least_squares_and_stays_inside(form, unclipped):
    for seed in range(12):
        rng, n = np.random.default_rng(seed), 1 + seed
        a, b = rng.normal(size=(n + 2, n)), 3 * rng.normal(size=n + 2)
        lower = rng.uniform(-1, 0.5, n)
        upper = lower + rng.choice([1e-9, 0.3, 2, np.inf], n)
        given = {"jac": lambda x, a=a, b=b: a.T @ (a @ x - b)} | second(
            form, lambda x, a=a: a.T @ a
        )
        unclipped.clear()
        result = solve(
            lambda x, a=a, b=b: np.sum((a @ x - b) ** 2) / 2,
            np.clip(rng.normal(size=n), lower, upper),
            bounds=Bounds(lower, upper),
            **({"jac": "3-point"} if form == "differences" else given),
        )
        exact = scipy.optimize.lsq_linear(a, b, (lower, upper), method="bvls")
        assert result.success and result.fun == pytest.approx(exact.cost, rel=1e-7)
        assert np.all((lower <= unclipped) & (unclipped <= upper))


@pytest.mark.parametrize("form", FORMS)
def test_variables_of_very_different_sizes_take_no_more_work(form):
    def run(size):
        return solve(
            lambda x: rosen(x / size),
            size * [-1.2, 1, -1],
            jac=lambda x: rosen_der(x / size) / size,
            bounds=Bounds(-2 * size, size * [0.5, 2, 2]),
            **second(form, lambda x: rosen_hess(x / size) / np.outer(size, size)),
        )

    size = np.array([1e-6, 1, 1e6])
    plain, scaled = run(np.ones(3)), run(size)
    assert scaled.success and scaled.nfev <= 2 * plain.nfev + 10
    np.testing.assert_allclose(scaled.x / size, plain.x, atol=1e-4)
    np.testing.assert_allclose(scaled.jac, rosen_der(scaled.iterate / size) / size)


@pytest.mark.parametrize("factor", [1e-30, 1e-8, 1e12, 1e200])
def test_without_a_tolerance_the_objectives_scale_does_not_matter(factor):
    result = solve(
        lambda x: factor * (1 + rosen(x)),
        [-1.2, 1],
        jac=lambda x: factor * rosen_der(x),
        bounds=[(None, 2), (-1, None)],
    )
    assert result.success
    np.testing.assert_allclose(result.x, 1, atol=1e-2)


def test_a_first_gradient_lost_in_rounding_does_not_set_the_tolerance():
    result = solve(lambda x: (x[0] - 1e9) ** 2 + x[1] ** 2, [0, 1], bounds=[(-50, None)] * 2)
    assert result.success and result.fun < 1e-9


def test_fixed_variables_and_the_callback_keep_the_users_units():
    seen = []
    result = solve(
        rosen,
        [0.0, 0.5, 0.0],
        jac=rosen_der,
        hessp=rosen_hess_prod,
        bounds=[(-1e4, 1e4), (0.5, 0.5), (-1, 0.1)],
        tol=1e-9,
        callback=lambda intermediate_result: seen.append(intermediate_result),
    )
    assert result.success and abs(rosen_der(result.iterate)[0]) <= 1e-9
    np.testing.assert_array_equal(result.jac, rosen_der(result.x) * [1, np.nan, 1])
    assert list(result.x[1:]) == [0.5, 0.1]
    np.testing.assert_array_equal(seen[-1].iterate, result.iterate[[0, 2]])
    np.testing.assert_allclose(seen[-1].gradient, rosen_der(result.iterate)[[0, 2]], atol=1e-12)


def test_the_budget_ends_a_scaled_run_with_its_gradient():
    result = solve(rosen, [3, 0], jac=rosen_der, bounds=[(-1e4, 1e4), (-1, 1)], max_evals=9)
    assert (result.status, result.nfev) == (Status.BUDGET, 9)
    np.testing.assert_array_equal(result.jac, rosen_der(result.iterate))


def test_a_wrong_gradient_is_no_success():
    result = solve(rosen, [-1.2, 1], jac=lambda x: rosen_der(x) + 3, bounds=[(-2, 2)] * 2)
    assert not result.success and "gradient disagrees" in result.message


@pytest.mark.parametrize("form", ["gradient", "dense", "products"])
def test_thousands_of_variables_with_many_active_bounds(chain, form):
    n = 4000
    given = {"jac": chain.jac, "bounds": Bounds(0.1, np.where(np.arange(n) % 3, 2, 0.8))}
    result = solve(chain.fun, np.full(n, 0.5), **given, **second(form, chain.hess))
    peer = scipy.optimize.minimize(chain.fun, np.full(n, 0.5), **given, tol=1e-14)
    assert result.success and result.nfev < 100
    assert result.fun == pytest.approx(peer.fun, rel=1e-10)
