"""The sizes that a box can have."""

from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Indices

# A side is cut only while its parts are this many rounding errors long, so no point comes twice.
_ROUNDING_ERRORS = 16


class Grid(NamedTuple):
    """Only longest sides are cut, so the size of a box follows from its level: its count of cuts.

    A side that floating point cannot cut again no longer counts, and the others go on.
    """

    parts: int  # that a cut makes of a side
    max_cuts: Indices  # of each variable
    sides: Array  # the length of a side after k cuts, in the unit cube
    classes: Indices  # the size class of each level at which a box can still be cut
    sizes: Array  # of each class, largest first


def make_grid(
    lower: Array, upper: Array, parts: int, size_factor: float, by_longest_side: bool
) -> Grid:
    """The size of a box is `size_factor` times its diagonal, or its longest side."""
    with np.errstate(over="ignore"):
        width = upper - lower
    for i in np.flatnonzero(np.isinf(width)):
        raise ValueError(f"The bounds {lower[i]} and {upper[i]} are too far apart to subtract.")
    rounding = np.spacing(np.max([np.abs(lower), np.abs(upper), width], axis=0))
    sides = 1 / float(parts) ** np.arange(64)
    max_cuts = (sides[1:] >= (_ROUNDING_ERRORS * rounding / width)[:, None]).sum(axis=1)
    # Round k takes the sides that allow it from k cuts to k + 1, one side a level.
    in_round = (max_cuts > np.arange(max_cuts.max())[:, None]).sum(axis=1)
    rounds = np.repeat(np.arange(in_round.size), in_round)
    if by_longest_side:
        return Grid(parts, max_cuts, sides, rounds, size_factor * sides[: in_round.size])
    levels = np.arange(rounds.size)
    done = levels - (np.cumsum(in_round) - in_round)[rounds]
    # Section 3.1.3.5: `done` sides have been cut in this round, and the others not yet.
    diagonals = sides[rounds] * np.sqrt(done / parts**2 + in_round[rounds] - done)
    return Grid(parts, max_cuts, sides, levels, size_factor * diagonals)
