"""Vectors of terms and integer variables, on their way between the user and a solver."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize

import tanteo
from tanteo.core.aggregate import MOST_TERMS
from tanteo.core.driver import Run
from tanteo.core.method import ConstrainedOptions, Method
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Gradient, Status, Stop, TermsJacobian

OUTER = {"sum_squares": lambda r: np.sum(r * r), "sum_abs": lambda r: np.sum(abs(r)), "max": np.max}


def terms(x):
    return np.array([x[0] - 1, 2 * (x[1] + x[0] ** 2), -x[1] - 3])


def jacobian(x):
    return np.array([[1, 0], [4 * x[0], 2], [0, -1]])


def drive(solve, x0, fun, **problem):
    spec = ProblemSpec(x0, **problem)
    method = Method("probe", "own", "", (), (), ConstrainedOptions, lambda task, _: solve(task))
    return Run(spec, method).complete(spec.evaluator(fun, False))


@pytest.mark.parametrize("name", OUTER)
@pytest.mark.parametrize("how", ["plain", "vectorized", "workers", "journal"])
def test_a_papers_method_sees_the_aggregate(name, how, tmp_path):
    given = {"x0": [2.0, 1.0], "method": "compass", "max_evals": 40}
    expected = tanteo.minimize(lambda x: OUTER[name](terms(x)), **given)
    given |= {"aggregate": name, "vectorized": how == "vectorized"}
    with ThreadPoolExecutor(2) as threads:
        given["workers"] = threads if how == "workers" else 1
        given["journal"] = tmp_path / "run.jsonl" if how == "journal" else None
        result = tanteo.minimize(terms, **given)
    if how == "journal":
        result = tanteo.minimize(pytest.fail, **given)
        np.testing.assert_array_equal(tanteo.read_journal(given["journal"]).terms[0], [1, 10, -4])
        with pytest.raises(ValueError, match="its 'aggregate' is"):
            tanteo.minimize(pytest.fail, **given | {"aggregate": None})
    np.testing.assert_array_equal(result.history.fun, expected.history.fun)
    np.testing.assert_array_equal(result.terms, terms(result.x))


@pytest.mark.parametrize("paired", [False, True])
def test_a_solver_gets_terms_and_their_jacobian(paired):
    def solve(task):
        f, _ = values = yield np.array([[9.0], [2.0]])
        np.testing.assert_array_equal(f, [np.inf, 117])
        np.testing.assert_array_equal(values.terms, [[np.nan] * 3, [1, 10, -4]])
        np.testing.assert_array_equal((yield TermsJacobian(task.x0)), [[1], [8], [0]])
        np.testing.assert_array_equal((yield Gradient(task.x0)), [162])
        return Stop(Status.CONVERGED, "")

    def fun(x):
        value = np.nan if x[0] > 5 else terms(x)
        return (value, jacobian(x)) if paired else value

    problem = {"jac": paired or jacobian, "bounds": [(None, None), (1, 1)]}
    result = drive(solve, [2, 1], fun, aggregate="sum_squares", **problem)
    np.testing.assert_array_equal(result.jac, jacobian([2, 1]))
    assert result.nfev == 2


def test_gradient_methods_take_only_the_smooth_aggregate():
    given = {"x0": [2, 1], "method": "trust-region", "jac": jacobian}
    result = tanteo.minimize(terms, aggregate="sum_squares", **given)
    np.testing.assert_allclose(result.x, scipy.optimize.least_squares(terms, [2, 1]).x, atol=1e-4)
    np.testing.assert_array_equal(result.jac, jacobian(result.x))
    with pytest.raises(ValueError, match=r"smooth.*'auto'"):
        tanteo.minimize(pytest.fail, aggregate="max", **given)


@pytest.mark.parametrize(
    ("fun", "given", "cause"),
    [
        (terms, {"aggregate": None}, "pass aggregate="),
        (terms, {"aggregate": "sum_square"}, "Did you mean 'sum_squares'"),
        (lambda x: np.ones(2 + (x[0] != 2)), {}, "2 terms before, and now 3"),
        (lambda x: np.zeros(MOST_TERMS + 1), {}, "from 1 to 2,000,000"),
        (lambda x: [], {}, "0 terms"),
        (lambda x: (terms(x), jacobian(x)), {}, "pass jac=True"),
        (terms, {"jac": lambda x: jacobian(x).T}, r"must be \(3, 2\)"),
        (terms, {"integrality": [True, False]}, "takes no integrality"),
        (terms, {"integrality": [0, 2]}, "True or False for each of the 2"),
        (terms, {"integrality": True, "bounds": [(0, 3), (0.2, 0.8)]}, "no whole number"),
    ],
)
def test_errors_say_what_to_do(fun, given, cause):
    with pytest.raises(ValueError, match=cause):
        tanteo.minimize(fun, [2, 1], (), "trust-region", **{"aggregate": "sum_squares"} | given)


def test_integer_bounds_and_starts_are_rounded_and_a_solver_must_round_too():
    def solve(task):
        np.testing.assert_array_equal(task.integrality, [True, False])
        assert np.array([task.lower, task.x0, task.upper]).T.tolist() == [[0, 2, 3], [0, 0.5, 1]]
        yield np.array([[1.5, 0.5]])

    bounds = [(-0.5, 3.5), (0.5, 1.5), (0, 1)]
    with pytest.raises(ValueError, match="must round"):
        drive(solve, [1.7, 1, 0.5], pytest.fail, bounds=bounds, integrality=[1, 1, 0])


def test_ask_and_tell_and_scipy_take_terms():
    optimizer = tanteo.Optimizer([2, 1], (), "compass", aggregate="max", max_evals=20)
    while not optimizer.done:
        optimizer.tell([terms(x) for x in optimizer.ask()])
    method = pickle.loads(pickle.dumps(tanteo.scipy_method("compass")))
    options = {"aggregate": "max", "max_evals": 20}
    result = scipy.optimize.minimize(terms, [2, 1], method=method, options=options)
    np.testing.assert_array_equal(result.terms, optimizer.result.terms)
