"""Objectives of bound-constrained problems of CUTEst (Gould, Orban and Toint, 2015)."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.problems.objectives.hs_objectives import hs5
from tanteo.problems.objectives.terms import column, indices, sum_of_squares, total


def biggsb1(x: Array) -> Array:
    return sum_of_squares(x[0] - 1, x[1:] - x[:-1], 1 - x[-1])


def bqp1var(x: Array) -> Array:
    return x[0] + x[0] ** 2


def chenhark(x: Array, free: int, degenerate: int) -> Array:
    """A quadratic whose minimiser over x >= 0 is `free` ones and then zeros.

    Its gradient there is 0 for the first `free + degenerate` variables and 1 for the others.
    """
    i = np.arange(len(x))
    hessian_times_minimiser = np.convolve(i < free, [1, -4, 6, -4, 1])[2:-2]
    linear = column((i >= free + degenerate) - hessian_times_minimiser)
    bends = np.diff(np.pad(x, ((2, 2), (0, 0))), 2, axis=0)
    return sum_of_squares(bends) / 2 + total(linear * x)


def bqp(x: Array, convex_share: float) -> Array:
    """CVXBQP1 and NCVXBQP1 to 3: the first share of the n squares is added, the rest subtracted."""
    n = len(x)
    i = np.arange(1, n + 1)
    weights = column(np.where(i <= convex_share * n, i, -i) / 2)
    return total(weights * (x + x[(2 * i - 1) % n] + x[(3 * i - 1) % n]) ** 2)


def explin2(x: Array, m: int) -> Array:
    return total(np.exp(0.1 * indices(m) / m * x[:m] * x[1 : m + 1])) + _downhill(x)


def qudlin(x: Array, m: int) -> Array:
    return total(x[:m] * x[1 : m + 1]) + _downhill(x)


def _downhill(x: Array) -> Array:
    return total(-10 * indices(len(x)) * x)


def hatflda(x: Array) -> Array:
    return sum_of_squares(x[0] - 1, x[:-1] - np.sqrt(x[1:]))


def hatfldc(x: Array) -> Array:
    return sum_of_squares(x[0] - 1, x[2:] - x[1:-1] ** 2, x[-1] - 1)


def logros(x: Array) -> Array:
    return np.log(1 + (10000 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2))


def mccormck(x: Array) -> Array:
    """HS5 on each pair of neighbours."""
    return total(hs5(np.array([x[:-1], x[1:]])))


def mdhole(x: Array) -> Array:
    return 100 * (np.sin(x[0]) - x[1]) ** 2 + x[0]


def oslbqp(x: Array) -> Array:
    return x[0] + 2 * x[4] - x[7] + sum_of_squares(x) / 2


def probpenl(x: Array) -> Array:
    pairs = total((x[:-1] + x[1:]) * np.exp(-x[:-1] * x[1:]))
    return 1e-4 / len(x) * pairs + 100 * (total(x) - 1) ** 2


def pspdoc(x: Array) -> Array:
    return total(np.sqrt(1 + x[:-2] ** 2 + (x[1:-1] - x[2:]) ** 2))


def simbqp(x: Array) -> Array:
    x1, x2 = x
    return x2 + (x2 - x1) ** 2 + (2 * x1 + x2) ** 2


def sineali(x: Array) -> Array:
    return np.sin(x[0] - 1) + 100 * total(np.sin(x[1:] - x[:-1] ** 2))
