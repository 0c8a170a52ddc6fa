"""The `warm_start` argument: evaluations from a journal, a result or arrays, as one batch."""

import contextlib
import dataclasses
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_floats
from tanteo.core.earlier import as_batch
from tanteo.core.evaluation import Batch
from tanteo.core.given import as_rows, is_frame, read_points
from tanteo.core.history import History
from tanteo.core.names import Names, UnknownLevel
from tanteo.core.outputs import Evaluation
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Status
from tanteo.runtime.journal.format import read_path, variable_columns
from tanteo.runtime.journal.standing import standing

Evaluated: TypeAlias = list[tuple[Array, Evaluation]]


def read_warm_start(
    given: Any,
    spec: ProblemSpec,
    retry_failed: bool = False,
    journal: Any = None,
) -> Batch | None:
    """The run's own `journal` is not read twice."""
    if given is None or isinstance(given, Batch):  # a study file has read its own
        return given
    is_list = isinstance(given, list | tuple) and all(map(_is_source, given))
    evaluated: Evaluated = []
    for source in given if is_list else [given]:
        if isinstance(source, str | os.PathLike):
            evaluated += [] if _is_same_file(source, journal) else _from_journal(source, spec)
        elif isinstance(source, Mapping):
            evaluated += _from_result(source, spec)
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


def _from_journal(path: Any, spec: ProblemSpec) -> Evaluated:
    try:
        contents = read_path(path)
    except OSError as error:
        raise OSError(error.errno, f"Cannot read warm_start ({error.strerror})", path) from None
    held, problem = standing(contents.records), contents.problem or {}
    outage = math.inf if held.old_outage is None else held.old_outage
    records = [r for r in held.records if not (r.evaluation.failed and r.number >= outage)]
    # A study file's journal does not say `maximize`, and has always given the negated values.
    is_study = spec.outputs.sign < 0 and "maximize" in (problem.get("values") or ())
    sign = spec.outputs.sign * (-1.0 if problem.get("maximize") or is_study else 1.0)
    evaluated = [(record.x, _signed(record.evaluation, sign)) for record in records]
    if spec.names is None or not problem.get("variables"):
        return _unnamed(evaluated, spec)
    return by_name(variable_columns(problem, records), evaluated, spec.names, str(path))


def by_name(columns: Mapping[str, Any], evaluated: Evaluated, names: Names, of: str) -> Evaluated:
    """With each point taken from `columns`. One with a level that is gone is left out."""
    if set(columns) != set(names.columns):
        raise ValueError(
            f"The warm start {of} has the variables {list(columns)!r:.200}, and this run has "
            f"{names.shown_columns!r:.200}. They must be the same, in any order."
        )
    kept: Evaluated = []
    for row, (_, evaluation) in zip(zip(*columns.values()), evaluated):
        with contextlib.suppress(UnknownLevel):
            x = names.encode(dict(zip(columns, row)), "A point")
            gradient = evaluation.gradient if list(columns) == names.columns else None
            kept.append((x, dataclasses.replace(evaluation, gradient=gradient)))
    return kept


def _unnamed(evaluated: Evaluated, spec: ProblemSpec) -> Evaluated:
    """Arrays have the columns of `history.x`."""
    if spec.names is None or not evaluated:
        return evaluated
    points = read_points([x for x, _ in evaluated], spec, "The points of warm_start")
    return [(x, dataclasses.replace(e, gradient=None)) for x, (_, e) in zip(points, evaluated)]


def _signed(evaluation: Evaluation, sign: float) -> Evaluation:
    if sign > 0 or evaluation.failed:
        return evaluation
    return dataclasses.replace(evaluation, value=0.0 - evaluation.value, gradient=None)


def _from_result(result: Mapping[str, Any], spec: ProblemSpec) -> Evaluated:
    """The points whose values the history holds whole, and the best point."""
    if "x" not in result or "fun" not in result:
        raise TypeError(f"A result given as warm_start needs x and fun; it has {list(result)}.")
    evaluated: Evaluated = []
    if isinstance(history := result.get("history"), History):
        evaluated = _from_history(history, spec)
        while result.get("status") == Status.OUTAGE and evaluated and evaluated[-1][1].failed:
            evaluated.pop()
        if history.constraints:  # their values at a best point from elsewhere are not kept
            return evaluated
    value = as_floats("warm_start.fun", result["fun"])
    if not np.isfinite(value).all():
        return evaluated
    if spec.names is None:
        x = np.atleast_1d(as_floats("warm_start.x", result["x"]))
    else:
        try:
            (x,) = read_points([result["x"]], spec, "warm_start.x")
        except UnknownLevel:
            return evaluated
    if any(np.array_equal(x, other) for other, _ in evaluated):
        return evaluated
    if value.size > 1:  # the residuals of a least-squares result
        best = Evaluation(float(value @ value), terms=value)
    else:
        best = Evaluation(spec.outputs.sign * value.item(), terms=result.get("terms"))
    best.notes = _as_notes(result.get("outputs"), best, spec)
    return [*evaluated, (x, best)]


def _from_history(history: History, spec: ProblemSpec) -> Evaluated:
    evaluated: Evaluated = []
    terms, failed = () if history.terms is None else (history.terms,), history.failed
    for k in range(min(map(len, (history.x, *history.constraints, *terms)))):
        value = math.nan if failed[k] else spec.outputs.sign * history.fun.item(k)
        constraints = [block[k] for block in history.constraints]
        evaluation = Evaluation(value, constraints, None, terms[0][k] if terms else None)
        outputs = {name: column[k] for name, column in history.outputs.items()}
        evaluation.notes = _as_notes(outputs, evaluation, spec)
        evaluated.append((history.x[k], evaluation))
    if spec.names is None or history._names is None:
        return _unnamed(evaluated, spec)
    return by_name(history.variables, evaluated, spec.names, "result")


def _as_notes(outputs: Any, evaluation: Evaluation, spec: ProblemSpec) -> dict[str, Any] | None:
    """A result does not say which output its terms were, nor why a point failed."""
    objective = spec.outputs.objective
    if not outputs or objective is None:
        return None
    has_terms = evaluation.terms is not None and objective not in outputs
    return {"outputs": outputs, "unread": True} | ({"terms": objective} if has_terms else {})


def _from_arrays(arrays: Any, spec: ProblemSpec) -> Evaluated:
    if not isinstance(arrays, tuple | list) or len(arrays) not in (2, 3):
        raise TypeError(
            "warm_start must be the path of a journal, a result, (points, values) or "
            f"(points, values, constraint values), not {arrays!r:.200}."
        )
    arrays, outputs = list(arrays), None
    if spec.names is not None or is_frame(arrays[0]):
        arrays[0] = read_points(arrays[0], spec, "The points of warm_start")
    if spec.outputs.objective and all(isinstance(row, Mapping) for row in as_rows(arrays[1])):
        outputs = as_rows(arrays[1])
        arrays[1] = np.zeros(len(outputs))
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
    functions = _split(others[0], spec, outputs is not None) if others else []
    evaluated: Evaluated = []
    for row, x in enumerate(points):
        evaluation = Evaluation(
            spec.outputs.sign * values.item(row, 0), [c[row] for c in functions]
        )
        if outputs is not None:
            evaluation.notes = {"outputs": outputs[row]}
        elif spec.aggregate is not None:
            evaluation.value, evaluation.terms = spec.aggregate.read(values[row])
        evaluated.append((x, evaluation))
    return evaluated


def _split(columns: Array, spec: ProblemSpec, has_outputs: bool) -> list[Array]:
    """The columns of each constraint function. At most one may be of unknown size."""
    sizes = [part.lower.size for part in spec.constraints.functions if part.fun or not has_outputs]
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
    functions, has_outputs = len(spec.constraints.functions), "outputs" in (evaluation.notes or ())
    if spec.outputs.objective and has_outputs:
        own = functions - len(spec.outputs.blocks)
        if not (evaluation.failed or len(evaluation.constraints) >= own):
            raise ValueError("warm_start lacks the values of this run's constraint functions.")
        worked_out = spec.from_outputs(evaluation)
        if worked_out.refusal is not None and not evaluation.failed:
            raise ValueError(f"warm_start lacks values that this run needs. {worked_out.refusal}")
        return dataclasses.replace(worked_out, refusal=None)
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
