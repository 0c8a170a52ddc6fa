import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import tanteo
from tanteo.core.protocol import Status
from tanteo.problems import get

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def search(fun, bounds, x0=None, **given):
    return tanteo.minimize(fun, x0, bounds=bounds, method="global", **given)


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


def rastrigin(z):
    return float(np.sum(z * z + 10 * (1 - np.cos(2 * np.pi * z))))


def test_lists_each_of_himmelblaus_minima_once():
    result = search(himmelblau, [(-5, 5)] * 2, max_evals=800)
    known = [(-3.779310, -3.283186), (-2.805118, 3.131312), (3, 2), (3.584428, -1.848126)]
    np.testing.assert_allclose(sorted(tuple(m.x) for m in result.minima), known, atol=1e-5)
    assert result.success and all(m.converged for m in result.minima)


def test_minima_are_in_order_and_in_the_users_variables():
    def wells(x):
        return np.sin(3 * x[1]) + 0.1 * x[1] + x[0]

    result = search(wells, [(1, 1), (0.7, 6.5)], max_evals=400)
    minimizers = (2 * np.pi * np.arange(1, 4) - np.arccos(-1 / 30)) / 3
    np.testing.assert_allclose(
        [m.x for m in result.minima], [(1, t) for t in minimizers], atol=1e-5
    )
    assert [m["fun"] for m in result.minima] == [wells(m["x"]) for m in result.minima]
    assert result.minima[0].fun == result.fun


def test_a_run_cut_short_lists_its_best_point_as_not_converged():
    result = search(himmelblau, [(-5, 5)] * 2, max_evals=6)
    assert [(m.fun, m.converged) for m in result.minima] == [(result.fun, False)]
    assert not result.success


def test_evaluates_no_point_twice():
    points = search(lambda x: np.sum(x), [(0, 1)] * 2, max_evals=600).history.x
    assert len(np.unique(points, axis=0)) == len(points) == 600


def test_ends_when_the_box_has_no_more_points():
    result = search(lambda x: x[0], [(1, 1 + 4 * np.finfo(float).eps)])
    assert (result.fun, result.success) == (1, True) and result.nfev <= 5


@pytest.mark.parametrize("asynchronous", [False, True])
def test_spends_its_budget_while_some_strategies_wait_to_begin(asynchronous):
    def bowl(x):
        return float(np.sum((x - 0.3) ** 2))

    given = {"max_evals": 500, "asynchronous": asynchronous, "options": {"model": False}}
    assert search(bowl, [(-1, 1)] * 60, **given).nfev == 500


def test_a_huge_box():
    result = search(lambda x: (x[0] / 1e300 - 0.3) ** 2, [(-1e300, 1e300)], max_evals=200)
    assert result.fun < 1e-6


@pytest.mark.parametrize("coupling", [0, 0.3])
def test_sweeps_solve_a_nearly_separable_function_in_ten_variables(coupling):
    def fun(x):
        z = x - np.linspace(-2.3, 3.1, 10)
        return rastrigin(z) + coupling * z[1:] @ z[:-1]

    # Seeds and rounding move the coupled one's cost between 800 and 4000.
    result = search(fun, [(-5, 5)] * 10, target=1e-4, max_evals=8000)
    assert result.status == Status.TARGET


def test_follows_the_trend_of_turned_ripples():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    result = search(
        lambda x: rastrigin(turn @ (x - [1.3, -2.2, 0.6])),
        [(-5, 5)] * 3,
        target=1e-4,
        max_evals=20000,
    )
    assert result.status == Status.TARGET


def test_an_equality_with_several_minima_along_it():
    def fun(x):
        return np.cos(5 * np.arctan2(x[1], x[0])) + 0.3 * x[0]

    circle = NonlinearConstraint(lambda x: x @ x, 1, 1)
    result = search(fun, [(-2, 3)] * 2, constraints=circle, max_evals=1000)
    assert result.success and result.fun == pytest.approx(-1.3, abs=1e-6)
    assert len(result.minima) >= 3
    assert all(abs(m.x @ m.x - 1) <= 1e-8 for m in result.minima)


def test_a_constraint_that_cuts_off_the_best_basins():
    below = LinearConstraint([1, 1], -np.inf, -8)
    result = search(himmelblau, [(-5, 5)] * 2, constraints=below, max_evals=400)
    t = np.linspace(-5, -3, 200001)
    assert result.fun == pytest.approx(himmelblau([t, -8 - t]).min(), abs=1e-5)


def test_badly_scaled_constraints():
    problem = get("Floudas 3.1")
    target = problem.f_star * (1 + 1e-6)
    result = search(problem.fun, problem.bounds, constraints=problem.constraints, target=target)
    assert result.status == Status.TARGET


def test_no_feasible_point_gives_no_minima():
    never = NonlinearConstraint(lambda x: x @ x + 1, -np.inf, 0)
    result = search(himmelblau, [(-5, 5)] * 2, constraints=never, max_evals=300)
    assert (result.status, result.minima) == (Status.INFEASIBLE, [])


@pytest.mark.parametrize("constraints", [(), {"type": "ineq", "fun": lambda x: 9 - x[0]}])
def test_most_of_the_box_fails(constraints):
    def fun(x):
        return himmelblau(x) if x[0] > 2.5 and x[1] > 1 else np.nan

    result = search(fun, [(-5, 5)] * 2, constraints=constraints, target=1e-8)
    np.testing.assert_allclose(result.x, [3, 2], atol=1e-4)


def test_keeps_eight_workers_busy():
    problem = get("Hartman 6")
    optimizer = tanteo.Optimizer(bounds=problem.bounds, method="global", workers=8, max_evals=800)
    rounds = 0
    while not optimizer.done:
        optimizer.tell([problem.fun(x) for x in optimizer.ask()])
        rounds += 1
    assert rounds <= 110
    assert optimizer.result.fun == pytest.approx(problem.f_star, abs=1e-4)


def test_auto_runs_it_when_given_only_a_box():
    box = [(-5, 5)] * 2
    result = tanteo.minimize(himmelblau, bounds=box, max_evals=100)
    np.testing.assert_array_equal(
        result.history.x, search(himmelblau, box, max_evals=100).history.x
    )


def test_refuses_a_switch_that_is_no_truth_value():
    with pytest.raises(ValueError, match="hops must be True or False"):
        search(pytest.fail, [(0, 1)], options={"hops": "no"})


def test_auto_without_a_start_takes_its_options():
    given = {"bounds": [(-5, 5)] * 2, "max_evals": 40, "options": {"model": False}}
    points = tanteo.minimize(himmelblau, **given).history.x
    np.testing.assert_array_equal(points, search(himmelblau, **given).history.x)
    assert not np.array_equal(points, search(himmelblau, given["bounds"], max_evals=40).history.x)
    with pytest.raises(ValueError, match="model is for the search of a whole box"):
        tanteo.minimize(pytest.fail, [1, 1], **given)


def test_a_larger_budget_extends_the_run():
    short, long = (search(himmelblau, [(-5, 5)] * 2, max_evals=k).history.x for k in (35, 70))
    np.testing.assert_array_equal(short, long[:35])


def test_a_warm_start_is_not_sampled_again():
    earlier = search(himmelblau, [(-4, 4)] * 2, target=1e-3)
    result = search(himmelblau, [(-5, 3.9), (-5, 5)], warm_start=earlier, target=1e-9)
    assert result.success and result.nfev < 20


@pytest.mark.parametrize("sign", [1, -1])
def test_finds_a_well_low_in_ranges_of_nine_decades(sign):
    def well(x):
        return -np.exp(-np.sum((np.log10(sign * x) - [-4.2, -2.6]) ** 2) / 4)

    bounds = [sorted((sign * 1e-6, sign * 1e3))] * 2
    assert search(well, bounds, target=-1 + 1e-6, max_evals=80).status == Status.TARGET


def test_a_minimum_high_in_ranges_of_decades_costs_no_more():
    def bowl(x):
        return (x[0] - 700) ** 2 + 3 * (x[1] - 420) ** 2

    plain, wide = (search(bowl, [(low, 1e3)] * 2, target=1e-4) for low in (0, 1e-6))
    assert wide.success and wide.nfev <= plain.nfev + 3


def test_the_best_point_is_checked_promptly_and_stays_so():
    for budget in (100, 150, 200):
        assert search(himmelblau, [(-5, 5)] * 2, max_evals=budget).success


def test_a_minimum_that_the_box_hides_in_one_variable_is_no_false_success():
    def fun(x):
        return np.hypot(1, 1e3 * (x[0] - 0.123)) + np.hypot(1, x[1] - 5)

    result = search(fun, [(-1e9, 2e9), (-10, 10)], max_evals=400)
    assert result.status == (Status.CONVERGED if result.fun < 2 + 1e-6 else Status.BUDGET)


def test_under_noise_the_estimate_is_better_than_the_luckiest_point():
    problem, true_gaps, biases = get("Hartman 3"), [], []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        result = search(
            lambda x, rng=rng: problem.fun(x) + 0.01 * rng.normal(), problem.bounds, max_evals=400
        )
        assert 0.005 < result.denoised.noise < 0.02
        values = np.array([problem.fun(result.denoised.x), problem.fun(result.x)])
        true_gaps.append(values - problem.f_star)
        biases.append(values - [result.denoised.fun, result.fun])
    for estimate, luckiest in (np.mean(true_gaps, axis=0), np.mean(biases, axis=0)):
        assert estimate < luckiest


@pytest.mark.parametrize("budget", [200, 400])
def test_steps_in_an_exact_function_are_not_reported_as_noise(budget):
    def fun(x):
        return np.sum(np.round(30 * (x - 0.7)) ** 2) + 1e-3 * np.sum((x - 0.7) ** 2)

    assert "denoised" not in search(fun, [(-5, 5)] * 2, max_evals=budget)


def test_eight_workers_need_at_most_about_half_the_rounds_of_one():
    def rounds(problem, workers):
        given = {"bounds": problem.bounds, "target": problem.f_star + 1e-4, "workers": workers}
        optimizer, count = tanteo.Optimizer(**given), 0
        while not optimizer.done:
            points = optimizer.ask()
            optimizer.tell([problem.fun(x) for x in points])
            count += -(-len(points) // workers)
        return count

    problems = [get(name) for name in ("Branin", "Hartman 3", "Hump", "Goldstein & Price")]
    assert sum(rounds(p, 8) for p in problems) < 0.55 * sum(rounds(p, 1) for p in problems)
