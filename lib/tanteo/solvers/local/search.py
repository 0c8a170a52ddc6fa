"""What every local search offers to the supervisor, and to the strategies of `global`."""

import math
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Iteration, Routine, Solver, Stop
from tanteo.core.task import Known, Task
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.check.candidate import Candidate
from tanteo.solvers.local.check.verdict import Verdict, check_point
from tanteo.solvers.local.options import LocalOptions


class Start(NamedTuple):
    """What is known around the task's x0, where a search begins."""

    known: Known | None = None  # evaluated points, x0 among them
    scales: Array | None = None  # None on a first search, which guesses them
    radius: float | None = None  # of the first trust region, in scales
    uses_jac: bool = False
    noise: float = 0.0  # the objective's deviation, if it was measured


class LocalSearch:
    """Call `run`; or `start`, and then `iterate` for as long as `termination` returns None.

    A search that only wraps another solver has just `run`. Its own stopping test ends only the
    search: success is decided by `check`.
    """

    has_own_check = False  # which covers kinks, scales and the start too, so it needs no review
    mismatch = 50.0  # restart if its scales' ratios to the measured ones differ by this factor
    predicted_reduction = math.inf  # of the merit function, by the last model
    is_nearly_done = False  # whether one Newton step of the check would probably finish it
    is_unbalanced = False  # whether the first iteration casts doubt on the scales

    def __init__(self, task: Task, options: LocalOptions, given: Start) -> None:
        self.task, self.options, self.given = task, options, given

    def run(self) -> Solver:
        iteration = Iteration(self.callback_fields)
        stop = yield from self.start()
        while stop is None:
            yield from self.iterate()
            yield iteration
            stop = self.termination()
        return stop

    def start(self) -> Routine[Stop | None]:
        """Evaluate x0 and the first design. Returns a `Stop` if every point fails."""
        raise NotImplementedError

    def iterate(self) -> Routine[None]:
        raise NotImplementedError

    def termination(self) -> Stop | None:
        raise NotImplementedError

    def check(self, candidate: Candidate, uses_jac: bool, thorough: bool) -> Routine[Verdict]:
        return check_point(candidate, uses_jac, thorough)

    @property
    def centre(self) -> Point | None:
        """The point that its steps start from, if that need not be the best point."""
        return None

    @property
    def scales(self) -> Array:
        """The scales that it works in now, up to a common factor."""
        assert self.given.scales is not None
        return self.given.scales

    @property
    def reach(self) -> Array:
        """How far its next step may move each variable."""
        raise NotImplementedError

    @property
    def noise(self) -> Array:
        """The standard deviation of the objective and of each constraint, as far as it is found."""
        return np.zeros(1)

    @property
    def estimate(self) -> Point | None:
        """Under noise, the best point by a model, with its smoothed row."""
        return None

    @property
    def first_review(self) -> int:
        """The evaluations after which its scales are measured: some ten times what that costs."""
        return 40 * (self.task.n + 1)

    def fields(self) -> dict[str, Any]:
        """What it adds to the result, beside the fields of its `Stop`."""
        return {}

    def callback_fields(self) -> dict[str, Any]:
        return {}
