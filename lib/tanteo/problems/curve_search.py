"""The five functions of Sampaio and Takahashi, Section 4, at the sizes of their Tables 1 to 5.

The paper draws its starts at random. Those here are the usual ones, from Moré, Garbow and
Hillstrom (1981) and Conn, Gould and Toint (1988). Powers are products, which NumPy does faster.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from tanteo.core.arrays import Array
from tanteo.problems.family import Family, at_least, rows
from tanteo.problems.more_wild import BROWN_ALMOST_LINEAR
from tanteo.problems.objectives.terms import total


def generalised_brown(x: Array) -> Array:
    squares = x * x
    return total(squares[:-1] ** (squares[1:] + 1) + squares[1:] ** (squares[:-1] + 1))


def extended_wood(x: Array) -> Array:
    """The term with 90 is printed without its square, which would leave f unbounded below.

    As in the paper, 1 is added and Wood's term (b - d)^2 / 10 is absent.
    """
    a, b, c, d = x[0::4], x[1::4], x[2::4], x[3::4]
    valleys = 100 * (b - a**2) ** 2 + 90 * (d - c**2) ** 2
    return 1 + total(valleys + (1 - a) ** 2 + (1 - c) ** 2 + 10 * (b + d - 2) ** 2)


def powell_variant(x: Array) -> Array:
    """As printed. Powell's singular function has a + 10 b, and b where this has b^2."""
    a, b, c, d = x[0::4], x[1::4], x[2::4], x[3::4]
    quartic = ((b**2 - 2 * c) ** 2) ** 2 + 10 * ((a - d) ** 2) ** 2
    return total((a - 10 * b) ** 2 + 5 * (c - d) ** 2 + quartic)


def cragg_levy(x: Array) -> Array:
    a, b, c, d = x[0::4], x[1::4], x[2::4], x[3::4]
    quartic = ((np.exp(a) - b) ** 2) ** 2 + (np.tan(c - d) ** 2) ** 2
    gap = (b - c) ** 2
    return total(quartic + 100 * gap * gap * gap + ((a**2) ** 2) ** 2 + (d - 1) ** 2)


def _repeated(*pattern: float) -> Callable[[int], Array]:
    return lambda n: np.resize(pattern, n)


def _in_fours(name: str, formula: Callable[[Array], Array], f_star: float, *start: float) -> Family:
    sizes = tuple(range(4, 41, 4))
    return Family(name, formula, sizes, _repeated(*start), f_star, sizes=at_least(4, step=4))


_FIVES = tuple(range(5, 51, 5))
FUNCTIONS = (
    # The last linear residual is garbled in print; this is the function that the paper cites.
    dataclasses.replace(BROWN_ALMOST_LINEAR, n=_FIVES),
    Family("Generalised Brown", generalised_brown, _FIVES, _repeated(-1, 1), 0, sizes=at_least(2)),
    _in_fours("Extended Wood", extended_wood, 1, -3, -1),
    _in_fours("Powell singular (variant)", powell_variant, 0, 3, -1, 0, 1),
    _in_fours("Cragg-Levy", cragg_levy, 0, 1, 2, 2, 2),
)
ROWS = rows(*FUNCTIONS)
