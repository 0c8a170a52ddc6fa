"""Classic functions with many local minima."""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import kernel
from tanteo.problems.objectives.terms import total


@kernel
def rastrigin(x: Array) -> float:
    value = 0.0
    for i in range(x.size):
        value += x[i] * x[i] - 10 * math.cos(2 * math.pi * x[i])
    return 10 * x.size + value


@kernel
def griewank(x: Array) -> float:
    squares, waves = 0.0, 1.0
    for i in range(x.size):
        squares += x[i] * x[i]
        waves *= math.cos(x[i] / math.sqrt(i + 1))
    return 1 + squares / 4000 - waves


@kernel
def ackley(x: Array) -> float:
    squares, waves = 0.0, 0.0
    for i in range(x.size):
        squares += x[i] * x[i]
        waves += math.cos(2 * math.pi * x[i])
    funnel = 20 - 20 * math.exp(-0.2 * math.sqrt(squares / x.size))
    return funnel + (math.e - math.exp(waves / x.size))


def schwefel(x: Array) -> Array:
    """Without the constant 418.9829 n that some sources add."""
    return -total(x * np.sin(np.sqrt(np.abs(x))))


def six_hump_camel(x: Array) -> Array:
    square_1, square_2 = x**2
    first = (4 - 2.1 * square_1 + square_1**2 / 3) * square_1
    return first + x[0] * x[1] + 4 * (square_2 - 1) * square_2
