"""The 53 smooth problems of Moré and Wild.

J. J. Moré and S. M. Wild, Benchmarking derivative-free optimization algorithms, SIAM Journal on
Optimization 20 (2009). A name that ends in "x10" starts ten times as far from the origin.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from tanteo.core.arrays import Array
from tanteo.problems.family import Family, at_least, rows
from tanteo.problems.objectives import least_squares as ls


def _mancino_start(n: int) -> Array:
    return -8.710996e-4 * ls.mancino_residuals(np.zeros((n, 1)))[:, 0]


_WATSON_BEST = {6: 0.0022876700535523946, 9: 1.3997601380938849e-06, 12: 4.72238110259805e-10}
_BDQRTIC_BEST = {
    8: 10.238973421317493,
    10: 18.281161753593715,
    11: 22.26059173488409,
    12: 26.27276639679429,
}
# Exact equal-weight rules exist for n <= 7 and n = 9 only. From n = 20 on there are many local
# minima; the value for n = 100 is the least in Arouxét, Echebest and Pilotta (2011).
_CHEBYQUAD_BEST = dict.fromkeys([1, 2, 3, 4, 5, 6, 7, 9], 0.0) | {
    8: 0.00351687372567792,
    10: 0.004772713696375344,
    11: 0.0027997615518657584,
    20: 0.004572955186867838,
    40: 0.0059608249876041495,
    80: 0.004931259056304094,
    100: 0.004517172,
}

# With m residuals, the minima are m - n, m(m - 1)/(4m + 2) and (m² + 3m - 6)/(4m - 6).
LINEAR_FULL_RANK = Family("Linear Full Rank", partial(ls.linear_full_rank, m=45), 9, 1, 36)
LINEAR_RANK_1 = Family("Linear Rank 1", partial(ls.linear_rank_1, m=35), 7, 1, 595 / 71)
LINEAR_WITH_ZEROS = Family(
    "Linear Rank 1 zero columns and rows",
    partial(ls.linear_rank_1_with_zeros, m=35),
    7,
    1,
    662 / 67,
)
ROSENBROCK = Family(
    "Rosenbrock", ls.rosenbrock, 2, lambda n: np.resize([-1.2, 1], n), 0, sizes=at_least(2)
)
HELICAL_VALLEY = Family("Helical valley", ls.helical_valley, 3, [-1, 0, 0], 0)
POWELL_SINGULAR = Family(
    "Powell singular",
    ls.powell_singular,
    4,
    lambda n: np.resize([3, -1, 0, 1], n),
    0,
    sizes=at_least(4, step=4),
)
FREUDENSTEIN_ROTH = Family("Freudenstein & Roth", ls.freudenstein_roth, 2, [0.5, -2], 0)
BARD = Family("Bard", ls.bard, 3, 1, 0.008214877306578963, differentiable=True)
KOWALIK_OSBORNE = Family(
    "Kowalik & Osborne", ls.kowalik_osborne, 4, [0.25, 0.39, 0.415, 0.39], 0.00030750560384923653
)
MEYER = Family("Meyer", ls.meyer, 3, [0.02, 4000, 250], 87.94585517050945)
WATSON = Family("Watson", ls.watson, (6, 9, 12), 0.5, _WATSON_BEST.get, sizes=range(2, 32))
BOX_3D = Family("Box 3-dimensional", ls.box_3d, 3, [0, 10, 20], 0)
JENNRICH_SAMPSON = Family(
    "Jennrich & Sampson", ls.jennrich_sampson, 2, [0.3, 0.4], 124.3621823556148
)
BROWN_DENNIS = Family("Brown & Dennis", ls.brown_dennis, 4, [25, 5, -5, -1], 85822.20162635631)
CHEBYQUAD = Family(
    "Chebyquad",
    ls.chebyquad,
    (6, 7, 8, 9, 10, 11),
    lambda n: np.arange(1, n + 1) / (n + 1),
    _CHEBYQUAD_BEST.get,
    sizes=at_least(1),
)
BROWN_ALMOST_LINEAR = Family(
    "Brown almost-linear", ls.brown_almost_linear, 10, 0.5, 0, sizes=at_least(2)
)
# Moré and Wild start at x3 = 1, where Moré, Garbow and Hillstrom have -1.
OSBORNE_1 = Family("Osborne 1", ls.osborne_1, 5, [0.5, 1.5, 1, 0.01, 0.02], 5.4648946974825415e-05)
OSBORNE_2 = Family(
    "Osborne 2",
    ls.osborne_2,
    11,
    [1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5],
    0.04013773629354773,
)
BDQRTIC = Family(
    "Bdqrtic",
    ls.bdqrtic,
    (8, 10, 11, 12),
    1,
    _BDQRTIC_BEST.get,
    sizes=at_least(5),
    differentiable=True,
)
CUBE = Family("Cube", ls.cube, (5, 6, 8), 0.5, 0, sizes=at_least(3), differentiable=True)
MANCINO = Family(
    "Mancino",
    ls.mancino,
    (5, 8, 10, 12),
    _mancino_start,
    0,
    sizes=range(2, 100),
    differentiable=True,
)
HEART_8 = Family("Heart 8", ls.heart_8, 8, [-0.3, -0.39, 0.3, -0.344, -1.2, 2.69, 1.59, -1.5], 0)


def _near_and_far(family: Family, *sizes: int) -> list[tuple[Family, int]]:
    far = replace(family, name=f"{family.name} x10", start=lambda n: 10 * family.x0(n))
    return [(variant, n) for n in sizes or family.source_sizes for variant in (family, far)]


def _with_radius(family: Family) -> Family:
    return replace(family, radius=lambda n: max(1, np.abs(family.x0(n)).max()))


ROWS = [
    (_with_radius(family), n)
    for family, n in [
        *_near_and_far(LINEAR_FULL_RANK),
        *_near_and_far(LINEAR_RANK_1),
        *_near_and_far(LINEAR_WITH_ZEROS),
        *_near_and_far(ROSENBROCK),
        *_near_and_far(HELICAL_VALLEY),
        *_near_and_far(POWELL_SINGULAR),
        *_near_and_far(FREUDENSTEIN_ROTH),
        *_near_and_far(BARD),
        *rows(KOWALIK_OSBORNE, MEYER),
        *_near_and_far(WATSON),
        *rows(BOX_3D, JENNRICH_SAMPSON),
        *_near_and_far(BROWN_DENNIS),
        *rows(CHEBYQUAD, BROWN_ALMOST_LINEAR, OSBORNE_1),
        *_near_and_far(OSBORNE_2),
        *rows(BDQRTIC, CUBE),
        *_near_and_far(MANCINO, 5),
        (MANCINO, 8),
        (MANCINO, 10),
        *_near_and_far(MANCINO, 12),
        *_near_and_far(HEART_8),
    ]
]
