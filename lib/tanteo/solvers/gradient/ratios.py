"""Trying a step in a trust region, and judging it."""

import collections
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.solvers.gradient.iterate import Descent
from tanteo.solvers.gradient.subproblem import Step, StepSolver

# Given the step, its end and the value there. It may ask the driver for derivatives.
Ratio: TypeAlias = Callable[["Region", Step, Array, float], Routine[float]]


class Trial(NamedTuple):
    step: Step
    radius: float
    x: Array
    f: float
    ratio: float


class Move(NamedTuple):
    """What a radius rule decides."""

    trial: Trial
    accepted: bool
    radius: float  # the next


class Region:
    """What a radius rule works with. `values` holds f at the latest iterates."""

    def __init__(self, descent: Descent, options: Any, step: StepSolver, ratio: Ratio) -> None:
        self.descent, self.options, self._step, self._ratio = descent, options, step, ratio
        self.values = collections.deque([descent.f], maxlen=int(options.window) + 1)
        self._last = descent.x, descent.f
        self._bounded = descent.task.has_bounds

    def attempt(self, radius: float) -> Routine[Trial]:
        model = yield from self.descent.model()
        step = yield from self._step(model, radius)
        return (yield from self.judge(step, radius))

    def judge(self, step: Step, radius: float) -> Routine[Trial]:
        x = self._end_of(step.vector)
        if not np.isfinite(x).all():
            return Trial(step, radius, x, np.inf, -np.inf)
        # A rejected Newton step comes again until the radius has shrunk to its length.
        if (x != self._last[0]).any():
            self._last = x, (yield from self.descent.value(x))
        f = self._last[1]
        return Trial(step, radius, x, f, (yield from self._ratio(self, step, x, f)))

    def _end_of(self, step: Array) -> Array:
        x = self.descent.x
        if not self._bounded:
            return x + step
        lower, upper = self.descent.task.lower, self.descent.task.upper
        inside = np.clip(x + step, lower, upper)  # x + (bound - x) can round short of the bound
        return np.where(step <= lower - x, lower, np.where(step >= upper - x, upper, inside))


def agreement(actual: float, predicted: float, rounding: float) -> float:
    """actual / predicted, which tends to 1 where both are lost in rounding.

    See Conn, Gould and Toint, Trust-region methods (2000), Section 17.4.2.
    """
    ratio = (actual + rounding) / (predicted + rounding)
    return ratio if predicted > 0 and not np.isnan(ratio) else -np.inf


def usual_ratio(region: Region, step: Step, x: Array, f: float) -> Routine[float]:
    """Mubarqui (3)."""
    yield from ()
    return agreement(region.descent.f - f, step.predicted, region.descent.rounding)


def nonmonotone_ratio(region: Region, step: Step, x: Array, f: float) -> Routine[float]:
    """Sun (2004): the decrease is measured from the worst of the latest iterates."""
    yield from ()
    return agreement(max(region.values) - f, step.predicted, region.descent.rounding)


def retrospective_ratio(region: Region, step: Step) -> Routine[float]:
    """Bastin and others (2010): how well the new model predicts the step just taken, backwards."""
    descent = region.descent
    back = yield from (yield from descent.model()).step(-step.vector, step.on_boundary)
    return agreement(region.values[-1] - descent.f, -back.predicted, descent.rounding)
