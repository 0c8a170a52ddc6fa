"""Callbacks, by SciPy's rules."""

import inspect
from collections.abc import Callable
from typing import Any

from scipy.optimize import OptimizeResult


def adapt(callback: Any) -> Callable[[OptimizeResult], Any] | None:
    """A callback whose one parameter is `intermediate_result` gets that; any other gets x."""
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r:.200}.")
    try:
        wants_result = list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):  # some built-ins have no signature
        wants_result = False
    if wants_result:
        return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x)
