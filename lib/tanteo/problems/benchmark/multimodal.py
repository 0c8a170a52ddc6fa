"""Functions with many minima, in boxes that a seed moves, so that no minimizer is at a centre.

The formulas are those of Jamil and Yang's survey (2013), and Vincent's function.
"""

from collections.abc import Callable

import numpy as np
from numpy import cos, exp, pi, sin
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from tanteo.core.arrays import Array
from tanteo.problems.problem import Problem

Function = Callable[[Array], float]


def holder_table(x: Array) -> float:
    return -abs(sin(x[0]) * cos(x[1]) * exp(abs(1 - np.hypot(*x) / pi)))


def cross_in_tray(x: Array) -> float:
    return -1e-4 * (abs(sin(x).prod() * exp(abs(100 - np.hypot(*x) / pi))) + 1) ** 0.1


def egg_holder(x: Array) -> float:
    a, b = x[0], x[1] + 47
    return -b * sin(np.sqrt(abs(a / 2 + b))) - a * sin(np.sqrt(abs(a - b)))


def himmelblau(x: Array) -> float:
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


def langermann(x: Array) -> float:
    squares = ((x - [[3, 5], [5, 2], [2, 1], [1, 4], [7, 9]]) ** 2).sum(axis=1)
    return -np.dot([1, 2, 5, 2, 3], exp(-squares / pi) * cos(pi * squares))


def zirilli(x: Array) -> float:
    return x[0] ** 4 / 4 - x[0] ** 2 / 2 + x[0] / 10 + x[1] ** 2 / 2


def alpine_1(x: Array) -> float:
    return np.sum(abs(x * sin(x) + x / 10))


def qing(x: Array) -> float:
    return np.sum((x * x - np.arange(1, x.size + 1)) ** 2)


def vincent(x: Array) -> float:
    return -np.sum(sin(10 * np.log(x)))


def wavy(x: Array) -> float:
    return 1 - np.mean(cos(10 * x) * exp(-x * x / 2))


def egg_crate(x: Array) -> float:
    return np.sum(x * x + 25 * sin(x) ** 2)


def giunta(x: Array) -> float:
    angles = 16 * x / 15 - 1
    return 0.6 + np.sum(sin(angles) + sin(angles) ** 2 + sin(4 * angles) / 50)


# Each with the interval of every variable, a point near a minimizer, and the sizes.
_FAMILIES: tuple[tuple[Function, tuple[float, float], ArrayLike, tuple[int, ...]], ...] = (
    (holder_table, (-10, 10), (8.055, 9.665), (2,)),
    (cross_in_tray, (-10, 10), 1.349, (2,)),
    (egg_holder, (-512, 512), (512, 404.2), (2,)),
    (himmelblau, (-5, 5), (3, 2), (2,)),
    (langermann, (0, 10), (2.003, 1.006), (2,)),
    (zirilli, (-10, 10), (-1.047, 0), (2,)),
    (alpine_1, (-10, 10), 0, (3, 6)),
    (qing, (-5, 5), np.sqrt(np.arange(1, 9)), (4, 8)),
    (vincent, (0.25, 10), 7.706, (2, 4)),
    (wavy, (-pi, pi), 0, (2, 3)),
    (egg_crate, (-5, 5), 0, (2, 5)),
    (giunta, (-1, 1), 0.467, (3, 7)),
)


def multimodal(seed: int) -> list[Problem]:
    return [
        _in_a_moved_box(fun, interval, np.resize(near, n).astype(float), seed)
        for fun, interval, near, sizes in _FAMILIES
        for n in sizes
    ]


def _in_a_moved_box(
    fun: Function, interval: tuple[float, float], near: Array, seed: int
) -> Problem:
    """Each end of each interval moves up to 20% of the way to the minimizer."""
    name, n = fun.__name__.replace("_", " "), near.size
    shares = np.random.default_rng([seed, *name.encode()]).uniform(0, 0.2, (n, 2))
    bounds = interval + shares * (near[:, None] - interval)
    least = min(fun(near), minimize(fun, near, bounds=bounds, tol=1e-13).fun)
    return Problem(name, n, fun, bounds.mean(axis=1), bounds, f_star=float(least))
