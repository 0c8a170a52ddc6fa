"""The protocol, tried with scripted solvers."""

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

from tanteo.core import recorder
from tanteo.core.driver import Run
from tanteo.core.method import ConstrainedOptions, Method
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import (
    ConstraintJacobian,
    Gradient,
    Halt,
    Hessian,
    HessianProduct,
    Status,
    Stop,
)


def drive(solver, fun, x0, max_evals=None, vectorized=False, **problem):
    method = Method(
        "scripted", "test", "", (), (), ConstrainedOptions, lambda task, _: solver(task)
    )
    spec = ProblemSpec(x0, **problem)
    return Run(spec, method, max_evals=max_evals).complete(spec.evaluator(fun, vectorized))


def script(*requests):
    """A solver that makes these requests, and reports the answers and its task."""

    def solver(task):
        answers = []
        for request in requests:
            answers.append((yield np.array(request, float) if type(request) is list else request))
        return Stop(Status.CONVERGED, "Done.", {"answers": answers, "task": task})

    return solver


def test_points_are_clipped_and_an_overflow_is_never_evaluated():
    result = drive(script([[5.0]], [[np.nan]]), np.sum, [0], bounds=[(0, 1)])
    assert (result.status, result.history.x.tolist()) == (Status.STALLED, [[1.0]])


def test_failures_reach_the_solver_as_infinity_and_the_history_as_they_were():
    result = drive(script([[0], [1], [2]]), lambda x: [np.nan, np.inf, 4][int(x[0])], [0])
    assert result.answers[0].f.tolist() == [np.inf, np.inf, 4]
    np.testing.assert_array_equal(result.history.fun, [np.nan, np.inf, 4])
    assert result.history.best.tolist() == [np.inf, np.inf, 4]


def test_a_halted_solver_sees_the_cut_batch_and_has_the_last_word():
    def solver(task):
        try:
            yield np.array([[3.0], [2.0], [1.0]])
        except Halt as halt:
            return Stop(Status.CONVERGED, "Resolved.", {"seen": halt.values.f.tolist()})

    result = drive(solver, np.sum, [0], max_evals=2)
    assert (result.success, result.message, result.seen) == (True, "Resolved.", [3, 2])


@pytest.mark.parametrize("vectorized", [False, True])
def test_constraints_come_in_standard_form(vectorized):
    constraints = [
        {"type": "ineq", "fun": lambda x, at: x[0] - at, "args": (1,), "jac": lambda x, at: [1, 0]},
        NonlinearConstraint(
            lambda x: [x[0] ** 2, x[1]], [1, 3], [9, 3], lambda x: np.diag([2 * x[0], 1])
        ),
        LinearConstraint([[1, 1]], ub=7),
    ]
    solver = script([[0], [2], [5]], ConstraintJacobian(np.array([2.0])))
    problem = {"bounds": [(None, None), (3, 3)], "constraints": constraints}
    result = drive(solver, lambda x: x[0], [0, 3], vectorized=vectorized, **problem)
    values, jacobian = result.answers
    assert values.c.tolist() == [[-4, 1, 1, -9, 0], [-2, -1, -3, -5, 0], [1, -4, -24, 16, 0]]
    assert jacobian.ravel().tolist() == [1, -1, -4, 4, 0]
    seen = result.task.constraints
    assert seen.equality.tolist() == [False] * 4 + [True]
    assert (seen.linear_matrix.tolist(), seen.linear_limit.tolist()) == ([[1]], [4])
    assert (result.x.tolist(), result.maxcv, result.history.maxcv.tolist()) == (
        [2, 3],
        0,
        [1, 0, 16],
    )


def test_without_a_feasible_point_the_least_violation_is_reported():
    def constraint(x):
        return np.nan if x[0] == 0 else [x[0] - 10, 1]

    solver = script([[0]], [[1], [7], [0], [4]])
    result = drive(solver, np.sum, [0], constraints={"type": "ineq", "fun": constraint})
    assert (result.status, result.x[0], result.maxcv) == (Status.INFEASIBLE, 7, 3)
    assert result.answers[1].f.tolist() == [1, 7, np.inf, 4]


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_matrix])
def test_derivatives_are_those_of_the_free_variables(form):
    matrix, x = np.arange(9.0).reshape(3, 3), np.array([1.0, 2.0])
    result = drive(
        script([[1, 2]], Gradient(x), Hessian(x), HessianProduct(x, x)),
        np.sum,
        [0, 5, 0],
        bounds=[(None, None), (5, 5), (None, None)],
        jac=lambda x: 2 * x,
        hess=lambda x: form(matrix),
        hessp=lambda x, v: matrix @ v,
    )
    _, gradient, hessian, product = result.answers
    assert (gradient.tolist(), product.tolist(), (hessian @ x).tolist()) == (
        [2, 4],
        [4, 22],
        [4, 22],
    )
    assert (result.njev, result.nhev) == (1, 2)


def test_a_gradient_that_comes_with_its_value_costs_an_evaluation_only_at_a_new_point():
    solver = script([[1]], Gradient(np.array([1.0])), Gradient(np.array([3.0])))
    result = drive(solver, lambda x: (x[0] ** 2, 2 * x), [0], jac=True)
    assert (result.nfev, result.answers[1][0], result.answers[2][0]) == (2, 2, 6)


def test_the_history_keeps_every_value_but_only_so_many_points(monkeypatch):
    monkeypatch.setattr(recorder, "KEPT_COORDINATES", 3)
    result = drive(script([[5], [4]], [[3], [2]], [[1]]), np.sum, [0])
    assert (result.history.x.ravel().tolist(), len(result.history), result.x[0]) == (
        [5, 4, 3],
        5,
        1,
    )
