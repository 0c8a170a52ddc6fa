"""Objectives of Hock and Schittkowski (1981), by their numbers.

HS1 and HS2 minimise `least_squares.rosenbrock`. The counts of a pattern search depend on rounding,
so a formula in Appendix A of Frau's thesis keeps the printed order of operations. The appendix's
misprints are noted where we depart from it.
"""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.problems.objectives.terms import column, indices, product, sum_of_squares, total

# A.34 has one 8 too few and one 42 too many, and prints the first share as 49.
_HS57_WEEKS = column(
    np.repeat(range(8, 44, 2), [2, 4, 4, 3, 3, 2, 3, 3, 3, 3, 2, 3, 2, 1, 2, 2, 1, 1])
)
_HS57_SHARES = column(
    [
        [0.49, 0.49, 0.48, 0.47, 0.48, 0.47, 0.46, 0.46, 0.45, 0.43, 0.45],
        [0.43, 0.43, 0.44, 0.43, 0.43, 0.46, 0.45, 0.42, 0.42, 0.43, 0.41],
        [0.41, 0.40, 0.42, 0.40, 0.40, 0.41, 0.40, 0.41, 0.41, 0.40, 0.40],
        [0.40, 0.38, 0.41, 0.40, 0.40, 0.41, 0.38, 0.40, 0.40, 0.39, 0.39],
    ]
)
_HS86_QUADRATIC = column(
    [
        [30, -20, -10, 32, -10],
        [-20, 39, -6, -31, 32],
        [-10, -6, 10, -6, -10],
        [32, -31, -6, 39, -20],
        [-10, 32, -10, -20, 30],
    ]
)
# For each row i of A, the columns j > i that hold a 1. So does the whole diagonal.
_HS119_ABOVE = {
    1: (4, 7, 8, 16),
    2: (3, 7, 10),
    3: (7, 9, 10, 14),
    4: (7, 11, 15),
    5: (6, 10, 12, 16),
    6: (8, 15),
    7: (11, 13),
    8: (10, 15),
    9: (12, 16),
    10: (14,),
    11: (13,),
    12: (14,),
    13: (14,),
}
_HS119_ONES = np.array([(i, j) for i in range(1, 17) for j in (i, *_HS119_ABOVE.get(i, ()))]).T - 1


def hs3(x: Array, weight: float = 1e-5) -> Array:
    return x[1] + weight * (x[1] - x[0]) ** 2


def hs4(x: Array) -> Array:
    return (x[0] + 1) ** 3 / 3 + x[1]


def hs5(x: Array) -> Array:
    x1, x2 = x
    return np.sin(x1 + x2) + (x1 - x2) ** 2 - 1.5 * x1 + 2.5 * x2 + 1


def hs6(x: Array) -> Array:
    return (1 - x[0]) ** 2


def hs7(x: Array) -> Array:
    return np.log(1 + x[0] ** 2) - x[1]


def hs9(x: Array) -> Array:
    return np.sin(np.pi * x[0] / 12) * np.cos(np.pi * x[1] / 16)


def hs13(x: Array) -> Array:
    return (x[0] - 2) ** 2 + x[1] ** 2


def hs14(x: Array) -> Array:
    return (x[0] - 2) ** 2 + (x[1] - 1) ** 2


def hs15(x: Array) -> Array:
    """Rosenbrock's function, which HS1, HS2, HS16, HS17 and HS20 minimise too."""
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def hs18(x: Array) -> Array:
    return 0.01 * x[0] ** 2 + x[1] ** 2


def hs19(x: Array) -> Array:
    return (x[0] - 10) ** 3 + (x[1] - 20) ** 3


def hs21(x: Array) -> Array:
    return hs18(x) - 100


def hs24(x: Array) -> Array:
    return 1 / (27 * np.sqrt(3)) * ((x[0] - 3) ** 2 - 9) * x[1] ** 3


def hs25(x: Array) -> Array:
    share = indices(99) / 100
    u = 25 + (-50 * np.log(share)) ** (2 / 3)
    return sum_of_squares(np.exp(-np.exp(x[2] * np.log(u - x[1])) / x[0]) - share)


def hs26(x: Array) -> Array:
    return (x[0] - x[1]) ** 2 + (x[1] - x[2]) ** 4


def hs27(x: Array) -> Array:
    return 0.01 * (x[0] - 1) ** 2 + (x[1] - x[0] ** 2) ** 2


def hs28(x: Array) -> Array:
    return (x[0] + x[1]) ** 2 + (x[1] + x[2]) ** 2


def hs31(x: Array) -> Array:
    return 9 * x[0] ** 2 + x[1] ** 2 + 9 * x[2] ** 2


def hs32(x: Array) -> Array:
    return (x[0] + 3 * x[1] + x[2]) ** 2 + 4 * (x[0] - x[1]) ** 2


def hs33(x: Array) -> Array:
    return (x[0] - 1) * (x[0] - 2) * (x[0] - 3) + x[2]


def hs34(x: Array) -> Array:
    return -x[0]


def hs35(x: Array) -> Array:
    x1, x2, x3 = x
    return 9 - 8 * x1 - 6 * x2 - 4 * x3 + 2 * x1**2 + 2 * x2**2 + x3**2 + 2 * x1 * x2 + 2 * x1 * x3


def hs36(x: Array) -> Array:
    return -x[0] * x[1] * x[2]


def hs38(x: Array) -> Array:
    """Also known as Wood's or Colville's function."""
    x1, x2, x3, x4 = x
    valleys = 100 * (x2 - x1**2) ** 2 + (1 - x1) ** 2 + 90 * (x4 - x3**2) ** 2 + (1 - x3) ** 2
    return valleys + 10.1 * ((x2 - 1) ** 2 + (x4 - 1) ** 2) + 19.8 * (x2 - 1) * (x4 - 1)


def hs40(x: Array) -> Array:
    return -product(x)


def hs41(x: Array) -> Array:
    return 2 + hs36(x)


def hs42(x: Array) -> Array:
    return sum_of_squares(x - column([1, 2, 3, 4]))


def hs43(x: Array) -> Array:
    x1, x2, x3, x4 = x
    return x1**2 + x2**2 + 2 * x3**2 + x4**2 - 5 * x1 - 5 * x2 - 21 * x3 + 7 * x4


def hs44(x: Array) -> Array:
    x1, x2, x3, x4 = x
    return x1 - x2 - x3 - x1 * x3 + x1 * x4 + x2 * x3 - x2 * x4


def hs45(x: Array) -> Array:
    return 2 - product(x) / 120


def hs45_as_printed(x: Array) -> Array:
    """The factor 1/120 comes first. Dividing the product by 120 changes one published count."""
    x1, x2, x3, x4, x5 = x
    return 2 - 1 / 120 * x1 * x2 * x3 * x4 * x5


def hs46(x: Array) -> Array:
    x1, x2, x3, x4, x5 = x
    return (x1 - x2) ** 2 + (x3 - 1) ** 2 + (x4 - 1) ** 4 + (x5 - 1) ** 6


def hs48(x: Array) -> Array:
    return sum_of_squares(x[0] - 1, x[1] - x[2], x[3] - x[4])


def hs53(x: Array) -> Array:
    return sum_of_squares(x[0] - x[1], x[1] + x[2] - 2, x[3] - 1, x[4] - 1)


def hs54(x: Array) -> Array:
    """A.32 lacks the leading minus sign."""
    d1, d2, d3, d4, d5, d6 = x - column([1e4, 1, 2e6, 10, 1e-3, 1e8])
    coupled = 1 / (1 - 0.2**2) * (d1**2 / 6.4e7 + d1 * d2 / 2e4 + d2**2)
    return -np.exp(
        -(coupled + d3**2 / 4.9e13 + d4**2 / 2.5e3 + d5**2 / 2.5e-3 + d6**2 / 2.5e17) / 2
    )


def hs55(x: Array) -> Array:
    return x[0] + 2 * x[1] + 4 * x[4] + np.exp(x[0] * x[3])


def hs57(x: Array) -> Array:
    return sum_of_squares(_HS57_SHARES - x[0] - (0.49 - x[0]) * np.exp(-x[1] * (_HS57_WEEKS - 8)))


def hs59(x: Array) -> Array:
    """A.35 prints +1.034e-5 for the coefficient of x1^4."""
    x1, x2 = x
    f = -75.196 + 3.8112 * x1 + 0.0020567 * x1**3 - 1.0345e-5 * x1**4 + 6.8306 * x2
    f = f - 0.030234 * x1 * x2 + 1.28134e-3 * x2 * x1**2 - 0.12694 * x1**2 + 2.266e-7 * x1**4 * x2
    f = f - 0.25645 * x2**2 + 0.0034604 * x2**3 - 1.3514e-5 * x2**4 + 28.106 / (x2 + 1)
    f = f + 5.2375e-6 * x1**2 * x2**2 + 6.3e-8 * x1**3 * x2**2 - 7e-10 * x1**3 * x2**3
    f = f - 3.405e-4 * x1 * x2**2 + 1.6638e-6 * x1 * x2**3
    return f + 2.8673 * np.exp(0.0005 * x1 * x2) - 3.5256e-5 * x1**3 * x2


def hs60(x: Array, power: int = 4) -> Array:
    return (x[0] - 1) ** 2 + (x[0] - x[1]) ** 2 + (x[1] - x[2]) ** power


def hs61(x: Array) -> Array:
    x1, x2, x3 = x
    return 4 * x1**2 + 2 * x2**2 + 2 * x3**2 - 33 * x1 + 16 * x2 - 24 * x3


def hs62(x: Array) -> Array:
    x1, x2, x3 = x
    return -32.174 * (
        255 * np.log((x1 + x2 + x3 + 0.03) / (0.09 * x1 + x2 + x3 + 0.03))
        + 280 * np.log((x2 + x3 + 0.03) / (0.07 * x2 + x3 + 0.03))
        + 290 * np.log((x3 + 0.03) / (0.13 * x3 + 0.03))
    )


def hs63(x: Array) -> Array:
    x1, x2, x3 = x
    return 1000 - x1**2 - 2 * x2**2 - x3**2 - x1 * x2 - x1 * x3


def hs64(x: Array) -> Array:
    x1, x2, x3 = x
    return 5 * x1 + 50000 / x1 + 20 * x2 + 72000 / x2 + 10 * x3 + 144000 / x3


def hs65(x: Array) -> Array:
    return (x[0] - x[1]) ** 2 + (x[0] + x[1] - 10) ** 2 / 9 + (x[2] - 5) ** 2


def hs66(x: Array) -> Array:
    return 0.2 * x[2] - 0.8 * x[0]


def hs68(x: Array, cost: float = 0.0024, gain: float = 1) -> Array:
    growth = np.exp(x[0]) - 1
    return (cost - (gain * growth - x[2]) / (growth + x[3]) * x[3]) / x[0]


def hs69(x: Array) -> Array:
    return hs68(x, cost=0.4, gain=1000)


def hs71(x: Array) -> Array:
    return x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]


def hs72(x: Array) -> Array:
    return 1 + x[0] + x[1] + x[2] + x[3]


def hs73(x: Array) -> Array:
    return total(column([24.55, 26.75, 39, 40.5]) * x)


def hs74(x: Array) -> Array:
    return 3 * x[0] + 1e-6 * x[0] ** 3 + 2 * x[1] + 2 / 3 * 1e-6 * x[1] ** 3


def hs76(x: Array) -> Array:
    x1, x2, x3, x4 = x
    return x1**2 + 0.5 * x2**2 + x3**2 + 0.5 * x4**2 - x1 * x3 + x3 * x4 - x1 - 3 * x2 + x3 - x4


def hs77(x: Array) -> Array:
    return (x[0] - 1) ** 2 + hs46(x)


def hs79(x: Array, power: int = 2) -> Array:
    return hs60(x, power) + (x[2] - x[3]) ** 4 + (x[3] - x[4]) ** 4


def hs80(x: Array) -> Array:
    return np.exp(product(x))


def hs81(x: Array) -> Array:
    return hs80(x) - 0.5 * (x[0] ** 3 + x[1] ** 3 + 1) ** 2


def hs83(x: Array) -> Array:
    return 5.3578547 * x[2] ** 2 + 0.8356891 * x[0] * x[4] + 37.293239 * x[0] - 40792.141


def hs84(x: Array) -> Array:
    x1, x2, x3, x4, x5 = x
    f = 24345 + 8720288.849 * x1 - 150512.5253 * x1 * x2 + 156.6950325 * x1 * x3
    return f - 476470.3222 * x1 * x4 - 729482.8271 * x1 * x5


def hs86(x: Array) -> Array:
    quadratic = total(_HS86_QUADRATIC * np.repeat(x, 5, axis=0) * np.tile(x, (5, 1)))
    linear = total(column([-15, -27, -36, -18, -12]) * x)
    return linear + quadratic + total(column([4, 8, 10, 6, 2]) * x**3)


def hs93(x: Array) -> Array:
    x1, x2, x3, x4, x5, x6 = x
    first, second = x1 + x2 + x3, x1 + 1.57 * x2 + x4
    f = 0.0204 * x1 * x4 * first + 0.0187 * x2 * x3 * second
    return f + 0.0607 * x1 * x4 * x5**2 * first + 0.0437 * x2 * x3 * x6**2 * second


def hs100(x: Array) -> Array:
    x1, x2, x3, x4, x5, x6, x7 = x
    f = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
    return f + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7


def hs101(x: Array, power: float) -> Array:
    """HS101, HS102 and HS103 differ in one power of x7."""
    x1, x2, x3, x4, x5, x6, x7 = x
    return (
        10 * x1 * x2**-1 * x4**2 * x6**-3 * x7**power
        + 15 * x1**-1 * x2**-2 * x3 * x4 * x5**-1 * x7**-0.5
        + 20 * x1**-2 * x2 * x4**-1 * x5**-2 * x6
        + 25 * x1**2 * x2**2 * x3**-1 * x5**0.5 * x6**-2 * x7
    )


def hs104(x: Array) -> Array:
    return total(0.4 * x[:2] ** 0.67 * x[6:] ** -0.67) + 10 - x[0] - x[1]


def hs106(x: Array) -> Array:
    return x[0] + x[1] + x[2]


def hs108(x: Array) -> Array:
    x1, x2, x3, x4, x5, x6, x7, x8, x9 = x
    return -0.5 * (x1 * x4 - x2 * x3 + x3 * x9 - x5 * x9 + x5 * x8 - x6 * x7)


def hs110(x: Array) -> Array:
    return total(np.log(x - 2) ** 2 + np.log(10 - x) ** 2) - product(x) ** 0.2


def hs110_in_two_sums(x: Array) -> Array:
    """A single sum changes one published count. A.9 prints the product's power 0.2 as 2."""
    return sum_of_squares(np.log(x - 2)) + sum_of_squares(np.log(10 - x)) - product(x) ** 0.2


def hs114(x: Array) -> Array:
    return 5.04 * x[0] + 0.035 * x[1] + 10 * x[2] + 3.36 * x[4] - 0.063 * x[3] * x[6]


def hs119(x: Array) -> Array:
    left, right = (x**2 + x + 1)[_HS119_ONES]
    return total(left * right)
