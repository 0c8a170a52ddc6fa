"""What the descent and the test of stationarity share."""

from dataclasses import dataclass

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.common.rows import Point, evaluate_rows
from tanteo.solvers.local.nonsmooth.bundle import Linearization
from tanteo.solvers.local.nonsmooth.gradients import difference_gradients, given_gradients
from tanteo.solvers.local.nonsmooth.merit import Penalty
from tanteo.solvers.local.nonsmooth.tuning import TUNING


@dataclass
class State:
    task: Task
    scales: Array
    centre: Point  # the best point by the merit function
    penalty: Penalty
    variation: float  # of the objective over one scale
    accuracy: float  # that is asked for in the objective
    uses_jac: bool

    @property
    def tolerance(self) -> float:
        """The least reduction of the merit function that counts."""
        return max(self.accuracy, TUNING.noise_multiple * self.penalty.noise)

    @property
    def allowed_gap(self) -> float:
        """The reduction that the test of stationarity may leave open."""
        by_accuracy = TUNING.gap_per_accuracy * self.accuracy
        return max(by_accuracy, TUNING.gap_per_noise * self.penalty.noise)

    @property
    def least_progress(self) -> float:
        """A descent that gains less counts as idle."""
        return self.tolerance if self.is_imprecise else self.allowed_gap

    @property
    def is_imprecise(self) -> bool:
        return self.penalty.noise > TUNING.most_noise * self.variation > 0

    def linearize(self, point: Point, axes: Array, change: float) -> Routine[Linearization | None]:
        """The gradients at or beside a point, if they can be had.

        The columns of `axes` are as long as the step, over which the merit changes by `change`.
        """
        if point.failed:
            return None
        given = (yield from given_gradients(self.task, point)) if self.uses_jac else None
        noise_share = self.penalty.noise / max(change, 1e-300)
        return given or (yield from difference_gradients(self.task, point.x, axes, noise_share))

    def linearize_within(self, point: Point, length: float) -> Routine[Linearization | None]:
        """The same for a step of `length` scales, in any direction."""
        return self.linearize(point, np.diag(length * self.scales), length * self.variation)

    def evaluate(self, x: Array) -> Routine[Point]:
        x = np.clip(x, self.task.lower, self.task.upper)
        return Point(x, (yield from evaluate_rows(x[None]))[0])

    def gain(self, point: Point) -> float:
        """By how much a point is better than the centre."""
        return self.penalty(self.centre.row) - self.penalty(point.row)

    def offer(self, point: Point) -> None:
        if self.gain(point) > 0:
            self.centre = point
