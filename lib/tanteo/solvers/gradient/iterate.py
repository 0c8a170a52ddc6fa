"""The iterate of a gradient method, and the decision to stop."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Halt, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.relay import quietly
from tanteo.solvers.common.start import NO_START, find_start
from tanteo.solvers.gradient.differences import Gradients
from tanteo.solvers.gradient.hessian_source import Hessians
from tanteo.solvers.gradient.numerics import EPS, norm
from tanteo.solvers.gradient.options import GradientOptions
from tanteo.solvers.gradient.safeguards import contradiction, detour, looks_wrong
from tanteo.solvers.gradient.subproblem import Model

TOLERANCE = 1e-5
_PATIENCE = 20  # steps at the level of rounding that do not lower the gradient
_DETOURS = 40
_NO_GRADIENT = Stop(Status.STALLED, "The gradient is not finite at the start, nor near it.")


def default_budget(n: int) -> int:
    """Room for 10,000 iterations, even if each takes a gradient by differences."""
    return 10_000 * (n + 1)


class Descent:
    """Holds `x`, `f` and `gradient`, and watches the steps tried from there.

    Without `safeguards` it stops only where the gradient is small, as the printed algorithms do.
    """

    x: Array
    f: float
    gradient: Array
    projected: Array  # the gradient, with 0 where a bound holds the variable
    steepness: float  # the norm of that

    def __init__(
        self, task: Task, options: GradientOptions, hessians: Hessians, safeguards: bool = True
    ) -> None:
        task.derivatives.check_schemes()
        self.task, self.hessians, self._safeguards = task, hessians, safeguards
        self.gradients = Gradients(task, options)
        self.tol = next(tol for tol in (options.gtol, task.tol, TOLERANCE) if tol is not None)
        self.reach = max(1.0, 0.1 * norm(task.x0))  # a first step's length, lacking a Hessian
        self.horizon = 1e50 * self.reach
        self.fresh_radius = 0.0  # set after a recovery, which makes the old radius meaningless
        self._bounded = task.has_bounds
        self._model: Model | None = None
        self.first_steepness = self._least_steepness = self._level = self._forgot_at = np.inf
        self._lowest: tuple[Array, float] | None = None  # of all points tried
        self._idle = self._detours = 0
        self._last_length = self.reach
        self._suspect: Array | None = None  # the last step, if f did not follow the gradient on it
        self._suspicions, self._next_check = 0, 3
        self._failed_at, self._too_near = np.inf, 1e-2 * self.reach  # distances of failed points

    @property
    def rounding(self) -> float:
        """The change of f that rounding can explain; f is often a sum of n terms."""
        return max(10, self.task.n / 10) * EPS * abs(self.f)

    def run(self, loop: Callable[[], Solver]) -> Solver:
        """Find the first iterate, run `loop`, and report the last however the run ends."""
        try:
            stop = (yield from quietly(self.begin())) or (yield from quietly(loop()))
        except Halt as halt:
            stop = halt.stop
        if self.first_steepness == np.inf:
            return stop
        jac = self.task.derivatives.in_all_variables(self.gradient, fixed=np.nan)
        return Stop(stop.status, stop.message, {"jac": jac, "iterate": self.task.expand(self.x)})

    def state(self) -> dict[str, Any]:
        return {"iterate": self.x.copy(), "value": self.f, "gradient": self.gradient.copy()}

    def model(self) -> Routine[Model]:
        if self._model is None:
            curvature = yield from self.hessians.at(self.x, self.gradient, self.reach)
            forcing = min(0.1, np.sqrt(self.steepness / self.first_steepness))
            self._model = Model(self.gradient, curvature, forcing)
        return self._model

    def value(self, x: Array) -> Routine[float]:
        f = (yield x[None]).f[0]
        if f == np.inf:
            self._failed_at = min(self._failed_at, norm(x - self.x))
        elif self._lowest is None or f < self._lowest[1]:
            self._lowest = x, f
        return f

    def move(self, x: Array, f: float) -> Routine[bool]:
        """Make `x` the iterate, unless the gradient fails there."""
        gradient = projected = yield from self.gradients.at(x, f)
        if self._bounded:
            held = np.where(gradient > 0, x <= self.task.lower, x >= self.task.upper)
            projected = np.where(held, 0.0, gradient)
        steepness = self.measure(projected)
        if not (np.isfinite(gradient).all() and steepness < np.inf):
            if self.first_steepness < np.inf:
                self._failed_at, self._lowest = min(self._failed_at, norm(x - self.x)), None
            return False
        if self.gradients.exact and self.first_steepness < np.inf:
            step = x - self.x
            wrong = looks_wrong(
                f - self.f, self.gradient.dot(step), gradient.dot(step), self.rounding
            )
            self._suspect, self._suspicions = step if wrong else None, self._suspicions + int(wrong)
        self.x, self.f, self.gradient, self.projected = x, f, gradient, projected
        self.steepness, self._model = steepness, None
        if f < self._level - 10 * self.rounding or steepness < 0.9 * self._least_steepness:
            self._level, self._least_steepness, self._idle = f, steepness, 0
        return True

    def measure(self, gradient: Array) -> float:
        return norm(gradient)

    def is_lost(self, step: Array, predicted: float) -> bool:
        """Whether rounding swamps the step, in f or in x."""
        too_short = (np.abs(step) <= EPS * np.abs(self.x) + 1e-40).all()
        return bool(too_short or not predicted > 10 * self.rounding)

    def watch(self, step: Array, predicted: float, accepted: bool) -> None:
        """Note an iteration's step, for signs that the run has stalled."""
        gradients, lost = self.gradients, self.is_lost(step, predicted)
        if accepted:
            self._last_length = norm(step)
        if gradients.exact:
            self._idle += int(lost)
        elif lost:  # gradients are dear, and no better than the values
            self._idle += _PATIENCE // 4
        if gradients.can_refine and (
            lost or (abs(step) < 30 * gradients.spacing(self.x, False)).all()
        ):
            self.give_up()

    def give_up(self) -> None:
        """Note that this model leads nowhere."""
        self._idle = _PATIENCE

    def verdict(self) -> Routine[Stop | None]:
        """The reason to stop, if there is one. Looking for a remedy may move the iterate."""
        self.fresh_radius = 0.0
        while True:
            if self._suspect is not None and (stop := (yield from self._check(self._suspect))):
                return stop
            if self.steepness <= self.tol:
                if not (self._safeguards and (yield from self._doubt_convergence())):
                    return self._convergence()
            elif not self._safeguards:
                return None
            elif norm(self.x) > self.horizon:
                return Stop(Status.UNBOUNDED, "The iterates diverge; is the objective bounded?")
            elif self._failed_at < self._too_near:
                yield from self._go_around()
            elif self._idle < _PATIENCE:
                return None
            elif not (yield from self._recover()):
                return (yield from self._stall())

    def begin(self) -> Routine[Any]:
        """Find the first iterate; else return a `Stop`."""
        x = self.task.x0
        f = (yield x[None]).f[0]
        if f == np.inf or not (yield from self.move(x, f)):
            start = yield from find_start(self.task, 0.1 * self.reach)
            if start is None:
                return NO_START if f == np.inf else _NO_GRADIENT
            if not (yield from self.move(start[0], start[1].f[0])):
                return _NO_GRADIENT
        self.first_steepness = self.steepness
        return None

    def _check(self, step: Array) -> Routine[Stop | None]:
        """Test the gradient on a suspect step: at the end, and at ever longer intervals before."""
        self._suspect = None
        due = self._suspicions >= self._next_check or self.steepness <= self.tol
        if not (due and self._safeguards):
            return None
        self._next_check *= 3
        reason = yield from contradiction(self.task, self.x, self.f, self.gradient, -step, self.tol)
        return Stop(Status.STALLED, f"The run stopped: {reason}.") if reason else None

    def _doubt_convergence(self) -> Routine[bool]:
        """Take better differences if these are too coarse, or go to a lower point seen before."""
        gradients, lowest, self._lowest = self.gradients, self._lowest, None
        if lowest is not None and lowest[1] < self.f - 1e-8 * max(1.0, abs(self.f)):
            self.fresh_radius = self.reach
            return (yield from self.move(*lowest))
        if gradients.is_blind(self.x, self.f, self.gradient, self.tol):
            gradients.can_refine = True
            return (yield from self._recover())
        return False

    def _convergence(self) -> Stop:
        resolution = self.gradients.resolution(self.x, self.f)
        if resolution > 100 * self.tol:
            return Stop(
                Status.STALLED,
                f"Differences show no slope, but rounding hides any below {resolution:.3g}. "
                "Give jac, or raise tol or finite_diff_rel_step.",
            )
        name = "projected gradient" if self._bounded else "gradient"
        message = (
            f"The {name}'s norm, {self.steepness:.3g}, is within the tolerance {self.tol:.3g}."
        )
        return Stop(Status.CONVERGED, message)

    def _go_around(self) -> Routine[None]:
        nearest = max(self._failed_at, 1e-12 * self.reach)
        found = yield from detour(self.task, self.x, self.f, self.projected, self.reach, nearest)
        before, self._detours = self.x, self._detours + 1
        if found is not None and (yield from self.move(*found)):
            self.fresh_radius = norm(self.x - before)
            self._too_near, self._failed_at = 0.05 * self.fresh_radius, np.inf
        else:
            self._too_near = 1e-2 * self._failed_at
        if self._detours >= _DETOURS:
            self._too_near = 0.0

    def _recover(self) -> Routine[bool]:
        """Try central differences, or a fresh quasi-Newton matrix if the last one gained."""
        self._idle = 0
        self.fresh_radius = max(100 * self._last_length, 1e-4 * self.reach)
        if self.gradients.can_refine:
            self.gradients.refine()
            self.hessians.skip_update()
            return (yield from self.move(self.x, self.f))
        if self.hessians.learner is None or not self.f < self._forgot_at - 1e3 * self.rounding:
            return False
        self.hessians.forget()
        self._forgot_at, self._model = self.f, None
        return True

    def _stall(self) -> Routine[Stop]:
        if self._failed_at < 1e-8 * max(self.reach, norm(self.x)):
            reason: str | None = "the objective or its gradient fails just downhill"
        elif self.gradients.exact:
            downhill = self.gradient, -self.projected
            reason = yield from contradiction(self.task, self.x, self.f, *downhill, 0.0)
        else:
            reason = "finite differences are too coarse to go on. Give jac, or raise tol"
        reason = reason or "rounding, noise or a kink in the objective hides any further decrease"
        message = f"The run stalled at a gradient of norm {self.steepness:.3g}: {reason}."
        return Stop(Status.STALLED, message)
