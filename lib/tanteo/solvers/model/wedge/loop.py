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
from tanteo.core.protocol import Iteration, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.hidden_constraints import Obstacles, step_along
from tanteo.solvers.common.start import NO_START, FirstValues, find_start
from tanteo.solvers.model.options import PowellOptions
from tanteo.solvers.model.powell.objective_model import CannotModel
from tanteo.solvers.model.wedge.step import Interpolation, Polynomial, in_unit_ball, out_of_wedge

_PENALTY = 1e40  # times the iterate's value; a larger one counts as failed
_RUNAWAY = 1e40  # first radii
_RETRIES = [sign * 0.6 * 0.3**k for k in range(10) for sign in (-1, 1)]  # of a step that failed
_NO_SAMPLE = Stop(Status.STALLED, "Failed points or rounding errors leave no usable sample set.")


@dataclass(frozen=True)
class WedgeOptions:
    rhobeg: float | None = None  # as in PowellOptions
    rhoend: float | None = None
    model: str = "quadratic"  # or "linear"
    gamma: float = 0.4  # the wedge's width, a cosine

    def __post_init__(self) -> None:
        PowellOptions(self.rhobeg, self.rhoend)
        check_choice("model", self.model, ("linear", "quadratic"))
        check_positive("gamma", self.gamma, or_zero=True)
        if self.gamma >= 1:
            raise ValueError(f"gamma must be below 1, not {self.gamma!r}.")


def wedge(task: Task, options: WedgeOptions) -> Solver:
    return WedgeLoop(task, options).run()


class WedgeLoop:
    """The iterate `x` with value `f`, and its `satellites` with their `values`."""

    def __init__(self, task: Task, options: WedgeOptions) -> None:
        self.task, self.gamma = task, float(options.gamma)
        self.delta, self.rhoend = PowellOptions(options.rhobeg, options.rhoend).radii(task)
        self.pattern = axes = np.eye(task.n)
        if options.model == "quadratic":
            i, j = np.triu_indices(task.n, 1)
            self.pattern = np.vstack([axes, -axes, axes[i] + axes[j]])
        self.x, self.f = task.x0, math.inf
        self.obstacles, self.first = Obstacles(task.n), FirstValues()
        self.is_blocked = False  # whether the last step failed and let the farthest satellite stay

    def run(self) -> Solver:
        iteration, runaway = Iteration(self.state), _RUNAWAY * self.delta
        try:
            yield from self.start()
            while self.delta < runaway:
                done = yield from self.iterate()
                yield iteration
                if done:
                    return Stop(Status.CONVERGED, f"The radius fell to rhoend = {self.rhoend:g}.")
        except CannotModel as reason:
            return reason.stop
        return Stop(Status.UNBOUNDED, "The steps grow without limit; is the objective bounded?")

    def start(self) -> Routine[None]:
        points = np.vstack([self.x, self.x + self.delta * self.pattern])
        f = (yield points).f
        if f[0] < math.inf:
            self.f = f.item(0)
            yield from self.sample(f[1:])
            return
        self.first.keep(points, f)
        self.x, self.f = points[f.argmin()], f.item(f.argmin())
        if self.f == math.inf:
            found = yield from find_start(self.task, self.delta)
            if found is None:
                raise CannotModel(NO_START)
            self.x, self.f = found[0], found[1].f.item(0)
        yield from self.sample()

    def sample(self, values: Array | None = None) -> Routine[None]:
        """Take the pattern around x as satellites, and move to the best. `values` are theirs."""
        self.satellites = self.x + self.delta * self.pattern
        if values is None:
            values = yield from self.first.evaluate(self.satellites)
        self.values = values
        for multiple in (*_RETRIES, None):
            failed = ~(self.values < self.ceiling())
            if not failed.any():
                break
            if multiple is None:
                raise CannotModel(_NO_SAMPLE)
            self.satellites[failed] = self.x + multiple * self.delta * self.pattern[failed]
            self.values[failed] = yield from self.first.evaluate(self.satellites[failed])
        best = int(self.values.argmin())
        self.take(best, self.satellites[best].copy(), self.values.item(best))

    def iterate(self) -> Routine[bool]:
        """One iteration. True if it failed at the last radius, with all satellites near."""
        delta, last = self.delta, max(self.rhoend, 1e-13 * np.abs(self.x).max())
        steps = (self.satellites - self.x) / delta
        distances = np.linalg.norm(steps, axis=1)
        leaving = int(distances.argmax())
        with np.errstate(all="ignore"):
            sample, changes = Interpolation(steps), 0.5 * self.values - 0.5 * self.f
            model = sample.fit(changes / (np.abs(changes).max() or 1.0))
            step, length = self.choose_step(sample, model, sample.lagrange(leaving), steps[leaving])
        if not np.isfinite([*step, model(step)]).all():  # degenerate after all, by rounding errors
            self.delta = max(delta, last)
            yield from self.sample()
            return False
        step, value = yield from self.evaluate(step, model, steps)
        success, self.is_blocked = value < self.f, False
        if value < math.inf and (success or np.linalg.norm(step) <= distances[leaving]):
            pivots = np.abs(sample.lagrange_values(step)) * np.maximum(distances, 1.0) ** 3
            if not pivots[leaving] > 1e-4 * pivots.max():  # the step is as good as taboo
                leaving, self.is_blocked = int(pivots.argmax()), not success
            if success or pivots[leaving] > 1e-8:
                self.take(leaving, self.x + delta * step, value)
        self.delta = max(delta * (max(1, 2 * length) if success else max(0.75 * length, 0.1)), last)
        is_near = distances.max() <= 10 or value == math.inf
        return bool(not success and delta <= last and is_near)

    def choose_step(
        self, sample: Interpolation, model: Polynomial, taboo: Polynomial, to_leaver: Array
    ) -> tuple[Array, float]:
        """The step in units of the radius, and the length of the model's own step."""
        step = in_unit_ball(model)
        length = float(np.linalg.norm(step))
        if length > 1e-3 and not self.is_blocked:
            return out_of_wedge(sample, model, taboo, step, self.gamma), length
        # The model has no useful step, so take the best one for the sample set.
        ways = [in_unit_ball(taboo), in_unit_ball(Polynomial(-taboo.gradient, -taboo.hessian))]
        ways.append(0.5 * to_leaver / np.linalg.norm(to_leaver))
        return max(ways, key=lambda way: abs(float(taboo(way)))), length

    def evaluate(
        self, step: Array, model: Polynomial, steps: Array
    ) -> Routine[tuple[Array, float]]:
        """The step and its value; after a failure, another on this side of the failed points."""
        n = self.task.n
        for _ in range(n + 2):
            point = self.x + self.delta * step
            value = (yield point[None]).f.item(0)
            if value < self.ceiling():
                return step, value
            self.obstacles.failed.append(point)
            good = np.vstack([np.zeros(n), steps])
            wall = self.obstacles.wall(self.x, np.full(n, self.delta), good, 1.0)
            step = step_along(*model, *wall, 1.0)
            if not (np.linalg.norm(step) > 0.01 and model(step) < 0):
                break
        return step, math.inf

    def take(self, leaving: int, point: Array, value: float) -> None:
        """Replace a satellite by the point, or by the iterate if the point is better."""
        if value < self.f:
            (self.x, self.f), (point, value) = (point, value), (self.x, self.f)
        self.satellites[leaving], self.values[leaving] = point, value

    def ceiling(self) -> float:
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
