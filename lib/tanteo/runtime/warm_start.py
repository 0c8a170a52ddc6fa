"""The `warm_start` argument: evaluations from a journal, a result or arrays, as one batch."""

import dataclasses
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_floats
from tanteo.core.earlier import as_batch
from tanteo.core.evaluation import Batch
from tanteo.core.history import History
from tanteo.core.outputs import Evaluation
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Status
from tanteo.runtime.journal.format import read_path
from tanteo.runtime.journal.standing import standing

Evaluated: TypeAlias = list[tuple[Array, Evaluation]]


def read_warm_start(
    given: Any,
    spec: ProblemSpec,
    retry_failed: bool = False,
    variables: Sequence[str] | None = None,
    journal: Any = None,
) -> Batch | None:
    """`variables` are this run's names, if it has any. Its own `journal` is not read twice."""
    if given is None:
        return None
    is_list = isinstance(given, list | tuple) and all(map(_is_source, given))
    evaluated: Evaluated = []
    for source in given if is_list else [given]:
        if isinstance(source, str | os.PathLike):
            evaluated += [] if _is_same_file(source, journal) else _from_journal(source, variables)
        elif isinstance(source, Mapping):
            evaluated += _from_result(source)
        else:
            evaluated += _from_arrays(source, spec)
    checked = [(x, _checked(x, evaluation, spec)) for x, evaluation in evaluated]
    checked = [pair for pair in checked if not (retry_failed and pair[1].failed)]
    return as_batch([x for x, _ in checked], [e for _, e in checked]) if checked else None


def _is_source(item: Any) -> bool:
    return isinstance(item, str | os.PathLike | Mapping)


def _is_same_file(path: Any, other: Any) -> bool:
    is_path = isinstance(other, str | os.PathLike)
    return is_path and Path(path).expanduser().resolve() == Path(other).expanduser().resolve()


def _from_journal(path: Any, variables: Sequence[str] | None) -> Evaluated:
    try:
        contents = read_path(path)
    except OSError as error:
        raise OSError(error.errno, f"Cannot read warm_start ({error.strerror})", path) from None
    held, names = standing(contents.records), (contents.problem or {}).get("variables")
    outage = math.inf if held.old_outage is None else held.old_outage
    records = [r for r in held.records if not (r.evaluation.failed and r.number >= outage)]
    if not (names and variables) or list(names) == list(variables):
        return [(record.x, record.evaluation) for record in records]
    if set(names) != set(variables):
        raise ValueError(
            f"The warm start {path} has the variables {names!r:.200}, and this run has "
            f"{list(variables)!r:.200}. They must be the same, in any order."
        )
    order = [names.index(name) for name in variables]
    return [(r.x[order], dataclasses.replace(r.evaluation, gradient=None)) for r in records]


def _from_result(result: Mapping[str, Any]) -> Evaluated:
    """The points whose values the history holds whole, and the best point."""
    if "x" not in result or "fun" not in result:
        raise TypeError(f"A result given as warm_start needs x and fun; it has {list(result)}.")
    evaluated: Evaluated = []
    if isinstance(history := result.get("history"), History):
        terms = () if history.terms is None else (history.terms,)
        for k in range(min(map(len, (history.x, *history.constraints, *terms)))):
            constraints = [block[k] for block in history.constraints]
            row = None if history.terms is None else history.terms[k]
            evaluated.append(
                (history.x[k], Evaluation(history.fun.item(k), constraints, None, row))
            )
        while result.get("status") == Status.OUTAGE and evaluated and evaluated[-1][1].failed:
            evaluated.pop()
        if history.constraints:  # their values at a best point from elsewhere are not kept
            return evaluated
    x, value = as_floats("warm_start.x", result["x"]), as_floats("warm_start.fun", result["fun"])
    if not np.isfinite(value).all() or any((x == other).all() for other, _ in evaluated):
        return evaluated
    if value.size > 1:  # the residuals of a least-squares result
        return [*evaluated, (x, Evaluation(float(value @ value), terms=value))]
    return [*evaluated, (np.atleast_1d(x), Evaluation(value.item(), terms=result.get("terms")))]


def _from_arrays(arrays: Any, spec: ProblemSpec) -> Evaluated:
    if not isinstance(arrays, tuple | list) or len(arrays) not in (2, 3):
        raise TypeError(
            "warm_start must be the path of a journal, a result, (points, values) or "
            f"(points, values, constraint values), not {arrays!r:.200}."
        )
    names = ("points", "values", "constraint values")
    blocks = [np.atleast_1d(as_floats(f"The {n} of warm_start", a)) for n, a in zip(names, arrays)]
    k = len(blocks[0])
    if any(len(block) != k or block.ndim > 2 for block in blocks):
        shapes = ", ".join(f"{name} {block.shape}" for name, block in zip(names, blocks))
        raise ValueError(
            f"Each array of warm_start needs a row per point; the shapes are {shapes}."
        )
    if not k:
        return []
    points, values, *others = (block.reshape(k, -1) for block in blocks)
    if spec.aggregate is None and values.shape[1] != 1:
        raise ValueError(
            f"warm_start has {values.shape[1]} values a point. If they are terms, pass aggregate."
        )
    functions = _split(others[0], spec) if others else []
    evaluated: Evaluated = []
    for row, x in enumerate(points):
        value, terms = (
            spec.aggregate.read(values[row]) if spec.aggregate else (values[row, 0], None)
        )
        evaluated.append((x, Evaluation(float(value), [c[row] for c in functions], None, terms)))
    return evaluated


def _split(columns: Array, spec: ProblemSpec) -> list[Array]:
    """The columns of each constraint function. At most one may be of unknown size."""
    sizes = [part.lower.size for part in spec.constraints.functions]
    spare, open_ended = columns.shape[1] - sum(sizes), np.flatnonzero(np.equal(sizes, 1))
    if spare > 0 and open_ended.size == 1:
        sizes[open_ended[0]] += spare
    elif spare:
        raise ValueError(
            f"The {columns.shape[1]} constraint values a point of warm_start cannot be shared "
            f"among {len(sizes)} constraint functions. Leave out linear constraints, and state a "
            "function of several values as a NonlinearConstraint with a limit for each."
        )
    return np.split(columns, np.cumsum(sizes)[:-1], axis=1) if sizes else []


def _checked(x: Array, evaluation: Evaluation, spec: ProblemSpec) -> Evaluation:
    """The evaluation as this run's objective would give it."""
    if x.shape != (spec.box.n,) or not np.isfinite(x).all():
        raise ValueError(
            f"The points of warm_start must be {spec.box.n} finite numbers each; one is {x}."
        )
    functions = len(spec.constraints.functions)
    if evaluation.failed:
        return Evaluation(math.nan, [np.array([np.nan])] * functions)
    if len(evaluation.constraints) != functions:
        raise ValueError(
            f"warm_start has the values of {len(evaluation.constraints)} constraint functions, and "
            f"this run has {functions}. It needs the same ones: give arrays as (points, values, "
            "constraint values)."
        )
    if spec.aggregate is None:
        gradient = evaluation.gradient if evaluation.terms is None else None
        return Evaluation(evaluation.value, evaluation.constraints, gradient)
    if evaluation.terms is None:
        raise ValueError("With aggregate, warm_start needs the terms of each point; it has none.")
    value, terms = spec.aggregate.read(evaluation.terms)
    return Evaluation(value, evaluation.constraints, evaluation.gradient, terms)
