import numpy as np
import pytest

from tanteo.problems import collection, get

ROW_COUNTS = {1: 30, 2: 36, 3: 32, 4: 16, 5: 33}
OUR_SPELLING = {"Brown Dennis": "Brown & Dennis", "Griewangk": "Griewank"}
START_RULES = {
    "i": lambda i, n: i,
    "min(i, 10)": lambda i, n: np.minimum(i, 10),
    "1 - i/n": lambda i, n: 1 - i / n,
    "i/(n+1)": lambda i, n: i / (n + 1),
    "-1.2 1 repeated": lambda i, n: np.where(i % 2, -1.2, 1),
    "point j = (cos, sin)(2 pi j/(n/2))": lambda i, n: np.where(
        i % 2, np.cos(2 * np.pi * (i + 1) / n), np.sin(2 * np.pi * i / n)
    ),
}


def vector(text, n):
    if text in START_RULES:
        return START_RULES[text](np.arange(1, n + 1), n)
    return np.broadcast_to(np.array(text.split(), dtype=float), n)


@pytest.fixture(scope="module")
def tables(reference):
    rows = reference("trb_powell_problems.csv")
    return {
        table: list(
            zip(
                collection(f"trb-powell-{table}"),
                [row for row in rows if int(row["table"]) == table],
                strict=True,
            )
        )
        for table in ROW_COUNTS
    }


every_row = pytest.mark.parametrize(
    ("table", "index"), [(table, i) for table, count in ROW_COUNTS.items() for i in range(count)]
)


@every_row
def test_row_agrees_with_the_reference(table, index, tables, near_probe):
    problem, row = tables[table][index]
    n = int(row["n"])
    assert (problem.name.split(" (")[0], problem.n) == (
        OUR_SPELLING.get(row["name"], row["name"]),
        n,
    )
    np.testing.assert_allclose(problem.x0, vector(row["x0"], n), rtol=1e-14, atol=1e-15)

    limits = np.array([vector(row["lower"], n), vector(row["upper"], n)])
    if np.isfinite(limits).any():
        np.testing.assert_array_equal([problem.bounds.lb, problem.bounds.ub], limits)
    else:
        assert problem.bounds is None

    ours = [
        problem.radius,
        problem.fun(problem.x0),
        problem.fun(near_probe(problem)),
        problem.f_star,
    ]
    expected = [float(row[column]) for column in ("rhobeg", "f_x0", "f_probe", "f_best")]
    tolerance = 1e-10 if problem.name == "Camel6" else 1e-13  # CUTEst has 1/3 to ten digits
    np.testing.assert_allclose(ours, expected, rtol=tolerance)

    assert ("start" in problem.stand_in) == (row["start_confidence"] == "unknown")
    assert ("bounds" in problem.stand_in) == (row["confidence"] == "unknown")


def test_table_6_has_the_problems_of_table_1():
    assert repr(collection("trb-powell-6")) == repr(collection("trb-powell-1"))


@pytest.mark.parametrize(
    ("name", "n", "minimiser"),
    [
        ("HS25", 3, [50, 25, 1.5]),  # flat around the start, so the probe says little
        ("Chenhark", 10, [1] * 5 + [0] * 5),
        ("Arwhead", 3, [1, 1, 0]),
        ("Chrosen", 7, [1] * 7),
        ("Chrosen (bounded)", 7, [0] * 7),
        ("Vardim", 1, [1]),
        ("Rosenbrock Ext.", 6, [1] * 6),
        ("Rastrigin", 3, [0] * 3),
        ("Griewank", 3, [0] * 3),
        ("Ackley", 3, [0] * 3),
        ("Schwefel", 2, [420.968746] * 2),
    ],
)
def test_f_star_is_the_value_at_the_known_minimiser(name, n, minimiser):
    problem = get(name, n)
    assert problem.fun(minimiser) == pytest.approx(problem.f_star, rel=1e-14, abs=1e-25)


def test_invdist2_is_capped_where_points_meet():
    assert get("invdist2", 4).fun([0.5, 0.5, 0.5, 0.5]) == pytest.approx(1000)
