"""The one map between a problem's variables and those that a solver sees."""

from collections.abc import Callable

import numpy as np

from tanteo.core.arrays import Array, Mask


class VariableMap:
    """From the inner variables y, which a solver sees, to the outer ones x, one by one.

    Only the `free` variables have a y, and the others stay at `origin`. A free one is x = z, with
    z = offsets + units * y, or, where `log_signs` is ±1, x = ±exp(±z).
    Where it is `counted`, y counts steps of that unit.
    `nearest` moves a point to the nearest that may be evaluated. Arrays have an entry for each x.
    """

    def __init__(
        self,
        origin: Array,
        free: Mask | None = None,
        *,
        units: Array | None = None,
        offsets: Array | None = None,
        log_signs: Array | None = None,
        counted: Mask | None = None,
        nearest: Callable[[Array], Array] | None = None,
    ) -> None:
        self.free = np.arange(origin.size) if free is None else np.flatnonzero(free)
        self._origin, self._nearest = origin, nearest
        self._is_partial = self.free.size < origin.size
        self._units = None if units is None else units[self.free]
        self._offsets = None if offsets is None else offsets[self.free]
        self._counted = None if counted is None else counted[self.free]
        self._signs = np.zeros(self.free.size) if log_signs is None else log_signs[self.free]
        self._is_log, self.has_logarithms = self._signs != 0, bool(self._signs.any())

    def outward(self, y: Array) -> Array:
        """One point, or a row for each of several."""
        x = y if self._units is None else y * self._units
        x = x if self._offsets is None else x + self._offsets
        if self.has_logarithms:
            x = np.where(self._is_log, self._signs * np.exp(self._signs * x), x)
        if self._is_partial:
            x, own = np.tile(self._origin, (*y.shape[:-1], 1)), x
            x[..., self.free] = own
        return x if self._nearest is None else self._nearest(x)

    def inward(self, x: Array) -> Array:
        y = np.ascontiguousarray(x[..., self.free]) if self._is_partial else x
        if self.has_logarithms:
            y = np.where(self._is_log, self._signs * np.log(np.where(self._is_log, abs(y), 1.0)), y)
        y = y if self._offsets is None else y - self._offsets
        y = y if self._units is None else y / self._units
        if self._counted is not None:
            with np.errstate(invalid="ignore"):
                y = np.where(self._counted & (abs(y - np.round(y)) < 1e-4), np.round(y) + 0.0, y)
        return y

    def has_image(self, x: Array) -> Mask:
        """Whether each point is on the side of 0 where its logarithms exist."""
        return ((x[..., self.free] * self._signs > 0) | ~self._is_log).all(axis=-1)

    def bounds(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Those of y. A count may pass its bound by less than a step, which `nearest` undoes."""
        lower, upper = self.inward(lower), self.inward(upper)
        if self._counted is None:
            return lower, upper
        counted = self._counted
        return np.where(counted, np.floor(lower), lower), np.where(counted, np.ceil(upper), upper)

    def slopes(self, x: Array) -> Array:
        """The derivative of each free variable by its y, at the point `x`."""
        units = np.ones(self.free.size) if self._units is None else self._units
        return np.where(self._is_log, abs(x[self.free]), 1.0) * units

    def linear(self, matrix: Array, limit: Array) -> tuple[Array, Array]:
        """matrix @ x - limit in the same form in y. It has no rows if it is linear no longer."""
        if matrix[:, self.free[self._is_log]].any():
            matrix, limit = matrix[:0], limit[:0]
        fixed = self._origin.copy()
        fixed[self.free] = 0.0 if self._offsets is None else self._offsets
        columns = matrix[:, self.free] * (1.0 if self._units is None else self._units)
        return np.ascontiguousarray(columns), limit - matrix @ fixed
