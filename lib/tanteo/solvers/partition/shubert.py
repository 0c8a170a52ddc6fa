"""Shubert's method for one variable and a known Lipschitz constant (Section 3.1.1.1).

The cones under the points form a saw that lies under the objective. Each iteration evaluates the
tip of the lowest tooth, whose depth below the best value bounds the error.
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
_ROUNDING = 64 * sys.float_info.epsilon  # a rise may exceed L's by this share of the numbers in it


@dataclass(frozen=True)
class ShubertOptions:
    lipschitz: float | None = None  # L in (3.1); required
    gap: float | None = None  # stop at this certified error in f; tol L (upper - lower)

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


class Tooth(NamedTuple):
    bound: float
    minus_width: float  # of equal teeth the widest comes first
    tip: float
    left: Point
    right: Point


class Saw:
    """The teeth between neighbouring points, lowest first."""

    def __init__(self, lipschitz: float) -> None:
        self.lipschitz = lipschitz
        self.teeth: list[Tooth] = []
        self.best, self.worst = math.inf, -math.inf
        self.has_failed = False
        self.contradiction = ""

    def add(self, *points: Point) -> None:
        """Put a tooth between each two of these neighbours, given from left to right."""
        finite = [point.f for point in points if point.f < math.inf]
        self.has_failed |= len(finite) < len(points)
        self.best, self.worst = min([self.best, *finite]), max([self.worst, *finite])
        for left, right in itertools.pairwise(points):
            tooth = self._tooth(left, right)
            if left.x < tooth.tip < right.x:  # else the least value between them is at an end
                heapq.heappush(self.teeth, tooth)

    def depth(self) -> float:
        return max(0.0, self.best - self.teeth[0].bound) if self.teeth else 0.0

    def certificate(self) -> dict[str, float]:
        if self.has_failed or self.contradiction or self.best == math.inf:
            return {"gap": math.inf, "lower_bound": -math.inf}
        return {"gap": self.depth(), "lower_bound": self.best - self.depth()}

    def _tooth(self, left: Point, right: Point) -> Tooth:
        slope, half, middle = self.lipschitz, right.x / 2 - left.x / 2, left.x / 2 + right.x / 2
        if min(left.f, right.f) == math.inf:  # a guess: no lower than the worst value seen
            return Tooth(self.worst - slope * half, -half, middle, left, right)
        if max(left.f, right.f) == math.inf:
            return Tooth(min(left.f, right.f) - 2 * slope * half, -half, middle, left, right)
        drop = left.f / 2 - right.f / 2
        noise = _ROUNDING * max(abs(left.f), abs(right.f), slope * max(abs(left.x), abs(right.x)))
        if abs(drop) > slope * half + noise:
            self.contradiction = (
                f"The values contradict lipschitz = {slope:g}: from x = {left.x:.6g} to "
                f"{right.x:.6g} the slope is {abs(drop) / half:.6g}. Nothing is certified."
            )
        bound = left.f / 2 + right.f / 2 - slope * half  # (3.3), which is printed without the half
        return Tooth(bound, -half, middle + drop / slope, left, right)  # (3.2)


def shubert(task: Task, options: ShubertOptions) -> Solver:
    assert options.lipschitz is not None
    saw, lower, upper = Saw(float(options.lipschitz)), float(task.lower[0]), float(task.upper[0])
    tol = DEFAULT_TOL if task.tol is None else task.tol
    enough = (
        2 * tol * saw.lipschitz * (upper / 2 - lower / 2) if options.gap is None else options.gap
    )
    first = sorted({lower, upper, *([] if task.start is None else task.start.tolist())})
    try:
        values = yield np.array(first)[:, None]
        saw.add(*map(Point, first, values.f.tolist()))
        while saw.teeth and not saw.contradiction and saw.depth() > enough:
            tooth = saw.teeth[0]
            values = yield np.array([[tooth.tip]])
            heapq.heappop(saw.teeth)
            saw.add(tooth.left, Point(tooth.tip, float(values.f[0])), tooth.right)
            yield Iteration(saw.certificate)
    except Halt as halt:
        saw.has_failed |= halt.stop.status == Status.UNBOUNDED
        return Stop(halt.stop.status, halt.stop.message, saw.certificate())
    if saw.contradiction:
        return Stop(Status.STALLED, saw.contradiction, saw.certificate())
    message = f"The best value is within {saw.depth():.3g} of the global minimum"
    if saw.has_failed:
        message += ", unless a lower one hides among the points that failed"
    return Stop(Status.CONVERGED, message + ".", saw.certificate())


METHODS = (
    Method(
        "shubert",
        "partition",
        "Shubert's saw: a certified minimum, given a Lipschitz constant",
        ("finite bounds", "one variable"),
        ("x0",),
        ShubertOptions,
        shubert,
    ),
)
