"""The iteration of IR-DFO.

A trial step has two phases, both on the models: restoration reduces the constraint violation, and a
tangent step then reduces the objective. A merit function accepts or rejects the point. The radii
and the geometry steps follow BOBYQA's plan. docs/ir-dfo.md describes the whole method.
"""

import math
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.method import Method
from tanteo.core.protocol import UNBOUNDED_STEPS, Iteration, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.hidden_constraints import HiddenConstraints
from tanteo.solvers.published.model.errors import CannotModel
from tanteo.solvers.published.model.inexact_restoration.merit import Trial, TrialBuilder
from tanteo.solvers.published.model.inexact_restoration.models import Models
from tanteo.solvers.published.model.inexact_restoration.options import IrOptions
from tanteo.solvers.published.model.inexact_restoration.redundancy import Redundancy
from tanteo.solvers.published.model.inexact_restoration.restoration import restore_by
from tanteo.solvers.published.model.inexact_restoration.subproblem import LocalProblem, norm

_MAX_RADIUS = 1e14  # first scales; much farther out, rounding errors would pass for a minimum
_MIN_RADIUS = 1e-14  # of a scale; a finer radius would be lost to rounding
_SHORT_STEP = 0.5  # times rho; a shorter step goes to `try_short`
_SNAP_TO_RHO = 1.5  # times rho; a radius up to this becomes rho
_POOR_RATIO, _GOOD_RATIO = 0.1, 0.7  # of the actual to the predicted reduction in the merit
# If restoration fails, the run starts again from there: with a multiple of the first radius, and at
# last with the constraints in the user's own units, which is how the least violation is judged.
_ATTEMPTS = ((1.0, True), (5.0, True), (1.0, False))


def ir_dfo(task: Task, options: IrOptions) -> Solver:
    first, last = options.radii(task)
    models, x = Models(task, options), task.x0
    try:
        for multiple, scale_constraints in _ATTEMPTS:
            yield from models.start(x, multiple * first, scale_constraints)
            if not (yield from IrLoop(task, options, models, multiple * first).run(last)):
                return UNBOUNDED_STEPS
            if models.is_feasible():
                return Stop(Status.CONVERGED, f"The radius fell to rhoend = {last:g}.")
            x = models.iterate()
    except CannotModel as reason:
        return reason.stop
    return Stop(Status.STALLED, "Restoration ended at a local minimum of the violation.")


class IrLoop:
    """The state of a run. The radius `delta` never falls below `rho`, as in Powell's methods."""

    def __init__(self, task: Task, options: IrOptions, models: Models, radius: float) -> None:
        m = models.values.size - 1
        self.task, self.restoration, self.models = task, options.restoration, models
        self.first = self.delta = self.rho = radius
        self.builder, self.hidden = TrialBuilder(m), HiddenConstraints(task.n)
        self.redundancy = Redundancy(m, len(task.constraints.linear_limit))
        self.phase = "tangent"
        self.short_tried = False  # whether a step under rho / 2 was evaluated since a longer one
        self.restored = False  # whether the chosen method has had its turn at this iterate
        self.restore_on_models = True  # False while the chosen method does the restoration

    def run(self, rhoend: float) -> Routine[bool]:
        """Iterate down to the last radius. Returns False if the steps grow without limit."""
        models, iteration = self.models, Iteration(self.state)
        max_radius, count = _MAX_RADIUS * max(self.delta, 1.0) * self.largest_scale(), 0
        while self.delta * (size := self.largest_scale()) < max_radius:
            last = max(rhoend / size, min(rhoend, _MIN_RADIUS))
            keep_rho = yield from self.iterate(self.rho <= last)
            yield iteration
            count += 1
            # Redundant equalities and the scales are reviewed every n + 1 iterations.
            is_due = count % (self.task.n + 1) == 0
            may_review = (is_due or not keep_rho) and self.phase != "restoration"
            if may_review and self.redundancy.review(models.local()):
                self.rho = max(self.rho, 0.1 * self.first)
                self.set_radius(self.delta)
            elif not keep_rho and self.rho <= last:
                return True
            elif not keep_rho:
                rho = 0.1 * self.rho if self.rho > 25 * last else last
                self.delta, self.rho, self.short_tried = max(0.5 * self.rho, rho), rho, False
            if is_due:
                change = models.rescale(self.builder.multipliers)
                self.rho = max(change * self.rho, min(self.rho, _MIN_RADIUS))
                self.delta = max(change * self.delta, self.rho)
        return False

    def iterate(self, is_last_radius: bool) -> Routine[bool]:
        """One iteration. Returns False if the work at this rho is complete."""
        models, rho, delta = self.models, self.rho, self.delta
        if self.restoration != "models" and not self.restored:
            yield from self.restore()
        local, feasible = models.local(), models.is_feasible()
        if not np.isfinite(local.gradients).all():
            yield from models.rebuild(delta)
            return True
        trial = self.propose(local, feasible)
        length, keep_rho = norm(trial.step), False
        if length >= _SHORT_STEP * rho and trial.predicted_reduction > 0:
            ratio, length = yield from self.evaluate_trial(local, trial, feasible)
            self.short_tried = False
            if ratio > _POOR_RATIO:
                growth = 1 if ratio <= _GOOD_RATIO else 3 if trial.restores else 2
                self.set_radius(max(0.5 * delta, growth * length))
                return True
            self.set_radius(min(0.5 * delta, length))
            keep_rho = ratio > 0 or delta > rho
        else:
            if (yield from self.try_short(local, trial, feasible, is_last_radius)):
                return True
            self.set_radius(0.1 * delta)
            if length < 0.1 * rho and not is_last_radius:  # a smaller rho will check this
                return False

        def is_better(values: Array) -> bool:
            no_less_feasible = local.violation(values) <= local.violation(models.values)
            return no_less_feasible and trial.merit(values) < trial.merit(models.values)

        far_distance = max(2 * self.delta, 10 * rho)  # as in BOBYQA
        if (yield from models.improve_geometry(far_distance, self.delta, rho, is_better)):
            self.phase = "geometry"
            return True
        return keep_rho

    def try_short(
        self, local: LocalProblem, trial: Trial, feasible: bool, is_last_radius: bool
    ) -> Routine[bool]:
        """Consider evaluating a step under rho / 2, which may be all that is left to do.

        Returns True if restoration is making progress, and should go on before anything else.
        """
        if not (feasible or self.restore_on_models):
            self.restored = False
            return True
        min_length = (1e-4 if is_last_radius else 1e-2) * self.rho
        is_negligible = feasible and norm(trial.step) < min_length
        if self.short_tried or is_negligible or not trial.predicted_reduction > 0:
            return False
        yield from self.evaluate_trial(local, trial, feasible)
        halved = local.violation(self.models.values) < 0.5 * local.violation(local.values)
        self.short_tried = not halved or self.models.is_feasible()
        return not self.short_tried

    def propose(
        self, local: LocalProblem, feasible: bool, plane: tuple[Array, float] | None = None
    ) -> Trial:
        """The next trial; with `plane`, one on the valid side of that hidden constraint."""
        allowed = self.redundancy.reduced(local, feasible)
        allowed = allowed if plane is None else allowed.with_plane(*plane)
        with np.errstate(all="ignore"):  # a model that overflows predicts no decrease
            trial = self.builder.propose(
                local, allowed, self.delta, feasible, self.restore_on_models
            )
        self.phase = "restoration" if trial.restores else "tangent"
        return trial

    def evaluate_trial(
        self, local: LocalProblem, trial: Trial, feasible: bool
    ) -> Routine[tuple[float, float]]:
        """Evaluate the trial or, while evaluations fail, others that avoid the failed points.

        Returns the ratio of the actual to the predicted reduction in the merit, and the step's
        length.
        """
        models, model, length = self.models, self.models.model, norm(trial.step)
        for _ in range(self.task.n + 2):
            x = models.variables_after(trial.step[None])
            values = (yield from models.measure(x))[0]
            if values[0] < math.inf:
                reduction = trial.merit(local.values) - trial.merit(values)
                ratio = reduction / trial.predicted_reduction
                radius = self.delta if length >= _SHORT_STEP * self.rho else self.rho
                yield from models.add_point(trial.step, values, ratio > 0, radius)
                self.restored &= not ratio > 0
                return ratio, norm(trial.step)
            self.hidden.failed.append(x[0])
            good = model.points - model.points[model.centre]
            plane = self.hidden.plane(models.iterate(), model.frame.scale, good, self.delta)
            trial = self.propose(local, feasible, plane)
            is_long_enough = norm(trial.step) >= 0.1 * min(self.rho, length)
            if not (is_long_enough and trial.predicted_reduction > 0):
                break
        return -1.0, 0.5 * length

    def restore(self) -> Routine[None]:
        """Restore by the chosen method; the models take over if it cannot halve the violation."""
        models, local = self.models, self.models.local()
        violation, self.restored, self.restore_on_models = local.violation(local.values), True, True
        if models.is_feasible() or not violation > 0:
            return
        gradient_norm = norm(local.violations(local.values) @ local.gradients[1:]) / violation
        # The first radius is the linearised distance to feasibility, if that is below delta.
        is_far = violation >= gradient_norm * self.delta
        radius = self.delta if is_far else max(violation / gradient_norm, _MIN_RADIUS)
        found = yield from restore_by(self.restoration, self.task, models, radius)
        if found is not None:
            yield from models.add_point(*found, True, self.delta)
        self.restore_on_models = local.violation(models.values) > 0.5 * violation

    def largest_scale(self) -> float:
        return max(float(self.models.model.frame.scale.max()), 1.0)

    def set_radius(self, delta: float) -> None:
        self.delta = delta if delta > _SNAP_TO_RHO * self.rho else self.rho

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
