"""Hedar's 54 problems as the thesis ran them."""

from typing import NamedTuple

import pandas as pd

from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem
from tanteo.studies.files import published

MAX_EVALS = 500_000
TABULATED = (1e-3, 1e-2, 500)  # the hybrid's tolerance, local tolerance and budget in Table 3.3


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


def printed(method: str) -> pd.DataFrame:
    """The columns of "birect" or "birect_nmps" in Table 3.3, by problem."""
    table = published("birect", "table_3_3").set_index("problem")
    rows = table[table.method == method]
    names = published("birect", "table_3_1").set_index("problem")["name"]
    return rows.assign(name=names, solved=~rows.over_budget)
