"""The map between the variables and the unit cube, in which the strategies measure lengths."""

import math

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.task import Task
from tanteo.solvers.portfolio.tuning import TUNING


class Space:
    """Each side of the cube is linear in its variable, or in its logarithm where `logarithmic`.

    An integer's interval is half a step longer at each end, so that each value has a whole cell.
    A range is *wide* if its bounds have one sign and a large ratio; only those can be logarithmic.
    With `edges`, that box is mapped in place of the bounds, and points may lie outside the cube.
    """

    def __init__(
        self, task: Task, logarithmic: Mask | None = None, edges: tuple[Array, Array] | None = None
    ) -> None:
        self.task, nothing = task, np.zeros(task.n, dtype=bool)
        self.integer = nothing if task.integrality is None else task.integrality
        self.real = ~self.integer
        self.logarithmic = nothing if logarithmic is None else logarithmic
        self.has_integers = bool(self.integer.any())
        self._has_logarithms = bool(self.logarithmic.any())
        lower, upper = edges or (task.lower, task.upper)
        # The constraints of designs are mostly products of powers, but a sum is not.
        self.favours_logarithm = bool(task.constraints) & ~task.constraints.in_linear_equality
        ratio = np.where(self.favours_logarithm, TUNING.wide_ratio, TUNING.decades_ratio)
        self.wide = self.spans(ratio) if edges is None else nothing
        self._sign = np.where(upper < 0, -1.0, 1.0)
        self._low = self.warp(lower - self.integer / 2)
        high = self.warp(upper + self.integer / 2)
        self.half_width = np.maximum(high / 2 - self._low / 2, 5e-324)  # the width may overflow

    @property
    def size(self) -> float:
        """The number of points within the bounds; inf unless every variable is an integer."""
        counts = self.task.upper / 2 - self.task.lower / 2 + 0.5
        return math.inf if self.real.any() else math.prod(2 * half for half in counts.tolist())

    def spans(self, ratio: float | Array) -> Mask:
        """The variables whose bounds have one sign, and at least this ratio."""
        lower, upper = self.task.lower, self.task.upper
        return ((lower > 0) & (lower <= upper / ratio)) | ((upper < 0) & (upper >= lower / ratio))

    def at_random(self) -> "Space":
        """This space or, at times, the one with the other choice for every wide range."""
        if self.wide.any() and self.task.rng.random() < TUNING.other_scale_share:
            return Space(self.task, self.logarithmic ^ self.wide)
        return self

    def warp(self, x: Array) -> Array:
        """x with ±log |x| in place of each logarithmic variable."""
        if not self._has_logarithms:
            return x
        logarithms = self._sign * np.log(np.where(self.logarithmic, abs(x), 1.0))
        return np.where(self.logarithmic, logarithms, x)

    def unwarp(self, y: Array) -> Array:
        """The inverse of `warp`, rounded to whole numbers where needed, and within the bounds."""
        if self._has_logarithms:
            powers = self._sign * np.exp(np.where(self.logarithmic, self._sign * y, 0.0))
            y = np.where(self.logarithmic, powers, y)
            for bound in (self.task.lower, self.task.upper):  # exp(log(bound)) may miss it
                y = np.where(self.logarithmic & (abs(y - bound) < 1e-14 * abs(bound)), bound, y)
        return self.nearest(y)

    def nearest(self, x: Array) -> Array:
        """The nearest points that may be evaluated."""
        if self.has_integers:
            x = np.where(self.integer, np.round(x) + 0.0, x)
        return np.minimum(np.maximum(x, self.task.lower), self.task.upper)

    def to_cube(self, x: Array) -> Array:
        return (self.warp(x) / 2 - self._low / 2) / self.half_width

    def to_box(self, u: Array) -> Array:
        return self.unwarp(self._low + u * self.half_width + u * self.half_width)

    def units(self, x: Array) -> Array:
        """The derivative of each variable by its coordinate in the cube, at x."""
        return 2 * np.minimum(self.half_width, 1e300) * np.where(self.logarithmic, abs(x), 1.0)

    def assignment(self, x: Array) -> bytes:
        """The values of the integer variables, as a key."""
        return x[self.integer].tobytes()
