import itertools

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod

import tanteo

RULES = ["trust-region", "trust-region-expand", "trust-region-forward"]
ROSENBROCK = {"fun": rosen, "x0": [-1.2, 1], "jac": rosen_der, "hess": rosen_hess}
BOWL = {"fun": lambda x: x @ x / 2, "x0": [100.0], "jac": lambda x: x, "hess": lambda x: 1.0}


def states(method, problem, **options):
    seen = []
    tanteo.minimize(
        **problem,
        method=method,
        options=options,
        callback=lambda intermediate_result: seen.append(intermediate_result),
    )
    return seen


def test_the_classic_rule_triples_the_radius_from_a_tenth_of_the_gradient():
    assert [s.iterate[0] for s in states("trust-region", BOWL)] == pytest.approx([90, 60, 0])


def test_expansion_widens_by_growing_powers_within_one_iteration():
    result = tanteo.minimize(**BOWL, method="trust-region-expand")
    radii = 10 * (7 / 6) ** np.array([0, 1, 3, 6, 10])
    np.testing.assert_allclose(result.history.x[:, 0], [100, *(100 - radii), 0])
    assert (result.nit, result.nhev) == (1, 1)


def test_a_failed_expansion_falls_back_on_the_step_before():
    wall = BOWL | {"fun": lambda x: x @ x / 2 if x[0] > 85 else 1e9}
    first = states("trust-region-expand", wall, maxiter=1)[0]
    assert (first.iterate[0], first.radius) == pytest.approx((100 - 70 / 6, 70 / 6))


def test_forward_tracking_stretches_while_the_ratio_rises_and_the_model_falls():
    quartic = {"fun": lambda x: x[0] ** 4, "x0": [3.0], "jac": lambda x: 4 * x**3}
    quartic["hess"] = lambda x: 12 * x**2  # the model is least at a step of 1
    first = states("trust-region-forward", quartic, radius=0.1, maxiter=1)[0]
    assert (first.iterate[0], first.radius) == pytest.approx((2.2, 0.8))
    capped = states("trust-region-forward", quartic, radius=0.1, max_stretches=2, maxiter=1)[0]
    assert capped.radius == pytest.approx(0.2)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("step", ["cauchy", "dogleg", "steihaug"])
@pytest.mark.parametrize("ratio", ["usual", "retrospective", "nonmonotone"])
def test_the_parts_combine(chain, rule, step, ratio):
    given = {"jac": chain.jac, "hess": chain.hess, "options": {"step": step, "ratio": ratio}}
    result = tanteo.minimize(chain.fun, [-1, -1], method=rule, tol=1e-3, **given)
    assert result.success
    np.testing.assert_allclose(result.x, 1, atol=1e-2)


def test_only_the_nonmonotone_ratio_goes_uphill_and_never_above_its_window():
    usual = [s.value for s in states("trust-region", ROSENBROCK)]
    loose = states("trust-region", ROSENBROCK, ratio="nonmonotone", window=3)
    values = [24.2] + [s.value for s in loose if s.accepted]
    assert np.diff(usual).max() <= 0 < np.diff(values).max()
    assert all(values[k] < max(values[max(0, k - 4) : k]) for k in range(1, len(values)))


def test_the_retrospective_ratio_sets_the_radius_by_the_new_model():
    seen = states("trust-region", ROSENBROCK, ratio="retrospective")
    factors = set()
    for before, after in itertools.pairwise(seen[:-1]):
        if after.accepted:
            x, s = after.iterate, after.step
            ratio = (before.value - after.value) / (s @ rosen_hess(x) @ s / 2 - rosen_der(x) @ s)
            factors.add(factor := 3 if ratio >= 0.9 else 1 if ratio >= 0.1 else 0.5)
            assert after.radius == pytest.approx(factor * before.radius)
    assert len(factors) > 1


@pytest.mark.parametrize("rule", RULES)
def test_no_point_is_evaluated_twice(rule):
    points = tanteo.minimize(**ROSENBROCK, method=rule).history.x
    assert len(np.unique(points, axis=0)) == len(points)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": "dogleg"}, "needs the Hessian as a matrix"),
        ({"step": "steihog"}, "Did you mean 'steihaug'"),
        ({"eta1": 0.95}, "eta1 <= eta2"),
        ({"gamma3": 1}, "1 < gamma3"),
        ({"stretch": 0.5}, "stretch must be finite and above 1"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        tanteo.minimize(
            pytest.fail, [0, 0], method=RULES[2], hessp=rosen_hess_prod, options=options
        )
