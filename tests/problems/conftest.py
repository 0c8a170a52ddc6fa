import csv
from pathlib import Path

import numpy as np
import pytest

REFERENCE = Path(__file__).parents[2] / "data" / "reference"


@pytest.fixture(scope="session")
def reference():
    """Reads the rows of a file of data/reference."""

    def read(filename):
        with open(REFERENCE / filename, encoding="utf-8") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture(scope="session")
def near_probe():
    """The point of a problem at which the reference files take `f_probe`."""

    def probe(problem):
        x = problem.x0 + 0.1 * np.sin(np.arange(1, problem.n + 1))
        return x if problem.bounds is None else np.clip(x, problem.bounds.lb, problem.bounds.ub)

    return probe


@pytest.fixture(scope="session")
def vector():
    """Reads a cell of numbers separated by spaces."""
    return lambda cell: np.array(cell.split(), dtype=float)


@pytest.fixture(scope="session")
def box_probe():
    """The point at which the reference files of global problems take `f_probe`."""

    def probe(problem):
        shares = 0.618034 * np.arange(1, problem.n + 1) % 1
        return problem.bounds.lb + (problem.bounds.ub - problem.bounds.lb) * shares

    return probe
