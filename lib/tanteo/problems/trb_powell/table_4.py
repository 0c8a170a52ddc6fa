"""Table 4: 16 small problems for the solvers that take bounds.

The paper prints neither bounds nor starts, so all that departs from a problem's own source is
inferred from the published values and counts, as is the radius 0.1.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import tanteo.problems.more_wild as mw
from tanteo.core.arrays import Array
from tanteo.problems.family import Family, at_least, rows
from tanteo.problems.objectives import hs_constraints as hs
from tanteo.problems.objectives.least_squares import linear_full_rank
from tanteo.problems.objectives.multimodal import rastrigin, schwefel
from tanteo.problems.objectives.terms import sum_of_squares
from tanteo.problems.trb_powell.table_1 import HS45, HS110, INF

# The published runs end at the local minimum next to this corner, where f = 24.87 n.
RASTRIGIN = Family("Rastrigin", rastrigin, 10, 5.12, 0, -5.12, 5.12, 0.1, at_least(1))


def _bounded(family: Family, **changes: Any) -> Family:
    return replace(family, name=f"{family.name} (bounded)", radius=0.1, sizes=None, **changes)


def _without_bounds(family: Family, stand_in: str) -> Family:
    """The published value is the unconstrained minimum, which says nothing of the bounds."""
    name = f"{family.name} (bounds unknown)"
    return replace(family, name=name, radius=0.1, sizes=None, stand_in=stand_in)


def _squared_violation(equalities: Callable[[Array], Array], x: Array) -> Array:
    return sum_of_squares(equalities(x))


def _feasibility(
    name: str, equalities: Callable[[Array], Array], start: list[float], **changes: Any
) -> Family:
    """The published values fit the sum of the squared equalities, and not the objective."""
    formula = partial(_squared_violation, equalities)
    return replace(
        Family(f"{name} (feasibility)", formula, len(start), start, 0, radius=0.1), **changes
    )


ROWS = rows(
    # m = 35 and x >= 3 give the published 170, but so do other choices.
    _bounded(
        mw.LINEAR_FULL_RANK,
        formula=partial(linear_full_rank, m=35),
        lower=3,
        f_star=170,
        stand_in="start and bounds",
    ),
    _without_bounds(mw.LINEAR_RANK_1, stand_in="start and bounds"),
    _without_bounds(mw.LINEAR_WITH_ZEROS, stand_in="start and bounds"),
    _without_bounds(mw.ROSENBROCK, stand_in="bounds"),
    _bounded(mw.POWELL_SINGULAR, lower=0.002, f_star=0.022**2 + 0.002**4),
    _bounded(mw.KOWALIK_OSBORNE, upper=0.18, f_star=4.4701764726901038e-4),
    _without_bounds(mw.BROWN_DENNIS, stand_in="start and bounds"),
    HS45,
    _feasibility("HS46", hs.hs46_equalities, [math.sqrt(2) / 2, 1.75, 0.5, 2, 2]),
    # The standard start is feasible, with a value below the published ones.
    _feasibility("HS56", hs.hs56_equalities, [1] * 7, stand_in="start"),
    _feasibility("HS77", hs.hs77_equalities, [2] * 5),
    _feasibility("HS79", hs.hs79_equalities, [2] * 5),
    _feasibility(
        "HS107",
        hs.hs107_equalities,
        [0.8, 0.8, 0.2, 0.2, 1.0454, 1.0454, 1.0454, 0, 0],
        lower=[0, 0, -INF, -INF, 0.90909, 0.90909, 0.90909, -INF, -INF],
        upper=[INF, INF, INF, INF, 1.0909, 1.0909, 1.0909, INF, INF],
        radius=0.09,  # BOBYQA needs at most half the narrowest interval
    ),
    HS110,
    RASTRIGIN,
    # The published 90 evaluations suggest a start next to the minimiser, 420.9687.
    Family(
        "Schwefel",
        schwefel,
        10,
        420,
        lambda n: -418.98288727243362 * n,
        -500,
        500,
        radius=0.1,
        sizes=at_least(1),
        stand_in="start",
    ),
)
