"""Every evaluation of a run, as its result shows them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.frames import as_frame, constant_columns
from tanteo.core.names import Names

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """Every evaluation of a run, in order: the type of `result.history`.

    Attributes
    ----------
    x : ndarray, shape (nfev, n)
        The points. By name, there is a column for each variable that is not `Fixed`, and a level
        has its index. To bound the memory it stops after 2**24 numbers, while the others go on.
    fun : ndarray, shape (nfev,)
        The values as the objective returned them, or the aggregates of its terms.
    maxcv : ndarray, shape (nfev,), or None
        The largest constraint violation at each point; None without constraints.
    feasible : ndarray of bool, shape (nfev,)
        Whether each point meets the constraints to their tolerances.
    best : ndarray, shape (nfev,)
        The best feasible value so far.
    constraints : tuple of ndarray, shape (nfev, m)
        The values of each constraint function. Like `x`, they stop after 2**24 numbers.
    terms : ndarray, shape (nfev, p), or None
        The terms under an `aggregate`, with NaN where a point failed. They stop likewise.
    outputs : dict of str to ndarray
        With `objective`, each output that is a number or a string; NaN or None where it is missing.

    Examples
    --------
    >>> import tanteo
    >>> history = tanteo.minimize(lambda x: x @ x, [1, 2], method="compass", max_evals=3).history
    >>> history.x.shape, float(history.fun[0])
    ((3, 2), 5.0)
    """

    x: Array
    fun: Array
    maxcv: Array | None
    feasible: Mask
    constraints: tuple[Array, ...] = ()
    terms: Array | None = None
    outputs: Mapping[str, Any] = field(default_factory=dict)
    _names: Names | None = None
    _objective: str = "value"
    _sign: float = 1.0  # -1 if the values were maximised

    @property
    def best(self) -> Array:
        """The best feasible value after each evaluation; infinite before the first."""
        least = np.where(self.feasible & ~self.failed, self._sign * self.fun, np.inf)
        return self._sign * np.minimum.accumulate(least)

    @property
    def failed(self) -> Mask:
        """Whether the objective or a constraint gave no answer at each point."""
        has_failed = ~(self._sign * self.fun < np.inf)
        return has_failed if self.maxcv is None else has_failed | (self.maxcv == np.inf)

    @property
    def variables(self) -> dict[str, Any]:
        """The values of each variable, by its name or as `x0`, `x1`, ..."""
        if self._names is not None:
            return self._names.table(self.x)
        return {f"x{i}": column for i, column in enumerate(self.x.T)}

    def to_frame(self) -> "pd.DataFrame":
        """A row per evaluation: variables, `fun`, `best`, any `maxcv`, `feasible` and outputs."""
        values: dict[str, Any] = {"fun": self.fun, "best": self.best}
        if self.maxcv is not None:
            values |= {"maxcv": self.maxcv, "feasible": self.feasible}
        fixed = {} if self._names is None else self._names.fixed
        return as_frame(self.variables | constant_columns(fixed, len(self.x)), values, self.outputs)

    def __len__(self) -> int:
        return len(self.fun)

    def __repr__(self) -> str:
        return f"<History of {len(self)} evaluations>"
