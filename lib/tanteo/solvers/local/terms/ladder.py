"""The search for the step length of one variable's finite difference.

A rung of the ladder is a length h, with two evaluated points: at +-h, or at h and 2 h beside a
bound or a failure. They give a first and a second difference, whose effects are d1 and d2. With
errors of effect e in the values, the relative error of the slope is about e / d1 + (d2 / d1)^2.
The ladder moves h until that is small, or as small as it can be (as in Gill, Murray, Saunders and
Wright, Computing forward-difference intervals for numerical optimization, 1983).
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.task import Task
from tanteo.solvers.common.rows import Point
from tanteo.solvers.local.measure.derivatives import differences, stencil
from tanteo.solvers.local.terms.sample import OutputScales
from tanteo.solvers.local.terms.tuning import TUNING


class Rung(NamedTuple):
    length: float
    points: tuple[Point, ...]
    slope: Array
    curvature: Array  # the second difference over 2 h
    d1: float
    d2: float  # 0 if it does not stand out from the errors
    error: float  # of the slope, relative; inf if the variable had no effect

    @classmethod
    def without_effect(cls, length: float, points: tuple[Point, ...], size: int) -> "Rung":
        return cls(length, points, np.zeros(size), np.zeros(size), 0.0, 0.0, math.inf)


class Ladder:
    """Evaluate the `wanted` points, `add` them and `climb`, until `is_done`."""

    def __init__(self, task: Task, centre: Point, axis: int, length: float) -> None:
        self.centre, self.axis, self.is_done = centre, axis, False
        self.seen: dict[float, Point] = {}  # by the value of the variable
        self.best: Rung | None = None
        self.rungs: list[Rung] = []
        x = centre.x[axis]
        self._bounds = task.lower[axis], task.upper[axis]
        self.room = x - task.lower[axis], task.upper[axis] - x
        self._side = 0  # +-1 once points have failed on the other side
        self._shortest, self._longest = 4 * np.spacing(abs(x)), max(self.room) / 2
        self._too_short, self._too_long, self._first = 0.0, math.inf, length
        self._farthest = TUNING.farthest_rung * max(abs(x), length)  # while there is no effect
        self.length = min(max(length, self._shortest), self._longest)

    @property
    def may_be_noisy(self) -> bool:
        """Whether the rungs so far look like noise or rounded values, and not like a slope."""
        return self.best is not None and self.best.error > 0.01

    @property
    def is_far_off(self) -> bool:
        """Whether the variable is at 0, and its guessed scale has proved far too long."""
        return not self.centre.x[self.axis] and self._too_long < TUNING.far_off * self._first

    @property
    def is_on_plateau(self) -> bool:
        """Whether the variable has no effect nearby, and an abrupt one farther away."""
        best = self.best
        has_both = any(rung.error == math.inf for rung in self.rungs) and self._too_long < math.inf
        return has_both and best is not None and best.error > 0.3 and not best.d2 > 10 * best.d1

    def wanted(self, count: int = 2) -> list[Array]:
        """Those of the rung's first `count` points that have not been evaluated."""
        points = []
        for value in dict.fromkeys(self._values()[:count]):
            if value not in self.seen:
                points.append(self.centre.x.copy())
                points[-1][self.axis] = value
        return points

    def add(self, point: Point) -> None:
        self.seen[point.x[self.axis]] = point

    def climb(self, output_scales: OutputScales, noise: float, allowed: float) -> None:
        """Judge the rung, and choose the next. `noise` is the effect of the values' errors."""
        points = tuple(self.seen[value] for value in self._values())
        working = [point for point in points if not point.failed]
        rung = self._rung(points, output_scales, noise) if len(working) == 2 else None
        if rung is not None and math.isfinite(rung.d1 + rung.d2):
            self.rungs.append(rung)
            factor = _next_factor(rung, noise, allowed)
            if self.best is None or rung.error < self.best.error or factor == 1:
                self.best = rung
            if rung.error == math.inf:  # absurd values could crash or stall a simulator
                may_be_zero = abs(self.centre.x[self.axis]) < 1e-8 or noise > TUNING.least_noise
                farthest = max(self._farthest, 1.0 if may_be_zero else 0.0)
                factor = min(factor, farthest / self.length) if self.length < farthest / 2 else 1.0
            self._move(factor)
        elif (
            len(working) == 1
            and not self._side
            and self._is_clear(working[0], output_scales, noise)
        ):
            self._side = 1 if self._offset(working[0]) > 0 else -1
        else:
            self._side = 0
            self._move(0.1)

    def has_kink(self, weights: Array, error: float, scale: float) -> bool:
        """Whether the slope of a weighted sum of the functions jumps, by more than its `error`.

        A smooth function's `curvature` falls in proportion to h, and at a kink it stays.
        """
        rungs = sorted(self.rungs, key=lambda rung: rung.length)
        rungs = rungs[:2] + [rung for rung in rungs[2:] if rung.length < scale / 100]
        curvatures = [(rung.length, float(abs(weights) @ abs(rung.curvature))) for rung in rungs]
        return any(
            far > 4 * near and curvature > far_curvature / 2 and curvature * near > 30 * error
            for (near, curvature), (far, far_curvature) in itertools.pairwise(curvatures)
        )

    def _is_clear(self, point: Point, output_scales: OutputScales, noise: float) -> bool:
        """Whether a rung on this point's side alone is worth trying."""
        side = 1 if self._offset(point) > 0 else -1
        has_effect = output_scales.effect(point.row - self.centre.row) > 10 * noise
        return has_effect and self.room[int(side > 0)] >= 2 * self.length

    def _values(self) -> tuple[float, float]:
        offsets = np.array(stencil(self.length, self.room, self._side))
        first, second = np.clip(self.centre.x[self.axis] + offsets, *self._bounds)
        return float(first), float(second)

    def _offset(self, point: Point) -> float:
        return point.x[self.axis] - self.centre.x[self.axis]

    def _rung(self, points: tuple[Point, ...], output_scales: OutputScales, noise: float) -> Rung:
        h, (a, b) = self.length, map(self._offset, points)
        if not (a and b and a != b):  # the bounds leave no room
            return Rung.without_effect(h, (), self.centre.row.size)
        slope, second = differences((a / h, b / h), [(p.row - self.centre.row) / h for p in points])
        curvature = second / 2
        d1, d2 = (
            h * output_scales.effect(slope),
            max(2 * h * output_scales.effect(curvature) - 6 * noise, 0.0),
        )
        if max(d1, d2) < 3 * noise:
            return Rung.without_effect(h, points, slope.size)
        d1 = max(d1, noise)
        return Rung(h, points, slope, curvature, d1, d2, noise / d1 + min(d2 / d1, 1e100) ** 2)

    def _move(self, factor: float) -> None:
        if factor > 1:
            self._too_short = self.length
        elif factor < 1:
            self._too_long = self.length
        if factor < 0.2 and self.is_far_off and not self._too_short:
            factor = self.length / self._first  # descend ever faster
        length = min(max(factor * self.length, self._shortest), self._longest)
        self.is_done = length == self.length or self._too_long < 1.02 * self._too_short
        if not self._too_short < length < self._too_long:
            length = math.sqrt(self._too_short) * math.sqrt(self._too_long)
        self.length = self.length if self.is_done else length
        self._side = self._side if factor <= 1 else 0


def _next_factor(rung: Rung, noise: float, allowed: float) -> float:
    """The next length over this one; 1 to accept the rung."""
    d1, d2 = rung.d1, rung.d2
    if rung.error == math.inf:
        return min(max(noise ** (-1 / 3), 10.0), 1e4)
    if rung.error <= allowed:
        return 1.0
    if not d2:
        factor = max(min(10 * rung.error / allowed, 100.0, 0.3 / d1), 1.0)
    else:
        factor = (noise / d2 * d1 / d2) ** (1 / 3)  # that of the least error
        if factor < 1:  # no shorter than is needed, nor so short that a pure curvature is lost
            visible = noise * min(max(noise**-0.25, 10.0), 1e3)
            keeps_curvature = math.sqrt(visible / d2) if d2 > d1 else 0.0
            factor = min(
                max(factor, 0.3 * math.sqrt(allowed) * d1 / d2, keeps_curvature, 0.01), 1.0
            )
    return 1.0 if 0.4 < factor < 2.5 else min(factor, 100.0)
