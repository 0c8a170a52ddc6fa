"""Calling the user's objective and constraints at a batch of points."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_floats
from tanteo.core.constraints import ConstraintBlock


@dataclass(slots=True)
class Evaluation:
    """What the user's functions returned at one point."""

    value: float
    constraints: Sequence[Array] = ()  # an array per function
    gradient: Array | None = None  # only with jac=True


class Batch:
    """Points in the user's variables, and their evaluations so far, as a list per field.

    The lists grow as evaluations arrive, so those before an exception are not lost. `add` takes
    them in any order. `Evaluator` works through the points in order, so it appends to the lists
    directly, skips those that it has no use for, and leaves `positions` empty.
    """

    __slots__ = ("constraints", "gradients", "points", "positions", "values")

    def __init__(self, points: Array) -> None:
        self.points = points
        self.positions: list[int] = []  # the row of `points` that each evaluation belongs to
        self.values: list[float] = []
        self.constraints: list[Sequence[Array]] = []
        self.gradients: list[Array | None] = []

    @property
    def missing(self) -> list[int]:
        """The rows of `points` that have no evaluation yet."""
        done = set(self.positions or range(len(self.values)))
        return [k for k in range(len(self.points)) if k not in done]

    def add(self, k: int, evaluation: Evaluation) -> None:
        """Store the evaluation of `points[k]`."""
        self.positions.append(k)
        self.constraints.append(evaluation.constraints)
        self.gradients.append(evaluation.gradient)
        self.values.append(evaluation.value)  # last, so that Ctrl-C leaves no half entry

    def sort(self) -> None:
        """Put what `add` stored in the order of the points, and drop the points without a value."""
        order = sorted(range(len(self.values)), key=self.positions.__getitem__)
        self.points = self.points[[self.positions[i] for i in order]]
        self.values = [self.values[i] for i in order]
        self.constraints = [self.constraints[i] for i in order]
        self.gradients = [self.gradients[i] for i in order]
        self.positions = []


@dataclass(frozen=True)
class Evaluator:
    """The user's functions. Each call gets its own copy of the point, to keep or overwrite."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    constraints: Sequence[ConstraintBlock]
    returns_gradient: bool
    vectorized: bool

    def __call__(self, batch: Batch) -> None:
        """Evaluate the batch in this process."""
        if self.vectorized or self.constraints or self.returns_gradient:
            for x in [batch.points.T] if self.vectorized else batch.points:
                self._append_objective(batch, self.fun(x.copy(), *self.args))
                if self.constraints:
                    self._append_constraints(batch, self.call_constraints(x))
        else:  # the common case, at the least cost per point
            fun, args, append = self.fun, self.args, batch.values.append
            points = batch.points.copy()
            for k in range(len(points)):
                value = fun(points[k], *args)
                append(value if isinstance(value, float) else as_value(value))

    def read(self, points: Array, returned: Any, constraints: Iterable[Any]) -> list[Evaluation]:
        """The evaluations from one call of each function that was made elsewhere.

        `points` has one row, unless the functions are vectorized.
        """
        batch = Batch(points)
        self._append_objective(batch, returned)
        self._append_constraints(batch, constraints)
        return [
            Evaluation(
                value,
                batch.constraints[k] if self.constraints else (),
                batch.gradients[k] if self.returns_gradient else None,
            )
            for k, value in enumerate(batch.values)
        ]

    def call_constraints(self, x: Array) -> list[Any]:
        return [part.fun(x.copy(), *part.args) for part in self.constraints]

    def _append_objective(self, batch: Batch, returned: Any) -> None:
        """Check what one call of the objective returned, and append it to the batch."""
        if self.vectorized:
            values, gradients = self._columns(returned, batch.points)
            batch.values.extend(values)
            batch.gradients.extend(gradients)
            return
        if self.returns_gradient:
            returned, gradient = _pair(returned)
            batch.gradients.append(gradient)
        batch.values.append(as_value(returned))

    def _append_constraints(self, batch: Batch, returned: Iterable[Any]) -> None:
        """The same for one call of each constraint function."""
        if self.vectorized:
            batch.constraints.extend(zip(*self._blocks(returned, len(batch.points))))
        else:
            batch.constraints.append(self._rows(returned))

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
