import numpy as np
import pytest

from tanteo.problems import collection


def test_every_problem_agrees_with_the_reference(reference, vector, box_probe):
    rows = reference("constrained_global.csv")
    for problem, row in zip(collection("constrained-global"), rows, strict=True):
        assert (problem.name, problem.f_star) == (row["name"], float(row["f_star"]))
        lower, upper = vector(row["lower"]), vector(row["upper"])
        np.testing.assert_array_equal([problem.bounds.lb, problem.bounds.ub], [lower, upper])
        (g,) = problem.constraints
        assert (g.lb, g.ub) == (0 if row["constraint_type"] == "equality" else -np.inf, 0)

        probe, x_star = box_probe(problem), vector(row["x_star"])
        assert problem.fun(probe) == pytest.approx(float(row["f_probe"]), rel=1e-12)
        assert g.fun(probe) == pytest.approx(vector(row["g_probe"]), rel=1e-11)
        assert problem.fun(x_star) == pytest.approx(problem.f_star, rel=1e-12)
        assert np.maximum(g.fun(x_star), g.lb - g.fun(x_star)).max() <= 1e-9
