"""Checks of single arguments, with errors that name the argument and the cause."""

import difflib
import math
import numbers
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from tanteo.core.arrays import Array


class _WrongKind(TypeError, ValueError):
    """An option of the wrong type. Callers may catch it as either of its bases."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> ValueError:
    """The error for a name that is not among `choices`, with the nearest one."""
    choices = list(choices)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return ValueError(f"Unknown {kind} {name!r}.{hint} The choices are: {', '.join(choices)}.")


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    choices = list(choices)
    if value not in choices:
        raise unknown(name, value, choices)


def check_positive(name: str, value: Any, *, or_zero: bool = False) -> None:
    """`value` is None or a finite number above zero."""
    if value is None:
        return
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    if not math.isfinite(value) or value < 0 or (value == 0 and not or_zero):
        raise ValueError(
            f"{name} must be finite and {'at least' if or_zero else 'above'} 0, not {value!r}."
        )


def check_between(
    name: str, value: Any, low: float = 0, high: float = math.inf, *, or_low: bool = False
) -> None:
    """`value` is a number with low < value < high, or equal to `low` if `or_low`."""
    if not isinstance(value, numbers.Real):
        raise _WrongKind(f"{name} must be a number, not {value!r}.")
    if not (low < float(value) < high or (or_low and value == low)):
        lower = f"{'at least' if or_low else 'above'} {low:g}"
        limits = f"finite and {lower}" if high == math.inf else f"{lower} and below {high:g}"
        raise ValueError(f"{name} must be {limits}, not {value!r}.")


def check_flag(name: str, value: object) -> None:
    if value not in (True, False):
        raise _WrongKind(f"{name} must be True or False, not {value!r}.")


def as_count(name: str, value: Any, least: int = 1) -> int:
    """`value` as an int; 1e4 is as good as 10000."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {value!r}.")
    number = float(value)
    if not number.is_integer() or number < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(number)


def as_floats(name: str, value: Any) -> Array:
    """A new float64 array. NumPy alone would turn None into NaN and drop imaginary parts."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            return np.array([float(item) for item in array.flat]).reshape(array.shape)
        if array.dtype.kind in "fiub":
            return array.astype(np.float64, order="C")
    except (TypeError, ValueError):
        pass
    raise TypeError(f"{name} must consist of real numbers, not {value!r:.200}.")


def as_dense(name: str, matrix: Any) -> Array:
    """`as_floats` for a matrix that may be sparse."""
    return as_floats(name, matrix.toarray() if scipy.sparse.issparse(matrix) else matrix)


def warn(message: str) -> None:
    """Warn at the first line up the stack that is not the library's."""
    library = str(Path(__file__).parents[1])
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(library):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)
