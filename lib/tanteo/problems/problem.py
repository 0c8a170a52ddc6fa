"""The statement of one test problem."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from tanteo.core.arrays import Array
from tanteo.core.box import Box


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A function to minimise, with its start, its feasible set and its best known value.

    Each parameter becomes a read-only attribute.

    Parameters
    ----------
    name : str
        With `n`, it identifies the problem in a table of results.
    n : int
        The number of variables.
    fun : callable
        The objective; shape (n,) gives a float. The library's own also take shape (n, k), one point
        per column, and give shape (k,).
    x0 : array_like
        The start, stored as a read-only array of shape (n,). One number stands for every component.
    bounds : scipy.optimize.Bounds or sequence of (lower, upper), optional
        In a pair, None means no limit. They are stored as a `Bounds` with limits of shape (n,).
    constraints : constraint or sequence of constraints, default ()
        Each is a `LinearConstraint`, a `NonlinearConstraint` or a dict, as in SciPy. They are
        stored as a tuple.
    f_star : float, optional
        The best known value.
    jac, hess : callable, optional
        The gradient and the Hessian at one point.
    radius : float, optional
        The first trust-region radius (``rhobeg``) that the problem's source uses.
    stand_in : str, default ""
        What the source leaves open and the library chose: "start", "bounds" or "start and bounds".

    Raises
    ------
    ValueError
        If `n` is not a positive integer, `x0` is not finite, `x0` or `bounds` does not fit `n`, or
        the bounds admit no point.
    TypeError
        If `fun` is not callable.

    Examples
    --------
    >>> from tanteo.problems import Problem
    >>> bowl = Problem("bowl", 2, lambda x: x @ x, [3, 4], bounds=[(1, 5), (None, 5)], f_star=1)
    >>> float(bowl.fun(bowl.x0))
    25.0
    >>> bowl.bounds.lb.tolist()
    [1.0, -inf]
    """

    name: str
    n: int
    fun: Callable[[Array], Any]
    x0: Array
    bounds: Bounds | None = None
    constraints: tuple[LinearConstraint | NonlinearConstraint | dict[str, Any], ...] = ()
    f_star: float | None = None
    jac: Callable[[Array], Any] | None = None
    hess: Callable[[Array], Any] | None = None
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
        single = isinstance(self.constraints, dict | LinearConstraint | NonlinearConstraint)
        constraints = (self.constraints,) if single else tuple(self.constraints or ())
        object.__setattr__(self, "x0", self._start())
        object.__setattr__(self, "bounds", self._box())
        object.__setattr__(self, "constraints", constraints)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}, n={self.n}, f_star={self.f_star}>"

    def _start(self) -> Array:
        given = np.asarray(self.x0, dtype=float)
        if given.shape not in ((), (self.n,)):
            raise ValueError(f"{self.name}: x0 has shape {given.shape}, but n is {self.n}.")
        if not np.isfinite(given).all():
            raise ValueError(f"{self.name}: x0 must be finite, not {self.x0!r}.")
        x0 = np.full(self.n, given)
        x0.flags.writeable = False  # no run can move the start of the next
        return x0

    def _box(self) -> Bounds | None:
        if self.bounds is None:
            return None
        try:
            box = Box(self.bounds, self.n)
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None
        return Bounds(box.lower, box.upper)
