"""Rows: a point's objective, followed by its constraint values."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine


def evaluate_rows(points: Array) -> Routine[Array]:
    """Evaluate points, into a row for each. The objective is inf where a point failed."""
    f, c = yield points
    return np.concatenate([f[:, None], c], axis=1)
