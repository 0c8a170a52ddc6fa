"""Calling the user's objective and constraints at a batch of points."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_floats
from tanteo.core.constraints import ConstraintBlock


class Evaluation(NamedTuple):
    """All that the user's functions say of one point."""

    value: float
    constraints: Sequence[Array] = ()  # an array per function
    gradient: Array | None = None  # only with jac=True


class Batch:
    """Points in the user's variables, and the answers so far, in the same order.

    Answers are appended as they come, so those before an exception are not lost.
    """

    __slots__ = ("constraints", "gradients", "points", "values")

    def __init__(self, points: Array) -> None:
        self.points = points
        self.values: list[float] = []
        self.constraints: list[Sequence[Array]] = []  # per point, an array per function
        self.gradients: list[Array] = []  # only with jac=True


@dataclass(frozen=True)
class Evaluator:
    """The user's functions. Each call gets its own copy of the point, to keep or overwrite."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    constraints: Sequence[ConstraintBlock]
    returns_gradient: bool
    vectorized: bool

    def __call__(self, batch: Batch) -> None:
        if self.vectorized:
            self._at_once(batch)
        elif self.constraints or self.returns_gradient:
            for x in batch.points:
                self._in_full(x, batch)
        else:
            fun, args, append = self.fun, self.args, batch.values.append
            points = batch.points.copy()
            for k in range(len(points)):
                value = fun(points[k], *args)
                append(value if isinstance(value, float) else as_value(value))

    def read(self, returned: Any, constraints: Iterable[Any]) -> Evaluation:
        """The answer at one point, from what the objective and each constraint returned."""
        value, gradient = _pair(returned) if self.returns_gradient else (returned, None)
        return Evaluation(as_value(value), self._rows(constraints), gradient)

    def read_columns(
        self, returned: Any, constraints: Iterable[Any], points: Array
    ) -> list[Evaluation]:
        """The same for vectorized functions, which got all of `points`."""
        values, gradients = self._columns(returned, points)
        blocks = self._blocks(constraints, len(points))
        return [
            Evaluation(value, [block[k] for block in blocks], gradients[k] if gradients else None)
            for k, value in enumerate(values)
        ]

    def call_constraints(self, x: Array) -> list[Any]:
        return [part.fun(x.copy(), *part.args) for part in self.constraints]

    def _in_full(self, x: Array, batch: Batch) -> None:
        value = self.fun(x.copy(), *self.args)
        if self.returns_gradient:
            value, gradient = _pair(value)
            batch.gradients.append(gradient)
        batch.values.append(as_value(value))
        batch.constraints.append(self._rows(self.call_constraints(x)))

    def _at_once(self, batch: Batch) -> None:
        points = batch.points
        values, gradients = self._columns(self.fun(points.T.copy(), *self.args), points)
        batch.values.extend(values)
        batch.gradients.extend(gradients)
        if self.constraints:
            returned = self.call_constraints(points.T)
            batch.constraints.extend(zip(*self._blocks(returned, len(points))))

    def _columns(self, values: Any, points: Array) -> tuple[list[float], list[Array]]:
        k, gradients = len(points), []
        if self.returns_gradient:
            values, block = _pair(values)
            gradients = list(_by_point("The gradient", block, k))
        values = as_floats("The objective's values", values)
        if values.size != k:
            raise ValueError(
                f"With vectorized=True the objective gets shape (n, k) = {points.T.shape}, a point "
                f"per column, and must return k = {k} values; it returned shape {values.shape}."
            )
        return values.ravel().tolist(), gradients

    def _rows(self, returned: Iterable[Any]) -> list[Array]:
        pairs = zip(self.constraints, returned)
        return [as_floats(f"The value of {part.name}", row).ravel() for part, row in pairs]

    def _blocks(self, returned: Iterable[Any], k: int) -> list[Array]:
        pairs = zip(self.constraints, returned)
        return [_by_point(f"The value of {part.name}", block, k) for part, block in pairs]


def as_value(value: Any) -> float:
    """The objective's answer as a float."""
    if isinstance(value, float):
        return value
    if isinstance(value, tuple) and len(value) == 2:
        raise ValueError(
            "The objective must return a scalar, but returned a pair. "
            "If that is (value, gradient), pass jac=True."
        )
    if np.ma.is_masked(value):
        return np.nan
    array = as_floats("The objective's return value", value)
    if array.size != 1:
        raise ValueError(f"The objective must return a scalar, but returned shape {array.shape}.")
    return array.item()


def _pair(answer: Any) -> tuple[Any, Array]:
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise ValueError(
            f"With jac=True the objective must return (value, gradient), not {answer!r:.200}."
        )
    return answer[0], as_floats("The gradient", answer[1])


def _by_point(name: str, answer: Any, k: int) -> Array:
    block = np.atleast_2d(as_floats(name, answer))
    if k == 1:
        return block.reshape(1, -1)
    if block.ndim != 2 or block.shape[1] != k:
        raise ValueError(
            f"{name} has shape {block.shape}; with vectorized=True it must have one column for "
            f"each of the {k} points."
        )
    return block.T
