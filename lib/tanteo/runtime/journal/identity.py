"""What identifies a problem, short of evaluating it."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from tanteo.core.problem import ProblemSpec
from tanteo.runtime.journal.format import plain


def describe(spec: ProblemSpec) -> dict[str, Any]:
    aggregate = {} if spec.aggregate is None else {"aggregate": spec.aggregate.name}
    return plain(
        {
            "n": spec.box.n,
            "lower": spec.box.lower,
            "upper": spec.box.upper,
            "x0": spec.x0,
            "constraint_functions": len(spec.constraints.functions),
            "args": _summary(spec.args),
            **aggregate,
        }
    )


def difference(recorded: Mapping[str, Any], ours: Mapping[str, Any]) -> str | None:
    """The first way in which two descriptions disagree, if there is one."""
    for key, value in ours.items():
        if not _agree(recorded.get(key), value):
            return f"its {key!r} is {recorded[key]!r:.200}, and this run's is {value!r:.200}"
    return None


def _summary(argument: Any) -> Any:
    """Lists, dicts and other objects are left out: they are often state that a run changes."""
    if isinstance(argument, tuple):
        return [_summary(item) for item in argument]
    if isinstance(argument, np.ndarray) and argument.dtype.kind in "fiub":
        finite = np.asarray(argument[np.isfinite(argument)], dtype=np.float64).ravel()
        weights = np.linspace(1, 2, finite.size) / (2 * finite.size + 1)  # so that order counts
        sums = [weights @ np.maximum(side * finite, 0) for side in (1, -1)]
        return {"shape": argument.shape, "sums": sums}
    return argument if isinstance(argument, numbers.Real | str) else None


def _agree(recorded: Any, ours: Any) -> bool:
    """Null agrees with anything. Floats may differ as two processors' rounding does."""
    if recorded is None or ours is None:
        return True
    if isinstance(recorded, list) and isinstance(ours, list):
        return len(recorded) == len(ours) and all(map(_agree, recorded, ours))
    if isinstance(recorded, dict) and isinstance(ours, dict):
        return difference(recorded, ours) is None
    if isinstance(recorded, float) and isinstance(ours, float):
        return math.isclose(recorded, ours, rel_tol=1e-12)
    return recorded == ours
