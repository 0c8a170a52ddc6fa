"""Reading the numbers that a program wrote: its last line, and the outputs that a study names."""

import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path

from tanteo.cli.text import decode_output, wide_encoding

LARGEST_OUTPUT_FILE = 2**28  # bytes
LONGEST_TAIL = 2**16  # bytes from the end of a stream, in which its last line must lie
# Fortran writes 1.5D+00, and drops the letter before a three-digit exponent: 1.5-100.
_NUMBER = re.compile(
    r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d{3})(?![\d.]))?", re.I | re.A
)
_NOT_FINITE = re.compile(r"([+-]?(?:nan|inf))(?:inity|\(\w*\))?", re.I | re.A)
_BEFORE_NUMBER = re.compile(r"""(?:[^\S\n]|[=:"'(\[|;$]|,(?!\d+\b(?!\.))|\.{2,}\s)*""")
# What shows that the digits so far are not the whole number, and so is no unit: 1.2.3, 1'000,
# 12:30, 1/2, 0x1F, an exponent that was cut off, 1.5 x 10^3, and Windows's 1.#INF.
_GOES_ON = re.compile(
    r"[.:/'’_\xa0\u202f\u2009]\d|x[\da-f]|[edq](?:[+-]|$)|\s*[x×*·]\s*10|[#^]", re.I
)
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3} \d{3}(?!\d)")


@dataclass(frozen=True)
class Output:
    """Where a named number is found, and its limits if it is a constraint."""

    after: str | None = None  # None for the last line
    file: str | None = None  # None for standard output
    column: int | None = None
    encoding: str | None = None
    lower: float = -math.inf
    upper: float = math.inf

    @property
    def is_constraint(self) -> bool:
        return self.lower > -math.inf or self.upper < math.inf

    def find(self, text: str) -> float:
        """The number in `text`. The error is a clause that goes on from the file's name."""
        where = "in its last line" if self.after is None else f"after its last {self.after!r}"
        rest = last_line(text) if self.after is None else _rest_of_line(text, self.after)
        rest = rest[:LONGEST_TAIL].replace("−", "-")
        try:
            if self.column is not None:
                return _leading_number(_column(rest, self.column))
            if self.after is None and len(_NUMBER.findall(rest)) > 1:
                raise ValueError("more than one number (say which with column or after)")
            return _leading_number(rest)
        except ValueError as error:
            raise ValueError(f"has {error} {where}: {rest.strip()!r:.100}") from None


def read_text(path: Path, start: int = 0, encoding: str | None = None) -> str:
    """A file's text from byte `start` on."""
    with path.open("rb") as stream:
        encoding = wide_encoding(stream.read(8)) or encoding
        stream.seek(start)
        return decode_output(stream.read(LARGEST_OUTPUT_FILE), encoding)


def read_tail(path: Path, size: int = LONGEST_TAIL) -> str:
    """The end of a stream's text; none if the program has removed its file."""
    if not path.is_file():
        return ""
    start = max(path.stat().st_size - size, 0) // 4 * 4  # between characters of UTF-32
    return ("…" if start else "") + read_text(path, start)  # a line that was cut is no number


def last_line(text: str) -> str:
    return text.rstrip().rpartition("\n")[2].rpartition("\r")[2].strip()


def read_numbers(line: str) -> list[float]:
    """A comma separates only before a space: 1,5 may be one number or two."""
    if not line:
        raise ValueError("it printed nothing")
    numbers = []
    for word in re.split(r",?\s+", line):
        if match := _NUMBER.fullmatch(word):
            numbers.append(_value(match))
        elif match := _NOT_FINITE.fullmatch(word):
            numbers.append(float(match[1]))
        else:
            raise ValueError(
                f"its last line must hold only numbers, with decimal points and separated by "
                f"spaces, but is {line!r:.200}"
            )
    return numbers


def _rest_of_line(text: str, after: str) -> str:
    """What follows the last `after` in its line or, if nothing does, a next line of numbers."""
    _, found, rest = ("\n" + text).rpartition(after)
    if not found:
        raise ValueError(f"does not hold {after!r}")
    line, _, below = rest[:LONGEST_TAIL].partition("\n")
    # As in x10 after "x1", or in CL2 after "CL".
    name_goes_on = re.match(r"[\d.]" if after[-1].isdigit() else r"\d+(?![\d.])", line)
    if after[-1].isalnum() and name_goes_on:
        raise ValueError(f"has its last {after!r} within a longer name: {after + line!r:.100}")
    if _BEFORE_NUMBER.fullmatch(line):
        below = below.lstrip().partition("\n")[0]
        if all(map(_NUMBER.fullmatch, filter(None, re.split(r"[\s,;|]+", below)))):
            return below
    return line


def _column(line: str, column: int) -> str:
    """A comma between digits separates columns only in a line with decimal points and no spaces."""
    line = line.lstrip(" \t=:|").rstrip()
    separator = next((mark for mark in ";|" if mark in line), None)
    has_spaces = re.search(r"[\d.]\s+[-+.\d]", line)
    if separator is None and "." in line and "," in line and not has_spaces:
        separator = ","
    if separator is not None:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    elif re.search(r"\d,\d", line):
        raise ValueError("a comma that may be within a number or between two")
    else:
        fields = re.split(r"\s*,\s*|\s+", line)
    if column > len(fields):
        raise ValueError(f"no column {column}")
    return fields[column - 1]


def _leading_number(text: str) -> float:
    """The number that `text` begins with. Units may follow it."""
    skipped = _BEFORE_NUMBER.match(text)
    text = text[skipped.end() if skipped else 0 :]
    match = _NUMBER.match(text)
    if match is None or not math.isfinite(_value(match)):
        raise ValueError("no finite number")
    if re.match(r"[+-]?(\d+|\d{1,3}\.\d{3}),\d", text) and not re.match(r"[^,]*\.\d*,\d+\.", text):
        raise ValueError("a comma within a number (only a decimal point is read)")
    if _GOES_ON.match(text, match.end()) or _SPACED_THOUSANDS.match(text):
        raise ValueError("a number in an unknown form")
    return _value(match)


def _value(number: re.Match[str]) -> float:
    return float(f"{number[1]}e{number[2] or number[3] or 0}")
