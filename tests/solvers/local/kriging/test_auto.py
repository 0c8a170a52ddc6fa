import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen, rosen_der, rosen_hess

import tanteo
from tanteo import problems

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SCALES = np.array([1e-3, 1, 1e3, 1e-3])
ON_DISC = 0.04567480872  # Rosenbrock's least value in the unit disc


def bowl(x):
    return np.sum(np.arange(1, x.size + 1) * (x - 1) ** 2 + 0.1 * (x - 1) ** 4)


@pytest.mark.parametrize(
    ("x0", "bounds"),
    [(0.5 * SCALES, None), (0 * SCALES, np.c_[-2 * SCALES, 3 * SCALES]), (0 * SCALES, None)],
    ids=["from the start", "from the box", "from the values"],
)
def test_finds_the_scales_of_the_variables(x0, bounds):
    result = tanteo.minimize(lambda x: rosen(x / SCALES), x0, bounds=bounds)
    assert result.success and result.nfev < 300
    np.testing.assert_allclose(result.x, SCALES, rtol=1e-5)


@pytest.mark.parametrize("x0", [[1e-9, 1e-9], [1e-9, 2], [1e3, 2e3]])
@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_a_misleading_start_and_any_unit_of_the_objective(x0, unit):
    result = tanteo.minimize(lambda x: unit * rosen(x), x0)
    np.testing.assert_allclose(result.x, 1, atol=1e-4)


@pytest.mark.parametrize("level", [1e-2, 1e-5])
def test_hears_noise_and_gets_below_it(level):
    rng, seen = np.random.default_rng(0), []
    result = tanteo.minimize(
        lambda x: bowl(x) + level * rng.normal(),
        np.zeros(5),
        callback=lambda intermediate_result: seen.append(intermediate_result.noise),
    )
    assert result.success and "noise" in result.message
    assert level / 3 < seen[-1] < 3 * level
    assert bowl(result.x) < 3 * level


def test_a_value_printed_with_few_digits_counts_as_noisy():
    assert rosen(tanteo.minimize(lambda x: round(rosen(x), 3), [-1.2, 1]).x) < 5e-3


@pytest.mark.parametrize("failure", [np.nan, 1e300, 1e10])
def test_slides_along_the_edge_of_the_valid_region(failure):
    def fun(x):
        return failure if x[0] + x[1] > 1 else (x[0] - 2) ** 2 + (x[1] - 0.5) ** 2 + x[2] ** 2

    assert tanteo.minimize(fun, [-1, 1.5, 1]).fun == pytest.approx(1.125, abs=0.05)


@pytest.mark.parametrize("name", ["HS27", "HS71", "HS78", "HS100", "HS106"])
def test_constrained_problems_end_feasible_at_their_minimum(name):
    p = problems.get(name)
    result = tanteo.minimize(p.fun, p.x0, bounds=p.bounds, constraints=p.constraints)
    assert result.success and result.maxcv <= 1e-8
    assert result.fun == pytest.approx(p.f_star, rel=1e-6)


@pytest.mark.parametrize("constraint_jac", [False, True])
def test_uses_first_derivatives_with_constraints(constraint_jac):
    calls = []
    jac = (lambda x: calls.append(x) or 2 * x) if constraint_jac else "2-point"
    disc = NonlinearConstraint(lambda x: x @ x, 0, 1, jac=jac)
    result = tanteo.minimize(rosen, [-1.2, 1], jac=rosen_der, constraints=disc)
    assert result.success and result.njev > 0 and bool(calls) == constraint_jac
    assert result.fun == pytest.approx(ON_DISC, abs=1e-7)


@pytest.mark.parametrize("n", [60, 120])
def test_with_every_derivative_the_cost_does_not_grow_with_n(n):
    plane = LinearConstraint(np.ones(n), 1, 1)
    result = tanteo.minimize(lambda x: (x @ x, 2 * x), np.ones(n), jac=True, constraints=plane)
    assert result.fun == pytest.approx(1 / n) and result.success and result.nfev < 50


@pytest.mark.parametrize("bounds", [None, [(-2, 0.5), (0, 2)]])
def test_a_gradient_goes_to_the_gradient_method(bounds):
    result = tanteo.minimize(rosen, [-1.2, 1], jac=rosen_der, hess=rosen_hess, bounds=bounds)
    assert result.success and result.njev > 0 and result.nhev > 0
    np.testing.assert_allclose(result.x, [1, 1] if bounds is None else [0.5, 0.25], atol=1e-4)


@pytest.mark.parametrize(
    "given",
    [
        {"hess": rosen_hess},
        {"jac": rosen_der, "hess": rosen_hess, "constraints": LinearConstraint([1, 1], 0, 1)},
        {"constraints": [NonlinearConstraint(rosen, 0, 9, jac) for jac in (rosen_der, "2-point")]},
    ],
)
def test_warns_of_a_derivative_that_it_cannot_use(given):
    with pytest.warns(RuntimeWarning, match="hess|jac"):
        tanteo.minimize(rosen, [0, 0], max_evals=5, **given)


def test_idle_workers_save_rounds():
    def rounds(workers):
        optimizer, count = tanteo.Optimizer(np.full(6, -1.0), target=1e-6, workers=workers), 0
        while not optimizer.done:
            points, count = optimizer.ask(), count + 1
            assert len(points) <= workers
            optimizer.tell([bowl(x + 0.3 * np.sin(x[::-1])) for x in points])
        assert optimizer.result.success
        return count

    assert rounds(8) < rounds(1) / 2


def test_very_many_variables_go_to_bobyqa():
    result = tanteo.minimize(lambda x: np.sum((x - 1) ** 2), np.zeros(250), target=1e-8)
    assert result.success and result.nfev < 600


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"degree": 3}, "2 or 4"), ({"points": 3}, "at least 4"), ({"noise": 0.1}, "True or False")],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        tanteo.minimize(pytest.fail, [0, 0], options=options)
