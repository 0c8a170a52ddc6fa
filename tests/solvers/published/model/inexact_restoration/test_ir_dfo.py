"""IR-DFO: its growing model and steps against plain statements, and its results on problems."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, minimize

import tanteo
from tanteo.solvers.published.model.inexact_restoration.resizable_model import ResizableModel
from tanteo.solvers.published.model.inexact_restoration.steps import normal_step, tangent_step
from tanteo.solvers.published.model.inexact_restoration.subproblem import LocalProblem
from tanteo.solvers.published.model.interpolation.frame import Frame

OPEN = np.full(4, np.inf)


def solve(problem, **given):
    x0 = problem.x0
    if problem.bounds is not None:
        x0 = np.clip(x0, problem.bounds.lb, problem.bounds.ub)
    stated = {"bounds": problem.bounds, "constraints": problem.constraints}
    return tanteo.minimize(problem.fun, x0, method="ir-dfo", **stated, **given)


def is_solved(problem, result):
    return result.success and result.fun <= problem.f_star + 1e-4 * max(1, abs(problem.f_star))


def assert_sound(model, functions):
    """The inverse is that of the KKT matrix, and the quadratics interpolate."""
    y, (npt, n) = model.points, model.points.shape
    linear = np.column_stack([np.ones(npt), y])
    kkt = np.block([[0.5 * (y @ y.T) ** 2, linear], [linear.T, np.zeros((n + 1, n + 1))]])
    inverse = np.delete(np.linalg.inv(kkt), npt, axis=1)
    np.testing.assert_allclose(model.factor.T @ model.factor, inverse[:npt, :npt], atol=1e-7)
    np.testing.assert_allclose(model.border, inverse[npt + 1 :], atol=1e-7)
    steps, values = y - y[model.centre], functions(model.frame.variables(y).T)
    for j, own in enumerate(values):
        changes = np.sum((model.gradients[j] + 0.5 * steps @ model.hessian(j)) * steps, axis=1)
        np.testing.assert_allclose(changes, own - own[model.centre], atol=1e-9)


def test_the_model_stays_sound_as_it_grows_shrinks_and_stretches():
    def functions(x):
        return np.array([np.sin(x).prod(axis=0), np.exp(0.3 * x.sum(axis=0))])

    rng = np.random.default_rng(0)
    model = ResizableModel(Frame(np.ones(4), np.ones(4), -OPEN, OPEN), 1.0, 9, functions=2)
    model.values[:] = functions(model.frame.variables(model.points).T)
    model.fit(0)
    for k in range(5):
        model.set_trial(rng.normal(size=4))
        model.append(functions(model.frame.variables(model.trial)[0]), recentre=k % 2 == 1)
        assert_sound(model, functions)
    assert model.rescale(np.array([2.0, 0.5, 1.0, 3.0]))
    assert_sound(model, functions)
    for k in (3, 0, 11):
        model.remove(k)
        assert_sound(model, functions)
    assert len(model.points) == 11 and not model.rescale(np.array([1e9, 1, 1, 1]))


def convex_problem(rng):
    """A convex objective, a linear equality, two ellipsoids and a box, in four variables."""
    roots = rng.normal(size=(4, 4, 4)) * np.array([1, 0, 0.5, 0.5])[:, None, None]
    values, box = np.array([0.0, 0.1, -0.2, -0.3]), np.full(4, 0.6)
    hessians = roots @ roots.transpose(0, 2, 1)
    return LocalProblem(values, rng.normal(size=(4, 4)), hessians, np.arange(3) == 0, -box, box)


def test_the_steps_solve_the_models_problem_as_slsqp_does():
    rng, shares = np.random.default_rng(1), []
    for _ in range(30):
        local = convex_problem(rng)
        start = normal_step(local, 1.0)
        step, multipliers = tangent_step(local, start, 2.0, np.zeros(3))
        step = tangent_step(local, step, 2.0, multipliers)[0]
        values, gradients = local.at(step)
        np.testing.assert_allclose(gradients, local.gradients + local.hessians @ step)
        assert local.violation(local.at(start)[0]) < 1e-8 and local.violation(values) < 1e-6
        sides = [
            {"type": "eq", "fun": lambda s, local=local: local.at(s)[0][1]},
            {"type": "ineq", "fun": lambda s, local=local: -local.at(s)[0][2:]},
        ]
        peer = minimize(
            lambda s, at=local.at: at(s)[0][0], start, bounds=[(-0.6, 0.6)] * 4, constraints=sides
        )
        first = local.at(start)[0][0]
        shares.append((first - values[0]) / (first - peer.fun))
    assert min(shares) > 0.95 and np.median(shares) == pytest.approx(1, abs=1e-4)


def test_a_far_constraint_is_approached_at_the_radius():
    local = convex_problem(np.random.default_rng(2))
    local.values[1:] = 50.0, -50.0, -50.0
    step, row = normal_step(local, 0.1), local.gradients[1]
    np.testing.assert_allclose(step, -0.1 * row / np.linalg.norm(row), rtol=0.1)


def test_solves_the_hock_schittkowski_problems_cheaply():
    problems = tanteo.problems.collection("hs-constrained")
    results = [solve(problem, max_evals=200 * (problem.n + 1)) for problem in problems]
    assert all(result.success and result.maxcv <= 1e-8 for result in results)
    assert sum(map(is_solved, problems, results)) >= 54
    assert np.median([result.nfev for result in results]) < 60


@pytest.mark.parametrize("restoration", ["bobyqa", "trb-powell"])
@pytest.mark.parametrize("name", ["HS6", "HS14", "HS42", "HS71"])
def test_another_method_can_restore(restoration, name):
    problem = tanteo.problems.get(name)
    result = solve(problem, options={"restoration": restoration})
    assert is_solved(problem, result) and result.nfev > solve(problem).nfev


@pytest.mark.parametrize("name", ["HS6", "HS7", "HS42", "HS63", "HS71", "HS78"])
def test_an_implied_equality_does_not_block_the_steps(name):
    problem = tanteo.problems.get(name)
    known = next(c for c in problem.constraints if hasattr(c, "fun") and np.all(c.lb == c.ub))
    implied = {"type": "eq", "fun": lambda x: (known.fun(x) - known.lb)[0] * (2 + np.sin(x[0]))}
    more = dataclasses.replace(problem, constraints=(*problem.constraints, implied))
    assert is_solved(problem, solve(more))


def test_equalities_at_a_small_angle_both_hold():
    both = {"type": "eq", "fun": lambda x: [x[0] + x[2] ** 2, x[0] + x[2] ** 2 + 1e-3 * x[1]]}
    result = tanteo.minimize(
        lambda x: (x[1] - 1) ** 2 + (x[2] - 2) ** 2, [0, 0, 0], method="ir-dfo", constraints=both
    )
    assert result.success
    np.testing.assert_allclose(result.x, [-4, 0, 2], atol=1e-4)


@pytest.mark.parametrize("start", [0.0, 1.0])
def test_finds_the_scale_of_unbounded_variables(start):
    unit = np.array([1e-3, 1.0, 1e3])
    sphere = NonlinearConstraint(lambda x: np.sum((x / unit) ** 2), 3, 3)
    result = tanteo.minimize(
        lambda x: np.sum((x / unit - [2, -2, 2]) ** 2),
        start * unit,
        method="ir-dfo",
        constraints=sphere,
        max_evals=400,
    )
    np.testing.assert_allclose(result.x / unit, [1, -1, 1], atol=1e-3)


def test_linear_constraints_hold_exactly_from_the_first_step_in_20_variables():
    rng = np.random.default_rng(3)
    matrix, centre, iterates = rng.normal(size=(8, 20)), rng.normal(size=20), []

    def note(intermediate_result):
        iterates.append(intermediate_result.iterate)

    result = tanteo.minimize(
        lambda x: np.sum((x - centre) ** 2),
        np.zeros(20),
        method="ir-dfo",
        constraints=LinearConstraint(matrix, 0, 0),
        callback=note,
    )
    assert np.abs(iterates @ matrix.T).max() < 1e-10
    np.testing.assert_allclose(result.x, centre - np.linalg.pinv(matrix) @ matrix @ centre, 0, 1e-6)


@pytest.mark.parametrize("slope", [1.0, 0.3])
@pytest.mark.parametrize("is_linear", [True, False])
def test_an_unbounded_problem_is_no_success(is_linear, slope):
    line = {"type": "eq", "fun": lambda x: slope * x[0] - x[1]}
    constraint = LinearConstraint([slope, -1], 0, 0) if is_linear else line
    assert not tanteo.minimize(np.sum, [0, 1], method="ir-dfo", constraints=constraint).success


@pytest.mark.parametrize("options", [{"npt": 6}, {"npt": 15}, {"rhobeg": 0.5, "rhoend": 1e-9}])
def test_takes_powells_options(options):
    problem = tanteo.problems.get("HS71")
    assert is_solved(problem, solve(problem, options=options))


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"restoration": "bobyka"}, "'bobyqa'"), ({"npt": 3}, "npt"), ({"rhobeg": -1}, "rhobeg")],
)
def test_refuses_a_bad_option(options, cause):
    with pytest.raises(ValueError, match=cause):
        tanteo.minimize(pytest.fail, [0, 0], method="ir-dfo", options=options)
