"""The problem as a solver sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.constraints import Constraints
from tanteo.core.derivatives import Derivatives
from tanteo.core.protocol import Values


class Known(NamedTuple):
    """Evaluations that were paid for before the solver started, the failed ones included.

    A point may lie outside the bounds, break `integrality`, or occur twice.
    """

    points: Array
    values: Values


@dataclass(frozen=True)
class Task:
    """Only the free variables are here, so n >= 1 and lower < upper.

    A solver that runs another hands it a `dataclasses.replace` of its own task.
    """

    start: Array | None  # inside the bounds
    lower: Array
    upper: Array
    constraints: Constraints
    derivatives: Derivatives
    tol: float | None
    target: float | None
    max_evals: int  # no point may depend on it: a larger budget must extend the same run
    rng: np.random.Generator
    expand: Callable[[Array], Array]  # to the user's variables, for result fields
    workers: int = 1  # points that can be evaluated at once; only our own methods may use it
    aggregate: str | None = None  # with a name, `Values.terms` holds what `f` is the aggregate of
    # The variables that must be whole numbers, as their bounds and start are; None if none must.
    integrality: Mask | None = None
    # With these, `start` is the best of them that may be the result, unless it is None. A solver
    # may ignore them: the driver answers a known point without an evaluation.
    known: Known | None = None

    @property
    def n(self) -> int:
        return self.lower.size

    @property
    def x0(self) -> Array:
        """A copy of the start, for methods that need one."""
        assert self.start is not None
        return self.start.copy()

    @property
    def has_bounds(self) -> bool:
        return bool(np.isfinite([self.lower, self.upper]).any())
