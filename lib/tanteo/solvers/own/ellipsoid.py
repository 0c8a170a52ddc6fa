"""The trust region: an ellipsoid that takes on the shape of the objective's level sets."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.solvers.own import gls
from tanteo.solvers.own.ball import Polyhedron

_MOST_ECCENTRIC = 1e11


class Ellipsoid:
    """The points centre + radius * shape @ u with |u| <= 1. The shape keeps its volume."""

    def __init__(self, scale: Array, radius: float, lower: Array, upper: Array) -> None:
        self.scale, self.radius, self.lower, self.upper = scale, radius, lower, upper
        self._bounded = bool(np.isfinite([lower, upper]).any())
        self._open = Polyhedron(np.zeros((0, scale.size)), np.zeros(0), np.zeros(0, dtype=bool))
        self._set(np.eye(scale.size), np.eye(scale.size))

    def _set(self, shape: Array, inverse: Array) -> None:
        """Both are relative to `scale`."""
        self._shape, self._inverse = shape, inverse
        self.extents = np.linalg.norm(shape, axis=1)  # along each variable, in units of its scale
        self.axes = shape / self.extents[:, None]
        self._to_steps = np.ascontiguousarray((inverse / self.scale).T)

    @property
    def reach(self) -> Array:
        """How far each variable can move."""
        return self.radius * self.scale * self.extents

    def steps(self, points: Array, centre: Array) -> Array:
        steps = np.zeros(points.shape)
        gls.transform(points, centre, self._to_steps, steps)
        steps /= self.radius
        return steps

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

    def slopes(self, gradients: Array) -> Array:
        """Rows of derivatives by x, as derivatives by u."""
        return (gradients * self.reach) @ self.axes

    def walls(self, centre: Array) -> Polyhedron:
        """The bounds that are within reach, as constraints on u."""
        if not self._bounded:
            return self._open
        room = (np.array([self.upper - centre, centre - self.lower]) / self.reach).ravel()
        near = np.flatnonzero(room < 1.5)
        rows = self.axes[near % centre.size] * np.where(near < centre.size, 1.0, -1.0)[:, None]
        return Polyhedron(rows, room[near], np.zeros(near.size, dtype=bool))

    def adapt(self, hessian: Array, slope: float, rate: float) -> Array | None:
        """Stretch each principal axis of the Hessian by (|curvature| + slope)^-rate.

        Curvature that is small beside the `slope` does not limit a step, and so does not count.
        Returns the matrix that takes new steps to old ones, or None if nothing changed.
        """
        curvatures, directions = np.linalg.eigh(hessian)
        logs = np.log(abs(curvatures) + slope + 1e-300)
        logs = np.clip(logs - logs.mean(), -5, 5)
        stretch = np.exp(-rate * (logs - logs.mean()))
        change = directions * stretch
        shape, inverse = self._shape @ change, (directions / stretch).T @ self._inverse
        if abs(shape).max() * abs(inverse).max() > _MOST_ECCENTRIC:
            return None
        self._set(shape, inverse)
        return change
