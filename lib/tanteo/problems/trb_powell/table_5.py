"""Table 5: eight problems with the paper's bounds, at n = 20 to 100."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.problems.family import Family, at_least, rows
from tanteo.problems.objectives.multimodal import ackley, griewank
from tanteo.problems.objectives.scalable import invdist2
from tanteo.problems.trb_powell.table_3 import ARWHEAD, CHEBYQAD, CHROSEN, PENALTY_1, SIZES
from tanteo.problems.trb_powell.table_4 import RASTRIGIN

# The least of many local minima that multistarts have found.
_INVDIST2_BEST = {
    20: 32.203053368830211,
    40: 163.99231391040149,
    60: 407.5388388653688,
    80: 768.64782319171377,
    100: 1248.5780251385117,
}


def _points_on_a_circle(n: int) -> Array:
    angles = 2 * np.pi * np.arange(1, n // 2 + 1) / (n // 2)
    return np.column_stack([np.cos(angles), np.sin(angles)]).ravel()


def _bounded(family: Family, lower: float, upper: float, **changes: Any) -> Family:
    return replace(family, name=f"{family.name} (bounded)", lower=lower, upper=upper, **changes)


# The published runs reach the global minimum, which takes a start in its basin.
_in_the_basin = partial(Family, n=SIZES, f_star=0, radius=0.1, sizes=at_least(1), stand_in="start")

ROWS = rows(
    # Start and radius are those of Powell's example for BOBYQA.
    Family(
        "Invdist2",
        invdist2,
        (20, 40, 60, 80, 100),
        _points_on_a_circle,
        _INVDIST2_BEST.get,
        -1,
        1,
        radius=0.1,
        sizes=at_least(4, step=2),
    ),
    _bounded(ARWHEAD, -10, 10),
    _bounded(CHROSEN, -3, 0, f_star=lambda n: n - 1, stand_in="start"),
    _bounded(PENALTY_1, -10, 10),
    _bounded(CHEBYQAD, -10, 10),
    replace(RASTRIGIN, n=SIZES),
    _in_the_basin("Griewank", griewank, start=1, lower=-600, upper=600),
    _in_the_basin("Ackley", ackley, start=0.5, lower=-15, upper=30),
)
