"""How a collection states a problem once, for all its sizes."""

import copy
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from tanteo.core.arrays import Array
from tanteo.problems.constraint import ConstraintFunction
from tanteo.problems.derivative import Derivative
from tanteo.problems.objective import Objective
from tanteo.problems.problem import Problem

Vector: TypeAlias = ArrayLike | Callable[[int], ArrayLike]
Constraint: TypeAlias = LinearConstraint | NonlinearConstraint
Number: TypeAlias = float | Callable[[int], float | None] | None


def at_least(n: int, step: int = 1) -> range:
    """The sizes n, n + step, n + 2 step and so on."""
    return range(n, sys.maxsize, step)


@dataclass(frozen=True, eq=False)
class Family:
    """The fields of a `Problem`; those from `start` to `radius` may be functions of n.

    `n` holds the sizes that the source uses, and `sizes` all valid ones if there are more. In a
    vector, one number stands for every component. The start is clipped to the bounds. A
    `differentiable` family gets `jac` and `hess`; `tracing.py` says what its formula may use.
    A nonlinear constraint's `fun` is a formula for shape (n, k) that gives a row per constraint.
    """

    name: str
    formula: Callable[[Array], Any]
    n: int | tuple[int, ...]
    start: Vector
    f_star: Number
    lower: Vector = -np.inf
    upper: Vector = np.inf
    radius: Number = None
    sizes: range | None = None
    stand_in: str = ""
    differentiable: bool = False
    constraints: tuple[Constraint, ...] = ()

    @property
    def source_sizes(self) -> tuple[int, ...]:
        return (self.n,) if isinstance(self.n, int) else self.n

    def x0(self, n: int) -> Array:
        start = np.full(n, _at(self.start, n), dtype=float)
        return np.clip(start, _at(self.lower, n), _at(self.upper, n))

    def problem(self, n: int | None = None) -> Problem:
        """The problem in `n` variables; by default the first size of the source."""
        n = self.source_sizes[0] if n is None else self._valid(n)
        lower, upper = _at(self.lower, n), _at(self.upper, n)
        bounded = np.isfinite(lower).any() or np.isfinite(upper).any()
        f_star, radius = _at(self.f_star, n), _at(self.radius, n)
        return Problem(
            self.name,
            n,
            Objective(self.formula, n),
            self.x0(n),
            Bounds(lower, upper) if bounded else None,
            tuple(_for_points(constraint, n) for constraint in self.constraints),
            f_star=None if f_star is None else float(f_star),
            jac=Derivative("gradient", self.formula, n) if self.differentiable else None,
            hess=Derivative("hessian", self.formula, n) if self.differentiable else None,
            radius=None if radius is None else float(radius),
            stand_in=self.stand_in,
        )

    def _valid(self, n: int) -> int:
        if isinstance(n, bool) or not isinstance(n, int | np.integer):
            raise TypeError(f"n must be an integer or None, not {n!r}.")
        n, sizes = int(n), self.sizes or self.source_sizes
        if n in sizes:
            return n
        if isinstance(sizes, range):
            below = (n - sizes.start) // sizes.step
            sizes = tuple(
                sizes[i] for i in np.unique(np.clip([below, below + 1], 0, len(sizes) - 1))
            )
        choices = " or ".join(map(str, sizes))
        raise ValueError(f"{self.name} is not defined for n = {n}. Nearest valid: n = {choices}.")


def rows(*families: Family) -> list[tuple[Family, int]]:
    """Each family at each size of its source: the usual form of a collection's `ROWS`."""
    return [(family, n) for family in families for n in family.source_sizes]


def _for_points(constraint: Constraint, n: int) -> Constraint:
    own = copy.deepcopy(constraint)  # changing one problem must not change the next
    if isinstance(own, NonlinearConstraint):
        own.fun = ConstraintFunction(own.fun, n)
    return own


def _at(value: Any, n: int) -> Any:
    return value(n) if callable(value) else value
