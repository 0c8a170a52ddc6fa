"""A study file as TOML, and the kinds of its keys. Errors name the key or the line."""

import math
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from tanteo.cli.text import wide_encoding, with_plain_line_ends
from tanteo.core.checks import check_choice

LARGEST_FILE = 2**20  # bytes


class Kind(NamedTuple):
    types: tuple[type, ...]
    description: str
    entries: tuple[type, ...] = (str,)  # of a list


NUMBER = Kind((int, float), "a number")
WHOLE = Kind((int,), "a whole number")
TEXT = Kind((str,), "a string")
FLAG = Kind((bool,), "true or false")
_SECONDS = Kind((int, float), "a number of seconds")
_OBJECTIVE = Kind((str, bool), "the name of an output, or true for the printed value")
_PATHS = Kind((list,), 'a list of paths such as ["wing.in"]')
_KEYS = {
    "command": Kind(
        (list,), 'a list of strings such as ["./simulate", "{x}"], as no shell splits it'
    ),
    "variables": Kind((dict,), "a table, [variables]"),
    "templates": _PATHS,
    "copy": _PATHS,
    "outputs": Kind((dict,), "a table, [outputs]"),
    "minimize": _OBJECTIVE,
    "maximize": _OBJECTIVE,
    "aggregate": TEXT,
    "constraints": Kind((int,), "the count of constraint values on the printed line"),
    "keep": TEXT,
    "max_evals": NUMBER,
    "method": TEXT,
    "workers": NUMBER,
    "asynchronous": FLAG,
    "timeout": _SECONDS,
    "seed": WHOLE,
    "journal": Kind((str, bool), "a path, or false"),
    "warm_start": Kind((str, list), "the path of a journal, or a list of them"),
    "max_time": _SECONDS,
    "tol": NUMBER,
    "target": NUMBER,
    "options": Kind((dict,), "a table, [options]"),
}


def load(path: Path) -> dict[str, Any]:
    """The file's keys, each known and of the right kind."""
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
    check_table("", given, _KEYS)
    for table in ("variables", "outputs", "options"):
        for key, value in given.get(table, {}).items():
            if key in _KEYS and not isinstance(value, dict):
                raise ValueError(f"{key} stands under [{table}]; move it above the first table.")
    for key in ("command", "variables"):
        if not given.get(key):
            raise ValueError(f"{key} is missing or empty; it must be {_KEYS[key].description}.")
    return given


def check_table(name: str, table: Mapping[str, Any], kinds: Mapping[str, Kind]) -> None:
    """`name` is the table's, and empty at the top level."""
    for key, value in table.items():
        check_choice(f"key of {name}:" if name else "key", key, kinds)
        path = f"{name}.{key}" if name else key
        is_nan = isinstance(value, float) and math.isnan(value)
        if type(value) not in kinds[key].types or is_nan:
            raise ValueError(f"{path} must be {kinds[key].description}, not {value!r:.200}.")
        if isinstance(value, int) and abs(value) >= 2**63:
            raise ValueError(f"{path} is too large for TOML's integers.")
        for word in value if isinstance(value, list) else ():
            if not isinstance(word, kinds[key].entries) or "\0" in str(word):
                allowed = "text in quotes" + " or numbers" * (float in kinds[key].entries)
                raise ValueError(f"{path} must hold only {allowed}, not {word!r:.200}.")


def _decode(data: bytes) -> str:
    try:
        text = data.decode(wide_encoding(data) or "utf-8")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise ValueError(
            f"Line {line} is not in UTF-8 or UTF-16; save the file as UTF-8."
        ) from None
    return with_plain_line_ends(text.removeprefix("\ufeff"))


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
