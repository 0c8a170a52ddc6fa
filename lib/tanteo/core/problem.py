"""The problem as the user stated it, checked."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tanteo.core.aggregate import Aggregate
from tanteo.core.arrays import Array
from tanteo.core.checks import as_floats, check_flag, warn
from tanteo.core.constraints import Constraints
from tanteo.core.derivatives import Derivatives
from tanteo.core.evaluation import Evaluator
from tanteo.core.outputs import Outputs
from tanteo.core.variables import Box


class ProblemSpec:
    """The start, the bounds, the constraints and the derivatives of one run."""

    def __init__(
        self,
        x0: Any,
        *,
        args: Any = (),
        jac: Any = None,
        hess: Any = None,
        hessp: Any = None,
        bounds: Any = None,
        constraints: Any = (),
        aggregate: Any = None,
        integrality: Any = None,
        asynchronous: Any = False,
        outputs: Outputs | None = None,
    ) -> None:
        check_flag("asynchronous", asynchronous)
        self.asynchronous = bool(asynchronous)
        self.args = args if isinstance(args, tuple) else (args,)
        start = None if x0 is None else _read_start(x0)
        self.box = Box(bounds, None if start is None else start.size, integrality)
        self.x0 = None if start is None else _project(start, self.box)
        self.outputs = outputs or Outputs()
        self.constraints = Constraints(constraints, self.box, outputs)
        is_read = isinstance(aggregate, Aggregate | None)  # `least_squares` makes its own
        self.aggregate: Aggregate | None = aggregate if is_read else Aggregate(aggregate)
        self.derivatives = Derivatives(jac, hess, hessp, self.args, self.box, self.aggregate)

    def evaluator(self, fun: Callable[..., Any], vectorized: bool) -> Evaluator:
        if not callable(fun):
            raise TypeError(f"fun must be callable, not {fun!r:.200}.")
        paired = self.derivatives.jac is True
        functions = self.constraints.functions
        return Evaluator(fun, self.args, functions, paired, bool(vectorized), self.aggregate)


def _read_start(x0: Any) -> Array:
    start = np.atleast_1d(as_floats("x0", x0))
    if start.ndim != 1 or start.size == 0:
        raise ValueError(f"x0 must be one-dimensional and not empty; its shape is {start.shape}.")
    for i in np.flatnonzero(~np.isfinite(start)):
        raise ValueError(f"x0 must be finite, but x0[{i}] is {start[i]}.")
    return start


def _project(start: Array, box: Box) -> Array:
    start = np.where(box.is_integer, np.round(start) + 0.0, start)
    inside = np.clip(start, box.lower, box.upper)
    outside = np.flatnonzero(inside != start)
    if outside.size:
        i = outside[0]
        warn(
            f"x0 is outside the bounds and is projected: x0[{i}] = {start[i]} becomes {inside[i]}."
        )
    return inside
