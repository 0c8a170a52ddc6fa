"""Table 3: eight unconstrained problems at n = 20, 40, 80 and 100.

Starts and radii are those of Powell's tests of NEWUOA. The extended Rosenbrock function is not
among them; it has its standard start and the radius rule of Table 2.
"""

from dataclasses import replace

import numpy as np

from tanteo.problems.family import Family, at_least, rows
from tanteo.problems.objectives import scalable
from tanteo.problems.trb_powell import table_2

SIZES = (20, 40, 80, 100)

_PENALTY_1_BEST = {
    20: 1.5777706280469743e-4,
    40: 3.3925105468118693e-4,
    80: 7.1305015160231166e-4,
    100: 9.0249097680429645e-4,
}
_PENALTY_2_BEST = {
    20: 6.3896804553828408e-3,
    40: 0.55691174658489617,
    80: 1776.3149213695942,
    100: 97096.083954689107,
}
# The infimum. Runs often end at a local minimum near n².
_PENALTY_3_BEST = dict.fromkeys(SIZES, 1e-3)

ARWHEAD = Family("Arwhead", scalable.arwhead, SIZES, 1, 0, radius=0.5, sizes=at_least(2))
PENALTY_1 = Family(
    "Penalty 1",
    scalable.penalty_1,
    SIZES,
    lambda n: np.arange(1, n + 1),
    _PENALTY_1_BEST.get,
    radius=1,
    sizes=at_least(1),
)
CHROSEN = Family("Chrosen", scalable.chrosen, SIZES, -1, 0, radius=0.5, sizes=at_least(2))
CHEBYQAD = replace(table_2.CHEBYQAD, n=SIZES)

ROWS = rows(
    ARWHEAD,
    PENALTY_1,
    Family(
        "Penalty 2",
        scalable.penalty_2,
        SIZES,
        0.5,
        _PENALTY_2_BEST.get,
        radius=0.1,
        sizes=at_least(2),
    ),
    Family(
        "Penalty 3",
        scalable.penalty_3,
        SIZES,
        0,
        _PENALTY_3_BEST.get,
        radius=0.1,
        sizes=at_least(4, step=2),
    ),
    CHROSEN,
    Family(
        "Vardim",
        scalable.vardim,
        SIZES,
        lambda n: 1 - np.arange(1, n + 1) / n,
        0,
        radius=lambda n: 0.5 / n,
        sizes=at_least(1),
    ),
    Family(
        "Rosenbrock Ext.",
        scalable.extended_rosenbrock,
        SIZES,
        lambda n: np.resize([-1.2, 1], n),
        0,
        radius=0.24,
        sizes=at_least(2, step=2),
    ),
    CHEBYQAD,
)
