"""The bundle: points with their gradients, each of which gives a cutting plane, or cut."""

from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.nonsmooth.tuning import TUNING


class Linearization(NamedTuple):
    x: Array
    row: Array
    jacobian: Array  # a row for each entry of `row`


class Cuts(NamedTuple):
    """The model of a function's change over a step d: the largest of slopes @ d - errors."""

    slopes: Array
    errors: Array


class Bundle:
    """The latest linearizations, and older ones that still hold a weight in the subproblem."""

    def __init__(self, scales: Array, first: Linearization, room: int | None = None) -> None:
        self._scales = scales
        self._room = room or TUNING.cuts_per_variable * scales.size + TUNING.spare_cuts
        self.newest = first
        self.points, self.rows, self.jacobians = (part[None] for part in first)

    def add(self, new: Linearization, in_use: Mask) -> None:
        """Add one. If there is no room, the oldest goes that is not `in_use`."""
        kept = np.sort(np.argsort(in_use, kind="stable")[-self._room :])
        self.newest = new
        self.points, self.rows, self.jacobians = (
            np.concatenate([old[kept], part[None]])
            for old, part in zip((self.points, self.rows, self.jacobians), new)
        )

    def cuts(self, centre: Point, combination: Array, noise: Array) -> Cuts:
        """The cuts of the function `combination` @ row.

        A cut of a convex function passes below the centre by its linearization error. Of another
        it may pass above, or through it by chance. So the error counts in absolute value, and is
        at least a multiple of the squared distance (Kiwiel, 1985), which is measured from how far
        the cuts pass above each other's points (Hare and Sagastizábal, 2010).
        """
        values = (self.rows - centre.row) @ combination
        slopes, steps = combination @ self.jacobians, self.points - centre.x
        at_centre = values - (slopes * steps).sum(axis=1)
        excess = at_centre + steps @ slopes.T - values[:, None]  # of cut j, at point i
        excess -= TUNING.noise_multiple * abs(combination) @ noise
        scaled = steps / self._scales
        squares = (scaled**2).sum(axis=1)
        distances = squares + squares[:, None] - 2 * scaled @ scaled.T
        # A pair that is much closer to each other than to the centre shows mainly rounding.
        distances = np.maximum(distances, 0.1 * (squares + squares[:, None]))
        concavity = np.divide(excess, distances, out=0 * excess, where=distances > 0).max()
        errors = np.maximum(abs(at_centre), TUNING.concavity_share * concavity * squares)
        return Cuts(slopes, errors)
