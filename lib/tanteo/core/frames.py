"""Evaluations as a DataFrame, for a history and a journal alike."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tanteo.core.outputs import recorded_outputs

if TYPE_CHECKING:
    import pandas as pd


def output_columns(notes: Sequence[Mapping[str, Any] | None]) -> dict[str, Any]:
    """An array for each output in the evaluations' notes."""
    rows = [recorded_outputs(each) for each in notes]
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        if all(isinstance(value, numbers.Real | None) for value in values):
            columns[name] = np.array([math.nan if value is None else value for value in values])
        else:
            columns[name] = np.fromiter(values, object)
    return columns


def constant_columns(fixed: Mapping[str, Any], count: int) -> dict[str, Any]:
    """For the fixed variables that are numbers or strings."""
    return {
        k: [value] * count for k, value in fixed.items() if isinstance(value, numbers.Real | str)
    }


def as_frame(
    variables: Mapping[str, Any], values: Mapping[str, Any], outputs: Mapping[str, Any]
) -> "pd.DataFrame":
    """A variable or an output that is named as another column gets underscores."""
    import pandas as pd

    columns = {_distinct(name, values, variables): column for name, column in variables.items()}
    columns |= values
    for name, column in outputs.items():
        columns[_distinct(name, columns, outputs)] = column
    frame = pd.DataFrame({name: pd.Series(column) for name, column in columns.items()})
    return frame.rename_axis("evaluation")


def _distinct(name: str, taken: Mapping[str, Any], others: Mapping[str, Any]) -> str:
    if name in taken:
        while name in taken or name in others:
            name += "_"
    return name
