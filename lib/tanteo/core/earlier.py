"""Evaluations that were paid for before a solver starts."""

from collections.abc import Sequence

import numpy as np

from tanteo.core.arrays import Array, Indices, Mask
from tanteo.core.evaluation import Batch
from tanteo.core.outputs import Evaluation
from tanteo.core.problem import ProblemSpec
from tanteo.core.recorder import Recorder
from tanteo.core.task import Known

_ROUNDING = 4 * np.finfo(float).eps
_TINY = np.finfo(float).tiny
_MOST_ANSWERS = 4  # from one evaluation, so that no solver can go on for ever for free


def same_point(x: Array, y: Array) -> Mask:
    """Whether the points, along the last axis, differ by no more than their last bits."""
    return np.asarray((np.abs(x - y) <= _ROUNDING * np.abs(x) + _TINY).all(axis=-1))


def as_batch(points: Sequence[Array] | Array, evaluations: Sequence[Evaluation]) -> Batch:
    batch = Batch(np.array(points))
    for k, evaluation in enumerate(evaluations):
        batch.add(k, evaluation)
    return batch


class Earlier:
    """What a solver is told of earlier evaluations, and which of its points they answer.

    `known` is None if none of them has this run's fixed variables. Those that this run could have
    made itself compete for the recorder's best point, but those of `warm` only after `admit`.
    """

    def __init__(
        self, spec: ProblemSpec, recorder: Recorder, own: Sequence[Batch], warm: Batch | None = None
    ) -> None:
        box, batches = spec.box, own if warm is None else [warm, *own]
        points = np.vstack([batch.points for batch in batches])
        evaluations = [batch.evaluation(k) for batch in batches for k in range(len(batch.values))]
        fixed = box.lower == box.upper
        is_mapped = box.map.has_image(points)
        rows = np.flatnonzero(same_point(points[:, fixed], box.lower[fixed]) & is_mapped)
        self.points, self.evaluations = points[rows], [evaluations[k] for k in rows]
        inside = box.nearest(self.points)
        is_allowed = same_point(inside, self.points)
        self.known: Known | None = None
        if rows.size:
            values = recorder.values_of(self.batch(np.arange(rows.size)))
            self.points[is_allowed] = inside[is_allowed]
            self.known = Known(box.inward(self.points), values)
        is_warm = rows < (0 if warm is None else len(warm.values))
        self._recorder, self._warm_rows = recorder, np.flatnonzero(is_allowed & is_warm)
        self.best_warm: int | None = None  # its row, if one that may be the result has worked
        self.warm_rank = np.inf, np.inf
        if self._warm_rows.size:
            found = recorder.preview(self.batch(self._warm_rows))
            if found.rank[0] < np.inf:
                self.best_warm, self.warm_rank = int(self._warm_rows[found.best]), found.rank
        if (is_allowed & ~is_warm).any():
            recorder.consider(self.batch(np.flatnonzero(is_allowed & ~is_warm)))
        self._answers_left = np.full(rows.size, _MOST_ANSWERS)
        # Points that are the same to rounding are neighbours in the order of any weighted mean.
        self._weights = np.sqrt(np.arange(2, box.n + 2)) / (box.n + 2) ** 1.5
        keys = self.points @ self._weights
        self._order = np.argsort(keys, kind="stable")
        self._keys = keys[self._order]

    def admit(self) -> None:
        """Let the evaluations of the warm start compete."""
        self._recorder.consider(self.batch(self._warm_rows), is_new=False)

    def batch(self, rows: Indices) -> Batch:
        return as_batch(self.points[rows], [self.evaluations[k] for k in rows])

    def take(self, x: Array) -> int | None:
        """The row that answers `x`, if there is one."""
        key = x @ self._weights
        slack = (x.size + 1) * (_ROUNDING * (np.abs(x) @ self._weights) + _TINY)
        first, last = np.searchsorted(self._keys, [key - slack, key + slack])
        rows = self._order[first:last]
        rows = rows[(self._answers_left[rows] > 0) & same_point(x, self.points[rows])]
        if not rows.size:
            return None
        self._answers_left[rows[0]] -= 1
        return int(rows[0])
