"""A quadratic fitted by least squares: the trend under the ripples."""

from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array

_SURPLUS = 1.3  # points for each coefficient
_LARGEST_FULL = 12  # beyond this n, a fit with all cross terms costs too much


class Trend(NamedTuple):
    lowest: Array  # where it is least, in the unit cube
    misfit: float  # the share of the values' spread that it leaves unexplained


def coefficients(n: int) -> int:
    return (n + 1) * (n + 2) // 2 if n <= _LARGEST_FULL else 2 * n + 1


def fit_trend(u: Array, values: Array) -> Trend | None:
    """The richest of a round, an axial and a full quadratic that the points can support."""
    count, n = u.shape
    if count < n + 3 or not np.ptp(values) > 0:
        return None
    centre = u.mean(axis=0)
    if count >= _SURPLUS * coefficients(n) and n <= _LARGEST_FULL:
        _, spreads, axes = np.linalg.svd(u - centre, full_matrices=False)
        frame = axes.T * (spreads + 1e-9 * spreads[0] + 1e-100) / np.sqrt(count)
        rows, columns = np.triu_indices(n)
    else:
        frame = np.eye(n) * (u.std(axis=0).mean() + 1e-100)
        rows = columns = np.arange(n)
    z = (u - centre) @ frame / (frame * frame).sum(axis=0)
    squares = z[:, rows] * z[:, columns]
    if count < _SURPLUS * (2 * n + 1):
        squares = squares.sum(axis=1, keepdims=True)
    terms = np.column_stack([np.ones(count), z, squares])
    scaled = (values - values.min()) / np.ptp(values)
    fitted = np.linalg.lstsq(terms, scaled, rcond=1e-10)[0]
    half = np.zeros((n, n))
    half[rows, columns] = fitted[n + 1 :]
    curvatures, directions = np.linalg.eigh(half + half.T)
    slopes = fitted[1 : n + 1] @ directions
    # Where it bends too little, go downhill for three times the spread of the points.
    step = -directions @ (slopes / np.maximum(curvatures, abs(slopes) / 3 + 1e-100))
    error = np.linalg.norm(terms @ fitted - scaled) / np.sqrt(count - terms.shape[1])
    return Trend(np.clip(centre + frame @ step, 0, 1), float(error / scaled.std()))
