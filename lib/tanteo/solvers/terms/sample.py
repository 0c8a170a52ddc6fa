"""Evaluated points, and the units in which changes of their values are compared.

The values of a point form a row: its terms, and then its constraints. A failed point's row is NaN.
"""

from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine, Values
from tanteo.solvers.terms.outer import norm
from tanteo.solvers.terms.step import Merit


class Point(NamedTuple):
    x: Array
    row: Array

    @property
    def has_failed(self) -> bool:
        return bool(np.isnan(self.row[0]))


def as_points(points: Array, values: Values) -> list[Point]:
    assert values.terms is not None
    rows = np.hstack([values.terms, values.c])
    # A constraint without a limit is -inf; any number that is far from 0 models it as well.
    rows[rows == -np.inf] = -1.0
    rows[values.f == np.inf] = np.nan
    return [Point(x, row) for x, row in zip(points, rows)]


def evaluate(points: Array) -> Routine[list[Point]]:
    return as_points(points, (yield points))


class Yardstick(NamedTuple):
    """One size for all terms, and one for each constraint.

    The *effect* of a change in a row is its 2-norm in these units. It depends neither on the units
    of the objective nor on those of a constraint.
    """

    sizes: Array

    @classmethod
    def at(cls, merit: Merit, row: Array, changes: Array) -> "Yardstick":
        """From the values, and `changes` over each variable's scale (a row for each variable).

        Where the values are near 0, the change by a typical variable takes their place.
        """
        (r, c), (dr, dc) = merit.split(row), merit.split(np.nan_to_num(changes, posinf=0, neginf=0))
        moves = sorted(size for size in map(norm, dr) if size) or [0.0]
        terms = max(merit.outer.size(r), moves[(len(moves) - 1) // 2]) or norm(r)
        sizes = np.append(np.full(r.size, terms), np.maximum(abs(c), abs(dc).max(0, initial=0.0)))
        return cls(np.where(sizes > 0, sizes, 1.0))

    def effect(self, change: Array) -> float:
        return norm(change / self.sizes)
