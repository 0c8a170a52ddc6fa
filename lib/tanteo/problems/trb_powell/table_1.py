"""Tables 1 and 6: 30 bound-constrained problems of CUTEst, with its starts and bounds.

The radius 0.1 is inferred from Table 6. `f_star` is the least known value; Table 1 prints a higher
one, which its runs aim for, for HS2, Probpenl and Sineali.
"""

import math
from functools import partial

from tanteo.problems.family import Family, rows
from tanteo.problems.objectives import cutest_box as box
from tanteo.problems.objectives import hs_objectives as hs
from tanteo.problems.objectives.least_squares import chebyquad, rosenbrock
from tanteo.problems.objectives.multimodal import six_hump_camel

INF = math.inf
_row = partial(Family, radius=0.1)


def _sineali() -> Family:
    pi = 3.1415926535  # as rounded in CUTEst
    upper = [pi / 2]
    for _ in range(3):
        upper.append(math.sqrt(upper[-1] + pi / 2))
    return _row("Sineali", box.sineali, 4, 0, -301, [limit - 2 * pi for limit in upper], upper)


HS45 = _row("HS45", hs.hs45, 5, 2, 1, 0, [1, 2, 3, 4, 5])
HS110 = _row("HS110", hs.hs110, 10, 9, -45.778469707446192, 2.001, 9.999)

# Name, formula, n, start, f*, lower, upper.
ROWS = rows(
    _row("Biggsb1", box.biggsb1, 25, 0, 0.015, [0] * 24 + [-INF], [0.9] * 24 + [INF]),
    _row("Bqp1var", box.bqp1var, 1, 0.25, 0, 0, 0.5),
    _row("Camel6", six_hump_camel, 2, 1.1, -1.0316284534898776, [-3, -1.5], [3, 1.5]),
    _row("Chebyqad (unit box)", chebyquad, 4, [0.2 * i for i in (1, 2, 3, 4)], 0, 0, 1),
    _row("Chenhark", partial(box.chenhark, free=5, degenerate=2), 10, 0.5, -2, 0),
    _row("Cvxbqp1", partial(box.bqp, convex_share=1), 10, 0.5, 2.475, 0.1, 10),
    _row("Explin2", partial(box.explin2, m=6), 12, 0, -7092.4724026712865, 0, 10),
    _row("Hatflda", box.hatflda, 4, 0.1, 0, 1e-7),
    _row("Hatfldc", box.hatfldc, 25, 0.9, 0, [0] * 24 + [-INF], [10] * 24 + [INF]),
    _row("HS1", rosenbrock, 2, [-2, 1], 0, [-INF, -1.5]),  # Table 1 prints n = 1
    HS110,
    _row("HS2", rosenbrock, 2, [-2, 1], 0.050426187893607075, [-INF, 1.5]),
    _row("HS25", hs.hs25, 3, [100, 12.5, 3], 0, [0.1, 0, 0], [100, 25.6, 5]),
    _row("HS3", hs.hs3, 2, [10, 1], 0, [-INF, 0]),
    _row("HS38", hs.hs38, 4, [-3, -1, -3, -1], 0, -10, 10),
    _row("HS3mod", partial(hs.hs3, weight=1), 2, [10, 1], 0, [-INF, 0]),
    _row("HS4", hs.hs4, 2, [1.125, 0.125], 8 / 3, [1, 0]),
    HS45,
    _row("HS5", hs.hs5, 2, 0, -math.sqrt(3) / 2 - math.pi / 3, [-1.5, -3], [4, 3]),
    _row("Logros", box.logros, 2, [-1.2, 1], 0, 0),
    _row("Mccormck", box.mccormck, 10, 0, -9.5980061947465121, -1.5, 3),
    _row("Mdhole", box.mdhole, 2, [10, 1], 0, [0, -INF]),
    _row("Ncvxbqp1", partial(box.bqp, convex_share=0.25), 10, 0.5, -22050, 0.1, 10),
    _row("Ncvxbqp2", partial(box.bqp, convex_share=0.5), 10, 0.5, -14381.865, 0.1, 10),
    _row(
        "Oslbqp",
        box.oslbqp,
        8,
        0.5,
        6.25,
        [2.5, 0, 0, 0, 0.5, 0, 0, 0],
        [INF, 4.1, INF, INF, 4, INF, INF, 4.3],
    ),
    _row("Probpenl", box.probpenl, 10, 0.5, -476404.37934029405, -5, 5),
    _row("Pspdoc", box.pspdoc, 4, 3, 1 + math.sqrt(2), -INF, [-1, INF, INF, INF]),
    _row("Qudlin", partial(box.qudlin, m=6), 12, 0, -7200, 0, 10),
    _row("Simbqp", box.simbqp, 2, [10, 1], 0, [-INF, 0], [INF, 0.5]),
    _sineali(),
)
