"""Frau's 14 global problems with general constraints, in the order of Table 3.4.

Each has one `NonlinearConstraint` whose rows are g1, g2, ... of Appendix B, linear ones included:
either all are at most 0, or all equal 0. The start is nominal: the centre of the box. `f_star` is
the least known feasible value, which the table rounds.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from tanteo.core.arrays import Array
from tanteo.problems.constraint import at_most_zero, equal_to_zero
from tanteo.problems.family import Constraint, Family, rows
from tanteo.problems.objectives import floudas as f
from tanteo.problems.objectives.hs_constraints import hs79_equalities
from tanteo.problems.objectives.hs_objectives import hs79, hs83, hs106


def _row(
    name: str,
    formula: Callable[[Array], Array],
    constraint: Constraint,
    f_star: float,
    lower: ArrayLike,
    upper: ArrayLike,
) -> Family:
    centre = np.add(lower, upper) / 2
    return Family(
        name, formula, centre.size, centre, f_star, lower, upper, constraints=(constraint,)
    )


_HEAT_EXCHANGER = (7049.2480205286665, [100, 1000, 1000] + [10] * 5, [10000] * 3 + [1000] * 5)

ROWS = rows(
    _row(
        "Epperly 2.1",
        f.first_variable,
        at_most_zero(f.epperly_2_1_inequalities),
        -17,
        [-250] + [0] * 5,
        [225.5] + [1] * 5,
    ),
    _row(
        "Epperly 2.2",
        f.first_variable,
        at_most_zero(f.epperly_2_2_inequalities),
        -213,
        [-230] + [0] * 6,
        [0] + [1] * 5 + [20],
    ),
    _row("Floudas 2.1", f.floudas_2_1, at_most_zero(f.floudas_2_1_inequality), -17, 0, [1] * 5),
    _row("Floudas 3.1", hs106, at_most_zero(f.floudas_3_1_inequalities), *_HEAT_EXCHANGER),
    _row(
        "Floudas 3.2",
        hs83,
        at_most_zero(f.floudas_3_2_inequalities),
        -30665.538671783317,
        [78, 33, 27, 27, 27],
        [102, 45, 45, 45, 45],
    ),
    _row(
        "Floudas 3.3",
        f.floudas_3_3,
        at_most_zero(f.floudas_3_3_inequalities),
        -310,
        [0, 0, 1, 0, 1, 0],
        [10, 5, 5, 6, 5, 10],
    ),
    _row("Floudas 3.4", f.floudas_3_4, at_most_zero(f.floudas_3_4_inequalities), -4, 0, [2, 2, 3]),
    _row(
        "Floudas 4.8",
        f.floudas_4_8,
        equal_to_zero(f.floudas_4_8_equality),
        -16.738893184394644,
        0,
        [2, 3],
    ),
    _row(
        "Floudas 4.9",
        f.floudas_4_9,
        at_most_zero(f.floudas_4_9_inequalities),
        -5.508013271595221,
        0,
        [3, 4],
    ),
    _row("Floudas 7.3", hs106, at_most_zero(f.floudas_7_3_inequalities), *_HEAT_EXCHANGER),
    # The printed -83.254 is lower, at a point that violates the constraint by 5.8e-5.
    _row(
        "Floudas 7.6",
        f.floudas_7_6,
        at_most_zero(f.floudas_7_6_inequality),
        -83.24972840617737,
        1,
        [100] * 3,
    ),
    _row(
        "Floudas 7.7",
        f.floudas_7_7,
        at_most_zero(f.floudas_7_7_inequalities),
        -5.739820303587506,
        0.1,
        [10] * 4,
    ),
    _row(
        "Floudas 8.7",
        partial(hs79, power=3),
        equal_to_zero(hs79_equalities),
        0.02931083072094449,
        -5,
        [5] * 5,
    ),
    _row("G8", f.g8, at_most_zero(f.g8_inequalities), -0.09582504141803581, 0, [10, 10]),
)
