"""The coordinates that a model works in."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.jit.cache import lean_kernel


class Frame:
    """The change of variables x = base + scale * y, with bounds `lower`, `upper` on x.

    `base` is Powell's XBASE, and the bounds `low` and `high` on y are his SL and SU. Moving the
    base keeps y small, and with it the rounding errors.
    """

    def __init__(self, base: Array, scale: Array, lower: Array, upper: Array) -> None:
        with np.errstate(over="ignore"):
            low, high = (lower - base) / scale, (upper - base) / scale
        # One array, since each argument adds to the cost of calling a kernel.
        self._rows = np.array([base, scale, low, high, lower, upper])
        self.base, self.scale, self.low, self.high, self.lower, self.upper = self._rows

    def variables(self, y: Array) -> Array:
        """The (k, n) points x for (k, n) points y. A y on a bound gives exactly that bound."""
        x = np.empty(y.shape)
        _to_variables(y, self._rows, x)
        return x

    def move(self, origin: Array) -> None:
        """Move the base to the point y = `origin`."""
        self.base[:] = self.variables(origin[None])[0]
        self.low -= origin
        self.high -= origin


@lean_kernel
def _to_variables(y: Array, rows: Array, x: Array) -> None:
    base, scale, low, high, lower, upper = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5]
    for k in range(y.shape[0]):
        for i in range(y.shape[1]):
            if y[k, i] <= low[i]:
                x[k, i] = lower[i]
            elif y[k, i] >= high[i]:
                x[k, i] = upper[i]
            else:
                x[k, i] = base[i] + scale[i] * y[k, i]
