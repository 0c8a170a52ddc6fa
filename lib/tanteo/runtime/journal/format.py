"""Version 1 of the journal's lines, as docs/journal.md states it. Old files must stay readable."""

import codecs
import contextlib
import itertools
import json
import math
import numbers
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.names import column_of
from tanteo.core.outputs import Evaluation
from tanteo.runtime.journal.file import JournalError

FORMAT, VERSION = "tanteo-journal", 1
LONGEST_HEADER = 2**26
_OPENING = f'{{"format": "{FORMAT}"'.encode()
_WORDS = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}  # JSON has no such numbers


class Record(NamedTuple):
    number: int  # of the evaluation in its run, from 0
    x: Array
    evaluation: Evaluation
    run: Mapping[str, Any] | None = None  # the settings, where they change
    is_probe: bool = False
    asked: int | None = None  # in an asynchronous run, how often a point had been asked for
    is_added: bool = False  # nobody asked for it, and the solver starts anew after it
    withdraws: int | None = None  # if set, the line is no evaluation: see `standing`
    confirms: bool = False  # it repeats the best point of a warm start


@dataclass
class Contents:
    problem: Mapping[str, Any] | None = None  # None if the file has no header yet
    records: list[Record] = field(default_factory=list)
    size: int = 0  # in bytes, without a torn last line
    ends_a_line: bool = True


def plain(value: Any) -> Any:
    """`value` as strict JSON can hold it. Of any other object only the type is kept."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return _number(float(value))
    if isinstance(value, np.ndarray | np.bool_):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    return f"<{type(value).__name__}>"


def header_line(problem: Mapping[str, Any]) -> bytes:
    return _line({"format": FORMAT, "version": VERSION, "problem": problem})


def record_line(record: Record) -> bytes:
    evaluation = record.evaluation
    fields = {"i": record.number, "x": record.x.tolist(), "f": _number(evaluation.value)}
    if evaluation.constraints:
        fields["c"] = [_numbers(row) for row in evaluation.constraints]
    if evaluation.terms is not None:
        fields["t"] = evaluation.terms.tolist()
    if evaluation.gradient is not None:
        fields["g"] = _numbers(evaluation.gradient)
    optional = {
        "error": evaluation.error,
        "notes": plain(evaluation.notes),
        "probe": record.is_probe or None,
        "confirms": record.confirms or None,
        "asked": record.asked,
        "added": record.is_added or None,
        "withdraws": record.withdraws,
        "run": record.run,
    }
    return _line(fields | {key: value for key, value in optional.items() if value is not None})


def read_path(path: str | os.PathLike[str]) -> Contents:
    """Read a journal without its lock, also while a run writes it."""
    path = Path(path).expanduser()
    with path.open("rb") as stream:
        return read(itertools.chain([stream.readline(LONGEST_HEADER)], stream), path)


def recorded_columns(path: Any) -> list[str]:
    """The names of the variables in a journal's header, if there is such a journal."""
    with contextlib.suppress(OSError, TypeError, ValueError):  # opening it will say what is wrong
        if (path := Path(path).expanduser()).is_file():
            with path.open("rb") as stream:
                header = _read_header(stream.readline(LONGEST_HEADER), path)
            return [str(name) for name in (header or {}).get("variables") or ()]
    return []


def variable_columns(problem: Mapping[str, Any], records: Sequence[Record]) -> dict[str, Any]:
    """The values of each variable as the function got them, or as a file can hold them."""
    names = problem.get("variables") or [f"x{i}" for i in range(problem["n"])]
    points = np.array([record.x for record in records]).reshape(len(records), len(names))
    levels, integers = dict(problem.get("levels") or ()), problem.get("integers") or ()
    return {
        name: column_of(entries, name in integers, levels.get(name))
        for name, entries in zip(names, points.T)
    }


def read(lines: Iterator[bytes], path: Path) -> Contents:
    """Only the last line may be unreadable: a crash tears no other."""
    first = next(lines)
    problem = _read_header(first, path)
    if problem is None:
        return Contents()
    contents, torn = Contents(problem, [], len(first), first.endswith(b"\n")), 0
    for position, line in enumerate(lines, start=2):
        if line.isspace():
            contents.size += len(line) if not torn and line.endswith(b"\n") else 0
            continue
        if torn:
            raise _damaged(path, torn)
        try:
            fields = json.loads(line.decode())
        except (ValueError, RecursionError):
            torn = position
            continue
        try:
            contents.records.append(_read_record(fields, problem["n"]))
        except (KeyError, TypeError, ValueError, OverflowError):
            raise _damaged(path, position) from None
        contents.size += len(line)
        contents.ends_a_line = line.endswith(b"\n")
    return contents


def _read_header(line: bytes, path: Path) -> Mapping[str, Any] | None:
    try:
        header = json.loads(line.removeprefix(codecs.BOM_UTF8).decode())
    except (ValueError, RecursionError):
        is_last = not line.endswith(b"\n") and len(line) < LONGEST_HEADER
        if is_last and _OPENING.startswith(line[: len(_OPENING)]):
            return None
        header = None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise JournalError(
            f"{path} is not a tanteo journal: its first line is no journal header in UTF-8. "
            "It is left as it is; give the journal another path."
        )
    if header.get("version") != VERSION:
        raise JournalError(
            f"The journal {path} has format version {header.get('version')!r}, and this tanteo "
            f"reads version {VERSION}. Upgrade tanteo to use it."
        )
    problem = header.get("problem")
    if not isinstance(problem, dict) or not isinstance(problem.get("n"), int):
        raise _damaged(path, 1)
    return problem


def _read_record(fields: Any, n: int) -> Record:
    number, x, run = fields["i"], _floats(fields["x"]), fields.get("run")
    if not isinstance(number, int) or x.size != n or not isinstance(run, dict | None):
        raise ValueError
    constraints = [_floats(row) for row in fields["c"]] if "c" in fields else ()
    gradient = _floats(fields["g"]) if "g" in fields else None
    terms = _floats(fields["t"]) if "t" in fields else None
    error, notes = _optional(fields, "error", str), _optional(fields, "notes", dict)
    evaluation = Evaluation(float(fields["f"]), constraints, gradient, terms, error, notes)
    asked, withdraws = _optional(fields, "asked", int), _optional(fields, "withdraws", int)
    is_probe, is_added, confirms = (
        fields.get(key) is True for key in ("probe", "added", "confirms")
    )
    return Record(number, x, evaluation, run, is_probe, asked, is_added, withdraws, confirms)


def _optional(fields: Mapping[str, Any], key: str, kind: type) -> Any:
    """A key of another type is another program's, and is ignored."""
    value = fields.get(key)
    return value if isinstance(value, kind) else None


def _damaged(path: Path, position: int) -> JournalError:
    return JournalError(
        f"Line {position} of the journal {path} is damaged. The file is left as it is; "
        "repair that line or, if it is a record, delete it to have its point evaluated again."
    )


def _line(fields: Mapping[str, Any]) -> bytes:
    """Python writes the shortest digits that read back as the same float."""
    return json.dumps(fields).encode() + b"\n"


def _number(value: float) -> float | str:
    return value if math.isfinite(value) else _WORDS[str(float(value))]


def _numbers(values: Array) -> list[float | str]:
    return [_number(value) for value in values.ravel().tolist()]


def _floats(values: list[Any]) -> Array:
    return np.array([float(value) for value in values])
