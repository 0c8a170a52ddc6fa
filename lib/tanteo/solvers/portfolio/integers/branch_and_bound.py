"""The best few solutions of a convex quadratic program in which some variables are integers."""

import bisect
import heapq
import itertools
import math
from collections.abc import Callable

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.solvers.common.qp import solve_qp
from tanteo.solvers.portfolio.tuning import TUNING

_WHOLE = 1e-6  # a number this near an integer is one
_LEAST_CURVATURE = 1e-7  # relative to the size of the objective


class ElasticProgram:
    """Minimise g's + s'Hs / 2 + M t subject to c + As <= t, with s = step / reach and t >= 0.

    H is made positive definite, the rows of A get unit length, and an equality counts as two
    inequalities. M is large, so t > 0 only where the constraints cannot be met.
    """

    def __init__(
        self, g: Array, hessian: Array, c: Array, rows: Array, equality: Mask, reach: Array
    ) -> None:
        n, self._reach, self._equality = g.size, reach, equality
        curvatures, axes = np.linalg.eigh(hessian)
        self._size = max(float(np.linalg.norm(g)), curvatures[-1], 1e-300)
        self._hessian = np.eye(n + 1)
        self._hessian[:n, :n] = (
            axes * np.maximum(curvatures / self._size, _LEAST_CURVATURE) @ axes.T
        )
        self._gradient = np.append(g / self._size, TUNING.elastic_penalty)
        self._lengths = np.maximum(np.linalg.norm(rows, axis=1), 1e-3 * abs(c) + 1e-300)
        rows, c = rows / self._lengths[:, None], c / self._lengths
        rows, self._limits = np.vstack([rows, -rows[equality]]), np.append(-c, c[equality])
        self._rows = np.ascontiguousarray(np.column_stack([rows, -np.ones(len(rows))]))
        self._never = np.zeros(len(rows), dtype=bool)
        self._duals = np.zeros(len(rows) + n + 1)
        self._low, self._high = np.zeros(n + 1), np.full(n + 1, np.inf)

    @property
    def multipliers(self) -> Array:
        """Those of the constraints as they were given, at the latest solution."""
        m = self._equality.size
        duals = self._duals[:m].copy()
        duals[self._equality] -= self._duals[m : len(self._rows)]
        return duals * self._size / self._lengths

    @property
    def is_feasible(self) -> bool:
        """Whether t = 0 at the latest solution."""
        return bool(self._duals[-1] < 0)

    def solve(self, low: Array, high: Array) -> tuple[Array, float]:
        """The best step between these limits, and its value on a scale of its own."""
        s, hessian, gradient = np.empty(low.size + 1), self._hessian, self._gradient
        self._low[:-1], self._high[:-1] = low / self._reach, high / self._reach
        constraints = self._rows, self._limits, self._never, self._low, self._high
        solve_qp(hessian, gradient, *constraints, s, self._duals)
        step = np.minimum(np.maximum(s[:-1] * self._reach, low), high)
        return step, float(s @ (gradient + hessian @ s / 2))


def best_steps(
    program: ElasticProgram,
    limits: tuple[Array, Array],
    integer: Mask,
    count: int,
    is_wanted: Callable[[Array], bool],
    cutoff: float = math.inf,
) -> list[Array]:
    """Up to `count` wanted steps with values below `cutoff` and distinct integers, best first.

    This is branch and bound: it takes the box with the least lower bound, and dives from it to a
    whole solution. The number of programs solved is limited, so the steps may not be the best.
    """
    order = itertools.count()  # breaks ties in the heap
    boxes = [(-math.inf, next(order), limits[0].copy(), limits[1].copy())]
    found: list[tuple[float, int, Array]] = []

    def set_aside(bound: float, i: int, least: float, most: float) -> None:
        if least <= most:
            other = low.copy(), high.copy()
            other[0][i], other[1][i] = least, most
            heapq.heappush(boxes, (bound, next(order), *other))

    solved, (usual, utmost) = 0, TUNING.most_programs
    while boxes and boxes[0][0] < cutoff and solved < (usual if len(found) >= count else utmost):
        _, _, low, high = heapq.heappop(boxes)
        while True:
            (step, value), solved = program.solve(low, high), solved + 1
            fractions = abs(step - np.round(step)) * integer
            i = int(fractions.argmax())
            if not (value < cutoff and fractions[i] > _WHOLE):
                break
            below = math.floor(step[i])
            if step[i] - below < 0.5:
                set_aside(value, i, below + 1, high[i])
                high[i] = below
            else:
                set_aside(value, i, low[i], below)
                low[i] = below + 1
        if not value < cutoff:
            continue
        step = np.where(integer, np.round(step), step)
        for i in np.flatnonzero(integer & (low < high)).tolist():  # the rest of the box
            set_aside(value, i, low[i], step[i] - 1)
            set_aside(value, i, step[i] + 1, high[i])
            low[i] = high[i] = step[i]
        if is_wanted(step):
            bisect.insort(found, (value, next(order), step))
            cutoff = found[count - 1][0] if len(found) >= count else cutoff
    return [step for _, _, step in found[:count]]
