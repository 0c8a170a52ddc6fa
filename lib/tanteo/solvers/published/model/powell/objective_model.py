"""The model of one objective through a run: its start, its scaling and its rescue."""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.start import NO_START, FirstSample
from tanteo.solvers.published.model.errors import CannotModel
from tanteo.solvers.published.model.interpolation import rescue
from tanteo.solvers.published.model.interpolation.frame import Frame
from tanteo.solvers.published.model.interpolation.model import InterpolationModel

# A value this many times the least one is a penalty such as 1e300, and would overflow the model.
_PENALTY = 1e40
_MAX_RESCUES = 3  # in a row, without a new point between them
_TOO_MANY_FAILURES = Stop(
    Status.STALLED, "Too many points around the best one fail to build a model there."
)


class ObjectiveModel:
    """An interpolation model of the objective, centred on the point with the least value.

    `model` works in scaled variables and scaled values, and `f_best` is the centre's scaled value.
    `trial`, `points` and `centre` return points in the task's variables.
    """

    def __init__(self, task: Task, radius: float, npt: int) -> None:
        self._task, self._radius, self._npt = task, radius, npt
        # Variables whose bounds leave no room for the first steps are stretched until they do.
        self._scale = np.minimum(
            1.0, np.maximum(0.5 * task.upper - 0.5 * task.lower, 5e-324) / radius
        )
        self._unit = 1.0  # of values; a power of two, so that it changes no digit
        self._ceiling = math.inf
        self._rescues = 0  # since the model last took a point
        self._value = np.empty(1)
        self._first_sample = FirstSample()
        self.f_best = math.inf
        self.model = self._initial_model(task.x0)

    def start(self) -> Routine[None]:
        """Evaluate the first points and fit the model."""
        points = self.points()
        f = (yield points).f
        if self._choose_unit(f)[0] == math.inf:  # x0 failed: start again from a point that does not
            radius = self._radius * self._scale
            found = yield from self._first_sample.replace_start(self._task, points, f, radius)
            if found is None:
                raise CannotModel(NO_START)
            x, value = found
            self.model = self._initial_model(x)
            f = np.append(value, (yield from self._first_sample.evaluate(self.points()[1:])))
        self.model.values[0] = self._choose_unit(f)
        start_failed = self.model.values[0, 0] == math.inf
        missing = np.zeros(self._npt, dtype=bool)  # so `complete` only substitutes failed points
        if start_failed or not (yield from rescue.complete(self.model, missing, self._measure)):
            raise CannotModel(_TOO_MANY_FAILURES)
        self._fit()

    def rescue_model(self, radius: float) -> Routine[None]:
        """Rebuild a degenerate model; from new points alone, if it was only just rebuilt."""
        self._rescues += 1
        model = None
        if self._rescues <= _MAX_RESCUES:
            reuse = self._rescues == 1
            model = yield from rescue.rebuild(self.model, radius, self._measure, reuse)
        if model is None:
            overflow = Stop(Status.STALLED, "Rounding errors or overflow leave no usable model.")
            raise CannotModel(_TOO_MANY_FAILURES if self._rescues <= _MAX_RESCUES else overflow)
        self.model = model
        self._fit()

    def scaled(self, f: float) -> float:
        """An objective value in the model's unit; inf if it failed or is a penalty."""
        value = float(f) / self._unit
        return value if value < self._ceiling else math.inf

    def can_replace(self, k: int) -> bool:
        """Whether the trial point can safely replace point k: sigma_k > l_k^2 / 2.

        In exact arithmetic sigma_k >= l_k^2, so only rounding errors make this false.
        """
        return self.model.denominators.item(k) > 0.5 * self.model.lagrange.item(k) ** 2

    def replace_point(self, dropped: int, value: float) -> None:
        """Put the trial point in place of point `dropped`."""
        self._value[0] = value
        self.model.replace(dropped, self._value, value < self.f_best)
        self._rescues = 0
        if value < self.f_best:
            self.f_best = value

    def trial(self) -> Array:
        """The trial point, as a batch."""
        return self.model.frame.variables(self.model.trial)

    def points(self) -> Array:
        """The interpolation points."""
        return self.model.frame.variables(self.model.points)

    def centre(self) -> Array:
        """The point with the least value."""
        return self.model.frame.variables(self.model.points[self.model.centre][None])[0]

    def _initial_model(self, x: Array) -> InterpolationModel:
        frame = Frame(x, self._scale, self._task.lower, self._task.upper)
        return InterpolationModel(frame, self._radius, self._npt)

    def _choose_unit(self, f: Array) -> Array:
        """Choose the unit and the penalty ceiling from the first values; return them scaled."""
        sizes = np.abs(f[(f < math.inf) & (f != 0)])
        size = abs(float(f.min())) or float(sizes.min(initial=math.inf))
        if size < math.inf:
            typical = float(np.sort(sizes)[(sizes.size - 1) // 2])
            size = typical if typical < max(size, 1.0) * _PENALTY else size
            is_moderate = 1e-30 < size < 1e30  # the model cannot overflow or underflow
            self._unit = 1.0 if is_moderate else 2.0 ** (math.frexp(size)[1] - 1)
            self._ceiling = _PENALTY * max(size / self._unit, 1.0)
        return np.array([self.scaled(value) for value in f])

    def _measure(self, points: Array) -> Routine[Array]:
        """The scaled values at the points, as a `rescue.Measure`."""
        f = yield from self._first_sample.evaluate(points)
        return np.array([[self.scaled(value)] for value in f])

    def _fit(self) -> None:
        values = self.model.values[0]
        with np.errstate(all="ignore"):
            self.model.fit(int(np.argmin(values)))
        self.f_best = float(values.min())
