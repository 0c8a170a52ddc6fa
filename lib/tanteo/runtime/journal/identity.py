"""What identifies a problem, short of evaluating it."""

import hashlib
import math
import numbers
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.checks import warn
from tanteo.core.named_variable import label
from tanteo.core.names import Names
from tanteo.core.problem import ProblemSpec
from tanteo.runtime.journal.file import JournalError
from tanteo.runtime.journal.format import plain

_LONGEST_SHOWN = 200  # characters of an argument; a longer one is kept as its digest
_DEEPEST = 8  # lists within lists, which may hold themselves
_IF_UNSAID = {"aggregate": "none", "maximize": False, "levels": [], "fixed": []}
_OF_THE_BOX = ("lower", "upper", "x0", "levels")  # their change leaves the recorded values true
_MAYBE_STATE = ("other_args", "other_kwargs")


class JournalWithKwargs(NamedTuple):
    """A `journal` argument, with the keyword arguments that are bound into the objective."""

    path: Any
    kwargs: Mapping[str, Any]

    def describe(self) -> dict[str, Any]:
        pairs = sorted(self.kwargs.items())
        others = {name: _other_summary(value) for name, value in pairs}
        return plain({"kwargs": _summary(tuple(pairs)), "other_kwargs": others})


def describe(spec: ProblemSpec) -> dict[str, Any]:
    problem = {
        "n": spec.box.n,
        **({} if spec.names is None else _of_names(spec.names)),
        "lower": spec.box.lower,
        "upper": spec.box.upper,
        "x0": spec.x0,
        "constraint_functions": sum(part.fun is not None for part in spec.constraints.functions),
        "args": _summary(spec.args),
    }
    if spec.outputs.sign < 0:
        problem["maximize"] = True
    if spec.aggregate is not None:
        problem["aggregate"] = str(spec.aggregate)
    others = [_other_summary(arg) for arg in spec.args]
    others += [_shortened(part.args) for part in spec.constraints.functions if part.args]
    if any(other is not None for other in others):
        problem["other_args"] = others
    return plain(problem)


def check(recorded: Mapping[str, Any], ours: Mapping[str, Any], path: Path) -> None:
    """Refuse the journal of another problem. Arguments that may be mere state get a warning."""
    recorded = _IF_UNSAID | dict(recorded)
    ours = dict(ours) | {key: value for key, value in _IF_UNSAID.items() if key not in ours}
    ours.pop("integers", None)  # only for whoever reads the journal
    differing = [key for key, value in ours.items() if not _agree(recorded.get(key), value)]
    # The gravest first, lest the advice for other bounds be given when the values differ too.
    for key in sorted(differing, key=lambda key: (key in _MAYBE_STATE, key in _OF_THE_BOX)):
        cause = f"its {key!r} is {recorded[key]!r:.200}, and this run's is {ours[key]!r:.200}"
        if key in _MAYBE_STATE:
            warn(
                f"The {key.removeprefix('other_')} have changed since the journal {path} was "
                f"begun: {cause}. Its values are reused; if they depend on that change, start "
                "another journal."
            )
            return
        advice = "give this run another journal, or delete that one to start afresh."
        if key in _OF_THE_BOX:
            advice = (
                "to use its evaluations, give this run another journal and add "
                f"warm_start={str(path)!r}."
            )
        error = JournalError(
            f"The journal {path} is of another problem: {cause}. It is left as it is; {advice}"
        )
        error.key = key
        raise error


def _of_names(names: Names) -> dict[str, Any]:
    """Lists, not dicts, so that an entry that is missing on either side is a difference."""
    levels = [[v.name, list(map(label, v.levels))] for v in names.variables if v.levels is not None]
    described: dict[str, Any] = {
        "levels": sorted(levels, key=lambda pair: pair[0]),
        "integers": [c for c, v in zip(names.columns, names.owners) if v.is_integer] or None,
        "fixed": [[name, _shortened(names.fixed[name])] for name in sorted(names.fixed)],
    }
    return {"variables": names.columns} | {key: value for key, value in described.items() if value}


def _other_summary(argument: Any) -> Any:
    """Of an argument that `_summary` leaves out, in whole or in part."""
    kinds = tuple | list | set | frozenset | Mapping | os.PathLike | bytes | complex
    return _shortened(argument) if isinstance(argument, kinds) else None


def _shortened(argument: Any) -> Any:
    contents = plain(_contents(argument, _DEEPEST))
    text = repr(contents)
    return contents if len(text) <= _LONGEST_SHOWN else hashlib.sha256(text.encode()).hexdigest()


def _contents(argument: Any, depth: int) -> Any:
    if depth and isinstance(argument, Mapping):
        return {key: _contents(argument[key], depth - 1) for key in sorted(argument, key=str)}
    if depth and isinstance(argument, set | frozenset):
        return sorted(str(_contents(item, depth - 1)) for item in argument)
    if depth and isinstance(argument, tuple | list):
        return [_contents(item, depth - 1) for item in argument]
    if isinstance(argument, os.PathLike | bytes | complex):
        return str(argument)
    return None if isinstance(argument, tuple) else _summary(argument)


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
        return all(_agree(recorded.get(key, ()), value) for key, value in ours.items())
    if isinstance(recorded, float) and isinstance(ours, float):
        return math.isclose(recorded, ours, rel_tol=1e-12)
    return recorded == ours
