"""The map between the variables and the unit cube, in which the strategies measure lengths."""

import math

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.task import Task
from tanteo.core.variables import VariableMap
from tanteo.solvers.portfolio.tuning import TUNING


class Space:
    """Each side of the cube is linear in its variable, or in its logarithm where `logarithmic`.

    An integer's interval is half a step longer at each end, so that each value has a whole cell.
    A range is *wide* if its bounds have one sign and a large ratio; only those can be logarithmic,
    unless the user has chosen.
    With `edges`, that box is mapped in place of the bounds, and points may lie outside the cube.
    """

    def __init__(
        self, task: Task, logarithmic: Mask | None = None, edges: tuple[Array, Array] | None = None
    ) -> None:
        self.task, nothing = task, np.zeros(task.n, dtype=bool)
        self.integer = nothing if task.integrality is None else task.integrality
        self.real = ~self.integer
        self.logarithmic = nothing if logarithmic is None else logarithmic
        is_open = ~nothing if task.logarithmic is None else np.isnan(task.logarithmic)
        if edges is None:
            self.logarithmic = np.where(is_open, self.logarithmic, task.logarithmic == 1)
        self.has_integers = bool(self.integer.any())
        lower, upper = edges or (task.lower, task.upper)
        # The constraints of designs are mostly products of powers, but a sum is not.
        self.favours_logarithm = bool(task.constraints) & ~task.constraints.in_linear_equality
        ratio = np.where(self.favours_logarithm, TUNING.wide_ratio, TUNING.decades_ratio)
        self.wide = self.spans(ratio) & is_open if edges is None else nothing
        self._log_signs = np.where(self.logarithmic, np.sign(upper), 0.0)
        self._map = VariableMap(lower, log_signs=self._log_signs, nearest=self._on_bounds)
        self.warp, self.unwarp = self._map.inward, self._map.outward  # by the logarithms alone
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

    def through(self, x: Array) -> VariableMap:
        """The map of the real variables alone, which leaves the integers as they are at `x`."""
        return VariableMap(x, self.real, log_signs=self._log_signs, nearest=self._on_bounds)

    def _on_bounds(self, x: Array) -> Array:
        """`nearest`, after an exp(log(bound)) that may have missed the bound."""
        for bound in (self.task.lower, self.task.upper) if self._map.has_logarithms else ():
            x = np.where(self.logarithmic & (abs(x - bound) < 1e-14 * abs(bound)), bound, x)
        return self.nearest(x)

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
        return 2 * np.minimum(self.half_width, 1e300) * self._map.slopes(x)

    def assignment(self, x: Array) -> bytes:
        """The values of the integer variables, as a key."""
        return x[self.integer].tobytes()
