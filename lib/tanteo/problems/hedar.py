"""Hedar's 54 problems for global search, in the order and with the boxes of Frau's Table 3.1.

The start is nominal: the centre of the box. `f_star` is the least known value, which the table
rounds, and misses for Schwefel (0) and for Trid at n = 10 (-200).
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from tanteo.core.arrays import Array
from tanteo.problems.family import Family, Number, at_least, rows
from tanteo.problems.objectives import hedar as f

_MICHALEWICZ_BEST = {2: -1.8013034100985525, 5: -4.687658179088146, 10: -9.66015171564134}


def _fixed(
    name: str,
    formula: Callable[[Array], Array],
    n: int | tuple[int, ...],
    lower: ArrayLike,
    upper: ArrayLike,
    f_star: Number = 0,
) -> Family:
    return Family(name, formula, n, np.add(lower, upper) / 2, f_star, lower, upper)


def _scalable(
    name: str, formula: Callable[[Array], Array], lower: float, upper: float, f_star: Number = 0
) -> Family:
    return replace(_fixed(name, formula, (2, 5, 10), lower, upper, f_star), sizes=at_least(2))


# "(Hedar)" marks a name that another collection uses with another box or start.
ROWS = rows(
    _scalable("Ackley (Hedar)", f.ackley, -15, 35),
    _fixed("Beale (Hedar)", f.beale, 2, -4.5, 4.5),
    _fixed("Bohachevsky 1", f.bohachevsky_1, 2, -100, 110),
    _fixed("Bohachevsky 2", f.bohachevsky_2, 2, -100, 110),
    _fixed("Bohachevsky 3", f.bohachevsky_3, 2, -100, 110),
    _fixed("Booth", f.booth, 2, -10, 10),
    _fixed("Branin", f.branin, 2, [-5, 0], [10, 15], 5 / (4 * math.pi)),
    _fixed("Colville", f.colville, 4, -10, 10),
    _scalable("Dixon & Price", f.dixon_price, -10, 10),
    _fixed("Easom", f.easom, 2, -100, 100, -1),
    _fixed("Goldstein & Price", f.goldstein_price, 2, -2, 2, 3),
    replace(_scalable("Griewank (Hedar)", f.griewank, -600, 700), n=2),
    _fixed("Hartman 3", f.hartman, 3, 0, 1, -3.8627797873326624),
    _fixed("Hartman 6", f.hartman, 6, 0, 1, -3.3223680114155147),
    # The box of C.19 gives the published counts, and that of Table 3.1 does not.
    _fixed("Hump", f.hump, 2, -5, 5, -1.0316284534898774),
    _scalable("Levy", f.levy, -10, 10),
    _fixed("Matyas", f.matyas, 2, -10, 15),
    _scalable("Michalewicz", f.michalewicz, 0, math.pi, _MICHALEWICZ_BEST.get),
    _fixed("Perm", f.perm, 4, -4, 4),
    replace(_fixed("Powell", f.powell, (4, 8), -4, 5), sizes=at_least(4, step=4)),
    _fixed("Power Sum", f.power_sum, 4, 0, 4),
    _scalable("Rastrigin (Hedar)", f.rastrigin, -5.12, 6.12),
    _scalable("Rosenbrock (Hedar)", f.rosenbrock, -5, 10),
    _scalable("Schwefel (Hedar)", f.schwefel, -500, 500, lambda n: 1.2727566266e-05 * n),
    _fixed("Shekel 5", partial(f.shekel, m=5), 4, 0, 10, -10.153199679058227),
    _fixed("Shekel 7", partial(f.shekel, m=7), 4, 0, 10, -10.40294056681866),
    _fixed("Shekel 10", partial(f.shekel, m=10), 4, 0, 10, -10.536409816692043),
    _fixed("Shubert", f.shubert, 2, -10, 10, -186.73090883102384),
    _scalable("Sphere", f.sphere, -5.12, 6.12),
    _scalable("Sum squares", f.sum_squares, -10, 15),
    Family(
        "Trid",
        f.trid,
        (6, 10),
        start=0,
        f_star=lambda n: -n * (n + 4) * (n - 1) / 6,
        lower=lambda n: -(n**2),
        upper=lambda n: n**2,
        sizes=at_least(2),
    ),
    _scalable("Zakharov", f.zakharov, -5, 11),
)
