"""The statement of one test problem."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from tanteo.core.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A function to minimise, with its start, its feasible set and its best known value.

    `Problem("bowl", 2, lambda x: x[0]**2 + x[1]**2, [3, 4])` is a complete problem.

    Attributes:
        name: With `n`, it identifies the problem in a table of results.
        n: The number of variables.
        fun: The objective; shape (n,) gives a float. The library's own also take shape (n, k), one
            point per column, and give shape (k,).
        x0: The start, stored as a read-only array. One number stands for every component.
        bounds: None, or a `scipy.optimize.Bounds` with limits of shape (n,). It may be given as n
            pairs (lower, upper), with None for no limit.
        constraints: A tuple of constraints in any of SciPy's forms.
        f_star: The best known value, or None.
        jac: The gradient, or None.
        hess: The Hessian, or None.
        radius: The first trust-region radius (`rhobeg`) that the problem's source uses, or None.
        stand_in: What the source does not give and we had to choose ("start", "bounds"), or "".
    """

    name: str
    n: int
    fun: Callable[..., Any]
    x0: Array
    bounds: Bounds | None = None
    constraints: tuple[Any, ...] = ()
    f_star: float | None = None
    jac: Callable[..., Any] | None = None
    hess: Callable[..., Any] | None = None
    radius: float | None = None
    stand_in: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.n, int | np.integer) or self.n < 1:
            raise ValueError(
                f"{self.name}: n must be a positive integer, not {self.n!r}. "
                "The arguments begin Problem(name, n, fun, x0)."
            )
        if not callable(self.fun):
            raise TypeError(f"{self.name}: fun must be callable, not {type(self.fun).__name__}.")
        x0 = self._vector("x0", self.x0)
        if not np.isfinite(x0).all():
            raise ValueError(f"{self.name}: x0 must be finite, not {self.x0!r}.")
        x0.flags.writeable = False  # no run can move the start of the next
        single = isinstance(self.constraints, dict | LinearConstraint | NonlinearConstraint)
        constraints = (self.constraints,) if single else tuple(self.constraints or ())
        object.__setattr__(self, "x0", x0)
        object.__setattr__(self, "bounds", self._box(self.bounds))
        object.__setattr__(self, "constraints", constraints)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}, n={self.n}, f_star={self.f_star}>"

    def _vector(self, label: str, values: Any) -> Array:
        vector = np.asarray(values, dtype=float)
        if vector.shape not in ((), (self.n,)):
            raise ValueError(f"{self.name}: {label} has shape {vector.shape}, but n is {self.n}.")
        return np.full(self.n, vector)

    def _box(self, bounds: Any) -> Bounds | None:
        if bounds is None:
            return None
        if isinstance(bounds, Bounds):
            lower, upper = np.squeeze(bounds.lb), np.squeeze(bounds.ub)
        elif np.shape(bounds) == (self.n, 2):
            lower = np.array([-np.inf if low is None else low for low, _ in bounds])
            upper = np.array([np.inf if high is None else high for _, high in bounds])
        else:
            raise ValueError(
                f"{self.name}: bounds must be a scipy.optimize.Bounds or {self.n} pairs "
                f"(lower, upper), not {bounds!r}."
            )
        lower = self._vector("the lower bound", lower)
        upper = self._vector("the upper bound", upper)
        if not (lower <= upper).all():
            i = np.argmin(lower <= upper)
            raise ValueError(f"{self.name}: no x[{i}] lies between {lower[i]} and {upper[i]}.")
        return Bounds(lower, upper)
