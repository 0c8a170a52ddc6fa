"""Calling the user's objective and constraints at a batch of points."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tanteo.core.aggregate import Aggregate
from tanteo.core.arrays import Array
from tanteo.core.checks import as_dense, as_floats
from tanteo.core.constraints import ConstraintBlock
from tanteo.core.names import Names
from tanteo.core.outputs import Evaluation, Outputs

_USE_AGGREGATE = "To minimise a vector of terms, pass aggregate='sum_squares', 'sum_abs' or 'max'."


class Batch:
    """Points in the user's variables, and their evaluations so far, as a list per field.

    The lists grow as evaluations arrive, so those before an exception are not lost. `add` takes
    them in any order. `Evaluator` works through the points in order, so it appends to the lists
    directly, skips those that it has no use for, and leaves `positions` empty.
    """

    is_probe = False  # its point worked before, and is evaluated again to detect an outage
    confirms = False  # its point is the best of a warm start, and no solver has asked for it
    most_failures = math.inf  # in a row, after which the remaining points may be left out
    asked: Array | None = None  # the solver's points, if a journal's differ from them by rounding
    error: str | None = None  # of the failure that arrived last

    def __init__(self, points: Array) -> None:
        self.points = points
        self.positions: list[int] = []  # the row of `points` that each evaluation belongs to
        self.values: list[float] = []
        self.constraints: list[Sequence[Array]] = []
        self.gradients: list[Array | None] = []
        self.terms: list[Array | None] = []
        self.notes: list[Mapping[str, Any] | None] = []

    @property
    def missing(self) -> list[int]:
        """The rows of `points` that have no evaluation yet."""
        done = set(self.positions or range(len(self.values)))
        return [k for k in range(len(self.points)) if k not in done]

    @property
    def keeps_failing(self) -> bool:
        if len(self.values) < self.most_failures:
            return False
        return not any(value < math.inf for value in self.values[-int(self.most_failures) :])

    def cut(self, count: int) -> None:
        """Leave out all but the first points."""
        self.points = self.points[:count]

    def move(self, k: int, x: Array) -> None:
        """Replace a point with one that is the same but for rounding."""
        if self.asked is None:
            self.asked, self.points = self.points, self.points.copy()
        self.points[k] = x

    def add(self, k: int, evaluation: Evaluation) -> None:
        """Store the evaluation of `points[k]`."""
        self.error = evaluation.error or self.error
        self.positions.append(k)
        self.constraints.append(evaluation.constraints)
        self.gradients.append(evaluation.gradient)
        self.terms.append(evaluation.terms)
        self.notes.append(evaluation.notes)
        self.values.append(evaluation.value)  # last, so that Ctrl-C leaves no half entry

    def sort(self) -> None:
        """Put what `add` stored in the order of the points, and drop the points without a value."""
        order = sorted(range(len(self.values)), key=self.positions.__getitem__)
        self.points = self.points[[self.positions[i] for i in order]]
        self.values = [self.values[i] for i in order]
        self.constraints = [self.constraints[i] for i in order]
        self.gradients = [self.gradients[i] for i in order]
        self.terms = [self.terms[i] for i in order]
        self.notes = [self.notes[i] for i in order]
        self.positions = []

    def evaluation(self, i: int) -> Evaluation:
        """The i-th entry of the lists."""
        return Evaluation(
            self.values[i],
            self.constraints[i] if i < len(self.constraints) else (),
            self.gradients[i] if self.gradients else None,
            self.terms[i] if self.terms else None,
            notes=self.notes[i] if self.notes else None,
        )


@dataclass(frozen=True)
class Evaluator:
    """The user's functions. Each call gets its own copy of the point, to keep or overwrite."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    constraints: Sequence[ConstraintBlock]
    returns_gradient: bool
    vectorized: bool
    aggregate: Aggregate | None = None
    outputs: Outputs = field(default_factory=Outputs)
    names: Names | None = None

    def __call__(self, batch: Batch) -> None:
        """Evaluate the batch in this process."""
        if self.outputs.objective is not None:
            self._evaluate_outputs(batch)
        elif self.vectorized or self.constraints or self.returns_gradient or self.aggregate:
            for x in [batch.points.T] if self.vectorized else batch.points:
                self._append_objective(batch, self.fun(x.copy(), *self.args))
                if self.constraints:
                    self._append_constraints(batch, self.call_constraints(x))
                if not batch.values[-1] < math.inf and batch.keeps_failing:
                    break
        else:  # the common case, at the least cost per point
            fun, args, values, inf = self.fun, self.args, batch.values, math.inf
            points, k, count = batch.points.copy(), 0, len(batch.points)
            is_negated = self.outputs.sign < 0
            while k < count:
                value = fun(points[k], *args) if args else fun(points[k])
                value = value if isinstance(value, float) else as_value(value)
                values.append(value := 0.0 - value if is_negated else value)
                k += 1
                if not value < inf and batch.keeps_failing:
                    break

    def read(self, points: Array, returned: Any, constraints: Iterable[Any]) -> list[Evaluation]:
        """The evaluations from one call of each function that was made elsewhere.

        `points` has one row, unless the functions are vectorized. The objective of a study
        returns a whole `Evaluation`.
        """
        if isinstance(returned, Evaluation):
            return [returned]
        if self.outputs.objective is not None:
            return self._read_outputs(len(points), returned, constraints)
        batch = Batch(points)
        self._append_objective(batch, returned)
        if self.constraints:
            self._append_constraints(batch, constraints)
        return [batch.evaluation(k) for k in range(len(batch.values))]

    def call_constraints(self, x: Array) -> list[Any]:
        return [part(x) for part in self.constraints if part.fun]

    def _evaluate_outputs(self, batch: Batch) -> None:
        for points in [batch.points] if self.vectorized else batch.points[:, None]:
            x = points.T if self.vectorized else points[0]
            evaluations = self.read(
                points, self.fun(x.copy(), *self.args), self.call_constraints(x)
            )
            for evaluation in evaluations:
                batch.add(len(batch.values), evaluation)
            for evaluation in evaluations:
                evaluation.raise_refusal()
            if batch.keeps_failing:
                break

    def _read_outputs(self, k: int, returned: Any, constraints: Iterable[Any]) -> list[Evaluation]:
        """The constraint functions' values come before those of the outputs that have limits."""
        gradients: Any = [None] * k
        if self.returns_gradient:
            returned, gradients = self._split_gradients(returned, k)
        functions: list[Any]
        if self.vectorized:
            functions = list(zip(*self._blocks(constraints, k))) or [()] * k
            dicts = _outputs_by_point(returned, k)
        else:
            functions, dicts = [self._rows(constraints)], [returned]
        evaluations = [self.outputs.evaluation(outputs, self.aggregate) for outputs in dicts]
        for evaluation, own, gradient in zip(evaluations, functions, gradients):
            evaluation.constraints, evaluation.gradient = [*own, *evaluation.constraints], gradient
        return evaluations

    def _split_gradients(self, returned: Any, k: int) -> tuple[Any, Any]:
        """With jac=True: the value, and the gradient at each point."""
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise ValueError(
                f"With jac=True the objective must return (value, gradient), not {returned!r:.200}."
            )
        value, gradient = returned
        if self.names is not None:
            gradient = self.names.derivative(gradient, is_per_point=self.vectorized)
        gradient = self.outputs.sign * as_dense("The gradient", gradient)
        return value, _gradients(gradient, k) if self.vectorized else [gradient]

    def _append_objective(self, batch: Batch, returned: Any) -> None:
        """Check what one call of the objective returned, and append it to the batch."""
        k = len(batch.points)
        if self.returns_gradient:
            returned, gradients = self._split_gradients(returned, k)
            batch.gradients.extend(gradients)
        if self.aggregate is not None:
            rows = _by_point("The array of terms", returned, k) if self.vectorized else [returned]
            for value, terms in [self.aggregate.read(row) for row in rows]:
                batch.terms.append(terms)
                batch.values.append(value)
        else:
            values = _columns(returned, batch.points) if self.vectorized else [as_value(returned)]
            batch.values.extend(values if self.outputs.sign > 0 else [0.0 - v for v in values])

    def _append_constraints(self, batch: Batch, returned: Iterable[Any]) -> None:
        """The same for one call of each constraint function."""
        if self.vectorized:
            batch.constraints.extend(zip(*self._blocks(returned, len(batch.points))))
        else:
            batch.constraints.append(self._rows(returned))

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
            f"If that is (value, gradient), pass jac=True. {_USE_AGGREGATE}"
        )
    if isinstance(value, Mapping):
        raise TypeError(
            f"The objective returned a dict with the keys {list(value)!r:.200}. "
            "Name the output to optimise, with objective=..."
        )
    if np.ma.is_masked(value):
        return np.nan
    array = as_floats("The objective's return value", value)
    if array.size != 1:
        raise ValueError(
            f"The objective must return a scalar, but returned shape {array.shape}. "
            + _USE_AGGREGATE
        )
    return array.item()


def _columns(returned: Any, points: Array) -> list[float]:
    values = as_floats("The objective's values", returned)
    if values.size != len(points):
        raise ValueError(
            f"With vectorized=True the objective gets shape (n, k) = {points.T.shape}, a point per "
            f"column, and must return k = {len(points)} values; it returned shape {values.shape}. "
            + _USE_AGGREGATE
        )
    return values.ravel().tolist()


def _gradients(block: Array, k: int) -> Array:
    """A gradient (n, k), or a Jacobian (p, n, k), with the points first."""
    if block.ndim == 3 and block.shape[-1] == k:
        return np.moveaxis(block, -1, 0)
    return _by_point("The gradient", block, k)


def _outputs_by_point(returned: Any, k: int) -> list[Any]:
    """From a dict whose outputs have the points as their last axis, or are the same for all."""
    if not isinstance(returned, Mapping):
        return [returned] * k
    arrays = {name: np.asarray(value) for name, value in returned.items()}
    return [
        {name: a[..., j] if a.shape[-1:] == (k,) else a for name, a in arrays.items()}
        for j in range(k)
    ]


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
