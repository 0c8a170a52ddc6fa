import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

from tanteo.problems import Problem


def test_four_arguments_make_a_problem():
    problem = Problem("bowl", 2, sum, [3, 4])
    np.testing.assert_array_equal(problem.x0, np.array([3.0, 4.0]), strict=True)
    assert (problem.bounds, problem.constraints, problem.f_star) == (None, (), None)


def test_the_start_is_a_read_only_copy():
    start = np.zeros(2)
    problem = Problem("bowl", 2, sum, start)
    start[0] = 1
    assert problem.x0[0] == 0
    with pytest.raises(ValueError, match="read-only"):
        problem.x0[0] = 1


@pytest.mark.parametrize("bounds", [Bounds(0, [1, np.inf]), [(0, 1), (0, None)]])
def test_bounds_become_full_vectors(bounds):
    box = Problem("bowl", 2, sum, 0.5, bounds).bounds
    assert (box.lb.tolist(), box.ub.tolist()) == ([0, 0], [1, np.inf])


@pytest.mark.parametrize("constraint", [LinearConstraint([1, 1], 0), {"type": "eq", "fun": sum}])
def test_constraints_become_a_tuple(constraint):
    for given in (constraint, [constraint]):
        assert Problem("bowl", 2, sum, 0, constraints=given).constraints == (constraint,)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"n": 0}, ValueError, "n must be a positive integer"),
        ({"fun": 3}, TypeError, "fun must be callable"),
        ({"x0": [1, 2, 3]}, ValueError, r"x0 has shape \(3,\), but n is 2"),
        ({"x0": None}, ValueError, "x0 must be finite"),
        ({"bounds": (0, 1)}, ValueError, "bowl: bounds must be .* pair per variable"),
        ({"bounds": Bounds([0, 0, 0], 1)}, ValueError, "3 entries for 2 variables"),
        ({"bounds": [(0, 1), (2, 1)]}, ValueError, r"x\[1\] admit no value: lower bound 2.0"),
    ],
)
def test_a_faulty_statement_names_its_fault(change, error, message):
    with pytest.raises(error, match=message):
        Problem(**{"name": "bowl", "n": 2, "fun": sum, "x0": [0, 0]} | change)
