"""Shubert's method for one variable and a known Lipschitz constant L (Section 3.1.1.1).

The sawtooth function max_i (f_i - L |x - x_i|) over the evaluated points is a lower bound on f.
Each iteration evaluates its minimiser. The gap from its minimum to the best value bounds the error.
"""

import heapq
import itertools
import math
import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tanteo.core.checks import check_positive
from tanteo.core.method import Method
from tanteo.core.protocol import Halt, Iteration, Solver, Status, Stop
from tanteo.core.task import Task

DEFAULT_TOL = 1e-4
_ROUNDING = 64 * sys.float_info.epsilon  # relative error allowed in the test of the Lipschitz bound


@dataclass(frozen=True)
class ShubertOptions:
    """The options of `shubert`.

    Parameters
    ----------
    lipschitz : float
        A Lipschitz constant L of the objective: abs(f(x) - f(y)) <= L abs(x - y). Required.
    gap : float, optional
        The run stops once the best value is certified to be this near the global minimum. The
        default is `tol` L (upper - lower), with `tol` = 1e-4.
    """

    lipschitz: float | None = None
    gap: float | None = None

    def __post_init__(self) -> None:
        check_positive("lipschitz", self.lipschitz)
        check_positive("gap", self.gap, or_zero=True)
        if self.lipschitz is None:
            raise ValueError(
                "Method 'shubert' needs options={'lipschitz': L}, a bound on the objective's "
                "slope. Methods 'direct' and 'birect' need none."
            )


class Point(NamedTuple):
    x: float
    f: float


class Interval(NamedTuple):
    """The least value `bound` of the sawtooth between two neighbouring points, and its place."""

    bound: float
    minus_width: float  # of equal intervals the widest comes first
    minimiser: float
    left: Point
    right: Point


class LowerBound:
    """The sawtooth function, as a heap of its intervals with the lowest bound first."""

    def __init__(self, lipschitz: float) -> None:
        self.lipschitz = lipschitz
        self.intervals: list[Interval] = []
        self.best, self.worst = math.inf, -math.inf
        self.has_failed = False
        self.contradiction = ""

    def add(self, *points: Point) -> None:
        """Put an interval between each two of these neighbours, given from left to right."""
        finite = [point.f for point in points if point.f < math.inf]
        self.has_failed |= len(finite) < len(points)
        self.best, self.worst = min([self.best, *finite]), max([self.worst, *finite])
        for left, right in itertools.pairwise(points):
            interval = self._interval(left, right)
            if left.x < interval.minimiser < right.x:  # else the least value is at an end
                heapq.heappush(self.intervals, interval)

    def gap(self) -> float:
        """The best value minus the minimum of the sawtooth."""
        return max(0.0, self.best - self.intervals[0].bound) if self.intervals else 0.0

    def certificate(self) -> dict[str, float]:
        """The result's fields. A failed point or a contradiction of L leaves nothing certified."""
        if self.has_failed or self.contradiction or self.best == math.inf:
            return {"gap": math.inf, "lower_bound": -math.inf}
        return {"gap": self.gap(), "lower_bound": self.best - self.gap()}

    def _interval(self, left: Point, right: Point) -> Interval:
        lipschitz = self.lipschitz
        half_width, middle = right.x / 2 - left.x / 2, left.x / 2 + right.x / 2
        if min(left.f, right.f) == math.inf:  # a guess: no lower than the worst value seen
            return Interval(self.worst - lipschitz * half_width, -half_width, middle, left, right)
        if max(left.f, right.f) == math.inf:
            return Interval(
                min(left.f, right.f) - 2 * lipschitz * half_width, -half_width, middle, left, right
            )
        half_drop = left.f / 2 - right.f / 2
        rounding = _ROUNDING * max(
            abs(left.f), abs(right.f), lipschitz * max(abs(left.x), abs(right.x))
        )
        if abs(half_drop) > lipschitz * half_width + rounding:
            self.contradiction = (
                f"The values contradict lipschitz = {lipschitz:g}: from x = {left.x:.6g} to "
                f"{right.x:.6g} the slope is {abs(half_drop) / half_width:.6g}. "
                "Nothing is certified."
            )
        # (3.3), which is printed without the factor 1/2
        bound = left.f / 2 + right.f / 2 - lipschitz * half_width
        return Interval(bound, -half_width, middle + half_drop / lipschitz, left, right)  # (3.2)


def shubert(task: Task, options: ShubertOptions) -> Solver:
    assert options.lipschitz is not None
    sawtooth = LowerBound(float(options.lipschitz))
    lower, upper = float(task.lower[0]), float(task.upper[0])
    tol = DEFAULT_TOL if task.tol is None else task.tol
    gap_tol = (
        2 * tol * sawtooth.lipschitz * (upper / 2 - lower / 2)
        if options.gap is None
        else options.gap
    )
    first = sorted({lower, upper, *([] if task.start is None else task.start.tolist())})
    try:
        values = yield np.array(first)[:, None]
        sawtooth.add(*map(Point, first, values.f.tolist()))
        while sawtooth.intervals and not sawtooth.contradiction and sawtooth.gap() > gap_tol:
            interval = sawtooth.intervals[0]
            values = yield np.array([[interval.minimiser]])
            heapq.heappop(sawtooth.intervals)
            sawtooth.add(
                interval.left, Point(interval.minimiser, float(values.f[0])), interval.right
            )
            yield Iteration(sawtooth.certificate)
    except Halt as halt:
        sawtooth.has_failed |= halt.stop.status == Status.UNBOUNDED
        return Stop(halt.stop.status, halt.stop.message, sawtooth.certificate())
    if sawtooth.contradiction:
        return Stop(Status.STALLED, sawtooth.contradiction, sawtooth.certificate())
    message = f"The best value is within {sawtooth.gap():.3g} of the global minimum"
    if sawtooth.has_failed:
        message += ", unless a lower one hides among the points that failed"
    return Stop(Status.CONVERGED, message + ".", sawtooth.certificate())


METHODS = (
    Method(
        "shubert",
        "partition",
        "Shubert's method: a certified minimum, given a Lipschitz constant",
        ("finite bounds", "one variable"),
        ("x0",),
        ShubertOptions,
        shubert,
    ),
)
