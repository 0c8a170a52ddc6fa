"""Objectives and constraints of Hock and Schittkowski (1981), by their numbers.

HS1 and HS2 minimise `least_squares.rosenbrock`. Constraints have one row each.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.problems.objectives.terms import indices, product, sum_of_squares, total

_ROOT_2 = math.sqrt(2)


def hs3(x: Array, weight: float = 1e-5) -> Array:
    return x[1] + weight * (x[1] - x[0]) ** 2


def hs4(x: Array) -> Array:
    return (x[0] + 1) ** 3 / 3 + x[1]


def hs5(x: Array) -> Array:
    x1, x2 = x
    return np.sin(x1 + x2) + (x1 - x2) ** 2 - 1.5 * x1 + 2.5 * x2 + 1


def hs25(x: Array) -> Array:
    share = indices(99) / 100
    u = 25 + (-50 * np.log(share)) ** (2 / 3)
    return sum_of_squares(np.exp(-np.exp(x[2] * np.log(u - x[1])) / x[0]) - share)


def hs38(x: Array) -> Array:
    """Also known as Wood's or Colville's function."""
    x1, x2, x3, x4 = x
    valleys = 100 * (x2 - x1**2) ** 2 + (1 - x1) ** 2 + 90 * (x4 - x3**2) ** 2 + (1 - x3) ** 2
    return valleys + 10.1 * ((x2 - 1) ** 2 + (x4 - 1) ** 2) + 19.8 * (x2 - 1) * (x4 - 1)


def hs45(x: Array) -> Array:
    return 2 - product(x) / 120


def hs46_equalities(x: Array) -> Array:
    return _hs46_and_77_sides(x) - [[1], [2]]


def hs56_equalities(x: Array) -> Array:
    x1, x2, x3 = x[:3]
    s4, s5, s6, s7 = np.sin(x[3:]) ** 2
    return np.array([x1 - 4.2 * s4, x2 - 4.2 * s5, x3 - 4.2 * s6, x1 + 2 * x2 + 2 * x3 - 7.2 * s7])


def hs77_equalities(x: Array) -> Array:
    return _hs46_and_77_sides(x) - [[2 * _ROOT_2], [8 + _ROOT_2]]


def _hs46_and_77_sides(x: Array) -> Array:
    x1, x2, x3, x4, x5 = x
    return np.array([x1**2 * x4 + np.sin(x4 - x5), x2 + (x3**2 * x4) ** 2])


def hs79_equalities(x: Array) -> Array:
    x1, x2, x3, x4, x5 = x
    return np.array(
        [x1 + x2**2 + x3**3 - 2 - 3 * _ROOT_2, x2 - x3**2 + x4 + 2 - 2 * _ROOT_2, x1 * x5 - 2]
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


def hs110(x: Array) -> Array:
    return total(np.log(x - 2) ** 2 + np.log(10 - x) ** 2) - product(x) ** 0.2
