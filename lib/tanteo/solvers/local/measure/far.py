"""Telling an unused variable from one that starts at 0 and whose unit is huge."""

from collections.abc import Callable, Sequence

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.local.measure.noise import estimate_noise

_ZERO = 1e-8  # a smaller start says nothing of a variable's size
_LARGEST_UNIT = 1e30
_CLEAR = 40.0  # errors: a change that stands out
_SLOWEST = 30.0  # the least factor from one step to the next
_NODES = (0.0, 0.37, 0.61, 1.0)  # no simple fractions, which would round alike


def far_length(
    change_at: Callable[[float], Routine[Array]],
    start: float,
    unchanged: float,
    room: Sequence[float],
    precision: float,
) -> Routine[float | None]:
    """The length of a step that has a smooth effect, beyond the `unchanged` one that has none.

    `change_at` gives each function's change at an offset, over its error. `precision` is a value's
    error over its size: the steps grow no faster than keeps their first effect small. A variable
    with another `start` than 0 is left alone, as absurd values could crash or stall a simulator.
    """
    side, longest = (1.0 if room[1] >= room[0] else -1.0), min(max(room) / 2, _LARGEST_UNIT)
    growth = min(max(1e-4 / max(precision, 1e-300), _SLOWEST), 1e7)
    while abs(start) < _ZERO and unchanged < longest:
        length = min(growth * unchanged, longest)
        change = yield from change_at(side * length)
        if (size := abs(change).max()) <= _CLEAR:
            unchanged = length
            continue
        if size < np.inf:
            # Terms that cancel have rounding errors that grow with the step, but not smoothly.
            rows = [0 * change]
            for node in _NODES[1:-1]:
                rows.append((yield from change_at(side * node * length)))
            if estimate_noise(_NODES, np.array([*rows, change])).deviation.max() < 3 + 0.003 * size:
                return length
        if size < _CLEAR**3:  # the errors may be larger than was thought
            unchanged = length
            continue
        if growth == _SLOWEST:
            break
        growth, longest = _SLOWEST, length  # the step may have passed over the smooth range
    return None
