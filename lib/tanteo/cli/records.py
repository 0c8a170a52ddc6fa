"""What a study learns from its own journal and from those of its warm start."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tanteo.cli.collect import Review
from tanteo.cli.study import Study
from tanteo.core.outputs import recorded_outputs
from tanteo.runtime.journal.file import JournalError
from tanteo.runtime.journal.format import Contents, Record, read_path, variable_columns
from tanteo.runtime.journal.standing import standing
from tanteo.runtime.warm_start import Evaluated, by_name

_PRINTED_LINE = "the last printed line"
_AS_IN_0_1_0 = {"minimize": _PRINTED_LINE}  # whose journals do not say what they hold


def identity(study: Study) -> dict[str, Any]:
    """For the journal's header, which is written before the constraints are counted."""
    fields = {"command": study.command, "maximize": None}  # `values` says that
    return fields | {"constraint_functions": None, "values": _meaning(study)}


def own_records(study: Study, contents: Contents, path: Path) -> list[Record]:
    records = _with_present_outputs(study, contents)
    if contents.problem is not None and (cause := _other_meaning(study, contents.problem)):
        afresh = "its runs do not hold the values that are now read, so name another or delete it."
        raise JournalError(
            f"The journal {path} is of another problem: {cause}. It is left as it is; "
            f"{warm_start_advice(study) if _has_outputs(study, records) else afresh}"
        )
    return records


def review(worked: Sequence[Record]) -> Review:
    return Review(bool(worked), any(note(record, "sources", dict) for record in worked))


def warm_records(study: Study, path: Path) -> tuple[Evaluated, bool]:
    """With their points in the study's order; and whether the values must be worked out again.

    They must if the objective or the constraints were other outputs then.
    """
    try:
        contents = read_path(path)
    except OSError as error:
        raise ValueError(f"Cannot read warm_start, {path}: {error.strerror}.") from None
    problem, ours = contents.problem or {}, list(study.variables)
    names = problem.get("variables") or (ours if problem.get("n", len(ours)) == len(ours) else [])
    if set(names) != set(ours):
        raise ValueError(
            f"The warm start {path} has the variables {names or problem['n']!r:.200}, and this "
            f"study has {ours!r:.200}. They must be the same, in any order."
        )
    cause = _other_meaning(study, problem) if "variables" in problem else None
    records = _with_present_outputs(study, contents)
    if cause and not _has_outputs(study, records):
        raise ValueError(
            f"The warm start {path} lacks values that this study needs, or read them from another "
            f"place: {cause}. Take it out of warm_start."
        )
    columns = variable_columns({**problem, "variables": names}, records)
    evaluated = [(record.x, record.evaluation) for record in records]
    return by_name(columns, evaluated, study.names, str(path)), bool(cause)


def warm_start_advice(study: Study) -> str:
    assert study.journal is not None
    number = 2
    while (fresh := study.journal.with_name(f"{study.runs.stem}-{number}.journal.jsonl")).exists():
        number += 1
    journal, *earlier = (_quoted(study, p) for p in (fresh, *study.warm_start, study.journal))
    warm_start = earlier[0] if len(earlier) == 1 else f"[{', '.join(earlier)}]"
    return (
        "to go on from its evaluations, write above the study's first table:\n"
        f"    journal = {journal}\n    warm_start = {warm_start}"
    )


def note(record: Record, key: str, kind: type) -> Any:
    """One of the notes that `Program` writes, unless it is missing or was edited."""
    value = (record.evaluation.notes or {}).get(key)
    return value if isinstance(value, kind) else None


def present_outputs(notes: Mapping[str, Any], own: Sequence[Record]) -> dict[str, Any]:
    """The outputs in a run's notes, without those that `own_records` dropped from its record."""
    outputs, run = recorded_outputs(notes), {**notes, "outputs": None}
    for theirs in (record.evaluation.notes or {} for record in own):
        is_same_run = {**theirs, "outputs": None} == run
        if is_same_run and (kept := recorded_outputs(theirs)).items() <= outputs.items():
            return kept
    return outputs


def _meaning(study: Study) -> dict[str, Any]:
    """What the value and the constraint values of a record are. Limits may change freely."""
    objective = study.outputs[study.objective].source if study.objective else _PRINTED_LINE
    meaning: dict[str, Any] = {"minimize" if study.sign > 0 else "maximize": objective}
    if study.constraints:
        meaning["limited"] = [output.source for output in study.constraints.values()]
    if study.aggregate and study.printed_constraints:
        meaning["constraints"] = study.printed_constraints
    return meaning


def _other_meaning(study: Study, problem: Mapping[str, Any]) -> str | None:
    recorded, ours = problem.get("values", _AS_IN_0_1_0), _meaning(study)
    if recorded is None or recorded == ours:
        return None
    return f"its values are {recorded!r:.300}, and this study's are {ours!r:.300}"


def _with_present_outputs(study: Study, contents: Contents) -> list[Record]:
    """The records that stand, without the outputs that were read from another place than now.

    The first successes of each call note the sources, which hold until the next such note.
    """
    ours = {name: output.source for name, output in study.outputs.items()}
    changed, records = _changed_by_header(ours, contents), []
    for record in contents.records:
        if sources := note(record, "sources", dict):
            changed = {name for name in ours if sources.get(name) != ours[name]}
        if changed & set(outputs := note(record, "outputs", dict) or {}):
            kept = {name: value for name, value in outputs.items() if name not in changed}
            notes = {**(record.evaluation.notes or {}), "outputs": kept}
            record = record._replace(evaluation=dataclasses.replace(record.evaluation, notes=notes))
        records.append(record)
    return standing(records).records


def _changed_by_header(ours: Mapping[str, str], contents: Contents) -> set[str]:
    """For 0.2.0, which gave the sources of the objective and the constraints, but not their names.

    An output was one of those if it has the same values.
    """
    meaning = (contents.problem or {}).get("values")
    if not isinstance(meaning, dict):
        return set()
    sign = -1.0 if "maximize" in meaning else 1.0
    sources = [*meaning.get("limited", ()), meaning.get("minimize", meaning.get("maximize"))]
    alike = {name: set(range(len(sources))) for name in ours}
    for record in contents.records:
        outputs, evaluation = note(record, "outputs", dict) or {}, record.evaluation
        values = [*(c for row in evaluation.constraints for c in row), sign * evaluation.value]
        for name in ours.keys() & outputs.keys():
            alike[name] &= {k for k, v in enumerate(values[-len(sources) :]) if v == outputs[name]}
    places = {name: {sources[k] for k in alike[name]} - {_PRINTED_LINE} for name in ours}
    return {name for name in ours if places[name] and ours[name] not in places[name]}


def _has_outputs(study: Study, records: Sequence[Record]) -> bool:
    """Whether the records hold every output that the objective and the constraints are made of."""
    worked = [record for record in records if not record.evaluation.failed]
    needed = {study.objective, *study.constraints}
    return all(needed <= set(note(record, "outputs", dict) or ()) for record in worked)


def _quoted(study: Study, path: Path) -> str:
    shown = path.relative_to(study.folder) if path.is_relative_to(study.folder) else path
    return json.dumps(shown.as_posix(), ensure_ascii=False)
