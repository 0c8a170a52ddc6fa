"""Objectives of scalable unconstrained problems of CUTEst (Gould, Orban and Toint, 2015)."""

import functools

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.problems.objectives.terms import (
    WithCoupling,
    column,
    indices,
    matrix_square,
    product,
    sum_of_squares,
    total,
)


def arglina(x: Array) -> Array:
    """The linear function of full rank with 2n residuals, of which the last n are equal."""
    common = total(x) / len(x) + 1
    return sum_of_squares(x - common) + len(x) * common**2


def brownal(x: Array) -> Array:
    """Brown's almost-linear function. CUTEst multiplies the first ten variables, whatever n is."""
    return sum_of_squares(x[:-1] + (total(x) - (len(x) + 1)), product(x[:10]) - 1)


def dixmaan(x: Array, beta: float, gamma: float, power: int) -> Array:
    """Dixon and Maany's family, with alpha = 1, delta = gamma and powers (power, 0, 0, power)."""
    m = len(x) // 3
    weights, q = (indices(len(x)) / len(x)) ** power, x**2
    value = 1 + total(weights * q)
    if beta:  # a zero term would still widen the Hessian's pattern
        value = value + beta * total(q[:-1] * (x[1:] + q[1:]) ** 2)
    return value + gamma * (total(q[:-m] * q[m:] ** 2) + total(weights[:m] * x[:m] * x[-m:]))


def edensch(x: Array) -> Array:
    return 16 + sum_of_squares((x[:-1] - 2) ** 2, (x[:-1] - 2) * x[1:], x[1:] + 1)


def eg2(x: Array) -> Array:
    return total(np.sin(x[0] + x[:-1] ** 2 - 1)) + np.sin(x[-1] ** 2) / 2


def engval1(x: Array) -> Array:
    return total((x[:-1] ** 2 + x[1:] ** 2) ** 2 - 4 * x[:-1] + 3)


def liarwhd(x: Array) -> Array:
    return sum_of_squares(2 * (x**2 - x[0]), x - 1)


def mancino_residuals(x: Array) -> Array:
    """Residual i sums over the other variables. In Moré and Wild's version it sees only x[i]."""
    n = len(x)
    i = indices(n)
    v = np.sqrt(x[:, None] ** 2 + i / i[:, None])  # axes: j, i, point
    angle = np.log(v)
    sine, cosine = np.sin(angle), np.cos(angle)
    waves = v * ((sine**2) ** 2 * sine + (cosine**2) ** 2 * cosine)
    return 14 * n * x + total((1 - np.eye(n))[:, :, None] * waves) - (i - n / 2) ** 3


def mancino(x: Array) -> Array:
    return sum_of_squares(mancino_residuals(x))


def msqrtals(x: Array) -> Array:
    """x holds a matrix, row by row, whose square should be that of the matrix of sin(i²)."""
    return sum_of_squares(matrix_square(x) - matrix_square(np.sin(indices(len(x)) ** 2)))


def nondia(x: Array) -> Array:
    return sum_of_squares(x[0] - 1, 10 * (x[0] - x[:-1] ** 2))


def nondquar(x: Array) -> Array:
    return sum_of_squares((x[:-2] + x[1:-1] + x[-1]) ** 2, x[0] - x[1], x[-2] - x[-1])


def sparsine(x: Array) -> Array:
    n, sine = len(x), np.sin(x)
    i = np.arange(1, n + 1)
    sums = sum((sine[(factor * i - 1) % n] for factor in (2, 3, 5, 7, 11)), start=sine)
    return total(column(i / 2) * sums**2)


@functools.lru_cache(maxsize=4)
def _band(n: int) -> tuple[Indices, Array]:
    """The columns j and the entries of the 13 diagonals of VAREIGVL's matrix; 0 past its edge."""
    i = np.arange(1, n + 1)
    j = i + np.arange(-6, 7)[:, None]
    entries = np.sin(i * j) * np.exp(-(((j - i) / n) ** 2)) * ((j >= 1) & (j <= n))
    return np.clip(j, 1, n) - 1, entries[:, :, None]


def _eigenvalue_misfit(x: Array) -> Array:
    vector, eigenvalue = x[:-1], x[-1]
    columns, entries = _band(len(vector))
    return sum_of_squares(total(entries * vector[columns]) - eigenvalue * vector) / 2


def _squared_length(x: Array) -> Array:
    return sum_of_squares(x[:-1])


def _three_halves(t: Array) -> Array:
    return t**1.5 / 1.5


vareigvl = WithCoupling(_eigenvalue_misfit, _three_halves, _squared_length)
