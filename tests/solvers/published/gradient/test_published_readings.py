"""The options that make up the published readings. tests/studies checks the papers' counts."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod
from scipy.sparse.linalg import aslinearoperator

import tanteo
from tanteo import Status

RULES = ["trust-region", "trust-region-expand", "trust-region-forward"]
ROSENBROCK = {"fun": rosen, "x0": [-1.2, 1], "jac": rosen_der, "hess": rosen_hess}
BOWL = {"fun": lambda x: x @ x / 2, "x0": [100.0], "jac": lambda x: x, "hess": lambda x: 1.0}


def states(method, problem, **options):
    seen = []

    def watch(intermediate_result):
        seen.append(intermediate_result)

    tanteo.minimize(**problem, method=method, options=options, callback=watch)
    return seen


def test_the_trial_point_ratio_predicts_two_steps_ahead():
    first = states("trust-region", BOWL, ratio="trial-point", maxiter=1)[0]
    assert first.ratio == pytest.approx((100**2 - 90**2) / (100**2 - 80**2))


def test_the_short_dogleg_ends_inside_the_region_on_its_second_leg():
    steps = {
        step: states("trust-region", ROSENBROCK, step=step, radius=0.3, maxiter=1)[0]
        for step in ("dogleg", "short-dogleg")
    }
    assert np.linalg.norm(steps["dogleg"].step) == pytest.approx(0.3)
    assert np.linalg.norm(steps["short-dogleg"].step) < 0.29
    assert steps["dogleg"].on_boundary and not steps["short-dogleg"].on_boundary


def test_the_cap_lowers_a_large_radius_and_eta_shrink_one_whose_step_is_accepted():
    assert states("trust-region", BOWL, radius=20, radius_cap=10, maxiter=1)[0].radius == 10
    fair = states("trust-region", BOWL, ratio="trial-point", eta_shrink=0.6, maxiter=1)[0]
    assert (fair.accepted, fair.radius) == (True, 5)


def test_with_the_running_counter_each_expansion_is_an_iteration():
    seen = states("trust-region-expand", BOWL, running_counter=True, maxiter=3)
    assert [state.radius for state in seen] == pytest.approx(10 * (7 / 6) ** np.array([1, 3, 6]))
    assert not any(state.accepted for state in seen)


def test_the_second_step_doubles_a_step_whose_predicted_reduction_would_rise():
    quartic = {"fun": lambda x: x[0] ** 4, "x0": [3.0], "jac": lambda x: 4 * x**3}
    quartic["hess"] = lambda x: 12 * x**2
    for second_step, expected in ((False, (2.0, 3)), (True, (2.75, 0))):
        first = states(RULES[2], quartic, radius=0.125, second_step=second_step, maxiter=1)[0]
        assert (first.iterate[0], first.stretches) == pytest.approx(expected)


@pytest.mark.parametrize("method", RULES)
def test_a_published_run_never_moves_to_a_failed_point(method):
    walled = ROSENBROCK | {"fun": lambda x: rosen(x) if x[1] > -0.5 else np.nan}
    seen = states(method, walled, published=True, maxiter=300)
    assert np.isfinite([state.value for state in seen]).all()


@pytest.mark.parametrize("method", RULES)
def test_without_safeguards_the_budget_ends_a_run_that_evaluates_nothing_more(method):
    uphill = BOWL | {"fun": lambda x: x[0] - 100, "jac": lambda x: -x}
    result = tanteo.minimize(**uphill, method=method, max_evals=500, options={"safeguards": False})
    assert (result.status, result.nit) == (Status.ITERATION_LIMIT, 500)


@pytest.mark.parametrize(
    "given", [{}, {"jac": rosen_der}, {"jac": rosen_der, "hessp": rosen_hess_prod}]
)
def test_the_published_trust_region_is_refused_without_its_derivatives(given):
    with pytest.raises(ValueError, match="Give jac and hess as functions"):
        tanteo.minimize(pytest.fail, [0, 0], method=RULES[0], options={"published": True}, **given)


def test_the_short_dogleg_says_that_it_cannot_use_an_operator():
    given = ROSENBROCK | {"hess": lambda x: aslinearoperator(rosen_hess(x))}
    with pytest.raises(ValueError, match="needs the Hessian as a dense or sparse matrix"):
        tanteo.minimize(**given, method=RULES[0], options={"published": True})


@pytest.mark.parametrize(
    ("options", "met"),
    [
        ({"ftol": 1e-3}, "f by at most ftol."),
        ({"xtol": 1e-2}, "x by at most xtol."),
        ({"ftol": 1e-3, "xtol": 1e-4}, "f by at most ftol."),
        ({"ftol": 1e-3, "xtol": 1e-4, "stall": "both"}, "ftol and x by at most xtol."),
    ],
)
def test_the_curve_search_ends_at_the_first_step_that_stalls(options, met):
    quartic = {"fun": lambda x: x[0] ** 4, "x0": [0.9], "jac": lambda x: 4 * x**3}
    seen = states("curve-search", quartic, **options)
    changes = {"ftol": [s.value for s in seen], "xtol": [s.iterate[0] for s in seen]}
    tests = [abs(np.diff(changes[name])) <= options[name] for name in changes if name in options]
    stalls = np.all(tests, axis=0) if "stall" in options else np.any(tests, axis=0)
    assert stalls[-1] and not stalls[:-1].any()
    result = tanteo.minimize(**quartic, method="curve-search", options=options)
    assert result.status == Status.STALLED and result.message.endswith(met)


def test_the_published_curve_search_takes_forward_differences_and_ends_on_a_failed_search():
    given = {"method": "curve-search", "options": {"published": True}}
    result = tanteo.minimize(rosen, [-1.2, 1], **given)
    assert result.fun < 1e-5
    assert result.nfev == tanteo.minimize(rosen, [-1.2, 1], jac="2-point", **given).nfev
    result = tanteo.minimize(lambda x: x @ x, [1.0], jac=lambda x: -x, **given)
    assert (result.nit, result.status) == (1, Status.STALLED)
