"""Marazzi and Nocedal's wedge method, as Section 2.3.1 of Arouxét's thesis describes it.

There is one kind of iteration: the step itself keeps the sample set from degenerating. The thesis
leaves the wedge's formula and the radius rules open; docs/wedge.md gives our choices.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import check_choice, check_positive
from tanteo.core.method import Method
from tanteo.core.protocol import UNBOUNDED_STEPS, Iteration, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.hidden_constraints import HiddenConstraints, step_on_plane
from tanteo.solvers.common.start import NO_START, FirstSample
from tanteo.solvers.published.model.errors import CannotModel
from tanteo.solvers.published.model.options import PowellOptions
from tanteo.solvers.published.model.wedge.step import (
    Interpolation,
    Polynomial,
    in_unit_ball,
    out_of_wedge,
)

_PENALTY = 1e40  # times the iterate's value; a larger one counts as failed
_MAX_RADIUS = 1e40  # first radii
_RETRIES = [sign * 0.6 * 0.3**k for k in range(10) for sign in (-1, 1)]  # of a step that failed
_ROUNDING = 1e-13  # times |x|; a smaller radius would be lost to rounding
_NEAR = 10  # radii; the run ends only when all satellites are this near
_MIN_STEP = 1e-3  # radii; a shorter step of the model gives way to a geometry step
_MIN_RETRY = 0.01  # radii; the shortest step that is tried after a failed evaluation
# A satellite's score is |l_k(step)|, weighted by its distance. The farthest one is dropped only if
# it has this share of the best score, and a worse point is kept only above the least score.
_MIN_SCORE_SHARE, _MIN_SCORE = 1e-4, 1e-8
_NO_SAMPLE = Stop(Status.STALLED, "Failed points or rounding errors leave no usable sample set.")


@dataclass(frozen=True)
class WedgeOptions:
    """The options of `wedge`.

    Parameters
    ----------
    rhobeg : float, optional
        The first trust-region radius: about a tenth of the distance that you expect to go. The
        default is 0.1 max(1, max |x0|), or the last radius if that is larger.
    rhoend : float, optional
        The last radius, which is roughly the accuracy in x. The default is `tol` if that is
        given, else 1e-6 (or rhobeg / 1000 if rhobeg is at most 1e-6).
    model : {"quadratic", "linear"}, default "quadratic"
        The interpolation model, on (n + 1)(n + 2)/2 or on n + 1 points.
    gamma : float, default 0.4
        The width of the wedge that steps must avoid, as a cosine from 0 to below 1.
    """

    rhobeg: float | None = None
    rhoend: float | None = None
    model: str = "quadratic"
    gamma: float = 0.4

    def __post_init__(self) -> None:
        PowellOptions(self.rhobeg, self.rhoend)
        check_choice("model", self.model, ("linear", "quadratic"))
        check_positive("gamma", self.gamma, or_zero=True)
        if self.gamma >= 1:
            raise ValueError(f"gamma must be below 1, not {self.gamma!r}.")


def wedge(task: Task, options: WedgeOptions) -> Solver:
    return WedgeLoop(task, options).run()


class WedgeLoop:
    """The iterate `x` with value `f`, and the other interpolation points with their `values`.

    The method calls those points `satellites`. `pattern` holds the first steps to them, in radii.
    """

    def __init__(self, task: Task, options: WedgeOptions) -> None:
        self.task, self.gamma = task, float(options.gamma)
        self.delta, self.rhoend = PowellOptions(options.rhobeg, options.rhoend).radii(task)
        self.pattern = axes = np.eye(task.n)
        if options.model == "quadratic":
            i, j = np.triu_indices(task.n, 1)
            self.pattern = np.vstack([axes, -axes, axes[i] + axes[j]])
        self.x, self.f = task.x0, math.inf
        self.hidden, self.first_sample = HiddenConstraints(task.n), FirstSample()
        self.needs_geometry_step = False  # after a failed step that kept the farthest satellite

    def run(self) -> Solver:
        iteration, max_radius = Iteration(self.state), _MAX_RADIUS * self.delta
        try:
            yield from self.start()
            while self.delta < max_radius:
                done = yield from self.iterate()
                yield iteration
                if done:
                    return Stop(Status.CONVERGED, f"The radius fell to rhoend = {self.rhoend:g}.")
        except CannotModel as reason:
            return reason.stop
        return UNBOUNDED_STEPS

    def start(self) -> Routine[None]:
        """Evaluate the first sample, around x0 or, if that fails, around a point that does not."""
        points = np.vstack([self.x, self.x + self.delta * self.pattern])
        f = (yield points).f
        if f[0] < math.inf:
            self.f = f.item(0)
            yield from self.sample(f[1:])
            return
        found = yield from self.first_sample.replace_start(self.task, points, f, self.delta)
        if found is None:
            raise CannotModel(NO_START)
        self.x, self.f = found
        yield from self.sample()

    def sample(self, values: Array | None = None) -> Routine[None]:
        """Take the pattern around x as satellites, and move to the best. `values` are theirs."""
        self.satellites = self.x + self.delta * self.pattern
        if values is None:
            values = yield from self.first_sample.evaluate(self.satellites)
        self.values = values
        for multiple in (*_RETRIES, None):
            failed = ~(self.values < self.ceiling())
            if not failed.any():
                break
            if multiple is None:
                raise CannotModel(_NO_SAMPLE)
            self.satellites[failed] = self.x + multiple * self.delta * self.pattern[failed]
            self.values[failed] = yield from self.first_sample.evaluate(self.satellites[failed])
        best = int(self.values.argmin())
        self.replace_satellite(best, self.satellites[best].copy(), self.values.item(best))

    def iterate(self) -> Routine[bool]:
        """One iteration. True if it failed at the last radius, with all satellites near."""
        delta, min_radius = self.delta, max(self.rhoend, _ROUNDING * np.abs(self.x).max())
        steps = (self.satellites - self.x) / delta
        distances = np.linalg.norm(steps, axis=1)
        dropped = int(distances.argmax())
        with np.errstate(all="ignore"):
            sample, changes = Interpolation(steps), 0.5 * self.values - 0.5 * self.f
            model = sample.fit(changes / (np.abs(changes).max() or 1.0))
            step, length = self.choose_step(sample, model, sample.lagrange(dropped), steps[dropped])
        if not np.isfinite([*step, model(step)]).all():  # degenerate after all, by rounding errors
            self.delta = max(delta, min_radius)
            yield from self.sample()
            return False
        step, value = yield from self.evaluate(step, model, steps)
        success, self.needs_geometry_step = value < self.f, False
        if value < math.inf and (success or np.linalg.norm(step) <= distances[dropped]):
            scores = np.abs(sample.lagrange_values(step)) * np.maximum(distances, 1.0) ** 3
            if not scores[dropped] > _MIN_SCORE_SHARE * scores.max():  # almost in the taboo region
                dropped, self.needs_geometry_step = int(scores.argmax()), not success
            if success or scores[dropped] > _MIN_SCORE:
                self.replace_satellite(dropped, self.x + delta * step, value)
        growth = max(1, 2 * length) if success else max(0.75 * length, 0.1)
        self.delta = max(delta * growth, min_radius)
        is_near = distances.max() <= _NEAR or value == math.inf
        return bool(not success and delta <= min_radius and is_near)

    def choose_step(
        self, sample: Interpolation, model: Polynomial, taboo: Polynomial, to_dropped: Array
    ) -> tuple[Array, float]:
        """The step in radii, and the length of the unrestricted trust-region step.

        `taboo` is the Lagrange polynomial of the satellite to be dropped, which lies at
        `to_dropped`.
        """
        step = in_unit_ball(model)
        length = float(np.linalg.norm(step))
        if length > _MIN_STEP and not self.needs_geometry_step:
            return out_of_wedge(sample, model, taboo, step, self.gamma), length
        # The model has no useful step, so take the best one for the sample set.
        candidates = [
            in_unit_ball(taboo),
            in_unit_ball(Polynomial(-taboo.gradient, -taboo.hessian)),
        ]
        candidates.append(0.5 * to_dropped / np.linalg.norm(to_dropped))
        return max(candidates, key=lambda candidate: abs(float(taboo(candidate)))), length

    def evaluate(
        self, step: Array, model: Polynomial, steps: Array
    ) -> Routine[tuple[Array, float]]:
        """Evaluate the step; after a failure, try others on the edge of the valid region.

        Returns the last step and its value, which is inf if all failed.
        """
        n = self.task.n
        for _ in range(n + 2):
            point = self.x + self.delta * step
            value = (yield point[None]).f.item(0)
            if value < self.ceiling():
                return step, value
            self.hidden.failed.append(point)
            good = np.vstack([np.zeros(n), steps])
            plane = self.hidden.plane(self.x, np.full(n, self.delta), good, 1.0)
            step = step_on_plane(*model, *plane, 1.0)
            if not (np.linalg.norm(step) > _MIN_RETRY and model(step) < 0):
                break
        return step, math.inf

    def replace_satellite(self, dropped: int, point: Array, value: float) -> None:
        """Replace a satellite by the point, or by the iterate if the point is better."""
        if value < self.f:
            (self.x, self.f), (point, value) = (point, value), (self.x, self.f)
        self.satellites[dropped], self.values[dropped] = point, value

    def ceiling(self) -> float:
        """The value from which an evaluation is taken for a penalty, and counts as failed."""
        return _PENALTY * max(abs(self.f), 1.0)

    def state(self) -> dict[str, Any]:
        return {"radius": self.delta, "points": np.vstack([self.x, self.satellites])}


METHODS = (
    Method(
        name="wedge",
        family="model",
        summary="Linear or full quadratic models, with steps that keep the points well spread",
        needs=("x0",),
        takes=(),
        options=WedgeOptions,
        solve=wedge,
    ),
)
