"""The models of the objective and the constraints through a run."""

import math
from collections.abc import Callable

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.start import NO_START, find_start
from tanteo.solvers.model.errors import CannotModel
from tanteo.solvers.model.inexact_restoration import scaling
from tanteo.solvers.model.inexact_restoration.options import IrOptions
from tanteo.solvers.model.inexact_restoration.resizable_model import ResizableModel
from tanteo.solvers.model.inexact_restoration.subproblem import LocalProblem, norm
from tanteo.solvers.model.interpolation import rescue
from tanteo.solvers.model.interpolation.frame import Frame
from tanteo.solvers.model.interpolation.geometry import line_geometry
from tanteo.solvers.model.interpolation.model import squared_distances

_OUTLIER = 30  # times the spread of a function's values on the points
_NO_MODEL = Stop(Status.STALLED, "Failed points or rounding errors leave no usable model.")


class Models:
    """Quadratics on one set of points, centred on the iterate. Linear constraints stay exact.

    The values of a point are the objective's and then every constraint's, each divided by its
    unit. A failed point has +inf first. `values` are the iterate's.
    """

    def __init__(self, task: Task, options: IrOptions) -> None:
        self._task, self._options, self._most = task, options, options.points(task.n)
        self._linear = slice(1, 1 + len(task.constraints.linear_limit))
        self._floor = np.ones(task.n)  # of each variable's scale
        self._rebuilds = 0  # since a point was last taken in

    def start(self, x: Array, radius: float, weigh: bool = True) -> Routine[None]:
        """Fit to a stencil around x. Unless `weigh`, all constraints get the same unit."""
        task, options = self._task, self._options
        raw = yield from self._sample(x, radius)
        if options.rhobeg is None and len(raw) > 2 * task.n:
            yield from self._shorten(raw, radius)
        self._equality = task.constraints.equality
        self._allowed = options.allowed(self._equality)
        self._modelled = np.r_[0, self._linear.stop : raw.shape[1]]
        self._suspicions = np.zeros(self._modelled.size, dtype=int)
        self._units = scaling.function_units(raw, radius)
        if not weigh:
            self._units[1:] = self._units[1:].max()
        self._gradients = np.zeros((raw.shape[1], task.n))
        self._hessians = np.zeros((raw.shape[1], task.n, task.n))
        rows = task.constraints.linear_matrix * self.model.frame.scale
        self._gradients[self._linear] = rows / self._units[self._linear, None]
        scaling.read(raw, self._units, self._equality)
        self.values = raw[0]
        self.model.allocate(self._modelled.size)
        self.model.values[:] = raw[:, self._modelled].T
        if not (yield from rescue.complete(self.model, np.zeros(len(raw), bool), self._sampler)):
            raise CannotModel(_NO_MODEL)
        good, violation = np.flatnonzero(raw[:, 0] < math.inf), self.local().violation
        best = min(good.tolist(), key=lambda k: (violation(raw[k]), raw[k, 0]))
        self.model.fit(best)
        self.values = raw[best]

    def local(self) -> LocalProblem:
        """The models as they are now; the next call overwrites its arrays."""
        model = self.model
        model.write_out()
        self._gradients[self._modelled] = model.gradients
        self._hessians[self._modelled] = model.explicit
        centre = model.points[model.centre]
        low, high = model.frame.low - centre, model.frame.high - centre
        return LocalProblem(self.values, self._gradients, self._hessians, self._equality, low, high)

    def is_feasible(self) -> bool:
        c = self.values[1:] * self._units[1:]
        return bool((self._task.constraints.violations(c) <= self._allowed).all())

    def measure(self, points: Array) -> Routine[Array]:
        """The values at (k, n) variables."""
        raw = scaling.joined((yield points))
        scaling.read(raw, self._units, self._equality)
        return raw

    def take(self, step: Array, values: Array, accept: bool, radius: float) -> Routine[None]:
        """Take in the point after `step`, as the new iterate if `accept`."""
        model, own, length = self.model, values[self._modelled], norm(step)
        model.set_trial(step)
        if not accept and self._is_outlier(own, length):
            return
        self._watch_hessians(own)
        is_twin = length <= 0.02 * radius  # it would say little that the centre does not
        is_new = model.beta > 1e-4 * max(length, radius) ** 4
        if accept:
            self.values = values
        if is_new and not is_twin and len(model.points) < self._most:
            model.append(own, accept)
        elif (dropped := self._leaving(accept, is_twin, radius)) >= 0:
            model.replace(dropped, own, accept)
        elif accept:
            model.write_out()
            model.points[model.centre], model.values[:, model.centre] = model.trial[0], own
            yield from self.rebuild(radius)
        self._rebuilds = 0
        for j in np.flatnonzero(self._suspicions >= 3):
            model.explicit[j], self._suspicions[j] = 0.0, 0
            model.gradients[j], model.weights[j] = model.interpolant(model.values[j], model.centre)

    def mend(
        self, reach: float, radius: float, rho: float, is_better: Callable[[Array], bool]
    ) -> Routine[bool]:
        """Drop the points beyond `reach` that can be spared, and replace one that cannot.

        False if the set gained no point.
        """
        model = self.model
        far, distance = model.farthest()
        while distance > reach and self._can_spare(far, distance):
            model.remove(far)
            far, distance = model.farthest()
        if distance <= reach:
            return False
        length = max(rho, min(0.1 * distance, radius))
        step = line_geometry(model, far, length)
        if not self._can_replace(far):
            yield from self.rebuild(radius)
            return True
        line = (model.points[far] - model.points[model.centre]) * (length / distance)
        for other in (-step, line, -line, None):  # to try next, if a point fails
            if self._can_replace(far):
                values = (yield from self.measure(model.frame.variables(model.trial)))[0]
                if values[0] < math.inf:
                    accept, self._rebuilds = is_better(values), 0
                    model.replace(far, values[self._modelled], accept)
                    self.values = values if accept else self.values
                    return True
            if other is not None:
                local = self.local()
                model.set_trial(np.clip(other, local.low, local.high))
        return False

    def rebuild(self, radius: float) -> Routine[None]:
        """Start again from a stencil around the iterate, with the nearest old points that fit."""
        model, self._rebuilds = self.model, self._rebuilds + 1
        model.write_out()
        squares = self._squared_distances(model.points[model.centre])
        squares[model.centre] = -1.0
        nearest = np.argsort(squares, kind="stable")[: 2 * self._task.n + 1]
        model.keep(nearest)
        fresh = None
        if self._rebuilds <= 3:
            fresh = yield from rescue.rebuild(model, radius, self._sampler, self._rebuilds == 1)
        if fresh is None:
            raise CannotModel(_NO_MODEL)
        model.adopt(fresh)

    def rescale(self, multipliers: Array) -> float:
        """Renew the variables' scales, if some are far off. Returns how lengths have changed."""
        model = self.model
        natural = scaling.natural_scale(
            self._task, self.iterate(), self._floor, self._options.rhobeg
        )
        factors = scaling.stretches(self.local(), multipliers, natural / model.frame.scale)
        factors = np.clip(factors, 0.1, 10)
        if (factors.min() > 1 / 3 and factors.max() < 3) or not model.stretch(factors):
            return 1.0
        self._gradients[self._linear] *= factors
        return 1 / float(factors.max())

    def after(self, steps: Array) -> Array:
        """The variables after each of the (k, n) steps from the iterate."""
        model = self.model
        centre, frame = model.points[model.centre], model.frame
        points = np.where(steps <= frame.low - centre, frame.low, centre + steps)
        return frame.variables(np.where(steps >= frame.high - centre, frame.high, points))

    def iterate(self) -> Array:
        return self.model.frame.variables(self.model.points[self.model.centre][None])[0]

    def points(self) -> Array:
        return self.model.frame.variables(self.model.points)

    def _sample(self, x: Array, radius: float) -> Routine[Array]:
        """Lay a stencil around x, or nearby if x fails; returns its values as they came."""
        self._lay(x, radius)
        raw = scaling.joined((yield self.points()))
        if scaling.is_usable(raw):
            return raw
        best = raw[:, 0].argmin()
        x, first = self.points()[best], raw[best][None]
        if first[0, 0] == math.inf:
            found = yield from find_start(self._task, radius * self.model.frame.scale)
            if found is None:
                raise CannotModel(NO_START)
            x, first = found[0], scaling.joined(found[1])
        self._lay(x, radius)
        return np.vstack([first, scaling.joined((yield self.points()[1:]))])

    def _shorten(self, raw: Array, radius: float) -> Routine[None]:
        """Sample again the axes of variables that prove to be of a much smaller size than 1."""
        for _ in range(4):
            frame, old = self.model.frame, self.points()
            excess = scaling.overshoots(raw, self.model.points)
            small = (excess > 1) & (np.abs(frame.base) < 0.3 * frame.scale)
            if not small.any():
                return
            self._floor[small] = (frame.scale / excess)[small]
            self._lay(frame.base, radius)
            moved = (self.points() != old).any(axis=1)
            raw[moved] = scaling.joined((yield self.points()[moved]))

    def _lay(self, x: Array, radius: float) -> None:
        task = self._task
        frame = Frame(
            x,
            scaling.natural_scale(task, x, self._floor, self._options.rhobeg),
            task.lower,
            task.upper,
        )
        self.model = ResizableModel(frame, radius, min(self._most, 2 * task.n + 1))

    def _sampler(self, points: Array) -> Routine[Array]:
        return (yield from self.measure(points))[:, self._modelled]

    def _leaving(self, accept: bool, is_twin: bool, radius: float) -> int:
        """The point that the probed one best replaces, far ones first; -1 if none is safe."""
        model = self.model
        squares = self._squared_distances(model.trial[0] if accept else model.points[model.centre])
        merits = model.denominators * np.clip(squares / radius**2, 1.0, 1e30) ** 3
        floors = np.maximum(1e-8, 0.5 * model.lagrange[: merits.size] ** 2)
        merits[~(model.denominators > floors)] = 0.0
        if not accept:
            merits[model.centre] = 0.0
        dropped = model.centre if accept and is_twin else int(merits.argmax())
        return dropped if merits[dropped] > 0 else -1

    def _is_outlier(self, own: Array, length: float) -> bool:
        """Whether the probed point lies by a pole or the like, and would ruin a model."""
        model = self.model
        centre = model.values[:, model.centre]
        spread = np.abs(model.values - centre[:, None]).max(axis=1) + np.abs(model.changes)
        return bool((np.abs(own - centre) > _OUTLIER * (spread + length)).any())

    def _watch_hessians(self, own: Array) -> None:
        """Count the points in a row that a model would have predicted better without its memory."""
        model = self.model
        errors = own - model.values[:, model.centre] - model.changes
        afresh = own - model.values @ model.lagrange[: len(model.points)]
        self._suspicions = (self._suspicions + 1) * (np.abs(afresh) < 0.3 * np.abs(errors))

    def _can_spare(self, k: int, distance: float) -> bool:
        """Whether 2n + 1 others remain and fix the gradient, as they do if l_k is well curved."""
        column = self.model.factor[:, k]
        return len(column) > self._task.n and norm(column.copy()) * distance**2 > 0.1

    def _can_replace(self, k: int) -> bool:
        return math.sqrt(max(2 * self.model.denominators.item(k), 0)) > abs(self.model.lagrange[k])

    def _squared_distances(self, origin: Array) -> Array:
        squares = np.empty(len(self.model.points))
        squared_distances(self.model.points, origin, squares)
        return squares
