"""The problem as a solver sees it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tanteo.core.aggregate import Loss
from tanteo.core.arrays import Array, Mask
from tanteo.core.constraints import Constraints
from tanteo.core.derivatives import Derivatives
from tanteo.core.feasibility import Feasibility
from tanteo.core.protocol import Values


class Known(NamedTuple):
    """Evaluations that were paid for before the solver started, the failed ones included.

    A point may lie outside the bounds, break `integrality`, or occur twice.
    """

    points: Array
    values: Values


@dataclass
class Spares:
    """Points that keep workers busy while a local solver waits for the one that it needs."""

    proposed: deque[Array] = field(default_factory=deque)  # by the solver, and not yet started
    finished: list[Array] = field(default_factory=list)  # and not yet asked for by it


@dataclass(frozen=True)
class Task:
    """Only the free variables are here, so n >= 1 and lower < upper.

    A solver that runs another hands it a `dataclasses.replace` of its own task.
    """

    start: Array | None  # inside the bounds
    lower: Array
    upper: Array
    constraints: Constraints
    feasibility: Feasibility
    derivatives: Derivatives
    tol: float | None
    target: float | None
    max_evals: int  # no point may depend on it: a larger budget must extend the same run
    rng: np.random.Generator
    expand: Callable[[Array], Array]  # to the user's variables, for result fields
    workers: int = 1  # points that can be evaluated at once; only our own methods may use it
    aggregate: str | None = None  # with a name, `Values.terms` holds what `f` is the aggregate of
    loss: Loss | None = None  # replaces the squares of "sum_squares"
    # The variables that must be whole numbers, as their bounds and start are; None if none must.
    integrality: Mask | None = None
    unordered: Mask | None = None  # the integers that stand for levels without an order
    # 1 where the user wants points spread over the logarithm, 0 where not, and NaN where unsaid.
    logarithmic: Array | None = None
    # With these, `start` is the best of them that may be the result, unless it is None. A solver
    # may ignore them: the driver answers a known point without an evaluation.
    known: Known | None = None
    asynchronous: bool = False  # the driver takes an `Offer` in place of an array of points
    spares: Spares | None = None  # in these variables; see `solvers/common/asynchronous.py`

    @property
    def n(self) -> int:
        return self.lower.size

    @property
    def ordered(self) -> Mask:
        return np.ones(self.n, dtype=bool) if self.unordered is None else ~self.unordered

    @property
    def x0(self) -> Array:
        """A copy of the start, for methods that need one."""
        assert self.start is not None
        return self.start.copy()

    @property
    def known_inside(self) -> Known | None:
        """The known points that lie in the bounds, each once; None if all of those failed."""
        if self.known is None:
            return None
        points, values = self.known
        order = np.sort(np.unique(points, axis=0, return_index=True)[1])
        order = order[np.all((self.lower <= points) & (points <= self.upper), axis=1)[order]]
        has_worked = (values.f[order] < np.inf).any()
        return Known(points[order], values.take(order)) if has_worked else None

    @property
    def has_bounds(self) -> bool:
        return bool(np.isfinite([self.lower, self.upper]).any())
