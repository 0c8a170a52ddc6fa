"""The models of the objective and the constraints through a run."""

import math
from collections.abc import Callable

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.start import NO_START, find_start
from tanteo.solvers.published.model.errors import CannotModel
from tanteo.solvers.published.model.inexact_restoration import scaling
from tanteo.solvers.published.model.inexact_restoration.options import IrOptions
from tanteo.solvers.published.model.inexact_restoration.resizable_model import ResizableModel
from tanteo.solvers.published.model.inexact_restoration.subproblem import LocalProblem, norm
from tanteo.solvers.published.model.interpolation import rescue
from tanteo.solvers.published.model.interpolation.frame import Frame
from tanteo.solvers.published.model.interpolation.geometry import line_geometry
from tanteo.solvers.published.model.interpolation.model import squared_distances

_OUTLIER = 30  # times the spread of a function's values on the points
_NEAR_CENTRE = 0.02  # radii; a nearer point says little that the centre does not
_MIN_BETA = 1e-4  # times length^4; with a smaller beta, appending a point spoils the inverse
_BAD_MODEL_SHARE, _BAD_MODELS = 0.3, 3  # see `_count_bad_models`; this many reset a Hessian
_MAX_REBUILDS = 3  # in a row, without a new point between them
_NO_MODEL = Stop(Status.STALLED, "Failed points or rounding errors leave no usable model.")


class Models:
    """Quadratics on one set of points, centred on the iterate. Linear constraints stay exact.

    The values of a point are the objective's and then every constraint's, each divided by its
    unit. A failed point has +inf first. `values` are the iterate's.
    """

    def __init__(self, task: Task, options: IrOptions) -> None:
        self._task, self._options, self._max_points = task, options, options.points(task.n)
        self._linear = slice(1, 1 + len(task.constraints.linear_limit))
        self._floor = np.ones(task.n)  # of each variable's scale
        self._rebuilds = 0  # since a point was last taken in

    def start(self, x: Array, radius: float, scale_constraints: bool = True) -> Routine[None]:
        """Fit the models to an initial set around x.

        Each constraint gets its own unit if `scale_constraints`; otherwise all share one.
        """
        task, options = self._task, self._options
        raw = yield from self._sample(x, radius)
        if options.rhobeg is None and len(raw) > 2 * task.n:
            yield from self._shrink_scales(raw, radius)
        self._equality = task.constraints.equality
        self._allowed = options.allowed(self._equality)
        self._modelled = np.r_[0, self._linear.stop : raw.shape[1]]
        self._bad_model_counts = np.zeros(self._modelled.size, dtype=int)
        self._units = scaling.function_units(raw, radius)
        if not scale_constraints:
            self._units[1:] = self._units[1:].max()
        self._gradients = np.zeros((raw.shape[1], task.n))
        self._hessians = np.zeros((raw.shape[1], task.n, task.n))
        rows = task.constraints.linear_matrix * self.model.frame.scale
        self._gradients[self._linear] = rows / self._units[self._linear, None]
        scaling.scale_rows(raw, self._units, self._equality)
        self.values = raw[0]
        self.model.allocate(self._modelled.size)
        self.model.values[:] = raw[:, self._modelled].T
        missing = np.zeros(len(raw), bool)  # so `complete` only substitutes failed points
        if not (yield from rescue.complete(self.model, missing, self._measure_modelled)):
            raise CannotModel(_NO_MODEL)
        good, violation = np.flatnonzero(raw[:, 0] < math.inf), self.local().violation
        best = min(good.tolist(), key=lambda k: (violation(raw[k]), raw[k, 0]))
        self.model.fit(best)
        self.values = raw[best]

    def local(self) -> LocalProblem:
        """The models as they are now; the next call overwrites its arrays."""
        model = self.model
        model.make_hessians_explicit()
        self._gradients[self._modelled] = model.gradients
        self._hessians[self._modelled] = model.explicit
        centre = model.points[model.centre]
        low, high = model.frame.low - centre, model.frame.high - centre
        return LocalProblem(self.values, self._gradients, self._hessians, self._equality, low, high)

    def is_feasible(self) -> bool:
        """Whether the iterate meets the constraints to the user's tolerances."""
        c = self.values[1:] * self._units[1:]
        return bool((self._task.constraints.violations(c) <= self._allowed).all())

    def measure(self, points: Array) -> Routine[Array]:
        """The values at (k, n) variables."""
        raw = scaling.value_rows((yield points))
        scaling.scale_rows(raw, self._units, self._equality)
        return raw

    def add_point(self, step: Array, values: Array, accept: bool, radius: float) -> Routine[None]:
        """Add the point after `step` to the set, as the new iterate if `accept`.

        It is appended while there is room, and otherwise replaces a point. A rejected point is
        discarded if it is an outlier or can replace none safely.
        """
        model, modelled, length = self.model, values[self._modelled], norm(step)
        model.set_trial(step)
        if not accept and self._is_outlier(modelled, length):
            return
        self._count_bad_models(modelled)
        is_near_centre = length <= _NEAR_CENTRE * radius
        is_independent = model.beta > _MIN_BETA * max(length, radius) ** 4
        if accept:
            self.values = values
        if is_independent and not is_near_centre and len(model.points) < self._max_points:
            model.append(modelled, accept)
        elif (dropped := self._point_to_drop(accept, is_near_centre, radius)) >= 0:
            model.replace(dropped, modelled, accept)
        elif accept:
            model.make_hessians_explicit()
            model.points[model.centre], model.values[:, model.centre] = model.trial[0], modelled
            yield from self.rebuild(radius)
        self._rebuilds = 0
        for j in np.flatnonzero(self._bad_model_counts >= _BAD_MODELS):
            model.explicit[j], self._bad_model_counts[j] = 0.0, 0
            model.gradients[j], model.weights[j] = model.interpolant(model.values[j], model.centre)

    def improve_geometry(
        self, far_distance: float, radius: float, rho: float, is_better: Callable[[Array], bool]
    ) -> Routine[bool]:
        """Drop the spare points beyond `far_distance`, and replace the next by a geometry step.

        The new point becomes the iterate if `is_better(values)`. Returns False if no point was
        added.
        """
        model = self.model
        far, distance = model.farthest()
        while distance > far_distance and self._can_spare(far, distance):
            model.remove(far)
            far, distance = model.farthest()
        if distance <= far_distance:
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
        """Start again from an initial set around the iterate, reusing the nearest old points."""
        model, self._rebuilds = self.model, self._rebuilds + 1
        model.make_hessians_explicit()
        squares = self._squared_distances(model.points[model.centre])
        squares[model.centre] = -1.0
        nearest = np.argsort(squares, kind="stable")[: 2 * self._task.n + 1]
        model.keep(nearest)
        fresh = None
        if self._rebuilds <= _MAX_REBUILDS:
            fresh = yield from rescue.rebuild(
                model, radius, self._measure_modelled, self._rebuilds == 1
            )
        if fresh is None:
            raise CannotModel(_NO_MODEL)
        model.adopt(fresh)

    def rescale(self, multipliers: Array) -> float:
        """Renew the variables' scales, if some are far off. Returns how lengths have changed."""
        model = self.model
        natural = scaling.natural_scale(
            self._task, self.iterate(), self._floor, self._options.rhobeg
        )
        factors = scaling.scale_factors(self.local(), multipliers, natural / model.frame.scale)
        factors = np.clip(factors, 0.1, 10)
        scales_are_close = factors.min() > 1 / 3 and factors.max() < 3
        if scales_are_close or not model.rescale(factors):
            return 1.0
        self._gradients[self._linear] *= factors
        return 1 / float(factors.max())

    def variables_after(self, steps: Array) -> Array:
        """The variables after each of the (k, n) steps from the iterate."""
        model = self.model
        centre, frame = model.points[model.centre], model.frame
        points = np.where(steps <= frame.low - centre, frame.low, centre + steps)
        return frame.variables(np.where(steps >= frame.high - centre, frame.high, points))

    def iterate(self) -> Array:
        """The iterate, in the task's variables."""
        return self.model.frame.variables(self.model.points[self.model.centre][None])[0]

    def points(self) -> Array:
        return self.model.frame.variables(self.model.points)

    def _sample(self, x: Array, radius: float) -> Routine[Array]:
        """Evaluate an initial set around x, or nearby if x fails. Returns the unscaled values."""
        self._new_model(x, radius)
        raw = scaling.value_rows((yield self.points()))
        if scaling.is_usable(raw):
            return raw
        best = raw[:, 0].argmin()
        x, first = self.points()[best], raw[best][None]
        if first[0, 0] == math.inf:
            found = yield from find_start(self._task, radius * self.model.frame.scale)
            if found is None:
                raise CannotModel(NO_START)
            x, first = found[0], scaling.value_rows(found[1])
        self._new_model(x, radius)
        return np.vstack([first, scaling.value_rows((yield self.points()[1:]))])

    def _shrink_scales(self, raw: Array, radius: float) -> Routine[None]:
        """Sample again the axes of variables that prove to be of a much smaller size than 1."""
        for _ in range(4):
            frame, old = self.model.frame, self.points()
            excess = scaling.overshoots(raw, self.model.points)
            small = (excess > 1) & (np.abs(frame.base) < 0.3 * frame.scale)
            if not small.any():
                return
            self._floor[small] = (frame.scale / excess)[small]
            self._new_model(frame.base, radius)
            moved = (self.points() != old).any(axis=1)
            raw[moved] = scaling.value_rows((yield self.points()[moved]))

    def _new_model(self, x: Array, radius: float) -> None:
        task = self._task
        frame = Frame(
            x,
            scaling.natural_scale(task, x, self._floor, self._options.rhobeg),
            task.lower,
            task.upper,
        )
        self.model = ResizableModel(frame, radius, min(self._max_points, 2 * task.n + 1))

    def _measure_modelled(self, points: Array) -> Routine[Array]:
        return (yield from self.measure(points))[:, self._modelled]

    def _point_to_drop(self, accept: bool, is_near_centre: bool, radius: float) -> int:
        """The point that the trial point best replaces, far ones first; -1 if none is safe."""
        model = self.model
        squares = self._squared_distances(model.trial[0] if accept else model.points[model.centre])
        scores = model.denominators * np.clip(squares / radius**2, 1.0, 1e30) ** 3
        safe_levels = np.maximum(1e-8, 0.5 * model.lagrange[: scores.size] ** 2)
        scores[~(model.denominators > safe_levels)] = 0.0
        if not accept:
            scores[model.centre] = 0.0
        dropped = model.centre if accept and is_near_centre else int(scores.argmax())
        return dropped if scores[dropped] > 0 else -1

    def _is_outlier(self, modelled: Array, length: float) -> bool:
        """Whether the trial point lies by a pole or the like, and would ruin a model."""
        model = self.model
        centre = model.values[:, model.centre]
        spread = np.abs(model.values - centre[:, None]).max(axis=1) + np.abs(model.changes)
        return bool((np.abs(modelled - centre) > _OUTLIER * (spread + length)).any())

    def _count_bad_models(self, modelled: Array) -> None:
        """Count each function's bad models in a row.

        A model is bad if the least Frobenius norm interpolant has a much smaller error at the trial
        point, which suggests that its Hessian is out of date.
        """
        model = self.model
        errors = modelled - model.values[:, model.centre] - model.changes
        alternative_errors = modelled - model.values @ model.lagrange[: len(model.points)]
        is_bad = np.abs(alternative_errors) < _BAD_MODEL_SHARE * np.abs(errors)
        self._bad_model_counts = (self._bad_model_counts + 1) * is_bad

    def _can_spare(self, k: int, distance: float) -> bool:
        """Whether 2n + 1 other points remain and determine the gradient.

        They do if H_kk, which measures the curvature of the Lagrange function l_k, is large enough.
        """
        column = self.model.factor[:, k]
        return len(column) > self._task.n and norm(column.copy()) * distance**2 > 0.1

    def _can_replace(self, k: int) -> bool:
        """Whether the trial point can safely replace point k: sigma_k > l_k^2 / 2."""
        return math.sqrt(max(2 * self.model.denominators.item(k), 0)) > abs(self.model.lagrange[k])

    def _squared_distances(self, origin: Array) -> Array:
        squares = np.empty(len(self.model.points))
        squared_distances(self.model.points, origin, squares)
        return squares
