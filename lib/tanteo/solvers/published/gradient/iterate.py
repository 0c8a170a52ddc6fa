"""The iterate of a gradient method: x, f(x), the gradient, and the quadratic model there."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Halt, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.relay import quietly
from tanteo.solvers.common.start import NO_START, find_start
from tanteo.solvers.published.gradient.differences import Gradients
from tanteo.solvers.published.gradient.hessian_source import HessianSource
from tanteo.solvers.published.gradient.numerics import EPS, LEAST_STEP, norm
from tanteo.solvers.published.gradient.options import GradientOptions
from tanteo.solvers.published.gradient.safeguards import (
    FailedPoints,
    GradientMonitor,
    StallDetector,
)
from tanteo.solvers.published.gradient.subproblem import Model

TOLERANCE = 1e-5  # of the gradient's norm, by default
_DIVERGENCE = 1e50  # length scales; iterates beyond this are taken to diverge
_MAX_FORCING = 0.1
_FORWARD_RANGE = 30  # difference steps; forward differences are too coarse for a shorter step
_NO_GRADIENT = Stop(Status.STALLED, "The gradient is not finite at the start, nor near it.")


def default_budget(n: int) -> int:
    """Room for 10,000 iterations, even if each takes a gradient by differences."""
    return 10_000 * (n + 1)


class Descent:
    """The state that the trust regions and the curve search share.

    An iteration builds the `model`, calls `evaluate` at trial points, may `move` to one, and ends
    with `record_step`. These calls also inform the monitors that `Termination` reads.
    """

    x: Array
    f: float
    gradient: Array
    projected_gradient: Array  # 0 for each variable whose bound is binding
    gradient_norm: float  # of the projected gradient

    def __init__(self, task: Task, options: GradientOptions, hessians: HessianSource) -> None:
        task.derivatives.check_schemes()
        self.task, self.has_bounds = task, task.has_bounds
        self.gradients, self.hessians = Gradients(task, options), hessians
        self._model: Model | None = None

        self.tol = next(tol for tol in (options.gtol, task.tol, TOLERANCE) if tol is not None)
        self.initial_gradient_norm = np.inf  # until there is an iterate
        self.length_scale = max(1.0, 0.1 * norm(task.x0))  # of the first step, lacking a Hessian
        self.max_length = _DIVERGENCE * self.length_scale

        self.last_step_length = self.length_scale
        self.lowest_trial: tuple[Array, float] | None = None
        self.stall = StallDetector()
        self.gradient_monitor = GradientMonitor()
        self.failures = FailedPoints(self.length_scale)

    @property
    def rounding(self) -> float:
        """The change of f that rounding can explain; f is often a sum of n terms."""
        return max(10, self.task.n / 10) * EPS * abs(self.f)

    def run(self, loop: Callable[[], Solver]) -> Solver:
        """Find the first iterate, run `loop`, and report the last iterate however the run ends."""
        try:
            stop = (yield from quietly(self.start())) or (yield from quietly(loop()))
        except Halt as halt:
            stop = halt.stop
        if self.initial_gradient_norm == np.inf:
            return stop
        jac = self.task.derivatives.in_all_variables(self.gradient, fixed=np.nan)
        return Stop(stop.status, stop.message, {"jac": jac, "iterate": self.task.expand(self.x)})

    def start(self) -> Routine[Any]:
        """Make x0 the iterate, or a point nearby if x0 fails. Return a `Stop` if all fail."""
        x = self.task.x0
        f = (yield x[None]).f[0]
        if f == np.inf or not (yield from self.move(x, f)):
            start = yield from find_start(self.task, 0.1 * self.length_scale)
            if start is None:
                return NO_START if f == np.inf else _NO_GRADIENT
            if not (yield from self.move(start[0], start[1].f[0])):
                return _NO_GRADIENT
        self.initial_gradient_norm = self.gradient_norm
        return None

    def state(self) -> dict[str, Any]:
        """What a callback sees."""
        return {"iterate": self.x.copy(), "value": self.f, "gradient": self.gradient.copy()}

    def model(self) -> Routine[Model]:
        """The quadratic model at x, built once per iterate.

        Its forcing term falls as the root of ‖g‖, so inexact Newton steps converge superlinearly.
        """
        if self._model is None:
            hessian = yield from self.hessians.at(self.x, self.gradient, self.length_scale)
            forcing = min(_MAX_FORCING, np.sqrt(self.gradient_norm / self.initial_gradient_norm))
            self._model = Model(self.gradient, hessian, forcing)
        return self._model

    def reset_hessian(self) -> None:
        """Discard the quasi-Newton matrix, and the model that holds it."""
        self.hessians.reset()
        self._model = None

    def evaluate(self, x: Array) -> Routine[float]:
        """f at a trial point; inf if it fails."""
        f = (yield x[None]).f[0]
        if f == np.inf:
            self.failures.record(norm(x - self.x))
        elif self.lowest_trial is None or f < self.lowest_trial[1]:
            self.lowest_trial = x, f
        return f

    def move(self, x: Array, f: float) -> Routine[bool]:
        """Make `x` the iterate. False, and the iterate stays, if the gradient fails there."""
        gradient = projected = yield from self.gradients.at(x, f)
        if self.has_bounds:
            binding = np.where(gradient > 0, x <= self.task.lower, x >= self.task.upper)
            projected = np.where(binding, 0.0, gradient)
        gradient_norm = self.stationarity(projected)
        has_started = self.initial_gradient_norm < np.inf
        if not (np.isfinite(gradient).all() and gradient_norm < np.inf):
            if has_started:
                self.failures.record(norm(x - self.x))
                self.lowest_trial = None
            return False
        if self.gradients.exact and has_started:
            self.gradient_monitor.record(
                x - self.x, f - self.f, self.gradient, gradient, self.rounding
            )
        self.x, self.f, self.gradient, self.projected_gradient = x, f, gradient, projected
        self.gradient_norm, self._model = gradient_norm, None
        self.stall.record_iterate(f, gradient_norm, self.rounding)
        return True

    def stationarity(self, projected_gradient: Array) -> float:
        """The norm that is compared with `tol`."""
        return norm(projected_gradient)

    def is_below_rounding(self, step: Array, predicted_reduction: float) -> bool:
        """Whether the step is too small to show in x, or its predicted reduction in f."""
        too_short = (np.abs(step) <= EPS * np.abs(self.x) + LEAST_STEP).all()
        return bool(too_short or not predicted_reduction > 10 * self.rounding)

    def record_step(self, step: Array, predicted_reduction: float, accepted: bool) -> None:
        """Tell the stall detector of an iteration's step."""
        gradients = self.gradients
        if accepted:
            self.last_step_length = norm(step)
        below_rounding = self.is_below_rounding(step, predicted_reduction)
        if below_rounding:
            self.stall.record_negligible_step(gradients.exact)
        if gradients.can_refine:  # a stall makes `Termination` switch to central differences
            too_short = (abs(step) < _FORWARD_RANGE * gradients.spacing(self.x, False)).all()
            if below_rounding or too_short:
                self.stall.declare()
