"""Reading a study file, with errors that name the key or the line."""

import codecs
import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tanteo.core.checks import as_count, check_choice, check_positive, unknown
from tanteo.runtime.parallel.workers import count_of

LARGEST_FILE = 2**20  # bytes
MOST_VARIABLES = 1000
MOST_WORKERS = 1024
_NAME = r"[^\W\d][\w-]*"
_PLACEHOLDER = re.compile(rf"\{{\{{({_NAME})\}}\}}|\{{({_NAME})\}}")
_NUMBER = (int, float), "a number"
_KEYS: dict[str, tuple[Any, str]] = {
    "command": (list, 'a list of strings such as ["./simulate", "{x}"], as no shell splits it'),
    "variables": (dict, "a table, [variables]"),
    "max_evals": _NUMBER,
    "method": (str, "a string"),
    "workers": _NUMBER,
    "timeout": ((int, float), "a number of seconds"),
    "seed": (int, "a whole number"),
    "journal": ((str, bool), "a path, or false"),
    "tol": _NUMBER,
    "target": _NUMBER,
    "options": (dict, "a table, [options]"),
}
_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


class Variable(NamedTuple):
    start: float | None
    lower: float
    upper: float


@dataclass(frozen=True)
class Study:
    folder: Path
    command: Sequence[str]
    variables: Mapping[str, Variable]
    method: str
    workers: int
    timeout: float | None
    journal: Path | None
    settings: Mapping[str, Any]  # for the driver, which checks them

    @property
    def x0(self) -> list[float] | None:
        """A variable without a start begins midway, unless none has one."""
        if all(variable.start is None for variable in self.variables.values()):
            return None
        return [(a + b) / 2 if start is None else start for start, a, b in self.variables.values()]

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [(variable.lower, variable.upper) for variable in self.variables.values()]

    def command_at(self, x: Sequence[float]) -> list[str]:
        """`{name}` becomes the value, exactly, and `{{name}}` the text `{name}`."""
        values = {name: repr(float(value)) for name, value in zip(self.variables, x)}
        return [
            _PLACEHOLDER.sub(lambda m: values[m[2]] if m[2] else f"{{{m[1]}}}", word)
            for word in self.command
        ]


def read_study(path: Path) -> Study:
    with path.open("rb") as stream:
        data = stream.read(LARGEST_FILE + 1)
    if len(data) > LARGEST_FILE:
        raise ValueError("A study file may have at most 1 MiB.")
    try:
        given = tomllib.loads(text := _decode(data))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(_explain(str(error), text)) from None
    except RecursionError:
        raise ValueError("Lists or tables are nested too deeply.") from None
    _check_keys(given)
    variables = _read_variables(given["variables"])
    _check_command(given["command"], variables)
    check_positive("timeout", given.get("timeout"))
    as_count("seed", given.get("seed", 0), least=0)
    workers = count_of(given.get("workers", 1))
    if workers > MOST_WORKERS:
        raise ValueError(f"workers may be at most {MOST_WORKERS}, not {workers}.")
    journal = given.get("journal", True)
    if journal == "":
        raise ValueError("journal must be a path, or false, and not empty.")
    folder = path.absolute().parent
    name = f"{path.stem}.journal.jsonl" if journal is True else journal
    return Study(
        folder,
        given["command"],
        variables,
        given.get("method", "auto"),
        workers,
        given.get("timeout"),
        folder / Path(name).expanduser() if name else None,
        {key: given.get(key) for key in ("max_evals", "seed", "tol", "target", "options")},
    )


def _decode(data: bytes) -> str:
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:  # UTF-16 without its mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return re.sub(r"\r+\n?", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise ValueError(
            f"Line {line} is not in UTF-8 or UTF-16; save the file as UTF-8."
        ) from None


def _explain(error: str, text: str) -> str:
    position = re.search(r"at line (\d+)", error)
    lines = text.rstrip().split("\n")
    if position is None:
        return f"This is not valid TOML: {error}, line {len(lines)}."
    line = lines[min(int(position[1]), len(lines)) - 1]
    hint = "\nWrite a path with / or in 'single quotes'." if "\\" in line else ""
    if odd := re.search(r"[^\S \t]|[“”‘’−]", line):  # as a word processor or a web page has them
        hint += f"\nReplace the character {odd[0]!a} by a plain space, quote or minus."
    return f"This is not valid TOML: {error}:\n    {line:.200}{hint}"


def _check_keys(given: Mapping[str, Any]) -> None:
    for key, value in given.items():
        check_choice("key", key, _KEYS)
        kind, wanted = _KEYS[key]
        if not isinstance(value, kind) or (isinstance(value, bool) and key != "journal"):
            raise ValueError(f"{key} must be {wanted}, not {value!r:.200}.")
        if isinstance(value, int) and abs(value) >= 2**63:
            raise ValueError(f"{key} is too large for TOML's integers.")
    for table in ("variables", "options"):
        for key, value in given.get(table, {}).items():
            if key in _KEYS and not isinstance(value, dict):
                raise ValueError(f"{key} stands under [{table}]; move it above the first table.")
    for key in ("command", "variables"):
        if not given.get(key):
            raise ValueError(f"{key} is missing or empty; it must be {_KEYS[key][1]}.")


def _read_variables(table: Mapping[str, Any]) -> dict[str, Variable]:
    if len(table) > MOST_VARIABLES:
        raise ValueError(f"There are {len(table)} variables; the limit is {MOST_VARIABLES}.")
    return {name: _read_variable(f"variables.{name}", name, table[name]) for name in table}


def _read_variable(key: str, name: str, given: Any) -> Variable:
    if not re.fullmatch(_NAME, name):
        raise ValueError(f"{key}: a name has letters, digits, _ and -, and starts with a letter.")
    if not isinstance(given, dict):
        example = "{ start = 1, lower = 0, upper = 5 }"
        raise ValueError(f"{key} must be a table such as {example}, not {given!r:.200}.")
    for field, value in given.items():
        check_choice(f"key of {key}:", field, Variable._fields)
        is_number = isinstance(value, float) or (type(value) is int and abs(value) < 2**63)
        if not is_number or math.isnan(value):
            raise ValueError(f"{key}.{field} must be a number, not {value!r:.200}.")
    start = float(given["start"]) if "start" in given else None
    lower, upper = float(given.get("lower", -math.inf)), float(given.get("upper", math.inf))
    if lower > upper:
        raise ValueError(f"{key}.lower = {lower:g} is above its upper = {upper:g}.")
    if start is None and not math.isfinite(upper - lower):
        raise ValueError(f"{key} needs a start, or both a lower and an upper bound.")
    if start is not None and not (math.isfinite(start) and lower <= start <= upper):
        raise ValueError(f"{key}.start = {start} must be finite and from {lower} to {upper}.")
    return Variable(start, lower, upper)


def _check_command(command: Sequence[Any], variables: Mapping[str, Variable]) -> None:
    for word in command:
        if not isinstance(word, str) or "\0" in word:
            raise ValueError(f"command must hold only text in quotes, not {word!r:.200}.")
    used = {match[2] for word in command for match in _PLACEHOLDER.finditer(word) if match[2]}
    for name in sorted(used - set(variables)):
        cause = unknown("variable in command:", name, variables)
        raise ValueError(f"{cause!s:.400} For the text {{{name}}} itself, write {{{{{name}}}}}.")
    for name in variables:
        if name not in used:
            raise ValueError(f"variables.{name} is not used: command has no {{{name}}}.")
