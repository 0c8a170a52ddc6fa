"""When a search for smooth functions should be tested for a kink."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine, Values
from tanteo.core.task import Task
from tanteo.solvers.common.relay import quietly
from tanteo.solvers.local.nonsmooth.detection import has_kink
from tanteo.solvers.local.nonsmooth.tuning import TUNING


class KinkWatch:
    """At a kink most steps are rejected, however short. The test looks along the last of them."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._rejections = 0.0  # net of the accepted steps
        self._patience = TUNING.rejections_to_test + TUNING.rejections_per_variable * task.n
        self._centre: Array | None = None
        self._batch: tuple[Array, Values] | None = None  # the last of this iteration

    def see(self, points: Array, values: Values) -> None:
        if len(points):
            self._batch = points, values

    def after_iteration(self, centre: Array) -> Routine[bool]:
        """Whether a test was due, and found a kink. Each test delays the next."""
        before, batch = self._centre, self._batch
        self._centre, self._batch = centre.copy(), None
        if batch is None or before is None or (centre != before).any():
            self._rejections = max(self._rejections - TUNING.accepted_step * bool(batch), 0.0)
            return False
        self._rejections += 1
        trial, (f, c) = batch[0][0], batch[1]
        if self._rejections < self._patience or f[0] == np.inf:
            return False
        self._rejections, self._patience = 0.0, TUNING.patience_growth * self._patience
        behind = centre - 0.7 * (trial - centre)  # the kink may be at the centre itself
        ends = np.clip([behind, trial], self._task.lower, self._task.upper)
        return (yield from quietly(has_kink(self._task, ends, np.r_[f[0], c[0]])))
