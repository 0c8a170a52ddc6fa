import numpy as np
import pytest

from tanteo.problems import collection, get

PROBLEMS = collection("more-wild")


def test_rows_are_in_the_order_of_the_source(reference):
    expected = [
        (row["name"] + (" x10" if row["scale"] == "10" else ""), int(row["n"]))
        for row in reference("more_wild.csv")
    ]
    assert [(problem.name, problem.n) for problem in PROBLEMS] == expected


@pytest.mark.parametrize("index", range(53))
def test_row_agrees_with_the_reference(index, reference, near_probe):
    problem, row = PROBLEMS[index], reference("more_wild.csv")[index]
    values = [problem.fun(problem.x0), problem.fun(near_probe(problem)), problem.f_star]
    expected = [float(row[column]) for column in ("f_x0", "f_probe", "f_best")]
    np.testing.assert_allclose(values, expected, rtol=1e-13)
    assert problem.radius == max(1, *abs(problem.x0))
    assert (problem.bounds, problem.constraints, problem.stand_in) == (None, (), "")


@pytest.mark.parametrize(
    ("x", "value"),
    [
        ([1, 0, 0], 0),
        ([0, 1, 2.5], 6.25),
        ([0, -1, -2.5], 6.25),
        ([-0.0, 1, 2.5], 6.25),
        ([0, 0, 0], 100),
    ],
)
def test_helical_valley_on_the_axes(x, value):
    assert get("helical valley").fun(x) == value
