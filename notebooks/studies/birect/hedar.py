"""Hedar's 54 problems as the thesis ran them."""

from typing import NamedTuple

from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem
from tanteo.studies.files import published

MAX_EVALS = 500_000


class Case(NamedTuple):
    """A row of Table 3.1. The published runs stop at its `f_star`, not at the true minimum."""

    number: int
    name: str
    problem: Problem
    f_star: float

    def target(self, tolerance: float) -> float:
        """The value at which test (3.21) is met."""
        return self.f_star + tolerance * (abs(self.f_star) or 1.0)


def cases() -> list[Case]:
    table = published("birect", "table_3_1")
    rows = zip(table["problem"], table["name"], collection("hedar"), table["f_star"], strict=True)
    return [Case(*row) for row in rows]
