"""Hedar's functions for global search, as in Appendix C of Frau's thesis.

The counts of a partition method depend on rounding, so each formula keeps the printed order of
operations, and its powers are powers: multiplied out, they give counts further from Table 3.3.
Ackley, Griewank and Rastrigin are here in their form for batches; `multimodal.py` has the kernels
for single points.
"""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.problems.objectives.terms import column, indices, product, total

_PI = np.pi

_HARTMAN_DEPTHS = (1, 1.2, 3, 3.2)
_HARTMAN_SCALES: dict[int, list[list[float]]] = {
    3: [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
    6: [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ],
}
_HARTMAN_CENTRES = {  # in units of 1e-4
    3: [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]],
    6: [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ],
}

# One well per column. The seventh is printed as (5, 3, 5, 3); the published values need this one.
_SHEKEL_CENTRES = np.array(
    [
        [4, 1, 8, 6, 3, 2, 5, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
        [4, 1, 8, 6, 3, 2, 3, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
    ]
)
_SHEKEL_WIDTHS = column([1, 2, 2, 4, 4, 6, 3, 7, 5, 5]) / 10


def ackley(x: Array) -> Array:
    funnel = -20 * np.exp(-0.2 * np.sqrt(sphere(x) / len(x)))
    return funnel - np.exp(total(np.cos(2 * _PI * x)) / len(x)) + 20 + np.e


def beale(x: Array) -> Array:
    x1, x2 = x
    return (
        (1.5 - x1 + x1 * x2) ** 2 + (2.25 - x1 + x1 * x2**2) ** 2 + (2.625 - x1 + x1 * x2**3) ** 2
    )


def bohachevsky_1(x: Array) -> Array:
    x1, x2 = x
    return x1**2 + 2 * x2**2 - 0.3 * np.cos(3 * _PI * x1) - 0.4 * np.cos(4 * _PI * x2) + 0.7


def bohachevsky_2(x: Array) -> Array:
    x1, x2 = x
    return x1**2 + 2 * x2**2 - 0.3 * np.cos(3 * _PI * x1) * np.cos(4 * _PI * x2) + 0.3


def bohachevsky_3(x: Array) -> Array:
    x1, x2 = x
    return x1**2 + 2 * x2**2 - 0.3 * np.cos(3 * _PI * x1 + 4 * _PI * x2) + 0.3


def booth(x: Array) -> Array:
    x1, x2 = x
    return (x1 + 2 * x2 - 7) ** 2 + (2 * x1 + x2 - 5) ** 2


def branin(x: Array) -> Array:
    x1, x2 = x
    valley = x2 - 5.1 / (4 * _PI**2) * x1**2 + 5 / _PI * x1 - 6
    return valley**2 + 10 * (1 - 1 / (8 * _PI)) * np.cos(x1) + 10


def colville(x: Array) -> Array:
    """HS38 with its terms in another order. C.10 drops the squares of x1 - 1 and x4 - 1."""
    x1, x2, x3, x4 = x
    d1, d2, d3, d4 = x - 1
    valleys = 100 * (x1**2 - x2) ** 2 + d1**2 + d3**2 + 90 * (x3**2 - x4) ** 2
    return valleys + 10.1 * (d2**2 + d4**2) + 19.8 * d2 * d4


def dixon_price(x: Array) -> Array:
    return (x[0] - 1) ** 2 + total(indices(len(x))[1:] * (2 * x[1:] ** 2 - x[:-1]) ** 2)


def easom(x: Array) -> Array:
    x1, x2 = x
    return -np.cos(x1) * np.cos(x2) * np.exp(-((x1 - _PI) ** 2) - (x2 - _PI) ** 2)


def goldstein_price(x: Array) -> Array:
    x1, x2 = x
    first = 19 - 14 * x1 + 3 * x1**2 - 14 * x2 + 6 * x1 * x2 + 3 * x2**2
    second = 18 - 32 * x1 + 12 * x1**2 + 48 * x2 - 36 * x1 * x2 + 27 * x2**2
    return (1 + (x1 + x2 + 1) ** 2 * first) * (30 + (2 * x1 - 3 * x2) ** 2 * second)


def griewank(x: Array) -> Array:
    return total(x**2 / 4000) - product(np.cos(x / np.sqrt(indices(len(x))))) + 1


def hartman(x: Array) -> Array:
    """C.17 and C.18 lack the minus sign in the exponent."""
    scales = np.transpose(_HARTMAN_SCALES[len(x)])[:, :, None]
    centres = 1e-4 * np.transpose(_HARTMAN_CENTRES[len(x)])[:, :, None]
    distances = total(scales * (x[:, None] - centres) ** 2)
    return -total(column(_HARTMAN_DEPTHS) * np.exp(-distances))


def hump(x: Array) -> Array:
    """The six-hump camel, which the tables use. C.19 prints the three-hump one."""
    x1, x2 = x
    return 4 * x1**2 - 2.1 * x1**4 + x1**6 / 3 + x1 * x2 - 4 * x2**2 + 4 * x2**4


def levy(x: Array) -> Array:
    w = 1 + (x - 1) / 4
    inner = total((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(_PI * w[:-1] + 1) ** 2))
    return np.sin(_PI * w[0]) ** 2 + inner + (w[-1] - 1) ** 2 * (1 + np.sin(2 * _PI * w[-1]) ** 2)


def matyas(x: Array) -> Array:
    return 0.26 * sphere(x) - 0.48 * x[0] * x[1]


def michalewicz(x: Array) -> Array:
    return -total(np.sin(x) * np.sin(indices(len(x)) * x**2 / _PI) ** 20)  # 2m, with m = 10


def perm(x: Array) -> Array:
    j = indices(4)
    pairs = zip(_four_powers(j), _four_powers(x / j))
    return sphere(np.array([total((weights + 0.5) * (ratios - 1)) for weights, ratios in pairs]))


def powell(x: Array) -> Array:
    a, b, c, d = (x[i::4] for i in range(4))
    return total((a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4)


def power_sum(x: Array) -> Array:
    return sphere(np.array([total(power) for power in _four_powers(x)]) - column([8, 18, 44, 114]))


def _four_powers(x: Array) -> tuple[Array, ...]:
    return x, x**2, x**3, x**4


def rastrigin(x: Array) -> Array:
    return 10 * len(x) + total(x**2 - 10 * np.cos(2 * _PI * x))


def rosenbrock(x: Array) -> Array:
    return total(100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2)


def schwefel(x: Array) -> Array:
    """The constant is rounded as printed, so the least value is 1.27e-5 n and not 0."""
    return 418.9829 * len(x) - total(x * np.sin(np.sqrt(np.abs(x))))


def shekel(x: Array, m: int) -> Array:
    distances = sphere(x[:, None] - _SHEKEL_CENTRES[:, :m, None])
    return -total(1 / (distances + _SHEKEL_WIDTHS[:m]))


def shubert(x: Array) -> Array:
    i = indices(5)[:, None]
    return product(total(i * np.cos((i + 1) * x + i)))


def sphere(x: Array) -> Array:
    return total(x**2)


def sum_squares(x: Array) -> Array:
    return total(indices(len(x)) * x**2)


def trid(x: Array) -> Array:
    return sphere(x - 1) - total(x[1:] * x[:-1])


def zakharov(x: Array) -> Array:
    slope = total(0.5 * indices(len(x)) * x)
    return sphere(x) + slope**2 + slope**4
