"""Noise, from the values at close points on a line.

Over a short line a smooth function is a polynomial of low degree, so what a fit leaves is noise
(Moré and Wild, Estimating computational noise, 2011). Callers decide only when and where to look.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Indices


class Noise(NamedTuple):
    """An entry for each function."""

    deviation: Array  # the standard deviation of its values; NaN or inf if a point failed
    changes: Indices  # how many neighbours differ; if few do, the values are rounded to few digits


def estimate_noise(nodes: Sequence[float], rows: Array, degree: int = 2) -> Noise:
    """`rows` hold the values at `nodes`. They get a polynomial of `degree`, if they are enough."""
    contrasts = _contrasts(tuple(nodes), degree)
    with np.errstate(invalid="ignore"):
        errors = contrasts @ (rows - rows[0])
        deviation = np.hypot.reduce(errors, axis=0, initial=0.0) / np.sqrt(len(contrasts))
    return Noise(deviation, np.count_nonzero(rows[1:] != rows[:-1], axis=0))


@functools.cache
def _contrasts(nodes: tuple[float, ...], degree: int) -> Array:
    """Orthonormal rows that give 0 for every such polynomial."""
    terms = min(len(nodes) - 1, degree + 1)
    centred = (np.array(nodes) - np.mean(nodes)) / np.ptp(nodes)
    return np.linalg.qr(np.vander(centred, terms), mode="complete")[0][:, terms:].T
