"""Safeguards against a stall, a wrong gradient, and points where the objective fails."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine
from tanteo.core.task import Task
from tanteo.solvers.published.gradient.numerics import EPS, norm

_DIRECTION_PAIRS = 4  # of random directions that a detour tries at each distance
_PATIENCE = 20  # steps below rounding, without progress, that make a stall
_GRADIENT_PROGRESS = 0.9  # a gradient norm that falls by this factor is progress
_GRADIENT_ERROR = 0.2  # the relative error from which a directional derivative is wrong


class StallDetector:
    """Counts the steps at the level of rounding since f or the gradient's norm last fell."""

    def __init__(self) -> None:
        self._count = 0
        self._f = self._gradient_norm = np.inf  # at the last progress

    @property
    def is_stalled(self) -> bool:
        return self._count >= _PATIENCE

    def record_iterate(self, f: float, gradient_norm: float, rounding: float) -> None:
        f_fell = f < self._f - 10 * rounding
        if f_fell or gradient_norm < _GRADIENT_PROGRESS * self._gradient_norm:
            self._f, self._gradient_norm, self._count = f, gradient_norm, 0

    def record_negligible_step(self, exact_gradient: bool) -> None:
        """Differences are costly, and no more accurate than f, so they get fewer such steps."""
        self._count += 1 if exact_gradient else _PATIENCE // 4

    def declare(self) -> None:
        """Count the run as stalled at once."""
        self._count = _PATIENCE

    def reset(self) -> None:
        self._count = 0


class GradientMonitor:
    """Finds the steps over which f does not follow the user's gradient. It evaluates nothing."""

    def __init__(self) -> None:
        self._step: Array | None = None  # the last step, if it was such a one
        self._mismatch_count, self._next_check = 0, 3

    def record(
        self, step: Array, change: float, old_gradient: Array, new_gradient: Array, rounding: float
    ) -> None:
        """Compare the `change` of f with the trapezoidal rule for the integral of g's."""
        first, last = old_gradient.dot(step), new_gradient.dot(step)
        allowed = abs(last - first) + 0.1 * abs(first) + 2 * rounding
        self._step = None
        if abs(change - (first + last) / 2) > allowed:
            self._step, self._mismatch_count = step, self._mismatch_count + 1

    def step_to_check(self, is_stationary: bool) -> Array | None:
        """The last step, if it is due for `gradient_mismatch`, which costs four evaluations.

        That is at the end of the run, and before that after 3, 9, 27, ... mismatches.
        """
        step, self._step = self._step, None
        if step is None or not (is_stationary or self._mismatch_count >= self._next_check):
            return None
        self._next_check *= 3
        return step


class FailedPoints:
    """How near to an iterate a trial point has failed since the last detour."""

    def __init__(self, length_scale: float) -> None:
        self.nearest = np.inf
        self.blocking_distance = 1e-2 * length_scale  # a nearer failure calls for a detour

    def record(self, distance: float) -> None:
        self.nearest = min(self.nearest, distance)

    def after_detour(self, length: float) -> None:
        self.nearest, self.blocking_distance = np.inf, 0.05 * length

    def after_failed_detour(self) -> None:
        self.blocking_distance = 1e-2 * self.nearest


def detour(
    task: Task, x: Array, f: float, gradient: Array, farthest: float, nearest: float
) -> Routine[tuple[Array, float] | None]:
    """A lower point beyond or beside the failed points that block the way downhill, or None.

    The distance falls from `farthest` to `nearest`. Each round tries the steepest descent, a random
    half of its entries and the other half (a region that fails is often bounded along the axes),
    and random directions nearly orthogonal to it.
    """
    downhill, distance = -gradient / norm(gradient), farthest
    while distance > nearest:
        sideways = task.rng.standard_normal((_DIRECTION_PAIRS, task.n))
        sideways -= np.outer(sideways @ downhill, downhill)
        sideways /= np.maximum(np.linalg.norm(sideways, axis=1, keepdims=True), 1e-8)
        tilt = task.rng.uniform(0.05, 0.7, (_DIRECTION_PAIRS, 1)) * downhill
        part = downhill * (task.rng.permutation(task.n) % 2)
        directions = np.vstack([downhill, part, downhill - part, tilt + sideways, tilt - sideways])
        points = np.unique(np.clip(x + distance * directions, task.lower, task.upper), axis=0)
        points = points[(points != x).any(axis=1)]
        values = (yield points).f
        if values.min(initial=f) < f:
            return points[values.argmin()], values.min()
        distance /= 4
    return None


def gradient_mismatch(
    task: Task, x: Array, f: float, gradient: Array, direction: Array, tol: float
) -> Routine[str | None]:
    """A message if differences of f along `direction` contradict `gradient`; else None.

    Four forward differences give three estimates of the directional derivative, by Richardson
    extrapolation. Their spread widens the test, so that noise is not blamed on the gradient. The
    bounds must allow a step along `direction`.
    """
    unit = direction / norm(direction)
    room = np.where(unit > 0, task.upper - x, x - task.lower) / np.abs(unit)
    step = min(EPS ** (1 / 3) * max(1.0, norm(x * unit)), np.nanmin(room) / 8)
    lengths = step * np.array([1.0, 2.0, 4.0, 8.0])
    points = np.clip(x + lengths[:, None] * unit, task.lower, task.upper)
    quotients = ((yield points).f - f) / lengths
    estimates, claimed = 2 * quotients[:-1] - quotients[1:], gradient.dot(unit)
    uncertainty = 20 * np.ptp(estimates) + 100 * EPS * abs(f) / step + tol
    if abs(estimates[0] - claimed) > uncertainty + _GRADIENT_ERROR * abs(claimed):
        return (
            f"the gradient disagrees with the objective. Along a line it gives the derivative "
            f"{claimed:.3g}, and differences give {estimates[0]:.3g}. Check jac, or look for a kink"
        )
    return None
