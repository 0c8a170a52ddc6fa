"""Hedar's problems with each box moved, so that no minimiser is at its centre or on its diagonal.

DIRECT samples the centre first and BIRECT the diagonal, where many of Hedar's minimisers lie. Here
each interval moves by a uniform random share of its width, at most 0.3 either way, that leaves a
known minimiser at least 0.05 of the width inside. The draw is repeated until the coordinates of
every known minimiser, as shares of their intervals, spread over at least 0.1. The seed is the
problem's name and size.

The functions and `f_star` are unchanged, because no function is lower in its new box than in its
old one. To keep that true, Schwefel's intervals move less.
"""

import itertools
import math
import random
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from tanteo.core.arrays import Array
from tanteo.problems import hedar
from tanteo.problems.family import Family, rows

_MOVES = (-0.3, 0.3)
_SCHWEFEL_MOVES = (-0.02, 0.15)  # it falls below f_star beyond -525 and 666
_MARGIN = 0.05
_SPREAD = 0.1


def _dixon_price(n: int) -> ArrayLike:
    x = 2 ** (2.0 ** -np.arange(n) - 1)
    return np.array([x, [*x[:-1], -x[-1]]])


def _shubert(_: int) -> ArrayLike:
    turns = 2 * math.pi * np.array([0, -1, 1, -2, 2, -3, 3])
    pairs = list(itertools.product(-0.800321 + turns, -1.425128 + turns))
    return pairs + [pair[::-1] for pair in pairs]


_MICHALEWICZ = [
    2.202906,
    1.570796,
    1.284992,
    1.923058,
    1.72047,
    1.570796,
    1.454414,
    1.756087,
    1.655717,
    1.570796,
]

# The minimisers, one per row, where they are not the origin. The first is kept in the box.
_MINIMISERS: dict[str, Callable[[int], ArrayLike]] = {
    "Beale": lambda n: [3, 0.5],
    "Booth": lambda n: [1, 3],
    "Branin": lambda n: [[math.pi, 2.275], [-math.pi, 12.275], [3 * math.pi, 2.475]],
    "Colville": np.ones,
    "Dixon & Price": _dixon_price,
    "Easom": lambda n: [math.pi, math.pi],
    "Goldstein & Price": lambda n: [0, -1],
    "Hartman 3": lambda n: [0.114589, 0.555649, 0.852547],
    "Hartman 6": lambda n: [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.657301],
    "Hump": lambda n: [[0.089842, -0.712656], [-0.089842, 0.712656]],
    "Levy": np.ones,
    "Michalewicz": lambda n: _MICHALEWICZ[:n],
    "Perm": lambda n: [1, 2, 3, 4],
    "Power Sum": lambda n: list(itertools.permutations([1, 2, 2, 3])),
    "Rosenbrock": np.ones,
    "Schwefel": lambda n: [420.968746] * n,
    "Shekel 5": lambda n: [4.000037, 4.000133, 4.000037, 4.000133],
    "Shekel 7": lambda n: [4.000573, 4.000689, 3.99949, 3.999606],
    "Shekel 10": lambda n: [4.000747, 4.000593, 3.999663, 3.99951],
    "Shubert": _shubert,
    "Trid": lambda n: [i * (n + 1 - i) for i in range(1, n + 1)],
}


def minimisers(name: str, n: int) -> Array:
    """The known minimisers, one per row, for a name without its suffix."""
    return np.atleast_2d(np.asarray(_MINIMISERS.get(name, np.zeros)(n), dtype=float))


def _place(name: str, original: Family, share: float, n: int) -> Array:
    """The point at this share of the moved box's diagonal."""
    bounds = original.problem(n).bounds
    assert bounds is not None
    width = bounds.ub - bounds.lb
    places = (minimisers(name, n) - bounds.lb) / width
    least, most = _SCHWEFEL_MOVES if name == "Schwefel" else _MOVES
    least = np.maximum(least, places[0] - (1 - _MARGIN))
    most = np.minimum(most, places[0] - _MARGIN)
    generator = random.Random(f"{name} {n}")  # unlike NumPy's, its stream is fixed for good
    while True:
        move = least + (most - least) * [generator.random() for _ in range(n)]
        if np.ptp(places - move, axis=1).min() >= _SPREAD:
            return bounds.lb + (move + share) * width


def _shifted(original: Family) -> Family:
    name = original.name.removesuffix(" (Hedar)")
    lower, centre, upper = (partial(_place, name, original, share) for share in (0, 0.5, 1))
    return replace(
        original, name=f"{name} (shifted)", start=centre, lower=lower, upper=upper, sizes=None
    )


ROWS = rows(*map(_shifted, dict.fromkeys(family for family, _ in hedar.ROWS)))
