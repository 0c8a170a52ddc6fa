"""Objectives and constraints of Appendix B of Frau's thesis, by the numbers of its Table 3.4.

Constraints have one row each, in the printed order, and inequalities hold when at most 0.
"""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.problems.objectives import hs_constraints
from tanteo.problems.objectives.terms import column, cubed, fourth, sum_of_squares, total


def first_variable(x: Array) -> Array:
    return x[0]


def epperly_2_1_inequalities(x: Array) -> Array:
    """Floudas 2.1, with its objective as a constraint on a new first variable."""
    return np.array([floudas_2_1(x[1:]) - x[0], floudas_2_1_inequality(x[1:])])


def epperly_2_2_inequalities(x: Array) -> Array:
    _, x2, x3, x4, x5, x6, x7 = x
    linear = total(column([1, 10.5, 7.5, 3.5, 2.5, 1.5, 10]) * x)
    return np.array(
        [
            -linear - 0.5 * sum_of_squares(x[1:6]),
            6 * x2 + 3 * x3 + 3 * x4 + 2 * x5 + x6 - 6.5,
            10 * x2 + 10 * x4 + x7 - 20,
        ]
    )


def floudas_2_1(x: Array) -> Array:
    return total(column([42, 44, 45, 47, 47.5]) * x) - 50 * sum_of_squares(x)


def floudas_2_1_inequality(x: Array) -> Array:
    return total(column([20, 12, 11, 7, 4]) * x) - 40


def floudas_3_1_inequalities(x: Array) -> Array:
    """Those of HS106."""
    return np.array([*_heat_balances(x), *-hs_constraints.hs106_inequalities(x)])


def _heat_balances(x: Array) -> tuple[Array, ...]:
    x4, x5, x6, x7, x8 = x[3:]
    return -1 + 0.0025 * (x4 + x6), -1 + 0.0025 * (-x4 + x5 + x7), -1 + 0.01 * (-x5 + x8)


def floudas_3_2_inequalities(x: Array) -> Array:
    """Those of HS83. B.5 misprints the constant of g1 and the first coefficient of g2."""
    return -hs_constraints.hs83_inequalities(x)[[1, 0, 3, 2, 5, 4]]


def floudas_3_3(x: Array) -> Array:
    return -total(column([25, 1, 1, 1, 1, 1]) * (x - column([2, 2, 1, 4, 1, 4])) ** 2)


def floudas_3_3_inequalities(x: Array) -> Array:
    x1, x2 = x[:2]
    parabolas = 4 - (x[2::2] - 3) ** 2 - x[3::2]
    return np.array([*parabolas, x1 - 3 * x2 - 2, -x1 + x2 - 2, x1 + x2 - 6, 2 - x1 - x2])


def floudas_3_4(x: Array) -> Array:
    return -2 * x[0] + x[1] - x[2]


def floudas_3_4_inequalities(x: Array) -> Array:
    x1, x2, x3 = x
    outside_ball = 3.5 - sum_of_squares(x3 - 1.5, 0.5 - x2, -2 * x1 + x2 - x3 + 5)  # |Ax - y|²
    return np.array([outside_ball, x1 + x2 + x3 - 4, 3 * x2 + x3 - 6])


def floudas_4_8(x: Array) -> Array:
    return -12 * x[0] - 7 * x[1] + x[1] ** 2


def floudas_4_8_equality(x: Array) -> Array:
    return -2 * fourth(x[0]) + 2 - x[1]


def floudas_4_9(x: Array) -> Array:
    return -x[0] - x[1]


def floudas_4_9_inequalities(x: Array) -> Array:
    """B.9 drops the constant -2 of g1."""
    x1, x2 = x
    first = x2 - 2 - 2 * fourth(x1) + 8 * cubed(x1) - 8 * x1**2
    return np.array([first, x2 - 4 * fourth(x1) + 32 * cubed(x1) - 88 * x1**2 + 96 * x1 - 36])


def floudas_7_3_inequalities(x: Array) -> Array:
    """Those of Floudas 3.1, with the nonlinear ones first and scaled."""
    return np.array([*-hs_constraints.hs106_inequalities(x) / (x[:3] * x[5:]), *_heat_balances(x)])


def floudas_7_6(x: Array) -> Array:
    return 0.5 * x[0] / x[1] - x[0] - 5 / x[1]


def floudas_7_6_inequality(x: Array) -> Array:
    return 0.01 * x[1] / x[2] + 0.01 * x[0] + 0.0005 * x[0] * x[2] - 1


def floudas_7_7(x: Array) -> Array:
    return -x[0] + 0.4 * x[0] ** 0.67 * x[2] ** -0.67


def floudas_7_7_inequalities(x: Array) -> Array:
    x1, x2, x3, x4 = x
    second = 4 * x2 / x4 + 2 * x2**-0.71 / x4 + 0.05882 * x2**-1.3 * x3 - 1
    return np.array([0.05882 * x3 * x4 + 0.1 * x1 - 1, second])


def g8(x: Array) -> Array:
    """It is 0/0, so NaN, on the face x1 = 0."""
    first, second = np.sin(2 * np.pi * x)
    return -cubed(first) * second / (cubed(x[0]) * (x[0] + x[1]))


def g8_inequalities(x: Array) -> Array:
    return np.array([x[0] ** 2 - x[1] + 1, 1 - x[0] + (x[1] - 4) ** 2])
