"""Points and values as users hold them: arrays, dicts, lists of these, or DataFrames."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_floats
from tanteo.core.problem import ProblemSpec


def is_frame(given: Any) -> bool:
    return hasattr(given, "columns") and hasattr(given, "to_dict")


def read_points(given: Any, spec: ProblemSpec, what: str) -> Array:
    """A row for each point, in the driver's variables. A frame's other columns are ignored."""
    names, n = spec.names, spec.box.n
    if names is None:
        columns = [f"x{i}" for i in range(n)]
        has_columns = is_frame(given) and set(columns) <= set(given.columns)
        rows = as_floats(what, given[columns] if has_columns else given)
    else:
        listed = as_rows(given)
        if all(isinstance(row, Mapping) for row in listed):
            return np.array([names.encode(row, "A point") for row in listed]).reshape(-1, n)
        rows = as_floats(what, given)
    rows = rows.reshape(-1, n) if n == 1 or not rows.size else np.atleast_2d(rows)
    if rows.ndim != 2 or rows.shape[1] != n or not np.isfinite(rows).all():
        raise ValueError(f"{what} must be {n} finite numbers each, not {given!r:.200}.")
    return rows if names is None else names.from_shown(rows)


def as_rows(given: Any) -> list[Any]:
    """A list with an entry for each point. A frame's rows, and a Series by names, become dicts."""
    if is_frame(given):
        return given.to_dict("records")
    if not np.iterable(given) or isinstance(given, str) or _is_named(given):
        given = [given]
    return [dict(row) if _is_named(row) else row for row in given]


def _is_named(row: Any) -> bool:
    is_series = hasattr(row, "to_dict") and len(row) > 0
    return isinstance(row, Mapping) or (is_series and all(isinstance(k, str) for k in row.index))
