"""Trial steps in a trust region, and their ratios of actual to predicted reduction."""

import collections
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Gradient, Hessian, Routine
from tanteo.solvers.published.gradient.iterate import Descent
from tanteo.solvers.published.gradient.subproblem import Step, StepSolver

# Given the step, its end and the value there. It may ask the driver for derivatives.
Ratio: TypeAlias = Callable[["Region", Step, Array, float], Routine[float]]


class Trial(NamedTuple):
    """A step, the radius that gave it, its end x, f there, and its ratio."""

    step: Step
    radius: float
    x: Array
    f: float
    ratio: float
    stretches: int = 0  # how often forward tracking has lengthened the step


class Decision(NamedTuple):
    """What a radius rule decides."""

    trial: Trial
    accepted: bool
    radius: float  # the next


class Region:
    """Makes trials for a radius rule. `recent_f` holds f at the latest iterates.

    `passes` is the running counter of `trust-region-expand`.
    """

    def __init__(self, descent: Descent, options: Any, step: StepSolver, ratio: Ratio) -> None:
        self.descent, self.options, self._step, self._ratio = descent, options, step, ratio
        self.recent_f = collections.deque([descent.f], maxlen=int(options.window) + 1)
        self.passes = 0
        self._last = descent.x, descent.f
        self._bounded = descent.task.has_bounds

    def try_radius(self, radius: float) -> Routine[Trial]:
        """Solve the subproblem with this radius, and try its step."""
        model = yield from self.descent.model()
        step = yield from self._step(model, radius)
        return (yield from self.try_step(step, radius))

    def try_step(self, step: Step, radius: float) -> Routine[Trial]:
        """Evaluate f at the end of the step, and compute the ratio."""
        x = self._trial_point(step.vector)
        if not np.isfinite(x).all():
            return Trial(step, radius, x, np.inf, -np.inf)
        # A rejected Newton step comes again until the radius has shrunk to its length.
        if (x != self._last[0]).any():
            self._last = x, (yield from self.descent.evaluate(x))
        f = self._last[1]
        return Trial(step, radius, x, f, (yield from self._ratio(self, step, x, f)))

    def _trial_point(self, step: Array) -> Array:
        x = self.descent.x
        if not self._bounded:
            return x + step
        lower, upper = self.descent.task.lower, self.descent.task.upper
        inside = np.clip(x + step, lower, upper)  # x + (bound - x) can round short of the bound
        return np.where(step <= lower - x, lower, np.where(step >= upper - x, upper, inside))


def reduction_ratio(actual: float, predicted: float, rounding: float) -> float:
    """actual / predicted, which tends to 1 where both are lost in rounding.

    See Conn, Gould and Toint, Trust-region methods (2000), Section 17.4.2.
    """
    ratio = (actual + rounding) / (predicted + rounding)
    return ratio if predicted > 0 and not np.isnan(ratio) else -np.inf


def usual_ratio(region: Region, step: Step, x: Array, f: float) -> Routine[float]:
    """(f(x) - f(x + s)) / (m(0) - m(s)), for the model m: Mubarqui (3)."""
    yield from ()
    return reduction_ratio(region.descent.f - f, step.predicted_reduction, region.descent.rounding)


def nonmonotone_ratio(region: Region, step: Step, x: Array, f: float) -> Routine[float]:
    """Sun (2004): the decrease is measured from the worst of the latest iterates."""
    yield from ()
    return reduction_ratio(
        max(region.recent_f) - f, step.predicted_reduction, region.descent.rounding
    )


def trial_point_ratio(region: Region, step: Step, x: Array, f: float) -> Routine[float]:
    """The ratio that gives Mubarqui's tables, as inferred: (3) over `trial_point_reduction`.

    For a Newton step on a quadratic the denominator is zero, so rounding decides its sign.
    """
    ratio = (region.descent.f - f) / (yield from trial_point_reduction(region, step, x, f))
    return -np.inf if np.isnan(ratio) else ratio


def trial_point_reduction(
    region: Region, step: Step, x: Array, f: float, shifted: bool = False
) -> Routine[float]:
    """f at the iterate, less the model that is built at the trial point x, one more step along."""
    if f == np.inf:
        return np.nan
    s, gradient, hessian = step.vector, (yield Gradient(x)), (yield Hessian(x))
    curvature = s @ (hessian @ s)
    if shifted:
        curvature += region.descent.hessians.shift(hessian) * (s @ s)
    return region.descent.f - (f + gradient @ s + 0.5 * curvature)


def retrospective_ratio(region: Region, step: Step) -> Routine[float]:
    """Bastin and others (2010): how well the new model predicts the step just taken, backwards."""
    descent = region.descent
    backward = yield from (yield from descent.model()).step(-step.vector, step.on_boundary)
    return reduction_ratio(
        region.recent_f[-1] - descent.f, -backward.predicted_reduction, descent.rounding
    )


# The ratio that accepts a step. The retrospective one only sets the radius, after the move.
RATIOS: dict[str, Ratio] = {
    "usual": usual_ratio,
    "retrospective": usual_ratio,
    "nonmonotone": nonmonotone_ratio,
    "trial-point": trial_point_ratio,
}
