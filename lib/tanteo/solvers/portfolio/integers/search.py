"""Local search over integer variables, which evaluates whole numbers only.

An *assignment* is a value for each integer variable. Radii are lengths in the unit cube.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.solvers.portfolio.archive import Archive
from tanteo.solvers.portfolio.integers.model import IntegerModel
from tanteo.solvers.portfolio.scheduler import Search
from tanteo.solvers.portfolio.tuning import TUNING

LARGEST_INTEGER = 2.0**53  # beyond it, floating point skips some


def descend_in_all_variables(
    archive: Archive, start: int, radius: float, workers: int = 1
) -> Search[int]:
    """A trust-region method whose steps are whole numbers where they must be. Returns its end.

    The region is a box, which grows along the variables that good steps move. It never gets smaller
    than one step of any integer. At that size the method ends when the models predict no gain, when
    only real variables move, or after some poor steps.
    """
    space, centre, poor_steps = archive.space, start, 0
    radii, penalty = np.full(archive.task.n, radius), _Penalty(archive)
    least_factor, after_poor = TUNING.integer_shrinks
    while poor_steps < TUNING.poor_integer_steps + archive.task.n // 2:
        x = archive.x[centre]
        least = _least_radius(archive, x)
        is_least, radii = bool(radii.max() <= least), np.maximum(radii, least)
        reach = _reach(archive, x, radii)
        if not (abs(x) + reach)[space.integer].max() < LARGEST_INTEGER or radii.max() > 1e30:
            break
        model = IntegerModel(archive, centre, reach)
        if len(points := _geometry_points(archive, x, reach, model.steps)):
            centre = penalty.best(centre, *(yield points))
            continue
        points = model.best_points(workers, lambda y: not archive.has(y), only_better=True)
        if is_least and not (points != x)[:1, space.integer].any():
            break
        if not len(points):
            radii *= least_factor
            continue
        penalty.adapt(centre, model.rows(points[:1])[0])
        old, centre = centre, penalty.best(centre, *(yield points))
        lengths = abs(points[0] - x) / reach
        if centre != old:
            poor_steps = 0
            lengths = np.maximum(lengths, TUNING.shared_growth * lengths.max())
            radii *= np.maximum(TUNING.integer_growth * lengths, least_factor)
        else:
            poor_steps += is_least
            radii *= max(after_poor * lengths.max() ** TUNING.length_power, least_factor)
    return centre


def other_assignments(archive: Archive, centre: int, endless: bool) -> Iterator[Array]:
    """Points near `centre` with other integers, and the real variables that the models suggest.

    A few of the models' favourites come first, then each step of ±1 in one variable, and then more
    favourites of the models that those have informed. If `endless`, ever farther ones follow.
    """
    space, x = archive.space, archive.x[centre].copy()
    tried = {space.assignment(x)}

    def is_new(y: Array) -> bool:
        return space.assignment(y) not in tried and bool(space.real.any() or not archive.has(y))

    def model(steps: float) -> IntegerModel:
        reach = _reach(archive, x, steps * _least_radius(archive, x))
        return IntegerModel(archive, centre, np.where(space.integer, np.fmax(reach, steps), reach))

    def favourites(steps: float, count: int) -> Iterator[Array]:
        for y in model(steps).best_points(count, is_new):
            tried.add(space.assignment(y))
            yield y

    for _ in range(TUNING.first_favourites):
        yield from favourites(TUNING.neighbour_steps[0], 1)
    nearest = model(1)
    for y in filter(is_new, unit_steps(archive, x)):
        tried.add(space.assignment(y))
        yield nearest.completed(y)
    for turn in range(int(space.integer.sum()) + 2):
        yield from favourites(TUNING.neighbour_steps[turn % 2], 1)
    for turn in range(TUNING.neighbour_turns if endless else 0):
        yield from favourites(TUNING.neighbour_steps[turn % 2] + turn // 3, 2 + turn)


def unit_steps(archive: Archive, x: Array, among: Mask | bool = True) -> Array:
    """The points within the bounds that differ from x by 1 in one integer, or in one level."""
    task, eye = archive.task, np.eye(x.size)
    axes = eye[archive.space.integer & task.ordered & among]
    moves = [axes, -axes]
    for i in np.flatnonzero(~task.ordered & among):
        moves.append(np.outer(np.arange(task.lower[i], task.upper[i] + 1) - x[i], eye[i]))
    points = archive.space.nearest(x + np.vstack(moves))
    return points[(points != x).any(axis=1)]


def descend_by_unit_steps(archive: Archive, centre: int) -> Search[int]:
    """Descend from the best of the `unit_steps`, until none has a lower merit. Returns the end."""
    while True:
        indices = yield unit_steps(archive, archive.x[centre])
        best = int(indices[archive.merit[indices].argmin()])
        if not archive.merit[best] < archive.merit[centre]:
            return centre
        end = yield from descend_in_all_variables(archive, best, 0.0)
        centre = end if archive.merit[end] < archive.merit[best] else best


def is_least_of_neighbours(archive: Archive, index: int) -> bool:
    """Whether a point is feasible, and each of its `unit_steps` is known to be no better."""
    points = unit_steps(archive, archive.x[index])
    if archive.missing(points) or not archive.is_feasible(index):
        return False
    lower = (k for k in archive.indices(points) if archive.rows[k, 0] < archive.rows[index, 0])
    return not any(map(archive.is_feasible, lower))


def unevaluated_points(archive: Archive) -> Search[None]:
    """The strategy that goes through a finite set in order, so that a search of it can end."""
    task = archive.task
    counts = [int(count) for count in (task.upper - task.lower + 1).tolist()]
    for offsets in itertools.product(*map(range, counts)):
        if not archive.has(x := task.lower + offsets):
            yield x[None]
    while True:
        yield None


class _Penalty:
    """Ranks points by f + weight * violation, with the weight that the steps so far called for."""

    def __init__(self, archive: Archive) -> None:
        self._archive, self._weight = archive, 1.0

    def best(self, *indices: int) -> int:
        rows = self._archive.rows[list(indices)]
        merits = rows[:, 0] + self._weight * self._archive.penalties(rows)
        return int(indices[np.where(rows[:, 0] < np.inf, merits, np.inf).argmin()])

    def adapt(self, centre: int, predicted: Array) -> None:
        """Raise the weight until a step that lowers the violation lowers the merit too."""
        rows = np.array([self._archive.rows[centre], predicted])
        before, after = self._archive.penalties(rows)
        if after < TUNING.violation_gain * before:
            needed = TUNING.penalty_margin * (rows[1, 0] - rows[0, 0]) / (before - after)
            self._weight = min(max(self._weight, needed), TUNING.max_penalty_factor)


def _least_radius(archive: Archive, x: Array) -> float:
    """One step of the integer with the finest steps."""
    space = archive.space
    return min(1 / float(space.units(x)[space.integer].max()), TUNING.max_least_radius)


def _reach(archive: Archive, x: Array, radius: float | Array) -> Array:
    """How far each variable may move."""
    task, reach = archive.task, radius * archive.space.units(x)
    reach = np.where(archive.space.integer, np.maximum(np.round(reach), 1), reach)
    return np.clip(reach, 1e-300, np.minimum(task.upper - task.lower, 1e300))


def _geometry_points(archive: Archive, x: Array, reach: Array, steps: Array) -> Array:
    """New points along the axes, until those near x span every direction."""
    near = steps[abs(steps).max(axis=1, initial=0) <= TUNING.geometry_range]
    gram, points = near.T @ near + 1e-6 * np.eye(x.size), []
    for _ in range(x.size):
        variances = np.linalg.inv(gram).diagonal()
        i = int(variances.argmax())
        if variances[i] < TUNING.geometry_variance:
            break
        gram[i, i] += 1
        both = archive.space.nearest(x + np.outer([1, -1], reach * (np.arange(x.size) == i)))
        farther_first = both[(-abs(both[:, i] - x[i]) / reach[i]).round(1).argsort(kind="stable")]
        points += [y for y in farther_first if not archive.has(y)][:1]
    return np.array(points)
