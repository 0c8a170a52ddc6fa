"""Rows: a point's objective, or else its terms, followed by its constraint values."""

from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine, Values
from tanteo.core.task import Known


class Point(NamedTuple):
    """An evaluated point. If it failed, its row begins with inf or NaN."""

    x: Array
    row: Array

    @property
    def failed(self) -> bool:
        return not self.row[0] < np.inf

    @property
    def f(self) -> float:
        return float(self.row[0])

    @property
    def as_known(self) -> Known:
        return Known(self.x[None], Values(self.row[:1], self.row[None, 1:]))


def evaluate_rows(points: Array) -> Routine[Array]:
    """Evaluate points, into a row for each. The objective is inf where a point failed."""
    f, c = yield points
    return np.concatenate([f[:, None], c], axis=1)
