"""A problem's `jac` and `hess`. They are built at their first call, which needs CasADi."""

import functools
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tanteo.core.arrays import Array


class Derivative:
    """The exact gradient or Hessian of a NumPy formula in `n` variables, at one point."""

    def __init__(
        self, kind: Literal["gradient", "hessian"], formula: Callable[[Array], Any], n: int
    ) -> None:
        self.kind = kind
        self.formula = formula
        self.n = n

    def __call__(self, x: ArrayLike) -> Any:
        point = np.asarray(x, dtype=float)
        if point.shape != (self.n,):
            raise ValueError(
                f"A {self.kind} takes one point of shape ({self.n},); got shape {point.shape}."
            )
        return self._evaluate(point)

    @functools.cached_property
    def _evaluate(self) -> Callable[[Array], Any]:
        try:
            import casadi  # noqa: F401
        except ImportError as error:
            raise ImportError(
                "The derivatives of this problem need CasADi: pip install 'tanteo[cutest]'."
            ) from error
        from tanteo.problems.symbolic import gradient, hessian

        return (gradient if self.kind == "gradient" else hessian)(self.formula, self.n)

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivative, (self.kind, self.formula, self.n)
