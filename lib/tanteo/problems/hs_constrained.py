"""60 problems of Hock and Schittkowski (1981) with general constraints, in the book's order.

Starts, bounds and the scale of each constraint are those of CUTEst. `f_star` is the least known
feasible value; several problems also have higher local minima.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

from numpy.typing import ArrayLike
from scipy.optimize import LinearConstraint

from tanteo.core.arrays import Array
from tanteo.problems.constraint import at_least_zero, equal_to_zero
from tanteo.problems.family import Constraint, Family, rows
from tanteo.problems.objectives import hs_constraints as c
from tanteo.problems.objectives import hs_objectives as f
from tanteo.problems.objectives.terms import product, sum_of_squares

INF = math.inf
ROOT_2, ROOT_3 = math.sqrt(2), math.sqrt(3)


def _hs(
    number: int,
    formula: Callable[[Array], Array],
    start: Sequence[float],
    f_star: float,
    *constraints: Constraint,
    box: tuple[ArrayLike, ArrayLike] = (-INF, INF),
) -> Family:
    return Family(f"HS{number}", formula, len(start), start, f_star, *box, constraints=constraints)


def _linear_equality(matrix: ArrayLike, values: ArrayLike) -> LinearConstraint:
    return LinearConstraint(matrix, values, values)


def _hs74_and_75(number: int, limit: float, f_star: float) -> Family:
    angles = LinearConstraint([0, 0, 1, -1], -limit, limit)
    box = ([0, 0, -limit, -limit], [1200, 1200, limit, limit])
    return _hs(number, f.hs74, [0] * 4, f_star, equal_to_zero(c.hs74_equalities), angles, box=box)


_POSITIVE = (0, INF)
_HS16_BOX = ([-0.5, -INF], [0.5, 1])
_HS34_BOX = (0, [100, 100, 10])
_HS80_BOX = ([-2.3] * 2 + [-3.2] * 3, [2.3] * 2 + [3.2] * 3)
_HS34_CHAIN = at_least_zero(c.hs34_inequalities)
_HS78_SURFACE = equal_to_zero(c.hs78_equalities)
_HS44_PLANES = LinearConstraint(
    [[1, 2, 0, 0], [4, 1, 0, 0], [3, 4, 0, 0], [0, 0, 2, 1], [0, 0, 1, 2], [0, 0, 1, 1]],
    ub=[8, 12, 12, 8, 8, 5],
)
_HS55_PLANES = _linear_equality(  # of rank 5
    [
        [1, 2, 0, 0, 5, 0],
        [1, 1, 1, 0, 0, 0],
        [0, 0, 0, 1, 1, 1],
        [1, 0, 0, 1, 0, 0],
        [0, 1, 0, 0, 1, 0],
        [0, 0, 1, 0, 0, 1],
    ],
    [6, 3, 2, 1, 2, 2],
)
_HS106_PLANES = LinearConstraint(
    [
        [0, 0, 0, 0.0025, 0, 0.0025, 0, 0],
        [0, 0, 0, -0.0025, 0.0025, 0, 0.0025, 0],
        [0, 0, 0, 0, -0.01, 0, 0, 0.01],
    ],
    ub=1,
)

# Number, objective, start, f*, constraints. A start outside the box is clipped to it.
ROWS = rows(
    _hs(6, f.hs6, [-1.2, 1], 0, equal_to_zero(c.hs6_equality)),
    _hs(7, f.hs7, [2, 2], -ROOT_3, equal_to_zero(c.hs7_equality)),
    _hs(9, f.hs9, [0, 0], -0.5, _linear_equality([4, -3], 0)),
    _hs(13, f.hs13, [-2, -2], 1, at_least_zero(c.hs13_inequality), box=_POSITIVE),
    _hs(
        14,
        f.hs14,
        [2, 2],
        9 - 23 / 8 * math.sqrt(7),
        _linear_equality([1, -2], -1),
        at_least_zero(c.hs14_inequality),
    ),
    _hs(15, f.hs15, [-2, 1], 306.5, at_least_zero(c.hs15_inequalities), box=(-INF, [0.5, INF])),
    _hs(16, f.hs15, [-2, 1], 0.25, at_least_zero(c.hs16_inequalities), box=_HS16_BOX),
    _hs(17, f.hs15, [-2, 1], 1, at_least_zero(c.hs17_inequalities), box=_HS16_BOX),
    _hs(18, f.hs18, [2, 2], 5, at_least_zero(c.hs18_inequalities), box=([2, 0], 50)),
    _hs(
        19,
        f.hs19,
        [20.1, 5.84],
        -6961.8138755801347,
        at_least_zero(c.hs19_inequalities),
        box=([13, 0], 100),
    ),
    _hs(
        20,
        f.hs15,
        [-2, 1],
        81.5 - 25 * ROOT_3,
        at_least_zero(c.hs20_inequalities),
        box=([-0.5, -INF], [0.5, INF]),
    ),
    _hs(21, f.hs21, [-1, -1], -99.96, LinearConstraint([10, -1], lb=10), box=([2, -50], 50)),
    _hs(
        23,
        sum_of_squares,
        [3, 1],
        2,
        LinearConstraint([1, 1], lb=1),
        at_least_zero(c.hs23_inequalities),
        box=(-50, 50),
    ),
    _hs(
        24,
        f.hs24,
        [1, 0.5],
        -1,
        LinearConstraint([[1 / ROOT_3, -1], [1, ROOT_3]], 0, [INF, 6]),
        box=_POSITIVE,
    ),
    _hs(26, f.hs26, [-2.6, 2, 2], 0, equal_to_zero(c.hs26_equality)),
    _hs(27, f.hs27, [2] * 3, 0.04, equal_to_zero(c.hs27_equality)),
    _hs(28, f.hs28, [-4, 1, 1], 0, _linear_equality([1, 2, 3], 1)),
    _hs(30, sum_of_squares, [1] * 3, 1, at_least_zero(c.hs30_inequality), box=([1, -10, -10], 10)),
    _hs(31, f.hs31, [1] * 3, 6, at_least_zero(c.hs31_inequality), box=([-10, 1, -10], [10, 10, 1])),
    _hs(
        32,
        f.hs32,
        [0.1, 0.7, 0.2],
        1,
        _linear_equality([1, 1, 1], 1),
        at_least_zero(c.hs32_inequality),
        box=_POSITIVE,
    ),
    _hs(
        33,
        f.hs33,
        [0, 0, 3],
        ROOT_2 - 6,
        at_least_zero(c.hs33_inequalities),
        box=(0, [INF, INF, 5]),
    ),
    _hs(34, f.hs34, [0, 1.05, 2.9], -math.log(math.log(10)), _HS34_CHAIN, box=_HS34_BOX),
    _hs(35, f.hs35, [0.5] * 3, 1 / 9, LinearConstraint([1, 1, 2], ub=3), box=_POSITIVE),
    _hs(36, f.hs36, [10] * 3, -3300, LinearConstraint([1, 2, 2], ub=72), box=(0, [20, 11, 42])),
    _hs(37, f.hs36, [10] * 3, -3456, LinearConstraint([1, 2, 2], 0, 72), box=(0, 42)),
    _hs(39, f.hs34, [2] * 4, -1, equal_to_zero(c.hs39_equalities)),
    _hs(40, f.hs40, [0.8] * 4, -0.25, equal_to_zero(c.hs40_equalities)),
    _hs(41, f.hs41, [2] * 4, 52 / 27, _linear_equality([1, 2, 2, -1], 0), box=(0, [1, 1, 1, 2])),
    _hs(
        42,
        f.hs42,
        [1] * 4,
        28 - 10 * ROOT_2,
        _linear_equality([1, 0, 0, 0], 2),
        equal_to_zero(c.hs42_equality),
    ),
    _hs(43, f.hs43, [0] * 4, -44, at_least_zero(c.hs43_inequalities)),
    _hs(44, f.hs44, [0] * 4, -15, _HS44_PLANES, box=_POSITIVE),
    _hs(46, f.hs46, [ROOT_2 / 2, 1.75, 0.5, 2, 2], 0, equal_to_zero(c.hs46_equalities)),
    _hs(48, f.hs48, [3, 5, -3, 2, -2], 0, _linear_equality([[1] * 5, [0, 0, 1, -2, -2]], [5, -3])),
    _hs(
        53,
        f.hs53,
        [2] * 5,
        176 / 43,
        _linear_equality([[1, 3, 0, 0, 0], [0, 0, 1, 1, -2], [0, 1, 0, 0, -1]], 0),
        box=(-10, 10),
    ),
    _hs(55, f.hs55, [1, 2, 0, 0, 0, 2], 19 / 3, _HS55_PLANES, box=(0, [1, INF, INF, 1, INF, INF])),
    _hs(
        56,
        f.hs36,
        [1] * 3 + [0.50973968] * 3 + [0.98511078],
        -3.456,
        equal_to_zero(c.hs56_equalities),
    ),
    _hs(
        60,
        f.hs60,
        [2] * 3,
        0.03256820025507,
        equal_to_zero(partial(c.hs26_equality, level=4 + 3 * ROOT_2)),
        box=(-10, 10),
    ),
    _hs(61, f.hs61, [0] * 3, -143.64614219778031, equal_to_zero(c.hs61_equalities)),
    _hs(62, f.hs62, [0.7, 0.2, 0.1], -26272.514487318254, _linear_equality([1] * 3, 1), box=(0, 1)),
    _hs(
        63,
        f.hs63,
        [2] * 3,
        961.71517213005211,
        _linear_equality([8, 14, 7], 56),
        equal_to_zero(c.hs63_equality),
        box=_POSITIVE,
    ),
    _hs(64, f.hs64, [1] * 3, 6299.8424279215205, at_least_zero(c.hs64_inequality), box=(1e-5, INF)),
    _hs(
        65,
        f.hs65,
        [-5, 5, 0],
        0.95352885680478305,
        at_least_zero(c.hs65_inequality),
        box=([-4.5, -4.5, -5], [4.5, 4.5, 5]),
    ),
    _hs(66, f.hs66, [0, 1.05, 2.9], 0.51816327418154096, _HS34_CHAIN, box=_HS34_BOX),
    _hs(
        71,
        f.hs71,
        [1, 5, 5, 1],
        17.014017289156303,
        equal_to_zero(c.hs71_equality),
        at_least_zero(c.hs71_inequality),
        box=(1, 5),
    ),
    _hs(
        72,
        f.hs72,
        [1] * 4,
        727.67935778961294,
        at_least_zero(c.hs72_inequalities),
        box=(0.001, [4e5, 3e5, 2e5, 1e5]),
    ),
    _hs(
        73,
        f.hs73,
        [1] * 4,
        29.894378159143358,
        _linear_equality([1] * 4, 1),
        LinearConstraint([2.3, 5.6, 11.1, 1.3], lb=5),
        at_least_zero(c.hs73_inequality),
        box=_POSITIVE,
    ),
    _hs74_and_75(74, 0.55, 5126.4981095952726),
    _hs74_and_75(75, 0.48, 5174.4126953777395),
    _hs(
        76,
        f.hs76,
        [0.5] * 4,
        -103 / 22,
        LinearConstraint([[1, 2, 1, 1], [3, 1, 2, -1], [0, -1, -4, 0]], ub=[5, 4, -1.5]),
        box=_POSITIVE,
    ),
    _hs(77, f.hs77, [2] * 5, 0.24150512879017869, equal_to_zero(c.hs77_equalities)),
    _hs(78, product, [-2, 1.5, 2, -1, -1], -2.9197004089636791, _HS78_SURFACE),
    _hs(79, f.hs79, [2] * 5, 0.078776820871056974, equal_to_zero(c.hs79_equalities)),
    _hs(80, f.hs80, [-2, 2, 2, -1, -1], 0.053949847770272029, _HS78_SURFACE, box=_HS80_BOX),
    _hs(81, f.hs81, [-2, 2, 2, -1, -1], 0.053949847770272029, _HS78_SURFACE, box=_HS80_BOX),
    _hs(
        83,
        f.hs83,
        [78, 33, 27, 27, 27],
        -30665.538671783321,
        at_least_zero(c.hs83_inequalities),
        box=([78, 33, 27, 27, 27], [102, 45, 45, 45, 45]),
    ),
    _hs(
        93,
        f.hs93,
        [5.54, 4.4, 12.02, 11.82, 0.702, 0.852],
        135.07596282915185,
        at_least_zero(c.hs93_inequalities),
        box=_POSITIVE,
    ),
    _hs(100, f.hs100, [1, 2, 0, 4, 0, 1, 1], 680.630057374402, at_least_zero(c.hs100_inequalities)),
    _hs(
        104,
        f.hs104,
        [6, 3, 0.4, 0.2, 6, 6, 1, 0.5],
        3.9511634401033575,
        at_least_zero(c.hs104_inequalities),
        box=(0.1, 10),
    ),
    _hs(
        106,
        f.hs106,
        [5000] * 3 + [200, 350, 150, 225, 425],
        7049.2480205286665,
        _HS106_PLANES,
        at_least_zero(c.hs106_inequalities),
        box=([100, 1000, 1000] + [10] * 5, [10000] * 3 + [1000] * 5),
    ),
    _hs(
        108,
        f.hs108,
        [1] * 9,
        -ROOT_3 / 2,
        at_least_zero(c.hs108_inequalities),
        box=([-INF] * 8 + [0], INF),
    ),
)
