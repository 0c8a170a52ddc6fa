"""General constraints: SciPy's forms in, one standard form out."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from tanteo.core.arrays import Array, Mask
from tanteo.core.box import Box
from tanteo.core.checks import as_dense, as_floats, check_choice
from tanteo.core.names import Names, called_by_name
from tanteo.core.outputs import Outputs

# Beside a limit above this, rounding exceeds the default tolerance of an equality.
_LARGE_LIMIT = 1e7
_ROUNDING_UNITS = 4  # in the last place: a value so near such a limit equals it


@dataclass
class ConstraintBlock:
    """A function with limits, lower <= fun(x, *args) <= upper. Linear ones have a `matrix`."""

    name: str
    lower: Array
    upper: Array
    fun: Callable[..., Any] | None  # None if its values come with the objective's: see `Outputs`
    args: tuple[Any, ...] = ()
    jac: Callable[..., Any] | None = None
    matrix: Array | None = None
    size: int | None = None  # of a function: unknown until it has answered

    def __call__(self, x: Array) -> Any:
        assert self.fun is not None
        return self.fun(x.copy(), *self.args)


class Constraints:
    """The standard form: column j of `c` must be 0 where `equality[j]`, and at most 0 elsewhere.

    Linear constraints come first, and in the free variables are exactly
    `linear_matrix @ x - linear_limit`. A function with two limits gives two columns.
    """

    def __init__(
        self, constraints: Any, box: Box, outputs: Outputs | None = None, names: Names | None = None
    ) -> None:
        parts = [_read(f"constraints[{i}]", c, box.n) for i, c in enumerate(_listed(constraints))]
        if names is not None:
            parts = [_by_name(part, names) for part in parts]
        parts += [
            ConstraintBlock(*block, fun=None) for block in (outputs.blocks if outputs else ())
        ]
        self._box = box
        self._linear = [part for part in parts if part.matrix is not None]
        self.functions = [part for part in parts if part.matrix is None]
        self._matrix = np.vstack([np.empty((0, box.n)), *(_matrix(p) for p in self._linear)])
        self._lay_out()
        rows = self._source < len(self._matrix)
        matrix = self._sign[rows, None] * self._matrix[self._source[rows]]
        limit = (self._sign * self.column_limits)[rows]
        self.linear_matrix, self.linear_limit = box.map.linear(matrix, limit)

    def __bool__(self) -> bool:
        return bool(self._linear or self.functions)

    @property
    def has_jacobian(self) -> bool:
        """Whether a solver may yield `ConstraintJacobian`."""
        return all(part.jac is not None for part in self.functions)

    @property
    def in_linear_equality(self) -> Mask:
        """The free variables that a linear equality involves."""
        return (self.linear_matrix[self.equality[: len(self.linear_matrix)]] != 0).any(axis=0)

    @property
    def limits(self) -> list[list[Array]]:
        """The lower and the upper limits of each constraint, as they were given."""
        return [[part.lower, part.upper] for part in (*self._linear, *self.functions)]

    def standard(self, points: Array, answers: Sequence[Sequence[Array]]) -> Array:
        """`c` at `points`, where `answers[k][i]` is what function i gave at point k."""
        return self.from_blocks(points, self.blocks(answers))

    def blocks(self, answers: Sequence[Sequence[Array]]) -> list[Array]:
        """The values of each function, with a row per point."""
        return [self._block(p, [row[i] for row in answers]) for i, p in enumerate(self.functions)]

    def from_blocks(self, points: Array, blocks: list[Array]) -> Array:
        """`c` at `points`. A slack that is infinite becomes 1, which a model can fit."""
        # einsum, unlike BLAS, rounds a point's row the same way in a batch of any size.
        linear = np.einsum("kn,mn->km", points, self._matrix)
        c = self._sign * (np.hstack([linear, *blocks])[:, self._source] - self.column_limits)
        if self._rounding.any():
            c[abs(c) <= self._rounding] = 0.0
        if not np.isfinite(c).all():
            answered = [np.isfinite(block).any(axis=1) for block in blocks if block.size]
            has_answers = np.all([np.isfinite(linear).all(axis=1), *answered], axis=0)
            c[(c == -np.inf) & ~self.equality & has_answers[:, None]] = -1.0
        return c

    def violations(self, c: Array) -> Array:
        """How far each entry of `c` is from being satisfied."""
        return np.where(self.equality, np.abs(c), np.maximum(c, 0.0))

    def jacobian(self, x: Array) -> Array:
        """The derivative of `c` by the free variables, from the user's `jac` functions."""
        blocks = [self._matrix]
        for part in self.functions:
            assert part.jac is not None
            block = np.atleast_2d(as_dense(f"{part.name}'s jac", part.jac(x.copy(), *part.args)))
            if block.shape != (part.size, x.size):
                raise ValueError(
                    f"The jac of {part.name} returned shape {block.shape}; it must be "
                    f"{(part.size, x.size)}, a row for each of the constraint's values."
                )
            blocks.append(block)
        return self._box.inner_derivative(self._sign[:, None] * np.vstack(blocks)[self._source], x)

    def _block(self, part: ConstraintBlock, rows: list[Array]) -> Array:
        """The function's values, (k, size). A lone NaN stands for a failure of any size."""
        if any(row.size != part.size for row in rows):
            sizes = [row.size for row in rows if row.size != 1 or np.isfinite(row[0])]
            if part.size is None and sizes:
                if part.lower.size not in (1, sizes[0]):
                    raise ValueError(
                        f"{part.name} returned {sizes[0]} values but has {part.lower.size} limits."
                    )
                part.size = sizes[0]
                self._lay_out()
            for size in set(sizes) - {part.size}:
                raise ValueError(f"{part.name} returned {part.size} values before, now {size}.")
            rows = [np.resize(row, _size(part)) for row in rows]
        return np.array(rows)

    def _lay_out(self) -> None:
        """Column j of `c` is sign[j] * (value[source[j]] - limit[j])."""
        parts = self._linear + self.functions
        lower = np.concatenate([[], *(np.resize(part.lower, _size(part)) for part in parts)])
        upper = np.concatenate([[], *(np.resize(part.upper, _size(part)) for part in parts)])
        limits = np.column_stack([lower, upper])
        used = np.isfinite(limits)
        used[:, 0] &= lower < upper
        self._source, side = np.nonzero(used)
        self._sign = 2.0 * side - 1.0
        self.column_limits = limits[used]
        self.equality: Mask = (lower == upper)[self._source]
        is_large = self.equality & (abs(self.column_limits) > _LARGE_LIMIT)
        self._rounding = is_large * _ROUNDING_UNITS * np.spacing(abs(self.column_limits))


def _size(part: ConstraintBlock) -> int:
    return part.lower.size if part.size is None else part.size


def _matrix(part: ConstraintBlock) -> Array:
    assert part.matrix is not None
    return part.matrix


def _by_name(part: ConstraintBlock, names: Names) -> ConstraintBlock:
    """A matrix has the columns of `history.x`. On a logarithm it is a function like any other."""
    if part.matrix is None:
        assert part.fun is not None
        decode, jac = names.decoder(), part.jac
        by_name = jac and (lambda x, *args: names.derivative(jac(decode(x), *args)))
        return replace(part, fun=called_by_name(part.fun, decode), jac=by_name)
    matrix = part.matrix[:, np.argsort(names.order)]
    involved = [names.owners[k] for k in np.flatnonzero(matrix.any(axis=0))]
    for variable in (v for v in involved if v.levels is not None):
        raise ValueError(
            f"The matrix of {part.name} involves {variable.name!r}, whose values are levels. "
            "State that constraint as a function."
        )
    if any(variable.log for variable in involved):
        return replace(part, fun=matrix.dot, jac=lambda x: matrix, matrix=None)
    return replace(part, fun=matrix.dot, matrix=matrix)


def _listed(constraints: Any) -> list[Any]:
    if constraints is None:
        return []
    if isinstance(constraints, Mapping) or not np.iterable(constraints):
        return [constraints]
    return list(constraints)


def _read(name: str, constraint: Any, n: int) -> ConstraintBlock:
    if isinstance(constraint, Mapping):
        return _read_dict(name, constraint)
    if not isinstance(constraint, LinearConstraint | NonlinearConstraint):
        raise TypeError(
            f"{name} must be a dict such as {{'type': 'ineq', 'fun': g}}, a LinearConstraint or a "
            f"NonlinearConstraint, not {constraint!r:.200}."
        )
    if np.any(constraint.keep_feasible):
        raise ValueError(
            f"{name} has keep_feasible=True, but only bounds hold at every evaluated point. "
            "Use bounds, or return NaN where the objective cannot be evaluated."
        )
    lower, upper = _read_limits(name, constraint)
    if isinstance(constraint, NonlinearConstraint):
        jac = constraint.jac if callable(constraint.jac) else None
        return ConstraintBlock(name, lower, upper, _function(name, constraint.fun), jac=jac)
    matrix = np.atleast_2d(as_dense(name, constraint.A))
    if matrix.shape[1] != n or not np.isfinite(matrix).all():
        raise ValueError(
            f"The matrix of {name} must be finite with {n} columns; its shape is {matrix.shape}."
        )
    return ConstraintBlock(name, lower, upper, matrix.dot, matrix=matrix, size=len(matrix))


def _read_limits(name: str, constraint: Any) -> tuple[Array, Array]:
    lower = as_floats(f"The lb of {name}", constraint.lb).ravel()
    upper = as_floats(f"The ub of {name}", constraint.ub).ravel()
    if 1 not in (lower.size, upper.size) and lower.size != upper.size:
        raise ValueError(f"{name} has {lower.size} lower and {upper.size} upper limits.")
    lower, upper = np.broadcast_arrays(lower, upper)
    if not np.all((lower <= upper) & (lower < np.inf) & (upper > -np.inf)):
        raise ValueError(f"The limits of {name} admit no value: lb is {lower}, ub is {upper}.")
    return lower, upper


def _read_dict(name: str, constraint: Mapping[str, Any]) -> ConstraintBlock:
    for key in constraint:
        check_choice(f"key of {name}", key, ("type", "fun", "jac", "args"))
    kind = str(constraint.get("type")).lower()
    check_choice(f"'type' of {name}", kind, ("eq", "ineq"))
    fun, jac = _function(name, constraint.get("fun")), constraint.get("jac")
    return ConstraintBlock(
        name,
        lower=np.zeros(1),
        upper=np.array([0.0 if kind == "eq" else np.inf]),
        fun=fun,
        args=_spread(constraint.get("args", ()), fun),
        jac=jac if callable(jac) else None,
    )


def _spread(args: Any, fun: Callable[..., Any]) -> tuple[Any, ...]:
    """As in SciPy an array is unpacked, but not for a function with one extra parameter."""
    if isinstance(args, tuple | list):
        return tuple(args)
    if not isinstance(args, np.ndarray) or args.ndim == 0:
        return (args,)
    try:
        signature = inspect.signature(fun)
        signature.bind(None, *args)
    except (TypeError, ValueError):  # it cannot take them one by one, or has no signature
        return (args,)
    positional = [p for p in signature.parameters.values() if p.kind <= p.VAR_POSITIONAL]
    takes_any_number = positional[-1].kind == inspect.Parameter.VAR_POSITIONAL
    required = sum(p.default is p.empty for p in positional)
    return (args,) if not takes_any_number and 2 in (len(positional), required) else tuple(args)


def _function(name: str, fun: Any) -> Callable[..., Any]:
    if not callable(fun):
        raise TypeError(f"The 'fun' of {name} must be callable, not {fun!r:.200}.")
    return fun
