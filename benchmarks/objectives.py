"""Compiled objectives, which leave nearly all of a run's time to the solver."""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import kernel
from tanteo.problems import Problem

N = 10


@kernel
def rosenbrock(x: Array) -> float:
    total = 0.0
    for i in range(x.size - 1):
        total += 100 * (x[i + 1] - x[i] ** 2) ** 2 + (x[i] - 1) ** 2
    return total


@kernel
def rosenbrock_by_column(x: Array) -> Array:
    total = np.zeros(x.shape[1])
    for i in range(len(x) - 1):
        for k in range(total.size):
            total[k] += 100 * (x[i + 1, k] - x[i, k] ** 2) ** 2 + (x[i, k] - 1) ** 2
    return total


@kernel
def michalewicz(x: Array) -> float:
    total = 0.0
    for i in range(x.size):
        total -= math.sin(x[i]) * math.sin((i + 1) * x[i] ** 2 / math.pi) ** 20
    return total


ROSENBROCK = Problem("Rosenbrock", N, rosenbrock, np.zeros(N), bounds=[(-5.0, 10.0)] * N)
# A partition method divides few of its boxes at a time here, so the cost per batch decides.
MICHALEWICZ = Problem(
    "Michalewicz", N, michalewicz, np.full(N, math.pi / 2), bounds=[(0.0, math.pi)] * N
)
