"""The wedge method: its interpolation, its step and its results."""

import numpy as np
import pytest

import tanteo
from tanteo.solvers.published.model.wedge.step import (
    Interpolation,
    Polynomial,
    in_unit_ball,
    out_of_wedge,
)


def test_interpolation_recovers_a_quadratic_and_its_lagrange_polynomials():
    rng = np.random.default_rng(0)
    root, steps, point = rng.normal(size=(3, 3)), rng.normal(size=(9, 3)), rng.normal(size=3)
    gradient, hessian, sample = rng.normal(size=3), root + root.T, Interpolation(steps)
    fitted = sample.fit(np.array([gradient @ s + 0.5 * s @ hessian @ s for s in steps]))
    np.testing.assert_allclose(fitted.gradient, gradient)
    np.testing.assert_allclose(fitted.hessian, hessian)
    basis = [sample.lagrange(k) for k in range(9)]
    np.testing.assert_allclose([own(steps) for own in basis], np.eye(9), atol=1e-10)
    np.testing.assert_allclose([own(point) for own in basis], sample.lagrange_values(point))


@pytest.mark.parametrize(("gamma", "met"), [(0.4, 0.4), (0.95, np.sin(np.pi / 3))])
def test_a_taboo_step_turns_to_the_wedges_edge_or_until_half_the_decrease_is_lost(gamma, met):
    sample, model = Interpolation(np.eye(2)), Polynomial(np.array([-1.0, 0.0]), np.zeros((2, 2)))
    step = out_of_wedge(sample, model, sample.lagrange(1), in_unit_ball(model), gamma)
    np.testing.assert_allclose(np.abs(step), [np.sqrt(1 - met**2), met], atol=6e-3)


@pytest.mark.parametrize("name", ["rosenbrock", "helical valley", "powell singular", "bard"])
def test_quadratic_models_solve_classic_problems(name):
    problem = tanteo.problems.get(name)
    result = tanteo.minimize(problem.fun, problem.x0, method="wedge")
    assert result.success and result.fun == pytest.approx(problem.f_star, abs=1e-7)


@pytest.mark.parametrize(("model", "points"), [("linear", 5), ("quadratic", 15)])
def test_each_iteration_costs_one_evaluation(model, points):
    sizes = []
    result = tanteo.minimize(
        lambda x: np.arange(1, 5) @ (x - 1) ** 2,
        np.zeros(4),
        method="wedge",
        options={"model": model},
        callback=lambda intermediate_result: sizes.append(len(intermediate_result.points)),
    )
    assert result.success and set(sizes) == {points} and result.nfev == points + result.nit
    np.testing.assert_allclose(result.x, 1, atol=1e-4)


@pytest.mark.parametrize("options", [{"model": "cubic"}, {"gamma": 1}, {"rhobeg": 0}])
def test_refuses_a_bad_option(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        tanteo.minimize(pytest.fail, [0, 0], method="wedge", options=options)
