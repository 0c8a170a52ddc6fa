"""What a study learns from its own journal and from those of its warm start."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tanteo.cli.output import Output
from tanteo.cli.study import Study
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
    if contents.problem is not None and (cause := _other_meaning(study, contents.problem)):
        raise JournalError(
            f"The journal {path} is of another problem: {cause}. It is left as it is; "
            f"{warm_start_advice(study) if _has_outputs(study, contents) else 'name another.'}"
        )
    return standing(contents.records).records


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
    if cause and not _has_outputs(study, contents):
        raise ValueError(f"The warm start {path} lacks values that this study needs: {cause}.")
    held = standing(contents.records).records
    columns = variable_columns({**problem, "variables": names}, held)
    evaluated = [(record.x, record.evaluation) for record in held]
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


def _meaning(study: Study) -> dict[str, Any]:
    """What the value and the constraint values of a record are. Limits may change freely."""
    objective = _source(study.outputs[study.objective]) if study.objective else _PRINTED_LINE
    meaning: dict[str, Any] = {"minimize" if study.sign > 0 else "maximize": objective}
    if study.constraints:
        meaning["limited"] = [_source(output) for output in study.constraints.values()]
    if study.aggregate and study.printed_constraints:
        meaning["constraints"] = study.printed_constraints
    return meaning


def _source(output: Output) -> str:
    place = "last line" if output.after is None else repr(output.after)
    column = "" if output.column is None else f", column {output.column}"
    return f"{output.file or 'standard output'}, {place}{column}"


def _other_meaning(study: Study, problem: Mapping[str, Any]) -> str | None:
    recorded, ours = problem.get("values", _AS_IN_0_1_0), _meaning(study)
    if recorded is None or recorded == ours:
        return None
    return f"its values are {recorded!r:.300}, and this study's are {ours!r:.300}"


def _has_outputs(study: Study, contents: Contents) -> bool:
    """Whether the records hold every output that the objective and the constraints are made of."""
    worked = [record for record in contents.records if not record.evaluation.failed]
    needed = {study.objective, *study.constraints}
    return all(needed <= set(note(record, "outputs", dict) or ()) for record in worked)


def _quoted(study: Study, path: Path) -> str:
    shown = path.relative_to(study.folder) if path.is_relative_to(study.folder) else path
    return json.dumps(shown.as_posix(), ensure_ascii=False)
