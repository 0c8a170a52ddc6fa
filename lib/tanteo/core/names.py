"""Variables by name: the translation between the user's dicts and the driver's arrays."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.core.checks import as_dense, as_floats
from tanteo.core.kinds import Fixed
from tanteo.core.named_variable import Variable, read_variable


class Names:
    """`variables` are those that are searched, in the order of the driver's arrays.

    That is the dict's order, or else the order of the `columns` of an earlier run. Whatever is
    *shown* to the user has the dict's order, and counts each level by its place in the user's list.
    """

    rounding: Callable[[Array], Array] | None = None  # to the values that a program can be given

    def __init__(self, given: Mapping[Any, Any], columns: Sequence[str] = ()) -> None:
        for name in given:
            if not isinstance(name, str):
                raise TypeError(f"A variable's name must be a string, not {name!r:.200}.")
        self._keys = list(given)
        self.fixed = {name: kind.value for name, kind in given.items() if isinstance(kind, Fixed)}
        own = [read_variable(name, kind) for name, kind in given.items() if name not in self.fixed]
        if not own:
            raise ValueError("The dict of variables has none that is not Fixed.")
        self.shown_columns = [column for variable in own for column in variable.columns]
        if len(set(self.shown_columns)) < len(self.shown_columns):
            raise ValueError("A variable is named as an entry of an array, such as 'shape[0]'.")
        if set(columns) == set(self.shown_columns):
            places = {column: k for k, column in enumerate(columns)}
            own.sort(key=lambda variable: places[variable.columns[0]])
        self.variables = own
        self.columns = [column for variable in own for column in variable.columns]
        places = {column: k for k, column in enumerate(self.columns)}
        self.order: Indices = np.array([places[column] for column in self.shown_columns])
        self.owners = [variable for variable in own for _ in variable.columns]  # of each column

    @property
    def has_start(self) -> bool:
        """Without one, the whole box is searched."""
        return not all(np.isnan(variable.start).all() for variable in self.variables)

    @property
    def shown_bounds(self) -> tuple[Array, Array]:
        return self.each(lambda v: v.lower)[self.order], self.each(lambda v: v.upper)[self.order]

    def each(self, entries: Callable[[Variable], Any]) -> Any:
        """An array with an entry for each column."""
        return np.concatenate([np.resize(entries(v), v.lower.size) for v in self.variables])

    def decoder(self) -> Callable[[Array], dict[str, Any]]:
        """The function from x, or a column for each of several points, to the user's dict.

        It names nothing of tanteo, so a worker need not import it.
        """
        keys, fixed = self._keys, self.fixed
        ends = np.cumsum([variable.lower.size for variable in self.variables]).tolist()
        parts = [
            (v.name, slice(end - v.lower.size, end), v.shape, v.is_integer, v.levels)
            for v, end in zip(self.variables, ends)
        ]

        def decode(x: Array) -> dict[str, Any]:
            named = dict(fixed)
            for name, rows, shape, is_integer, levels in parts:
                value = x[rows].reshape((*shape, *x.shape[1:]))
                if is_integer and not (value % 1).any():  # a run without a point has NaN
                    value = value.astype(int)
                    if levels is not None:
                        chosen = [levels[k] for k in map(int, value.flat)]
                        if not value.ndim:
                            named[name] = chosen[0]
                            continue
                        is_plain = all(np.isscalar(level) for level in levels)
                        value = np.array(chosen) if is_plain else np.fromiter(chosen, object)
                named[name] = value.copy() if value.ndim else value.item()
            return {key: named[key] for key in keys}

        return decode

    def is_in(self, row: Any) -> bool:
        """Whether a table's row holds a whole point."""
        return isinstance(row, Mapping) and all(
            variable.name in row or row.keys() >= set(variable.columns)
            for variable in self.variables
        )

    def encode(self, point: Mapping[Any, Any], what: str) -> Array:
        """x from a dict with each variable, or each column. Other keys are ignored."""
        parts = []
        for variable in self.variables:
            name, columns = variable.name, variable.columns
            if name not in point and not all(column in point for column in columns):
                raise ValueError(f"{what} lacks {name!r}; it has {list(point)!r:.200}.")
            value = point[name] if name in point else [point[column] for column in columns]
            if variable.levels is not None and (value := variable.index_of(value)) is None:
                raise UnknownLevel(
                    f"{what} has {name} = {point[name]!r:.100}, which is none of its levels, "
                    f"{list(variable.levels)!r:.200}."
                )
            parts.append(entries := as_floats(f"{name!r} in {what.lower()}", value).ravel())
            if entries.size != len(columns) or not np.isfinite(entries).all():
                count = "a finite number" if len(columns) == 1 else f"{len(columns)} finite numbers"
                raise ValueError(f"{what} has {name} = {value!r:.100}, which must be {count}.")
        return np.concatenate(parts)

    def shown(self, points: Array) -> Array:
        """A row for each point, as `history.x` has them."""
        points = points.copy()
        for k, variable in enumerate(self.owners):
            if variable.positions is not None:
                points[:, k] = np.take(variable.positions, points[:, k].astype(int))
        return points[:, self.order]

    def from_shown(self, rows: Array) -> Array:
        points = rows[:, np.argsort(self.order)]
        for k, variable in enumerate(self.owners):
            if variable.levels is not None:
                if not np.isin(points[:, k], np.arange(len(variable.levels))).all():
                    raise ValueError(
                        f"In an array, {variable.name!r} is the index of its level. To give the "
                        "levels themselves, use dicts or a DataFrame."
                    )
                if variable.positions is not None:
                    points[:, k] = np.argsort(variable.positions)[points[:, k].astype(int)]
        return points

    def table(self, rows: Array) -> dict[str, Any]:
        """Each column of `history.x`, with the values that the function got."""
        points = self.from_shown(rows)
        return {
            self.columns[k]: column_of(
                points[:, k], self.owners[k].is_integer, self.owners[k].levels
            )
            for k in self.order.tolist()
        }

    def derivative(self, given: Any, is_per_point: bool = False) -> Any:
        """From a dict with the derivative by each variable. The variables become the last axis.

        If it `is_per_point`, as from a vectorized function, the points stay behind them.
        """
        if not isinstance(given, Mapping):
            raise TypeError(
                f"With variables by name, jac must give a dict by those names, not {given!r:.200}."
            )
        blocks = []
        for variable in self.variables:
            is_discrete = variable.is_integer or variable.step
            if variable.name not in given and not is_discrete:
                raise ValueError(f"jac lacks {variable.name!r}; it gave {list(given)!r:.200}.")
            if not is_discrete:
                block = as_dense(f"The derivative by {variable.name!r}", given[variable.name])
                block = np.moveaxis(block, -1, 0) if is_per_point else block
                lead = block.shape[: max(block.ndim - len(variable.shape), 0)]
                if block.size != math.prod(lead) * variable.lower.size:
                    raise ValueError(
                        f"The derivative by {variable.name!r} has shape {block.shape}; its last "
                        f"axes must have that variable's shape, {variable.shape}."
                    )
                blocks.append(block.reshape(*lead, -1))
            else:
                blocks.append(np.zeros(variable.lower.size))
        try:
            lead = np.broadcast_shapes(*(block.shape[:-1] for block in blocks))
        except ValueError:
            raise ValueError("The derivatives that jac gave differ in their lengths.") from None
        whole = np.concatenate([np.broadcast_to(b, (*lead, b.shape[-1])) for b in blocks], axis=-1)
        return np.moveaxis(whole, 0, -1) if is_per_point else whole

    def by_name(self, row: Array, of_fixed: float) -> dict[str, Any]:
        """Numbers in the order that is shown, such as standard errors, as a dict."""
        entries, named = iter(row.tolist()), dict.fromkeys(self._keys, of_fixed)
        for variable in sorted(self.variables, key=lambda v: self._keys.index(v.name)):
            own = np.array([next(entries) for _ in variable.columns]).reshape(variable.shape)
            named[variable.name] = own if own.ndim else own.item()  # type: ignore[assignment]
        return named


class UnknownLevel(ValueError):
    """A point has a value that is none of its variable's levels."""


def column_of(entries: Array, is_integer: bool, levels: Sequence[Any] | None) -> Any:
    """The values that the entries of one column stand for."""
    if levels is not None:
        return [levels[k] for k in entries.astype(int).tolist()]
    return entries.astype(int) if is_integer and not (entries % 1).any() else entries


def called_by_name(fun: Callable[..., Any], decode: Callable[[Array], Any]) -> Callable[..., Any]:
    def call(x: Array, *args: Any) -> Any:
        return fun(decode(x), *args)

    return call
