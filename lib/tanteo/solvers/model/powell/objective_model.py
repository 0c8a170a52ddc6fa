"""The model of one objective through a run: its start, its units and its recovery."""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.start import NO_START, FirstValues, find_start
from tanteo.solvers.model.interpolation import rescue
from tanteo.solvers.model.interpolation.frame import Frame
from tanteo.solvers.model.interpolation.model import InterpolationModel

# A value this many times the least one is a penalty such as 1e300, and would overflow the model.
_PENALTY = 1e40
_NO_ROOM = Stop(Status.STALLED, "Too many points around the best one fail to build a model there.")


class CannotModel(Exception):
    def __init__(self, stop: Stop) -> None:
        self.stop = stop


class Surrogate:
    """An interpolation model of the objective, centred on the least value."""

    def __init__(self, task: Task, radius: float, npt: int) -> None:
        self._task, self._radius, self._npt = task, radius, npt
        # Variables whose bounds leave no room for the first steps are stretched until they do.
        self._scale = np.minimum(
            1.0, np.maximum(0.5 * task.upper - 0.5 * task.lower, 5e-324) / radius
        )
        self._unit = 1.0  # of values; a power of two, so that it changes no digit
        self._ceiling = math.inf
        self._recoveries = 0  # since the model last took a point
        self._value = np.empty(1)
        self._first = FirstValues()
        self.least = math.inf
        self.model = self._around(task.x0)

    def start(self) -> Routine[None]:
        """Evaluate the first points and fit the model."""
        points = self.points()
        f = (yield points).f
        if self._screen(f)[0] == math.inf:  # x0 failed: start again from a point that does not
            self._first.keep(points, f)
            best = int(np.argmin(f))
            x, value = points[best], f[best]
            if value == math.inf:
                found = yield from find_start(self._task, self._radius * self._scale)
                if found is None:
                    raise CannotModel(NO_START)
                x, value = found[0], found[1].f[0]
            self.model = self._around(x)
            f = np.append(value, (yield from self._first.evaluate(self.points()[1:])))
        self.model.values[0] = self._screen(f)
        missing = np.zeros(self._npt, dtype=bool)
        if self.model.values[0, 0] == math.inf or not (
            yield from rescue.complete(self.model, missing, self._measure)
        ):
            raise CannotModel(_NO_ROOM)
        self._fit()

    def recover(self, radius: float) -> Routine[None]:
        """Rebuild a degenerate model; from new points alone, if it was only just rebuilt."""
        self._recoveries += 1
        model = None
        if self._recoveries <= 3:
            reuse = self._recoveries == 1
            model = yield from rescue.rebuild(self.model, radius, self._measure, reuse)
        if model is None:
            overflow = Stop(Status.STALLED, "Rounding errors or overflow leave no usable model.")
            raise CannotModel(_NO_ROOM if self._recoveries <= 3 else overflow)
        self.model = model
        self._fit()

    def read(self, f: float) -> float:
        """An objective value in the model's unit; inf if it failed or is a penalty."""
        value = float(f) / self._unit
        return value if value < self._ceiling else math.inf

    def can_replace(self, k: int) -> bool:
        """In exact arithmetic the denominator is at least the Lagrange function squared."""
        return self.model.denominators.item(k) > 0.5 * self.model.lagrange.item(k) ** 2

    def take(self, leaving: int, value: float) -> None:
        """Put the probed point in place of point `leaving`."""
        self._value[0] = value
        self.model.replace(leaving, self._value, value < self.least)
        self._recoveries = 0
        if value < self.least:
            self.least = value

    def trial(self) -> Array:
        """The probed point, as a batch."""
        return self.model.frame.variables(self.model.trial)

    def points(self) -> Array:
        return self.model.frame.variables(self.model.points)

    def centre(self) -> Array:
        return self.model.frame.variables(self.model.points[self.model.centre][None])[0]

    def _around(self, x: Array) -> InterpolationModel:
        frame = Frame(x, self._scale, self._task.lower, self._task.upper)
        return InterpolationModel(frame, self._radius, self._npt)

    def _screen(self, f: Array) -> Array:
        """Choose the unit and the ceiling from the first values, and read them."""
        sizes = np.abs(f[(f < math.inf) & (f != 0)])
        size = abs(float(f.min())) or float(sizes.min(initial=math.inf))
        if size < math.inf:
            typical = float(np.sort(sizes)[(sizes.size - 1) // 2])
            size = typical if typical < max(size, 1.0) * _PENALTY else size
            self._unit = 1.0 if 1e-30 < size < 1e30 else 2.0 ** (math.frexp(size)[1] - 1)
            self._ceiling = _PENALTY * max(size / self._unit, 1.0)
        return np.array([self.read(value) for value in f])

    def _measure(self, points: Array) -> Routine[Array]:
        f = yield from self._first.evaluate(points)
        return np.array([[self.read(value)] for value in f])

    def _fit(self) -> None:
        values = self.model.values[0]
        with np.errstate(all="ignore"):
            self.model.fit(int(np.argmin(values)))
        self.least = float(values.min())
