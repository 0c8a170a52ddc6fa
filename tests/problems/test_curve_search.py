"""The five functions, against the literature's values and sums written term by term."""

import math

import numpy as np
import pytest

from tanteo.problems import collection, get


@pytest.mark.parametrize(
    ("name", "solution"),
    [
        ("Brown almost-linear", [1]),
        ("Generalised Brown", [0]),
        ("Extended Wood", [1]),
        ("Powell singular (variant)", [0]),
        ("Cragg-Levy", [0, 1, 1, 1]),
    ],
)
def test_the_papers_solution_has_the_least_value(name, solution):
    rows = [problem for problem in collection("curve-search") if problem.name == name]
    assert len(rows) == 10
    assert all(p.fun(np.resize(solution, p.n)) == p.f_star for p in rows)


def test_values_at_the_usual_starts():
    starts = {"Extended Wood": 1 + 19192, "Generalised Brown": 6, "Cragg-Levy": 2.2661825}
    for name, value in starts.items():
        assert get(name, 4).fun(get(name, 4).x0) == pytest.approx(value)


def test_values_at_a_random_point():
    x = np.random.default_rng(0).uniform(-1, 1, 8)
    blocks = {
        "Extended Wood": lambda a, b, c, d: 0.5 + get("HS38").fun([a, b, c, d]) - (b - d) ** 2 / 10,
        "Powell singular (variant)": lambda a, b, c, d: (
            (a - 10 * b) ** 2 + 5 * (c - d) ** 2 + (b * b - 2 * c) ** 4 + 10 * (a - d) ** 4
        ),
        "Cragg-Levy": lambda a, b, c, d: (
            (math.exp(a) - b) ** 4 + 100 * (b - c) ** 6 + math.tan(c - d) ** 4 + a**8 + (d - 1) ** 2
        ),
    }
    for name, block in blocks.items():
        assert get(name, 8).fun(x) == pytest.approx(block(*x[:4]) + block(*x[4:]))
    pairs = [(x[i], x[j]) for i in range(8) for j in range(8) if abs(i - j) == 1]
    brown = sum(abs(a) ** (2 * b * b + 2) for a, b in pairs)
    assert get("Generalised Brown", 8).fun(x) == pytest.approx(brown)
