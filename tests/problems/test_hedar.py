import numpy as np
import pytest

from tanteo.problems import collection, get


def test_every_problem_agrees_with_the_reference(reference, vector, box_probe):
    for problem, row in zip(collection("hedar"), reference("hedar.csv"), strict=True):
        assert problem.name[:4] == row["name"][:4]
        lower, upper = vector(row["lower"]), vector(row["upper"])
        np.testing.assert_array_equal([problem.bounds.lb, problem.bounds.ub], [lower, upper])
        np.testing.assert_array_equal(problem.x0, (lower + upper) / 2)
        assert problem.fun(box_probe(problem)) == pytest.approx(float(row["f_probe"]), rel=1e-12)
        best = pytest.approx(float(row["f_star"]), rel=1e-13, abs=1e-12)
        assert problem.f_star == best
        assert problem.fun(vector(row["x_star"])) == best


def test_trid_has_its_least_value_at_any_size():
    i = np.arange(1, 8)
    problem = get("trid", 7)
    assert problem.fun(i * (8 - i)) == problem.f_star == -77
