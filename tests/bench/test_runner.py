import contextlib
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, minimize

import tanteo
from tanteo import bench
from tanteo.bench import curves
from tanteo.problems import Problem, get

LINE = Problem("line", 1, lambda x: x[0], 9.0, f_star=0.0)


def visiting(*points):
    def visit(problem, max_evals):
        for point in points:
            problem.fun([point])

    return visit


def only_row(*arguments, **keywords):
    (row,) = bench.run(*arguments, **keywords).itertuples()
    return row


def test_the_counter_agrees_with_the_drivers_history():
    problem = get("rosenbrock")
    result = tanteo.minimize(problem.fun, problem.x0, method="newuoa", options={"npt": 6})
    row = only_row(bench.solver("newuoa", options=lambda p: {"npt": 3 * p.n}), problem)
    counts, values = curves.decode(row.curve)
    assert (row.status, row.nfev, row.fun) == ("converged", result.nfev, result.fun)
    assert row.nit == result.nit
    np.testing.assert_array_equal(values, result.history.best[counts - 1])
    np.testing.assert_array_equal(values, np.unique(result.history.best)[::-1])


def test_a_solver_does_not_score_itself():
    def boastful(problem, max_evals):
        problem.fun([5.0])
        return {"fun": -1.0, "nfev": 0, "restarts": 3}

    row = only_row(boastful, LINE)
    assert (row.solver, row.status, row.nfev, row.fun, row.f0) == ("boastful", "stopped", 1, 5, 9)
    assert row.restarts == 3


def test_the_budget_ends_a_solver_that_catches_exceptions():
    def stubborn(problem, max_evals):
        for _ in range(1000):
            with contextlib.suppress(Exception):
                problem.fun([1.0])
        raise AssertionError("the run went on")

    row = only_row(stubborn, LINE, max_evals=lambda problem: 7 * problem.n)
    assert (row.status, row.nfev) == ("budget", 7)


def test_a_batch_is_counted_by_the_point_and_cut_at_the_budget():
    row = only_row(lambda problem, _: problem.fun([[5, 7, 3, 4, 1]]), LINE, max_evals=4)
    assert (row.status, row.nfev, row.curve) == ("budget", 4, "1:5.0 3:3.0")


@pytest.mark.parametrize("solver", ["newuoa", "nlopt-newuoa"])
def test_a_run_ends_at_the_evaluation_that_reaches_the_target(solver):
    whole = bench.run(solver, get("rosenbrock"))
    row = only_row(solver, get("rosenbrock"), target=1e-3)
    assert (row.status, row.nfev) == ("target", bench.evaluations_to(whole, threshold=1e-3)[0])


def test_only_feasible_points_count():
    at_least_2 = {"type": "ineq", "fun": lambda x: np.nan if x[0] == 2.5 else x[0] - 2}
    problem = Problem("ray", 1, LINE.fun, 9.0, [(None, 10)], at_least_2)
    row = only_row(visiting(11, 0, 4, 2.5, 1, 3, np.nan), problem)
    assert (row.curve, row.fun, row.maxcv) == ("3:4.0 6:3.0", 3, 0)


def test_an_infeasible_run_reports_its_least_violation():
    problem = Problem("point", 1, LINE.fun, 9.0, constraints=LinearConstraint([[1]], 2, 2))
    runs = bench.run(visiting(0, 2.5, 1), problem)
    assert (runs.curve[0], runs.fun[0], runs.maxcv[0]) == ("", 2.5, 0.5)
    assert bench.evaluations_to(runs, threshold=100)[0] == np.inf


def test_a_crash_is_a_row_and_the_other_runs_go_on():
    def fragile(problem, max_evals):
        problem.fun([4.0])
        raise ZeroDivisionError("oops")

    with pytest.warns(RuntimeWarning, match="1 of 2 runs crashed.*fragile on line.*oops"):
        runs = bench.run([fragile, visiting(1)], LINE)
    assert runs[["status", "fun"]].to_numpy().tolist() == [["crashed", 4], ["stopped", 1]]
    assert bench.summary(runs, "nfev").solved.tolist() == [0, 1]


def test_ctrl_c_keeps_the_finished_rows():
    def interrupted(problem, max_evals):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        bench.run([visiting(1), interrupted], LINE)
    assert caught.value.partial_result.solver.tolist() == ["visit"]


def test_noise_reaches_the_solver_but_not_the_score():
    seen = []
    row = only_row(
        lambda problem, budget: seen.extend(problem.fun([2.0]) for _ in range(budget)),
        LINE,
        max_evals=2000,
        noise=0.01,
    )
    assert row.fun == 2
    assert np.std(seen) == pytest.approx(0.02, rel=0.1)


def test_a_table_survives_csv():
    def nelder_mead(problem, max_evals):
        return minimize(problem.fun, problem.x0, method="Nelder-Mead")

    runs = bench.run([nelder_mead, visiting()], get("rosenbrock"))
    again = pd.read_csv(io.StringIO(runs.to_csv(index=False)))
    assert runs.status.tolist() == ["converged", "stopped"]
    assert bench.evaluations_to(again).tolist() == bench.evaluations_to(runs).tolist()
    assert np.isfinite(bench.evaluations_to(again)).tolist() == [True, False]


def test_nlopt_bobyqa_takes_equal_first_steps_in_an_uneven_box():
    points = []
    problem = Problem("bowl", 2, lambda x: points.append(x) or x @ x, 0.5, [(-1, 1), (-100, 100)])
    row = only_row(bench.solver("nlopt-bobyqa", options={"rhobeg": 0.25}), problem)
    np.testing.assert_allclose(np.array(points[2:4]) - 0.5, 0.25 * np.eye(2))
    assert row.fun < 1e-10


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: bench.run("newoua", LINE), ValueError, "Did you mean 'newuoa'.*nlopt-bobyqa"),
        (lambda: bench.run(lambda fun: 0, LINE), TypeError, r"solve\(problem, max_evals\)"),
        (lambda: bench.run(["newuoa", "newuoa"], LINE), ValueError, "Two solvers"),
        (lambda: bench.run("newuoa", [abs]), TypeError, "Problem objects"),
        (lambda: bench.run("newuoa", LINE, max_evals=0), ValueError, "max_evals"),
        (lambda: bench.solver("newuoa", option={}), ValueError, "Did you mean 'options'"),
    ],
)
def test_a_mistake_is_named_before_any_run(call, error, words):
    with pytest.raises(error, match=words):
        call()


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.sets(st.integers(1, 3000), max_size=200))
def test_a_thinned_curve_reaches_each_value_at_most_5_percent_later(counts):
    counts = sorted(counts)
    thinned = curves.thin(curves.encode(counts, [-count for count in counts]))
    assert len(curves.decode(thinned)[0]) <= np.log(3000) / np.log(1.05) + 1
    for count in counts:
        assert count <= curves.first_at_or_below(thinned, -count) <= 1.05 * count
