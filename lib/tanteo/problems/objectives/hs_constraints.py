"""Nonlinear constraints of Hock and Schittkowski (1981), one per row.

Inequalities hold when at least 0.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.problems.objectives import hs_objectives
from tanteo.problems.objectives.terms import column, product, sum_of_squares, total

_ROOT_2 = math.sqrt(2)


def hs6_equality(x: Array) -> Array:
    return 10 * (x[1] - x[0] ** 2)


def hs7_equality(x: Array) -> Array:
    return (1 + x[0] ** 2) ** 2 + x[1] ** 2 - 4


def hs13_inequality(x: Array) -> Array:
    return (1 - x[0]) ** 3 - x[1]


def hs14_inequality(x: Array) -> Array:
    return 1 - x[0] ** 2 / 4 - x[1] ** 2


def hs15_inequalities(x: Array) -> Array:
    return np.array([x[0] * x[1] - 1, x[0] + x[1] ** 2])


def hs16_inequalities(x: Array) -> Array:
    return x + x[::-1] ** 2


def hs17_inequalities(x: Array) -> Array:
    return x[::-1] ** 2 - x


def hs18_inequalities(x: Array) -> Array:
    return np.array([product(x), sum_of_squares(x)]) - 25


def hs19_inequalities(x: Array) -> Array:
    x1, x2 = x
    return np.array([(x1 - 5) ** 2 + (x2 - 5) ** 2 - 100, 82.81 - (x2 - 5) ** 2 - (x1 - 6) ** 2])


def hs20_inequalities(x: Array) -> Array:
    return np.array([*hs16_inequalities(x), sum_of_squares(x) - 1])


def hs23_inequalities(x: Array) -> Array:
    x1, x2 = x
    return np.array([x1**2 + x2**2 - 1, 9 * x1**2 + x2**2 - 9, x1**2 - x2, x2**2 - x1])


def hs26_equality(x: Array, level: float = 3) -> Array:
    """HS60 has it with another level."""
    return (1 + x[1] ** 2) * x[0] + x[2] ** 4 - level


def hs27_equality(x: Array) -> Array:
    return x[0] + x[2] ** 2 + 1


def hs30_inequality(x: Array) -> Array:
    return sum_of_squares(x[:2]) - 1


def hs31_inequality(x: Array) -> Array:
    return x[0] * x[1] - 1


def hs32_inequality(x: Array) -> Array:
    return 6 * x[1] + 4 * x[2] - x[0] ** 3 - 3


def hs33_inequalities(x: Array) -> Array:
    return np.array([x[2] ** 2 - sum_of_squares(x[:2]), sum_of_squares(x) - 4])


def hs34_inequalities(x: Array) -> Array:
    return x[1:] - np.exp(x[:2])


def hs39_equalities(x: Array) -> Array:
    x1, x2, x3, x4 = x
    return np.array([x2 - x1**3 - x3**2, x1**2 - x2 - x4**2])


def hs40_equalities(x: Array) -> Array:
    x1, x2, x3, x4 = x
    return np.array([x1**3 + x2**2 - 1, x1**2 * x4 - x3, x4**2 - x2])


def hs42_equality(x: Array) -> Array:
    return sum_of_squares(x[2:]) - 2


def hs43_inequalities(x: Array) -> Array:
    x1, x2, x3, x4 = x
    return np.array(
        [
            8 - sum_of_squares(x) - x1 + x2 - x3 + x4,
            10 - x1**2 - 2 * x2**2 - x3**2 - 2 * x4**2 + x1 + x4,
            5 - 2 * x1**2 - x2**2 - x3**2 - 2 * x1 + x2 + x4,
        ]
    )


def hs46_equalities(x: Array) -> Array:
    return _hs46_and_77_sides(x) - [[1], [2]]


def _hs46_and_77_sides(x: Array) -> Array:
    x1, x2, x3, x4, x5 = x
    return np.array([x1**2 * x4 + np.sin(x4 - x5), x2 + (x3**2 * x4) ** 2])


def hs56_equalities(x: Array) -> Array:
    x1, x2, x3 = x[:3]
    s4, s5, s6, s7 = np.sin(x[3:]) ** 2
    return np.array([x1 - 4.2 * s4, x2 - 4.2 * s5, x3 - 4.2 * s6, x1 + 2 * x2 + 2 * x3 - 7.2 * s7])


def hs61_equalities(x: Array) -> Array:
    return np.array([3 * x[0] - 2 * x[1] ** 2 - 7, 4 * x[0] - x[2] ** 2 - 11])


def hs63_equality(x: Array) -> Array:
    return sum_of_squares(x) - 25


def hs64_inequality(x: Array) -> Array:
    return 1 - total(column([4, 32, 120]) / x)


def hs65_inequality(x: Array) -> Array:
    return 48 - sum_of_squares(x)


def hs71_equality(x: Array) -> Array:
    return sum_of_squares(x) - 40


def hs71_inequality(x: Array) -> Array:
    return product(x) - 25


def hs72_inequalities(x: Array) -> Array:
    first, second = column([4, 2.25, 1, 0.25]), column([0.16, 0.36, 0.64, 0.64])
    return np.array([0.0401 - total(first / x), 0.010085 - total(second / x)])


def hs73_inequality(x: Array) -> Array:
    spread = np.sqrt(total(column([0.28, 0.19, 20.5, 0.62]) * x**2))
    return total(column([12, 11.9, 41.8, 52.1]) * x) - 21 - 1.645 * spread


def hs74_equalities(x: Array) -> Array:
    x1, x2, x3, x4 = x
    flows = 1000 * np.sin(np.array([[-x3, x3, x4], [-x4, x3 - x4, x4 - x3]]) - 0.25)
    first, second, third = flows[0] + flows[1]
    return np.array([first + 894.8 - x1, second + 894.8 - x2, third + 1294.8])


def hs77_equalities(x: Array) -> Array:
    return _hs46_and_77_sides(x) - [[2 * _ROOT_2], [8 + _ROOT_2]]


def hs78_equalities(x: Array) -> Array:
    x1, x2, x3, x4, x5 = x
    return np.array([sum_of_squares(x) - 10, x2 * x3 - 5 * x4 * x5, x1**3 + x2**3 + 1])


def hs79_equalities(x: Array) -> Array:
    x1, x2, x3, x4, x5 = x
    return np.array(
        [x1 + x2**2 + x3**3 - 2 - 3 * _ROOT_2, x2 - x3**2 + x4 + 2 - 2 * _ROOT_2, x1 * x5 - 2]
    )


def hs83_inequalities(x: Array) -> Array:
    """Three quantities, each above its lower limit and then below its upper one."""
    x1, x2, x3, x4, x5 = x
    a = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    b = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    c = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    return np.array([a, 92 - a, b - 90, 110 - b, c - 20, 25 - c])


def hs93_inequalities(x: Array) -> Array:
    x1, x2, x3, x4, x5, x6 = x
    first = 0.00062 * x1 * x4 * x5**2 * (x1 + x2 + x3)
    second = 0.00058 * x2 * x3 * x6**2 * (x1 + 1.57 * x2 + x4)
    return np.array([0.001 * product(x) - 2.07, 1 - first - second])


def hs100_inequalities(x: Array) -> Array:
    x1, x2, x3, x4, x5, x6, x7 = x
    return np.array(
        [
            127 - 2 * x1**2 - 3 * x2**4 - x3 - 4 * x4**2 - 5 * x5,
            282 - 7 * x1 - 3 * x2 - 10 * x3**2 - x4 + x5,
            196 - 23 * x1 - x2**2 - 6 * x6**2 + 8 * x7,
            -4 * x1**2 - x2**2 + 3 * x1 * x2 - 2 * x3**2 - 5 * x6 + 11 * x7,
        ]
    )


def hs104_inequalities(x: Array) -> Array:
    x1, x2, _, _, x5, x6, x7, x8 = x
    reactors = 1 - (4 * x[2:4] + 2 * x[2:4] ** -0.71) / x[4:6] - 0.0588 * x[2:4] ** -1.3 * x[6:]
    f = hs_objectives.hs104(x)
    first, second = 1 - 0.0588 * x5 * x7 - 0.1 * x1, 1 - 0.0588 * x6 * x8 - 0.1 * x1 - 0.1 * x2
    return np.array([first, second, *reactors, f - 1, 4.2 - f])


def hs106_inequalities(x: Array) -> Array:
    x1, x2, x3, x4, x5, x6, x7, x8 = x
    return np.array(
        [
            x1 * x6 - 833.33252 * x4 - 100 * x1 + 83333.333,
            x2 * x7 - 1250 * x5 - x2 * x4 + 1250 * x4,
            x3 * x8 - 1250000 - x3 * x5 + 2500 * x5,
        ]
    )


def hs107_equalities(x: Array) -> Array:
    """The balances of active and of reactive power at the three nodes of a grid."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9 = x
    c, d = 48.4 / 50.176 * math.sin(0.25), 48.4 / 50.176 * math.cos(0.25)
    s56, c56 = x5 * x6 * np.sin(x8), x5 * x6 * np.cos(x8)
    s57, c57 = x5 * x7 * np.sin(x9), x5 * x7 * np.cos(x9)
    s67, c67 = x6 * x7 * np.sin(x8 - x9), x6 * x7 * np.cos(x8 - x9)
    sines = np.array([-s56 - s57, s56 + s67, s57 - s67])
    cosines = 2 * x[4:7] ** 2 - np.array([c56 + c57, c56 + c67, c57 + c67])
    active, reactive = c * cosines + d * sines, d * cosines - c * sines
    return np.array(
        [
            0.4 - x1 + active[0],
            0.4 - x2 + active[1],
            0.8 + active[2],
            0.2 - x3 + reactive[0],
            0.2 - x4 + reactive[1],
            -0.337 + reactive[2],
        ]
    )


def hs108_inequalities(x: Array) -> Array:
    """A hexagon with a corner at the origin: its diagonals are at most 1, and it turns one way."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9 = x
    a, b, c, d, top = x[0:2], x[2:4], x[4:6], x[6:8], np.array([np.zeros_like(x9), x9])
    diagonals = (b, top, c, a - top, a - c, a - d, b - c, b - d, d - top)
    turns = (x1 * x4 - x2 * x3, x3 * x9, -x5 * x9, x5 * x8 - x6 * x7)
    return np.array([*(1 - sum_of_squares(diagonal) for diagonal in diagonals), *turns])
