"""Evaluated points, and the units in which changes of their values are compared.

The values of a point form a row: its terms, and then its constraints. A failed point's row is NaN.
"""

import statistics
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Values
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.terms.merit import Merit
from tanteo.solvers.local.terms.outer import norm


def as_points(points: Array, values: Values) -> list[Point]:
    assert values.terms is not None
    # Until some point has not failed, the number of terms is unknown.
    terms = values.terms if values.terms.size else np.zeros((len(points), 1))
    rows = np.hstack([terms, values.c])
    rows[values.f == np.inf] = np.nan
    return [Point(x, row) for x, row in zip(points, rows)]


def lower_median(sizes: Iterable[float]) -> float:
    """That of the sizes that are not 0."""
    return statistics.median_low([size for size in sizes if size > 0] or [0.0])


class OutputScales(NamedTuple):
    """One size for all terms, and one for each constraint.

    In these units, the *effect* of a change in a row is the 2-norm of its terms or its largest
    constraint, whichever is more. It depends neither on the units of the objective nor on those of
    a constraint.
    """

    terms: float
    constraints: Array

    @classmethod
    def at(cls, merit: Merit, row: Array, changes: Array) -> "OutputScales":
        """From the values, and `changes` over each variable's scale (a row for each variable).

        Where the values are near 0, the change by a typical variable takes their place.
        """
        (r, c), (dr, dc) = (
            merit.split(row),
            merit.split(np.where(np.isfinite(changes), changes, 0.0)),
        )
        terms = max(merit.outer.size(r), lower_median(map(norm, dr))) or norm(r)
        constraints = np.maximum(abs(c), 2 * abs(dc).max(axis=0, initial=0.0))
        return cls(terms or 1.0, np.where(constraints > 0, constraints, 1.0))

    def sizes(self, width: int) -> Array:
        """The size of each entry of a row."""
        return np.append(np.full(width - self.constraints.size, self.terms), self.constraints)

    def effect(self, change: Array) -> float:
        first = change.size - self.constraints.size
        effect = norm(change[:first]) / self.terms
        if self.constraints.size:
            effect = max(effect, abs(change[first:] / self.constraints).max())
        return effect
