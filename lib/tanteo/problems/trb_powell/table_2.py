"""Table 2: 36 of the Moré-Wild problems, from their standard starts.

The radius 0.2 max|x0| is inferred: it gives the published NEWUOA counts of the four Mancino rows
and of Freudenstein & Roth. Chebyqad has the radius of Powell's own example.
"""

from dataclasses import replace

import numpy as np

import tanteo.problems.more_wild as mw
from tanteo.problems.family import Family, rows

CHEBYQAD = replace(mw.CHEBYQUAD, name="Chebyqad", radius=lambda n: 0.2 / (n + 1))
# Moré, Garbow and Hillstrom's start. From Moré and Wild's, which has x3 = 1, neither method
# converges within the budget, whereas both published runs do.
OSBORNE_1 = replace(mw.OSBORNE_1, name="Osborne 1 (x3 = -1)", start=[0.5, 1.5, -1, 0.01, 0.02])


def _row(family: Family, stand_in: str = "") -> Family:
    return replace(family, radius=lambda n: 0.2 * np.abs(family.x0(n)).max(), stand_in=stand_in)


ROWS = rows(
    _row(mw.LINEAR_FULL_RANK),
    _row(mw.LINEAR_RANK_1),
    _row(mw.LINEAR_WITH_ZEROS),
    _row(mw.ROSENBROCK),
    _row(mw.HELICAL_VALLEY),
    _row(mw.POWELL_SINGULAR),
    _row(mw.FREUDENSTEIN_ROTH),
    _row(mw.BARD, stand_in="start"),  # the published NEWUOA value suggests a start ten times as far
    _row(mw.KOWALIK_OSBORNE),
    _row(mw.WATSON),
    _row(mw.BOX_3D),
    _row(mw.JENNRICH_SAMPSON),
    _row(mw.BROWN_DENNIS),
    CHEBYQAD,
    _row(mw.BROWN_ALMOST_LINEAR),
    _row(OSBORNE_1, stand_in="start"),
    _row(mw.OSBORNE_2),
    _row(mw.BDQRTIC),
    _row(mw.CUBE),
    _row(mw.MANCINO),
    _row(mw.HEART_8),
)
