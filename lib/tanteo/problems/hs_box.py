"""Frau's 63 problems of Table 2.1 and Appendix A: Hock and Schittkowski's, with their bounds only.

Where the printed start or bounds do not give the published counts, we use CUTEst's, which do.
`f_star` is the least known value in the box, and None where the objective is unbounded below. The
appendix prints the local minimum that its runs reach.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

from numpy.typing import ArrayLike

from tanteo.core.arrays import Array
from tanteo.problems.family import Family, rows
from tanteo.problems.objectives import hs_objectives as f
from tanteo.problems.objectives.terms import sum_of_squares

INF = math.inf


def _hs(
    number: int,
    formula: Callable[[Array], Array],
    start: Sequence[float],
    f_star: float | None,
    lower: ArrayLike = -INF,
    upper: ArrayLike = INF,
) -> Family:
    return Family(f"HS{number} (box)", formula, len(start), start, f_star, lower, upper)


_HS80_LIMITS = ([-2.3] * 2 + [-3.2] * 3, [2.3] * 2 + [3.2] * 3)
_HS101_LIMITS = ([0.1] * 6 + [0.01], 10)  # A.56 prints 0.1 for x7

ROWS = rows(
    _hs(1, f.hs15, [-2, 1], 0, [-INF, -1.5]),
    _hs(2, f.hs15, [-2, 1.5], 0.050426187893607075, [-INF, 1.5]),
    _hs(3, f.hs3, [10, 1], 0, [-INF, 0]),
    _hs(4, f.hs4, [1.125, 0.125], 8 / 3, [1, 0]),
    _hs(5, f.hs5, [0, 0], -math.sqrt(3) / 2 - math.pi / 3, [-1.5, -3], [4, 3]),
    _hs(25, f.hs25, [100, 12.5, 3], 0, [0.1, 0, 0], [100, 25.6, 5]),
    _hs(38, f.hs38, [-3, -1, -3, -1], 0, -10, 10),
    _hs(45, f.hs45_as_printed, [1, 2, 2, 2, 2], 1, 0, [1, 2, 3, 4, 5]),
    _hs(110, f.hs110_in_two_sums, [9] * 10, -45.778469707446192, 2.001, 9.999),
    _hs(13, f.hs13, [0, 0], 0, 0),
    _hs(15, f.hs15, [-2, 1], 0.25, -INF, [0.5, INF]),
    _hs(16, f.hs15, [-0.5, 1], 0.25, [-0.5, -INF], [0.5, 1]),
    _hs(17, f.hs15, [-0.5, 1], 0.25, [-0.5, -INF], [0.5, 1]),  # A.13 prints 0 <= x2 <= 2
    _hs(18, f.hs18, [2, 2], 0.04, [2, 0], 50),
    _hs(19, f.hs19, [20.1, 5.84], -7973, [13, 0], 100),
    _hs(20, f.hs15, [-0.5, 1], 0.25, [-0.5, -INF], [0.5, INF]),
    _hs(21, f.hs21, [2, -1], -99.96, [2, -50], 50),
    _hs(23, sum_of_squares, [3, 1], 0, -50, 50),
    _hs(24, f.hs24, [1, 0.5], None, 0),
    _hs(30, sum_of_squares, [1, 1, 1], 1, [1, -10, -10], 10),
    _hs(31, f.hs31, [1, 1, 1], 1, [-10, 1, -10], [10, 10, 1]),
    _hs(32, f.hs32, [0.1, 0.7, 0.2], 0, 0),
    _hs(33, f.hs33, [0, 0, 3], -6, 0, [INF, INF, 5]),
    _hs(34, f.hs34, [0, 1.05, 2.9], -100, 0, [100, 100, 10]),
    _hs(35, f.hs35, [0.5] * 3, 0, 0),
    _hs(36, f.hs36, [10] * 3, -9240, 0, [20, 11, 42]),
    _hs(37, f.hs36, [10] * 3, -74088, 0, 42),
    _hs(41, f.hs41, [1, 1, 1, 2], 1, 0, [1, 1, 1, 2]),
    _hs(42, f.hs42, [2, 1, 1, 1], 1, [2, -INF, -INF, -INF], [2, INF, INF, INF]),
    _hs(44, f.hs44, [0] * 4, None, 0),
    _hs(53, f.hs53, [2] * 5, 0, -10, 10),
    _hs(
        54,
        f.hs54,
        [6e3, 1.5, 4e6, 2, 3e-3, 5e7],
        -1,
        [0, -10, 0, 0, -1, 0],
        [2e4, 10, 1e7, 20, 1, 2e8],
    ),
    _hs(55, f.hs55, [1, 2, 0, 0, 0, 2], 1, 0, [1, INF, INF, 1, INF, INF]),
    _hs(57, f.hs57, [0.42, 5], 0.00559399123606, [0.4, -4]),
    _hs(59, f.hs59, [75, 10], -51.73775364411, 0, [75, 65]),
    # A.36 prints the fourth power of the original, but all five published rows need the square.
    _hs(60, partial(f.hs60, power=2), [2] * 3, 0, -10, 10),
    _hs(62, f.hs62, [0.7, 0.2, 0.1], -30525.10150981, 0, 1),
    _hs(63, f.hs63, [2] * 3, None, 0),
    _hs(64, f.hs64, [1] * 3, 5800, 1e-5),
    _hs(65, f.hs65, [-4.5, 4.5, 0], 1 / 9, [-4.5, -4.5, -5], [4.5, 4.5, 5]),
    _hs(66, f.hs66, [0, 1.05, 2.9], -80, 0, [100, 100, 10]),
    _hs(68, f.hs68, [1] * 4, -0.98523197791, [1e-4, 0, 0, 0], [100, 100, 2, 2]),
    _hs(69, f.hs69, [1] * 4, -995.5212745301, [1e-4, 0, 0, 0], [100, 100, 2, 2]),
    _hs(71, f.hs71, [1, 5, 5, 1], 4, 1, 5),
    _hs(72, f.hs72, [1] * 4, 1.004, 0.001, [4e5, 3e5, 2e5, 1e5]),
    _hs(73, f.hs73, [1] * 4, 0, 0),
    # A.47 and A.48 print the constrained solutions as starts, and A.47 prints 0 for -0.55.
    _hs(74, f.hs74, [0] * 4, 0, [0, 0, -0.55, -0.55], [1200, 1200, 0.55, 0.55]),
    _hs(75, f.hs74, [0] * 4, 0, [0, 0, -0.48, -0.48], [1200, 1200, 0.48, 0.48]),
    _hs(76, f.hs76, [0.5] * 4, -5.25, 0),
    _hs(80, f.hs80, [-2, 2, 2, -1, -1], math.exp(-(2.3**2) * 3.2**3), *_HS80_LIMITS),
    _hs(81, f.hs81, [-2, 2, 2, -1, -1], -0.5 * (2 * 2.3**3 + 1) ** 2, *_HS80_LIMITS),
    _hs(
        83,
        f.hs83,
        [78, 33, 27, 27, 27],
        -32217.431037100003,
        [78, 33, 27, 27, 27],
        [102, 45, 45, 45, 45],
    ),
    _hs(
        84,
        f.hs84,
        [2.52, 2, 37.5, 9.25, 6.8],
        -1175336752.23,
        [0, 1.2, 20, 9, 6.5],
        [1000, 2.4, 60, 9.3, 7],
    ),
    _hs(86, f.hs86, [0, 0, 0, 0, 1], -61.44833483447, 0),  # A.54 prints the origin
    _hs(93, f.hs93, [5.54, 4.4, 12.02, 11.82, 0.702, 0.852], 0, 0),
    _hs(101, partial(f.hs101, power=-0.25), [6] * 7, 0.6934017516229, *_HS101_LIMITS),
    _hs(102, partial(f.hs101, power=0.125), [6] * 7, 0.686488623929, *_HS101_LIMITS),
    _hs(103, partial(f.hs101, power=0.5), [6] * 7, 0.6852429510585, *_HS101_LIMITS),
    _hs(104, f.hs104, [6, 3, 0.4, 0.2, 6, 6, 1, 0.5], -9.2, [0.1] * 6 + [0.01] * 2, 10),
    _hs(
        106,
        f.hs106,
        [5000] * 3 + [200, 350, 150, 225, 425],
        2100,
        [100, 1000, 1000] + [10] * 5,
        1e4,
    ),
    _hs(108, f.hs108, [1] * 9, None, [-INF] * 8 + [0], [INF] * 8 + [1]),
    _hs(
        114,
        f.hs114,
        [1745, 12000, 110, 3048, 1974, 89.2, 92.8, 8, 3.6, 145],
        -29924.99981565,
        [1e-5] * 5 + [85, 90, 3, 1.2, 145],
        [2000, 16000, 120, 5000, 2000, 93, 95, 12, 4, 162],
    ),
    _hs(119, f.hs119, [5] * 16, 46, 0, 5),  # A.63 prints all ones
)
