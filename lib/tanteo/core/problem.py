"""The problem as the user stated it, checked."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from tanteo.core.aggregate import Aggregate
from tanteo.core.arrays import Array
from tanteo.core.box import Box, NamedBox
from tanteo.core.checks import as_floats, check_flag, warn
from tanteo.core.constraints import Constraints
from tanteo.core.derivatives import Derivatives
from tanteo.core.evaluation import Evaluator
from tanteo.core.names import Names, called_by_name
from tanteo.core.outputs import Evaluation, Outputs


class ProblemSpec:
    """The start, the bounds, the outputs, the constraints and the derivatives of one run.

    `x0` may be a dict of variables or their `Names`, and `objective` may be the whole `Outputs`.
    The driver always minimises, and sees arrays.
    """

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
        objective: Any = None,
        limits: Any = None,
        maximize: Any = False,
    ) -> None:
        check_flag("asynchronous", asynchronous)
        self.asynchronous = bool(asynchronous)
        self.args = args if isinstance(args, tuple) else (args,)
        given = Names(x0) if isinstance(x0, Mapping) else x0
        self.names = given if isinstance(given, Names) else None
        if self.names is None:
            start = None if x0 is None else _read_start(x0)
            self.box = Box(bounds, None if start is None else start.size, integrality)
            self.x0 = None if start is None else _project(start, self.box)
        else:
            _refuse_beside_names(bounds, integrality, hess, hessp)
            self.box = NamedBox(self.names)
            middle = self.box.nearest(self.names.each(lambda v: v.middle))
            self.x0 = middle if self.names.has_start else None
        is_read = isinstance(objective, Outputs)
        self.outputs: Outputs = objective if is_read else Outputs.read(objective, limits, maximize)
        self.constraints = Constraints(constraints, self.box, self.outputs, self.names)
        is_read = isinstance(aggregate, Aggregate | None)  # `least_squares` makes its own
        self.aggregate: Aggregate | None = aggregate if is_read else Aggregate(aggregate)
        if self.aggregate is not None and self.outputs.sign < 0:
            raise ValueError("An aggregate can only be minimised; maximize takes a single value.")
        jac, hess, hessp = (self._restated(derivative) for derivative in (jac, hess, hessp))
        self.derivatives = Derivatives(jac, hess, hessp, self.args, self.box, self.aggregate)

    def evaluator(self, fun: Callable[..., Any], vectorized: bool) -> Evaluator:
        if not callable(fun):
            raise TypeError(f"fun must be callable, not {fun!r:.200}.")
        if self.names is not None:
            fun = called_by_name(fun, self.names.decoder())
        paired, functions = self.derivatives.jac is True, self.constraints.functions
        parts = self.aggregate, self.outputs, self.names
        return Evaluator(fun, self.args, functions, paired, bool(vectorized), *parts)

    def from_outputs(self, earlier: Evaluation) -> Evaluation:
        """An earlier evaluation with the value and the limited outputs that this problem uses."""
        evaluation = self.outputs.again(earlier, self.aggregate)
        count = len(self.constraints.functions) - len(self.outputs.blocks)
        own = [*earlier.constraints, *[np.array([np.nan])] * count][:count]
        is_same = evaluation.value == earlier.value  # or the gradient may be another output's
        constraints, gradient = (
            [*own, *evaluation.constraints],
            earlier.gradient if is_same else None,
        )
        return dataclasses.replace(evaluation, constraints=constraints, gradient=gradient)

    def _restated(self, derivative: Any) -> Any:
        """The user's function, as that of what is minimised, by the driver's array."""
        names, is_negated = self.names, self.outputs.sign < 0
        if not callable(derivative) or not (names or is_negated):
            return derivative
        given = derivative if names is None else called_by_name(derivative, names.decoder())

        def restated(*args: Any) -> Any:
            answer = given(*args) if names is None else names.derivative(given(*args))
            if not is_negated:
                return answer
            return -answer if hasattr(answer, "shape") else -as_floats("A derivative", answer)

        return restated


def _refuse_beside_names(bounds: Any, integrality: Any, hess: Any, hessp: Any) -> None:
    if bounds is not None or integrality is not None:
        raise ValueError(
            "A dict of variables takes the place of bounds and integrality too. Give each "
            "variable as tanteo.Real(lower, upper) or tanteo.Integer(lower, upper)."
        )
    if callable(hess) or hessp is not None:
        raise ValueError("Second derivatives need x0 as an array; by name there is only jac.")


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
