"""Where a local method begins if the objective fails at x0."""

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Routine, Status, Stop, Values
from tanteo.core.task import Task

NO_START = Stop(Status.NO_FINITE_VALUE, "Every point tried around the start failed.")
_ROUNDS = 24


def find_start(task: Task, radius: float | Array) -> Routine[tuple[Array, Values] | None]:
    """A point near x0 that does not fail, with its values (as a batch of one); else None.

    Each round tries random directions and their opposites, at a distance that grows from `radius`,
    with a few nearer ones for a start next to a small valid region.
    """
    x0 = task.x0
    for round_ in range(_ROUNDS):
        is_near_round = round_ % 4 == 3
        factor = 0.25 ** (1 + round_ // 4) if is_near_round else 2.0 ** (1 + round_ * 0.6)
        steps = factor * radius * task.rng.uniform(-1, 1, (min(task.n, 10) + 1, task.n))
        points = x0 + np.vstack([steps, -steps])
        # Clipping would pile the points up on the faces of a box.
        inside = np.clip(points, task.lower, task.upper)
        points = np.where(
            points == inside, points, x0 + task.rng.random(points.shape) * (inside - x0)
        )
        values = yield points
        best = int(np.argmin(values.f))
        if values.f[best] < np.inf:
            return points[best], values.take([best])
    return None


class FirstSample:
    """Restarts an interpolation method whose first sample failed at x0.

    It remembers that sample's values, since the sample around the new start repeats some points.
    """

    def __init__(self) -> None:
        self._known: dict[tuple[float, ...], float] = {}

    def replace_start(
        self, task: Task, points: Array, f: Array, radius: float | Array
    ) -> Routine[tuple[Array, float] | None]:
        """A new start and its value, given the first sample `points` with values `f`.

        That is the best of the sample or, if all of it failed, the result of `find_start`.
        """
        self._known.update(zip(map(tuple, points.tolist()), f.tolist()))
        best = int(np.argmin(f))
        if f[best] < np.inf:
            return points[best], f.item(best)
        found = yield from find_start(task, radius)
        return None if found is None else (found[0], found[1].f.item(0))

    def evaluate(self, points: Array) -> Routine[Array]:
        """The objective at `points`, of which only the new ones are yielded."""
        if not self._known:
            return (yield points).f
        f = np.array([self._known.get(tuple(x), np.nan) for x in points.tolist()])
        new = np.isnan(f)
        f[new] = (yield points[new]).f
        return f
