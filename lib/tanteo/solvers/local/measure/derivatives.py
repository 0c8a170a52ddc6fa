"""Finite differences along a line, and the test of the user's derivatives against them.

The two ladders that choose the length of a difference, in `check/` and `terms/`, stay apart. The
first aims at a given second difference, and the second at an accurate slope: with the first in its
place, a fit takes nearly twice the evaluations.
"""

from collections.abc import Callable, Sequence
from typing import Any

from tanteo.core.arrays import Array

JAC_ERROR = 1e-2  # relative; a larger disagreement with the differences makes a derivative wrong


def stencil(length: float, room: Sequence[float], side: int = 0) -> tuple[float, float]:
    """The offsets of two points: one on each side, or else both on `side` or where there is room.

    `room` is the distance to the bound below and to that above.
    """
    if not side and length <= min(room):
        return length, -length
    step = (side or (1 if room[1] >= room[0] else -1)) * length
    return step, 2 * step


def differences(offsets: Sequence[float], changes: Sequence[Array] | Array) -> tuple[Array, Array]:
    """The first and second derivatives at 0 of the parabola with these changes at two offsets."""
    (a, b), (at_a, at_b) = offsets, changes
    second = 2 * (at_a / a - at_b / b) / (a - b)
    return at_a / a - second * a / 2, second


def contradicts(
    claimed: Array,
    measured: Array,
    errors: Array | float,
    share: float = JAC_ERROR,
    size: Callable[[Array], Any] = abs,
) -> Any:
    """Whether the change that a derivative claims is off by a `share`, beyond the values' errors.

    `size` measures a change: by default each entry by itself.
    """
    return size(claimed - measured) > share * (size(claimed) + size(measured)) + errors
