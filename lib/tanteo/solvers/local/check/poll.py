"""The poll: a ladder along each axis, and the differences that their best rungs give."""

import dataclasses

import numpy as np

from tanteo.core.arrays import EPS, Array, Mask
from tanteo.core.protocol import Routine
from tanteo.solvers.local.check.candidate import Candidate, first_levels
from tanteo.solvers.local.check.ladder import Ladder, Rung, Shape
from tanteo.solvers.local.check.tuning import TUNING
from tanteo.solvers.local.measure.derivatives import differences, stencil
from tanteo.solvers.local.measure.far import far_length


class Poll:
    """After `settle`, derivatives are in poll steps, with a last index for the function.

    Given the user's `gradients` at x, a rung is one point with its gradients; else two points.
    """

    def __init__(self, candidate: Candidate, gradients: Array | None = None) -> None:
        self.candidate, self._gradients = candidate, gradients
        self.levels = first_levels(candidate)
        self.is_quadratic = True  # until the test of smoothness finds otherwise
        x, task = candidate.x, candidate.task
        lengths = first_lengths(candidate)
        shortest = np.maximum(TUNING.least_ulps * EPS * abs(x), 1e-300)
        typical = np.maximum(np.maximum(abs(x), abs(candidate.origin)), 1.0)
        rooms = np.column_stack([x - task.lower, task.upper - x]).tolist()
        self.ladders = [
            Ladder(lengths[i], shortest[i], typical[i], rooms[i], TUNING.flat_reach * typical[i])
            for i in range(task.n)
        ]

    @property
    def uses_gradients(self) -> bool:
        return self._gradients is not None

    @property
    def is_plain(self) -> bool:
        """Whether every function is exact and quadratic over the steps that were first aimed at."""
        levels, is_smooth = self.levels, self.is_quadratic and self.has(Shape.SMOOTH).all()
        return bool(is_smooth and levels.shrink == 1 and not levels.is_noisy)

    @property
    def lengths(self) -> Array:
        return np.array([ladder.best.length for ladder in self.ladders])

    @property
    def rooms(self) -> Array:
        """Below and above each variable, in poll steps."""
        return np.array([ladder.room for ladder in self.ladders]) / self.lengths[:, None]

    @property
    def first(self) -> Array:
        return self._where_measured([ladder.best.first for ladder in self.ladders])

    @property
    def second(self) -> Array:
        return self._where_measured([ladder.best.second for ladder in self.ladders])

    @property
    def gradient_changes(self) -> Array:
        """The Hessians, if it `uses_gradients`."""
        rungs, lengths = [ladder.best for ladder in self.ladders], self.lengths
        signs = np.array([rung.offsets[0] for rung in rungs]) / lengths
        columns = np.array([rung.gradient_change for rung in rungs])
        columns *= lengths[:, None] / signs[:, None, None]
        return (columns + columns.transpose(1, 0, 2)) / 2

    @property
    def scales(self) -> Array:
        """Steps of equal effect."""
        sizes = np.array([ladder.size(ladder.best, self.levels) for ladder in self.ladders])
        return self.lengths / np.where(self.has(Shape.SMOOTH), np.clip(sizes, *TUNING.window), 1.0)

    def has(self, shape: Shape) -> Mask:
        return np.array([ladder.shape is shape for ladder in self.ladders])

    def settle(self, **changed_levels: Array | float) -> Routine[None]:
        """Climb all ladders, a batch for each round, until none wants another rung."""
        self.levels = dataclasses.replace(self.levels, **changed_levels)  # type: ignore[arg-type]
        if self.levels.noise.any():  # it hides a slope that exact values would show at once
            for ladder in self.ladders:
                ladder.reach = TUNING.constant_reach * ladder.typical
        for _ in range(2 * TUNING.most_rungs):
            wanted = {i: ladder.next_length(self.levels) for i, ladder in enumerate(self.ladders)}
            lengths = {i: length for i, length in wanted.items() if length is not None}
            if not lengths:
                break
            yield from self._add_rungs(lengths)
            self._update_levels()

    def look_far(self) -> Routine[None]:
        """Give a longer ladder to each variable that seems flat only because its unit is huge."""
        candidate, errors = self.candidate, np.maximum(self.levels.error, 1e-300)
        errors = np.maximum(errors, EPS * self.levels.variation)
        sizes = np.maximum(np.maximum(abs(candidate.row), self.levels.variation), errors)
        for i, (ladder, axis) in enumerate(zip(self.ladders, np.eye(candidate.task.n))):
            if ladder.shape is not Shape.FLAT or ladder.edge:
                continue

            def change_at(offset: float, axis: Array = axis) -> Routine[Array]:
                return (yield from candidate.changes(candidate.moved(offset * axis[None])))[
                    0
                ] / errors

            start, precision = candidate.origin[i], float((errors / sizes).max())
            length = yield from far_length(
                change_at, start, ladder.best.length, ladder.room, precision
            )
            if length:
                typical = length / TUNING.poll_share
                self.ladders[i] = Ladder(length, ladder.shortest, typical, ladder.room, typical)
                yield from self.settle()

    def _where_measured(self, rows: list[Array]) -> Array:
        table = np.array(rows)
        return np.where(np.isfinite(table) & ~self.has(Shape.FLAT)[:, None], table, 0.0)

    def _add_rungs(self, lengths: dict[int, float]) -> Routine[None]:
        candidate, count = self.candidate, 2 if self._gradients is None else 1
        moves = np.zeros((len(lengths), count, candidate.task.n))
        for move, (i, length) in zip(moves, lengths.items()):
            move[:, i] = stencil(length, self.ladders[i].room)[:count]
        points = candidate.moved(moves)
        changes = yield from candidate.changes(points.reshape(-1, candidate.task.n))
        for k, (i, length) in enumerate(lengths.items()):
            offsets = tuple(points[k, :, i] - candidate.x[i])  # as rounding has left them
            own = changes[count * k : count * (k + 1)]
            if self._gradients is None:
                rung = _from_values(length, offsets, own)
            else:
                slope, change = self._gradients[i], np.full(self._gradients.shape, np.inf)
                if own[0, 0] < np.inf:
                    change = (yield from candidate.gradients(points[k, 0])) - self._gradients
                second = change[i] * length * (length / offsets[0])
                rung = Rung(length, slope * length, second, offsets, own, change)
            self.ladders[i].add(rung)

    def _update_levels(self) -> None:
        """Estimate each function's variation and rounding error from the differences so far."""
        candidate, lengths = self.candidate, self.lengths[:, None]
        first, second = (
            np.where(abs(table) > 10 * self.levels.error, abs(table), 0.0)
            for table in (self.first, self.second)
        )

        def effects(distances: Array) -> Array:
            steps = distances[:, None] / lengths
            return np.minimum((first + second * steps / 2) * steps, 1e300)

        least = effects(TUNING.least_travel * abs(candidate.x))[:, 0]
        if not candidate.decrease:
            # A guessed scale may be far too long. It then shows by the little gain on its axis.
            gains = np.nan_to_num(first[:, 0] / second[:, 0] * first[:, 0])
            if size := abs(candidate.row[0]):
                gains = np.clip(gains, size, TUNING.most_over_value * size)
            else:
                gains = np.maximum(gains, effects(TUNING.least_unit * candidate.scales)[:, 0])
            least = np.maximum(least, np.minimum(effects(candidate.least_travel)[:, 0], gains))
        variation = effects(candidate.travel).max(axis=0)
        # Along a narrow valley, the axes overstate it.
        variation[0] = min(variation[0], max(candidate.decrease, least.max()))
        terms = abs(candidate.row) + (first * (abs(candidate.x)[:, None] / lengths)).sum(axis=0)
        self.levels = dataclasses.replace(self.levels, variation=variation, rounding=EPS * terms)


def first_lengths(candidate: Candidate) -> Array:
    """The poll steps to begin with, from how far the variables have moved."""
    travel, scales = candidate.travel, candidate.scales
    size = candidate.decrease or abs(candidate.row[0]) or 1.0
    of_digits = min(TUNING.over_quantum * np.ravel(candidate.quantum)[0] / size, TUNING.widest)
    of_noise = min(TUNING.over_noise * np.ravel(candidate.noise)[0] / size, 0.1)
    share = max(TUNING.poll_share, np.sqrt(max(of_digits, of_noise)))
    if not candidate.decrease:
        return share * scales
    return share * np.maximum(travel, scales * np.median(travel / scales))


def _from_values(length: float, offsets: tuple[float, ...], changes: Array) -> Rung:
    """The derivatives at x of the parabola through x and two more points."""
    a, b = np.array(offsets) / length
    if not (a and b and a != b):  # the bounds leave no room for distinct points
        return Rung(
            length, np.zeros(changes.shape[1]), np.zeros(changes.shape[1]), offsets, changes
        )
    return Rung(length, *differences((a, b), changes), offsets, changes)
