"""The variable metric: a BFGS matrix B, kept as axes T with T T' = inv(B).

Across a kink the gradient jumps, which BFGS takes for a large curvature. So the axes shrink across
the kinks, and along them they follow the true curvature (Lewis and Overton, 2013).
"""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.solvers.local.nonsmooth.tuning import TUNING

_DAMPINGS = (1.0, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 1e-2, 1e-3, 1e-4, 1e-6)


def updated_axes(axes: Array, step: Array, gradient_change: Array) -> Array:
    """The BFGS update, damped towards B as far as the limits on the curvature's change ask."""
    s, change = in_axes(axes, step), gradient_change @ axes
    for damping in _DAMPINGS:
        y = damping * change + (1 - damping) * s
        sy, ss = s @ y, s @ s
        if sy > TUNING.least_curvature * ss and y @ y < TUNING.most_curvature * sy:
            return axes + np.outer(axes @ s, s / np.sqrt(sy) / np.sqrt(ss) - y / sy)
    return axes


def in_axes(axes: Array, steps: Array) -> Array:
    """The coordinates u of a step T u, or of each row of steps. NaN if the axes are dependent."""
    units = abs(axes).max(axis=1)
    try:
        return np.linalg.solve(axes / units[:, None], (steps / units).T).T
    except np.linalg.LinAlgError:
        return steps * np.nan
