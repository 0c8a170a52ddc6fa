"""The errors of the values: rounding, few printed digits, or random noise."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from tanteo.core.arrays import EPS, Array
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.measure.digits import UNIFORM, quantum_by_search
from tanteo.solvers.local.measure.noise import estimate_noise
from tanteo.solvers.local.terms.outer import norm

_NEAREST = 1e-10  # of the scales: no smooth function curves over such a distance
_CURVED = 1e-8  # of the change over it: a smaller second difference is curvature after all

Evaluate: TypeAlias = Callable[[Array], Routine[list[Point]]]


class Noise(NamedTuple):
    """The error of each value, as measured at a point where the terms had a certain size.

    Errors are taken to shrink with the terms, until a second measurement shows that they do not.
    """

    levels: Array
    terms: int
    size: float
    is_relative: bool = True
    roughness: Array | float = 0.0  # the errors that close points do not show

    def at(self, row: Array, grows: bool = False) -> Array:
        """If it `grows`, relative noise is also taken to rise beyond where it was measured."""
        levels, size = self.levels.copy(), norm(row[: self.terms])
        if self.is_relative and (size < self.size or (grows and self.size > 0)):
            levels[: self.terms] *= size / self.size
        levels[: self.terms] = np.maximum(levels[: self.terms], self.roughness)
        return np.maximum(levels, EPS * abs(row))

    def measured(
        self, task: Task, centre: Point, scale: Array, evaluate: Evaluate
    ) -> Routine["Noise"]:
        """From a second difference at a tiny step or, if nothing changes there, the least jump."""
        sizes = task.rng.uniform(0.5, 1, task.n) * scale
        direction = np.where(task.upper - centre.x >= centre.x - task.lower, sizes, -sizes)
        step = np.copysign(np.maximum(_NEAREST * sizes, 4 * np.spacing(abs(centre.x))), direction)
        step = (centre.x + step) - centre.x
        near, far = yield from evaluate(_along(task, centre, np.outer([1, 2], step)))
        if near.failed or far.failed:
            return self
        levels, changes = estimate_noise((0, 1, 2), np.array([centre.row, near.row, far.row]))
        if norm(levels[: self.terms]) < _CURVED * norm((near.row - centre.row)[: self.terms]):
            levels[: self.terms] = 0.0

        def change_at(distance: float) -> Routine[Array]:
            (point,) = yield from evaluate(_along(task, centre, distance * direction[None]))
            return abs(point.row - centre.row)[: self.terms]

        if not changes[: self.terms].any():
            quantum = yield from quantum_by_search(change_at, self.terms, _NEAREST)
            levels[: self.terms] = UNIFORM * quantum
        levels[: self.terms] = own = pooled(levels[: self.terms])
        size, expected = norm(centre.row[: self.terms]), self.at(centre.row)[: self.terms]
        did_not_shrink = (
            self.levels.any() and size < self.size / 3 and norm(own) > 3 * norm(expected)
        )
        return Noise(
            levels, self.terms, size, self.is_relative and not did_not_shrink, self.roughness
        )


def pooled(errors: Array) -> Array:
    """One sample says little of a term's error, so it is pooled with those of the others."""
    return np.hypot(errors, norm(errors) / math.sqrt(errors.size)) / math.sqrt(2)


def _along(task: Task, centre: Point, steps: Array) -> Array:
    return np.clip(centre.x + steps, task.lower, task.upper)
