"""Functions of any n on which Powell tested NEWUOA and BOBYQA, and the extended Rosenbrock.

They are kernels because studies evaluate them a million times, point by point, at n = 80 and 100.
"""

import math

from tanteo.core.arrays import Array
from tanteo.jit.cache import kernel


@kernel
def arwhead(x: Array) -> float:
    value = 0.0
    for i in range(x.size - 1):
        value += (x[i] ** 2 + x[-1] ** 2) ** 2 - 4 * x[i] + 3
    return value


@kernel
def chrosen(x: Array) -> float:
    value = 0.0
    for i in range(x.size - 1):
        value += 4 * (x[i] - x[i + 1] ** 2) ** 2 + (1 - x[i + 1]) ** 2
    return value


@kernel
def extended_rosenbrock(x: Array) -> float:
    """Rosenbrock's function on separate pairs of variables."""
    value = 0.0
    for i in range(0, x.size - 1, 2):
        value += 100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2
    return value


@kernel
def penalty_1(x: Array) -> float:
    distance, squares = 0.0, 0.0
    for i in range(x.size):
        distance += (x[i] - 1) ** 2
        squares += x[i] ** 2
    return 1e-5 * distance + (squares - 0.25) ** 2


@kernel
def penalty_2(x: Array) -> float:
    """As in Moré, Garbow and Hillstrom (1981). Powell's variant lacks the weight 1e-5."""
    n = x.size
    misfit, weighted = 0.0, n * x[0] ** 2
    last, last_target = math.exp(x[0] / 10), math.exp(0.1)
    for i in range(1, n):
        this, target = math.exp(x[i] / 10), math.exp((i + 1) / 10)
        misfit += (this + last - target - last_target) ** 2 + (this - math.exp(-0.1)) ** 2
        weighted += (n - i) * x[i] ** 2
        last, last_target = this, target
    return (x[0] - 0.2) ** 2 + (weighted - 1) ** 2 + 1e-5 * misfit


@kernel
def penalty_3(x: Array) -> float:
    n = x.size
    r, s, excess, distance = 0.0, 0.0, 0.0, 0.0
    for i in range(n - 2):
        r += (x[i] + 2 * x[i + 1] + 10 * x[i + 2] - 1) ** 2
        s += (2 * x[i] + x[i + 1] - 3) ** 2
    for i in range(n):
        excess += x[i] ** 2 - n
    for i in range(n // 2):
        distance += (x[i] - 1) ** 2
    return 1e-3 * (1 + r * math.exp(x[-1]) + s * math.exp(x[-2]) + r * s) + excess**2 + distance


@kernel
def vardim(x: Array) -> float:
    distance, t = 0.0, 0.0
    for i in range(x.size):
        distance += (x[i] - 1) ** 2
        t += (i + 1) * (x[i] - 1)
    return distance + t**2 + t**4


@kernel
def invdist2(x: Array) -> float:
    """The sum of the inverse distances between n/2 points of the plane, each capped at 1000."""
    value = 0.0
    for j in range(2, x.size - 1, 2):
        for k in range(0, j, 2):
            square = (x[j] - x[k]) ** 2 + (x[j + 1] - x[k + 1]) ** 2
            value += 1 / math.sqrt(1e-6 if square < 1e-6 else square)
    return value
