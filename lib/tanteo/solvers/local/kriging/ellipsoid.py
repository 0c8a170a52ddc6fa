"""The trust region: an ellipsoid that takes on the shape of the objective's level sets."""

import math

import numpy as np
from scipy.linalg import lapack

from tanteo.core.arrays import Array
from tanteo.solvers.common.more_sorensen import Polyhedron

_MAX_CONDITION = 1e11


class Ellipsoid:
    """The points centre + radius * shape @ u with |u| <= 1. The shape keeps its volume."""

    def __init__(self, scale: Array, radius: float, lower: Array, upper: Array) -> None:
        self.scale, self.radius, self.lower, self.upper = scale, radius, lower, upper
        self._bounded = bool(np.isfinite([lower, upper]).any())
        self._no_bounds = Polyhedron(
            np.zeros((0, scale.size)), np.zeros(0), np.zeros(0, dtype=bool)
        )
        self._set(np.eye(scale.size), np.eye(scale.size))

    def _set(self, shape: Array, inverse: Array) -> None:
        """Both are relative to `scale`."""
        self._shape, self._inverse = shape, inverse
        extents = np.sqrt((shape * shape).sum(axis=1))
        self.axes = shape / extents[:, None]  # of the variables, as unit rows
        self._unit_reach, self._to_steps = self.scale * extents, (inverse / self.scale).T
        self._condition = math.sqrt(extents @ extents * (inverse.ravel() @ inverse.ravel()))

    @property
    def reach(self) -> Array:
        """How far each variable can move."""
        return self.radius * self._unit_reach

    @property
    def intercepts(self) -> Array:
        """How far each variable can move while the others stay."""
        return self.radius / np.hypot.reduce(self._to_steps, axis=1, initial=0.0)

    def steps(self, points: Array, centre: Array) -> Array:
        return (points - centre) @ (self._to_steps / self.radius)

    def point(self, centre: Array, step: Array) -> Array:
        """The point at a step; exactly on a bound if it is within rounding of it."""
        reach = self.reach
        x = centre + reach * (self.axes @ step)
        if not self._bounded:
            return x
        slack = 1e-9 * abs(x - centre) + 1e-12 * np.minimum(reach, self.upper - self.lower)
        return np.where(
            x <= self.lower + slack, self.lower, np.where(x >= self.upper - slack, self.upper, x)
        )

    def gradients_by_step(self, gradients: Array) -> Array:
        """Rows of derivatives by x, as derivatives by u."""
        return (gradients * self.reach) @ self.axes

    def bounds_on_step(self, centre: Array) -> Polyhedron:
        """The bounds that are within reach, as constraints on u."""
        if not self._bounded:
            return self._no_bounds
        room = (np.array([self.upper - centre, centre - self.lower]) / self.reach).ravel()
        near = np.flatnonzero(room < 1.5)
        rows = self.axes[near % centre.size] * np.where(near < centre.size, 1.0, -1.0)[:, None]
        return Polyhedron(rows, room[near], np.zeros(near.size, dtype=bool))

    def adapt(self, hessian: Array, slope: float, rate: float) -> Array | None:
        """Stretch each principal axis of the Hessian by (|curvature| + slope)^-rate.

        Curvature that is small beside the `slope` does not limit a step, and so does not count.
        Returns the matrix that takes new steps to old ones, or None if nothing changed.
        """
        curvatures, directions, failed = lapack.dsyevd(hessian)
        logs = np.log(abs(curvatures) + (slope + 1e-300))
        logs = np.minimum(np.maximum(logs - logs.sum() / logs.size, -5), 5)
        stretch = np.exp(rate * (logs.sum() / logs.size - logs))
        if failed or not math.isfinite(stretch[0]):
            return None
        change, old = directions * stretch, (self._shape, self._inverse)
        self._set(self._shape @ change, (directions / stretch).T @ self._inverse)
        if self._condition > _MAX_CONDITION:
            self._set(*old)
            return None
        return change
