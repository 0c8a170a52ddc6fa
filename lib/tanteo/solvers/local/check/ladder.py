"""The ladder of steps along one axis, which finds a step whose effect is small but resolved."""

import enum
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import EPS, Array
from tanteo.solvers.local.check.candidate import Levels
from tanteo.solvers.local.check.tuning import TUNING

_DUST = 1e-12  # of max(|x|, 1): a shorter step that changes nothing jumps to this
_DEEPEST = 1e-30  # of the first step: an effect that has not fallen by then is a jump or noise


class Rung(NamedTuple):
    """The differences of each function for one length of step."""

    length: float
    first: Array  # the derivative times the length
    second: Array  # the second derivative times its square
    offsets: tuple[float, ...]  # of the evaluated points from x
    changes: Array  # a row for each of those
    gradient_change: Array | None = None  # at the first, if the user's derivatives were used

    @property
    def has_failed(self) -> bool:
        return not np.isfinite([self.first, self.second]).all()


class Shape(enum.Enum):
    """What a ladder found along its axis."""

    SMOOTH = enum.auto()
    FLAT = enum.auto()  # nothing changes, up to an edge or as far as the ladder goes
    KINK = enum.auto()  # the slope or the value jumps


@dataclass
class Ladder:
    """The rungs tried so far. It judges them anew whenever the levels change."""

    first_length: float
    shortest: float
    typical: float  # max(|x|, 1): beyond it, blind steps grow with care
    room: list[float]  # below and above x
    reach: float  # the longest blind step
    rungs: list[Rung] = field(default_factory=list)
    # Once points on one side fail, it counts as having no room: the side, its room and the step.
    _block: tuple[bool, float, float] | None = None
    # Set by `next_length`:
    best: Rung = field(init=False)
    edge: Rung | None = None  # the shortest rung that is too long
    shape: Shape = Shape.SMOOTH

    @property
    def is_blocked(self) -> bool:
        return self._block is not None

    @property
    def longest(self) -> float:
        return max(min(self.room), max(self.room) / 2)

    def size(self, rung: Rung, levels: Levels) -> float:
        """A length over the one aimed at, if the functions were quadratic. 0 if none changed."""
        if rung.has_failed:
            return math.inf
        first = np.maximum(abs(rung.first), abs(rung.changes[0]))
        sizes = np.maximum(first / levels.first, np.sqrt(abs(rung.second) / levels.second))
        # Terms that cancel grow with the step, and their rounding errors with them.
        growing = 40 * (levels.rounding + EPS * levels.variation) * rung.length / self.typical
        is_resolved = np.maximum(first, abs(rung.second)) > 4 * levels.error + growing
        return float(sizes.max(initial=0.0, where=is_resolved))

    def add(self, rung: Rung) -> None:
        """If the same side has now failed twice while the other has not, leave that side."""
        self.rungs.append(rung)
        self.best = rung
        failed_sides = [
            r.offsets[np.argmax(r.changes[:, 0])] > 0
            for r in self.rungs
            if min(r.offsets) < 0 < max(r.offsets) and np.isinf(r.changes[:, 0]).sum() == 1
        ]
        for side in (False, True):
            if failed_sides.count(side) == 2 and not self.is_blocked:
                self._block, self.room[side] = (side, self.room[side], rung.length), 0.0
                self.rungs = [r for r in self.rungs if not r.has_failed]

    def next_length(self, levels: Levels) -> float | None:
        """The length to try next; None once `best` and `shape` are final for these levels."""
        if not self.rungs:
            return min(max(self.first_length, self.shortest), self.longest)
        low, high = TUNING.noisy_window if levels.is_noisy else TUNING.window
        sized = sorted(
            ((r, self.size(r, levels)) for r in self.rungs), key=lambda pair: pair[0].length
        )
        too_long = [(r, size) for r, size in sized if size > high]
        self.edge, self.shape = too_long[0][0] if too_long else None, Shape.SMOOTH
        shorter = [(r, size) for r, size in sized if not self.edge or r.length < self.edge.length]
        if fitting := [(r, size) for r, size in shorter if size >= low]:
            self.best = min(fitting, key=lambda pair: abs(math.log(pair[1])))[0]
            return None
        self.best, size = shorter[-1] if shorter else too_long[0]
        if not shorter:
            length = self._shorter(too_long)
        elif self.edge is None:
            length = self._longer(size)
        else:
            length = math.sqrt(self.best.length) * math.sqrt(self.edge.length)
        is_new = abs(math.log(length / self.best.length)) > (0.15 if levels.is_noisy else 0.4)
        if is_new and len(self.rungs) < TUNING.most_rungs:
            if self._block and length < TUNING.unblock * self._block[2]:
                self.room[self._block[0]], self._block = self._block[1], None
            return length
        has_slope = bool(np.any(abs(self.best.first) > levels.second))
        has_edge = self.edge is not None and not self.edge.has_failed
        if not shorter or (has_slope and has_edge):
            self.shape = Shape.KINK
        elif not has_slope and (has_edge or not size):
            self.shape = Shape.FLAT
        return None

    def _longer(self, size: float) -> float:
        length = self.best.length
        careful = max(TUNING.blind_growth * length, 0.1 * self.typical)
        wanted = length / size if size else min(careful, self.reach)
        fastest = max(TUNING.most_growth * length, 0.0 if size else _DUST * self.typical)
        return max(min(wanted, fastest, self.longest), length)

    def _shorter(self, too_long: list[tuple[Rung, float]]) -> float:
        """Where the effect has not fallen with the length, as on a plateau, descend ever faster."""
        rung, size = too_long[0]
        factor = 0.1 if rung.has_failed else max(1 / size, 1e-4)
        if len(too_long) > 1:
            previous, previous_size = too_long[1]
            last_factor = rung.length / previous.length
            if not size < previous_size * math.sqrt(last_factor) / 2:
                factor = min(factor, last_factor) ** 2
                factor = max(factor, _DEEPEST * self.first_length / rung.length)
            else:  # it has, so the size can be believed further
                factor = max(1 / size, min(factor, last_factor**2))
        return min(max(rung.length * factor, self.shortest), rung.length)
