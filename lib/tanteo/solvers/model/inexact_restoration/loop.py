"""The iteration of IR-DFO."""

import math
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.method import Method
from tanteo.core.protocol import Iteration, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.hidden_constraints import HiddenConstraints
from tanteo.solvers.model.errors import CannotModel
from tanteo.solvers.model.inexact_restoration.merit import Planner, Trial
from tanteo.solvers.model.inexact_restoration.models import Models
from tanteo.solvers.model.inexact_restoration.options import IrOptions
from tanteo.solvers.model.inexact_restoration.redundancy import Redundancy
from tanteo.solvers.model.inexact_restoration.restoration import restore_by
from tanteo.solvers.model.inexact_restoration.subproblem import LocalProblem, norm

_RUNAWAY = 1e14  # first scales; much farther out, rounding errors would pass for a minimum
_FINEST = 1e-14  # of a scale; a finer radius would be lost to rounding
# If restoration fails, the run starts again from there: with a multiple of the first radius, and at
# last with the constraints in the user's own units, which is how the least violation is judged.
_ATTEMPTS = ((1.0, True), (5.0, True), (1.0, False))


def ir_dfo(task: Task, options: IrOptions) -> Solver:
    first, last = options.radii(task)
    models, x = Models(task, options), task.x0
    try:
        for multiple, weigh in _ATTEMPTS:
            yield from models.start(x, multiple * first, weigh)
            if not (yield from IrLoop(task, options, models, multiple * first).descend(last)):
                return Stop(Status.UNBOUNDED, "The steps grow without limit; is f bounded below?")
            if models.is_feasible():
                return Stop(Status.CONVERGED, f"The radius fell to rhoend = {last:g}.")
            x = models.iterate()
    except CannotModel as reason:
        return reason.stop
    return Stop(Status.STALLED, "Restoration ended at a local minimum of the violation.")


class IrLoop:
    """`delta` is the trust-region radius. It never falls below the resolution `rho`."""

    def __init__(self, task: Task, options: IrOptions, models: Models, radius: float) -> None:
        m = models.values.size - 1
        self.task, self.restoration, self.models = task, options.restoration, models
        self.first = self.delta = self.rho = radius
        self.planner, self.hidden = Planner(m), HiddenConstraints(task.n)
        self.redundancy = Redundancy(m, len(task.constraints.linear_limit))
        self.phase = "tangent"
        self.short_tried = False  # whether a step under rho / 2 was evaluated since a longer one
        self.restored = False  # whether the chosen method has had its turn at this iterate
        self.on_models = True  # whether the models restore

    def descend(self, rhoend: float) -> Routine[bool]:
        """Iterate down to the last radius. False if the steps run away."""
        models, iteration = self.models, Iteration(self.state)
        runaway, count = _RUNAWAY * max(self.delta, 1.0) * self.largest_scale(), 0
        while self.delta * (size := self.largest_scale()) < runaway:
            last = max(rhoend / size, min(rhoend, _FINEST))
            goes_on = yield from self.iterate(self.rho <= last)
            yield iteration
            count += 1
            is_due = count % (self.task.n + 1) == 0
            may_review = (is_due or not goes_on) and self.phase != "restoration"
            if may_review and self.redundancy.review(models.local()):
                self.rho = max(self.rho, 0.1 * self.first)
                self.set_radius(self.delta)
            elif not goes_on and self.rho <= last:
                return True
            elif not goes_on:
                rho = 0.1 * self.rho if self.rho > 25 * last else last
                self.delta, self.rho, self.short_tried = max(0.5 * self.rho, rho), rho, False
            if is_due:
                change = models.rescale(self.planner.multipliers)
                self.rho = max(change * self.rho, min(self.rho, _FINEST))
                self.delta = max(change * self.delta, self.rho)
        return False

    def iterate(self, is_last_radius: bool) -> Routine[bool]:
        """One iteration. False if no more can be gained at the resolution rho."""
        models, rho, delta = self.models, self.rho, self.delta
        if self.restoration != "models" and not self.restored:
            yield from self.restore()
        local, feasible = models.local(), models.is_feasible()
        if not np.isfinite(local.gradients).all():
            yield from models.rebuild(delta)
            return True
        trial = self.propose(local, feasible)
        length, promising = norm(trial.step), False
        if length >= 0.5 * rho and trial.predicted > 0:
            ratio, length = yield from self.test(local, trial, feasible)
            self.short_tried = False
            if ratio > 0.1:
                growth = 1 if ratio <= 0.7 else 3 if trial.restores else 2
                self.set_radius(max(0.5 * delta, growth * length))
                return True
            self.set_radius(min(0.5 * delta, length))
            promising = ratio > 0 or delta > rho
        else:
            if (yield from self.try_short(local, trial, feasible, is_last_radius)):
                return True
            self.set_radius(0.1 * delta)
            if length < 0.1 * rho and not is_last_radius:  # a finer resolution will check this
                return False

        def is_better(values: Array) -> bool:
            safe = local.violation(values) <= local.violation(models.values)
            return safe and trial.merit(values) < trial.merit(models.values)

        if (yield from models.mend(max(2 * self.delta, 10 * rho), self.delta, rho, is_better)):
            self.phase = "geometry"
            return True
        return promising

    def try_short(
        self, local: LocalProblem, trial: Trial, feasible: bool, is_last_radius: bool
    ) -> Routine[bool]:
        """A short step teaches the models little, but may be all that is left to do.

        True if restoration is making progress, and should go on before anything else.
        """
        if not (feasible or self.on_models):
            self.restored = False
            return True
        least = (1e-4 if is_last_radius else 1e-2) * self.rho
        if self.short_tried or not trial.predicted > 0 or (feasible and norm(trial.step) < least):
            return False
        yield from self.test(local, trial, feasible)
        halved = local.violation(self.models.values) < 0.5 * local.violation(local.values)
        self.short_tried = not halved or self.models.is_feasible()
        return not self.short_tried

    def propose(
        self, local: LocalProblem, feasible: bool, wall: tuple[Array, float] | None = None
    ) -> Trial:
        allowed = self.redundancy.reduced(local, feasible)
        allowed = allowed if wall is None else allowed.walled(*wall)
        with np.errstate(all="ignore"):  # a model that overflows predicts no decrease
            trial = self.planner.propose(local, allowed, self.delta, feasible, self.on_models)
        self.phase = "restoration" if trial.restores else "tangent"
        return trial

    def test(
        self, local: LocalProblem, trial: Trial, feasible: bool
    ) -> Routine[tuple[float, float]]:
        """Evaluate a trial, or others on this side of failures. Returns its ratio and length."""
        models, model, length = self.models, self.models.model, norm(trial.step)
        for _ in range(self.task.n + 2):
            x = models.after(trial.step[None])
            values = (yield from models.measure(x))[0]
            if values[0] < math.inf:
                ratio = (trial.merit(local.values) - trial.merit(values)) / trial.predicted
                radius = self.delta if length >= 0.5 * self.rho else self.rho
                yield from models.take(trial.step, values, ratio > 0, radius)
                self.restored &= not ratio > 0
                return ratio, norm(trial.step)
            self.hidden.failed.append(x[0])
            good = model.points - model.points[model.centre]
            wall = self.hidden.plane(models.iterate(), model.frame.scale, good, self.delta)
            trial = self.propose(local, feasible, wall)
            if not (norm(trial.step) >= 0.1 * min(self.rho, length) and trial.predicted > 0):
                break
        return -1.0, 0.5 * length

    def restore(self) -> Routine[None]:
        """Phase 1 by the chosen method. If that cannot halve the violation, the models step in."""
        models, local = self.models, self.models.local()
        violation, self.restored, self.on_models = local.violation(local.values), True, True
        if models.is_feasible() or not violation > 0:
            return
        slope = norm(local.violations(local.values) @ local.gradients[1:]) / violation
        radius = self.delta if violation >= slope * self.delta else max(violation / slope, 1e-14)
        found = yield from restore_by(self.restoration, self.task, models, radius)
        if found is not None:
            yield from models.take(*found, True, self.delta)
        self.on_models = local.violation(models.values) > 0.5 * violation

    def largest_scale(self) -> float:
        return max(float(self.models.model.frame.scale.max()), 1.0)

    def set_radius(self, delta: float) -> None:
        self.delta = delta if delta > 1.5 * self.rho else self.rho

    def state(self) -> dict[str, Any]:
        return {
            "phase": self.phase,
            "iterate": self.task.expand(self.models.iterate()),
            "radius": self.delta,
            "rho": self.rho,
            "points": self.models.points(),
        }


METHODS = (
    Method(
        name="ir-dfo",
        family="model",
        summary="Inexact restoration on quadratic models (a reconstruction)",
        needs=("x0",),
        takes=("bounds", "constraints"),
        options=IrOptions,
        solve=ir_dfo,
    ),
)
