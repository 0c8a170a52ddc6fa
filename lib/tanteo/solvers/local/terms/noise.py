"""The errors of the values: rounding, few printed digits, or random noise."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.local.terms.outer import norm
from tanteo.solvers.local.terms.sample import Point

_EPS = float(np.finfo(float).eps)
_NEAREST = 1e-10  # of the scales: no smooth function bends over such a distance
_BISECTIONS = 4  # of the exponent of the distance at which rounded values first change
_FARTHER = 3.7 ** np.arange(1, 7)  # multiples of that distance; whole ones would mimic digits
_FARTHEST = 0.3  # of the scales

Evaluate: TypeAlias = Callable[[Array], Routine[list[Point]]]


class Noise(NamedTuple):
    """The error of each value, as measured at a point where the terms had a certain size.

    Errors are taken to shrink with the terms, until a second measurement shows that they do not.
    """

    levels: Array
    terms: int
    size: float
    is_relative: bool = True

    def at(self, row: Array) -> Array:
        levels, size = self.levels.copy(), norm(row[: self.terms])
        if self.is_relative and size < self.size:
            levels[: self.terms] *= size / self.size
        return np.maximum(levels, _EPS * abs(row))

    def measured(
        self, task: Task, centre: Point, scale: Array, evaluate: Evaluate
    ) -> Routine["Noise"]:
        """From a second difference at a tiny step or, if nothing changes there, the least jump."""
        sizes = task.rng.uniform(0.5, 1, task.n) * scale
        direction = np.where(task.upper - centre.x >= centre.x - task.lower, sizes, -sizes)
        step = np.copysign(np.maximum(_NEAREST * sizes, 4 * np.spacing(abs(centre.x))), direction)
        step = (centre.x + step) - centre.x
        near, far = yield from evaluate(_along(task, centre, np.outer([1, 2], step)))
        if near.has_failed or far.has_failed:
            return self
        levels = abs(far.row - 2 * near.row + centre.row) / math.sqrt(6)
        if np.array_equal(far.row[: self.terms], centre.row[: self.terms]):
            jumps = yield from _least_jumps(task, centre, direction, self.terms, evaluate)
            levels[: self.terms] = jumps / math.sqrt(12)
        own = levels[: self.terms]  # one sample says little of a term, so pool it with the others
        own[:] = np.hypot(own, norm(own) / math.sqrt(own.size)) / math.sqrt(2)
        size, expected = norm(centre.row[: self.terms]), self.at(centre.row)[: self.terms]
        did_not_shrink = (
            self.levels.any() and size < self.size / 3 and norm(own) > 3 * norm(expected)
        )
        return Noise(levels, self.terms, size, self.is_relative and not did_not_shrink)


def _along(task: Task, centre: Point, steps: Array) -> Array:
    return np.clip(centre.x + steps, task.lower, task.upper)


def _least_jumps(
    task: Task, centre: Point, direction: Array, terms: int, evaluate: Evaluate
) -> Routine[Array]:
    """The unit of each term's last digit, from its change at about the least distance that has one.

    The first terms to change are often those with the finest digits, so the distance then grows
    until most have changed.
    """

    def change_at(distance: float) -> Routine[Array]:
        (point,) = yield from evaluate(_along(task, centre, distance * direction[None]))
        return abs(point.row - centre.row)[:terms]

    first, unchanged, changed = np.zeros(terms), _NEAREST, 1.0
    for _ in range(_BISECTIONS):
        distance = math.sqrt(unchanged * changed)
        change = yield from change_at(distance)
        if change.any():
            changed, first = distance, change if np.isfinite(change).all() else first
        else:
            unchanged = distance
    jumps, units = first, np.zeros(terms)
    for distance in changed * _FARTHER:
        if distance > _FARTHEST or not first.any() or np.count_nonzero(units) >= 0.75 * terms:
            break
        change = yield from change_at(distance)
        if not np.isfinite(change).all():
            break
        units = np.where(units > 0, units, _common_unit(jumps, change))
        jumps = np.where(jumps > 0, jumps, change)
    if not units.any():
        return np.full(terms, first.sum() / max(np.count_nonzero(first), 1))
    return np.where(units > 0, units, units[units > 0].mean())


def _common_unit(jumps: Array, changes: Array) -> Array:
    """A unit of which both are whole multiples; else 0, as for a term that starts at a kink."""
    units = np.zeros(jumps.size)
    for parts in (3, 2, 1):
        counts = np.divide(parts * changes, jumps, out=0 * jumps, where=jumps > 0)
        units = np.where(
            (counts > 0.5) & (abs(counts - counts.round()) < 0.01), jumps / parts, units
        )
    return units
