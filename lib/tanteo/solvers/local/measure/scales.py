"""The first guess of each variable's scale: a length over which it changes the objective."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.task import Task

_NO_BOX = 1e9  # bounds this many scales apart stand for none
_BOX_SHARE = 0.25  # of the box's width: the scale of a start at 0
_LEAST_BOX_SHARE = 0.015  # and of a start near 0
_MANY_VARIABLES = 16  # so many share one scale
_ALIKE = 30.0  # if no start exceeds the median one by this factor
_SPREAD = 300  # sizes that differ by a smaller factor are left as the user chose them


def variable_scales(x0: Array, lower: Array, upper: Array) -> Array:
    """The size of the start or, where that says little, of the box.

    Among many variables in one unit, some start near 0 by chance, so all get the usual size.
    """
    width = 2 * np.minimum(upper / 2 - lower / 2, 1e300)
    size = np.where(x0 != 0, abs(x0), 1.0)
    if x0.size >= _MANY_VARIABLES:
        usual = np.hypot.reduce(size) / np.sqrt(x0.size)
        size = np.maximum(size, min(usual, 1.0))
        if size.max() / _ALIKE < np.median(size):
            size[:] = usual
    boxed = width / _NO_BOX < np.maximum(size, 1.0)
    size = np.where(boxed & (abs(x0) < 1e-6 * width), _BOX_SHARE * width, size)
    size = np.where(boxed & (size > 1e-3 * width), np.maximum(size, _LEAST_BOX_SHARE * width), size)
    return np.maximum(np.minimum(size, width), 1e-300)


def natural_units(task: Task) -> Array:
    """Each variable's size: its box's width, or else that of its start, but at least 1.

    These are for the methods that keep their scales, and that a needless change would slow down.
    """
    start, width = np.maximum(np.abs(task.x0), 1.0), task.upper - task.lower
    sizes = np.where(width < _NO_BOX * start, width, start)
    alike = sizes.max() < _SPREAD * sizes.min() and sizes.max() > 1 / _SPREAD
    return np.ones(task.n) if alike else sizes
