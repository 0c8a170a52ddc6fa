"""Reading the numbers that a program wrote: its last line, and the outputs that a study names."""

import contextlib
import csv
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tanteo.cli import labels, rows
from tanteo.cli.numerals import BEFORE_NUMBER, NUMBER, Ambiguous, is_value, leading_number
from tanteo.cli.tables import Header, last_header
from tanteo.cli.text import decode_output, wide_encoding

LARGEST_OUTPUT_FILE = 2**28  # bytes
LONGEST_TAIL = 2**16  # bytes from the end of a stream, in which its last line must lie


@dataclass(frozen=True)
class Output:
    """Where a named number is found, and its limits if it is a constraint."""

    after: str | None = None  # None for the last line
    file: str | None = None  # None for standard output
    column: int | str | None = None  # its number, or the name in its header
    encoding: str | None = None
    lower: float = -math.inf
    upper: float = math.inf
    pattern: str | None = None
    separator: str | None = None

    @property
    def is_constraint(self) -> bool:
        return self.lower > -math.inf or self.upper < math.inf

    @property
    def source(self) -> str:
        """Where the number is read. Journals hold this text, so it must not be reworded."""
        place = "last line" if self.after is None else repr(self.after)
        keys = {"column": self.column, "pattern": self.pattern, "separator": self.separator}
        given = "".join(f", {key} {value!r}" for key, value in keys.items() if value is not None)
        return f"{self.file or 'standard output'}, {place}{given}"

    def find(self, text: str) -> float:
        """The number in `text`. The error is a clause that goes on from the file's name."""
        text = "\n" + text.replace("−", "-")
        if self.pattern is not None:
            return _by_pattern(text[1:], self.pattern.replace("−", "-"))
        if isinstance(self.column, str):
            return self._under_header(text, self.column)
        if self.after is None:
            return self._in_last_line(text)
        return self._after_label(text, self.after.replace("−", "-"))

    def rival(self, text: str) -> tuple[str, bool] | None:
        """A clause on another label that `after` may mean, and whether that one is likelier."""
        if self.after is None or (found := labels.rival(text, self.after)) is None:
            return None
        longer, other, is_likelier = found
        wanted = "\n" + other if other == self.after.lstrip() else other
        keys = [f"after = {json.dumps(label, ensure_ascii=False)}" for label in (wanted, longer)]
        clause = f"has its last {self.after!r} within {longer!r}, and also a value after {other!r}"
        return f"{clause}. Write {keys[0]} or {keys[1]}, or give a pattern", is_likelier

    def value_in_0_2_0(self, text: str) -> float | None:
        """What that release read, if it had these keys and read anything."""
        if self.pattern or self.separator or isinstance(self.column, str):
            return None
        line = last_line(text)
        if self.after is not None:
            line, _, below = ("\n" + text).rpartition(self.after)[2][:LONGEST_TAIL].partition("\n")
            line = _line_of_numbers(below) if BEFORE_NUMBER.fullmatch(line) else line
        with contextlib.suppress(ValueError):
            line = line[:LONGEST_TAIL].replace("−", "-")
            return leading_number(rows.field_in_0_2_0(line, self.column) if self.column else line)
        return None

    def _in_last_line(self, text: str) -> float:
        *above, line = text[-2 * LONGEST_TAIL :].rstrip(" \n").rstrip("\x1a").split("\n")
        while above and not line.strip():
            line = above.pop()
        with _told("in its last line", line):
            if len(line) > LONGEST_TAIL:
                raise ValueError(f"more than {LONGEST_TAIL} characters")
            if self.column is None and len(NUMBER.findall(line)) > 1:
                raise ValueError("more than one number (say which with column or after)")
            return leading_number(self._field(line, _top_of_table(above, line)))

    def _after_label(self, text: str, label: str) -> float:
        start, end = labels.locate(text, label)
        rest, _, below = text[end : end + LONGEST_TAIL].partition("\n")
        line = text[text.rfind("\n", 0, start + 1) + 1 : end][-LONGEST_TAIL:] + rest
        with _told(f"after its last {label!r}", line[-len(rest) - 60 :]):
            if self.column is None and (cell := _under_label(line, label, below)) is not None:
                return leading_number(cell)
            if self.column in (None, 1) or not rest[:1].isspace():
                labels.check_end(label, rest)
            if BEFORE_NUMBER.fullmatch(rest):
                return leading_number(self._field(_line_of_numbers(below), line))
            if self.column is None and label[-1] not in "=: " and re.match(r'"?,\S', rest):
                return leading_number(rows.field(rest, 1, is_labelled=True))
            return leading_number(self._field(rest, is_labelled=True))

    def _under_header(self, text: str, name: str) -> float:
        """In the table's last row, or in the row that holds `after`."""
        end = len(text) if self.after is None else labels.locate(text, self.after)[1]
        lines = (text[:end] + text[end : end + LONGEST_TAIL].partition("\n")[0]).split("\n")
        where = f"under its last {name!r}"
        try:
            header, k = last_header(lines, name, self.separator)
        except ValueError:
            raise ValueError(f"has no header with a column {name!r}") from None
        with _told(where, header.line):
            if self.after is not None and re.match(r"\w\w", text[end - 1 : end + 1]):
                raise Ambiguous(f"the row of a longer name than {self.after!r} (give more of it)")
            found = header.rows(lines[k + 1 :]) if self.after is None else lines[k + 1 :]
            if not found:
                raise ValueError("no row")
        with _told(where, found[-1]):
            return leading_number(header.cell(found[-1]))

    def _field(self, line: str, top: str = "", is_labelled: bool = False) -> str:
        if not isinstance(self.column, int):
            return line.rstrip()
        if self.separator is None:
            return rows.field(line, self.column, top, is_labelled)
        if is_labelled:
            line = re.sub(rf"""^["']?[ =:]*{re.escape(self.separator)}?""", "", line)
        if self.separator == " ":
            return rows.nth(rows.words(line, self.column), self.column)
        return rows.nth(rows.cells(line, self.separator), self.column)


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


@contextlib.contextmanager
def _told(where: str, line: str) -> Iterator[None]:
    """Complete an error's cause with its place, and the line."""
    try:
        yield
    except (ValueError, csv.Error) as error:
        kind = Ambiguous if isinstance(error, Ambiguous) else ValueError
        raise kind(f"has {error} {where}: {line.strip()!r:.160}") from None


def _line_of_numbers(text: str) -> str:
    """The first line that is not blank, if it holds only numbers."""
    line = next((line for line in text.split("\n") if line.strip()), "")
    return line if all(map(NUMBER.fullmatch, filter(None, re.split(r"[\s,;|]+", line)))) else ""


def _top_of_table(above: list[str], line: str) -> str:
    """The line that shows best how `line` is divided: its header, or else the row before it."""
    mark = next((mark for mark in "\t," if mark in line), None)
    if mark is None:
        return "".join(above[-1:])
    top = ""
    for earlier in reversed(above):
        if mark not in earlier:
            break
        top = earlier
        if not any(map(is_value, earlier.split(mark))):
            break
    return top


def _under_label(line: str, label: str, below: str) -> str | None:
    """The field below a label that is one of several names in a header, if it is."""
    name = label.strip()
    header = None if name[-1] in "=:" else Header.of(line, name)
    if header is None or len(names := rows.cells(header.line, header.separator)) < 2:
        return None
    if any(map(is_value, names)) or header.line.strip() == name or line.rstrip()[-1] in "=:":
        return None
    try:
        found = header.rows(below.split("\n"))
        cell = header.cell(found[0])
    except (ValueError, IndexError):
        if header.separator == " ":
            return None  # a sentence
        raise ValueError("a header without a row that fits it") from None
    key = f"column = {json.dumps(name, ensure_ascii=False)}"
    if header.separator == " " and not re.search(r"\S\s{2,}\S", line):
        raise Ambiguous(f"a header or a sentence (write {key}, or add column = 1)")
    if found[1:]:
        raise Ambiguous(f"a column of several rows (for the last, write {key} without after)")
    return cell


def _by_pattern(text: str, pattern: str) -> float:
    match = None
    for match in re.finditer(pattern, text, re.MULTILINE):  # noqa: B007
        pass
    if match is None:
        raise ValueError(f"has no match of the pattern {pattern!r}")
    start, end = match.span(1)
    with _told("in the last match of its pattern", match[0]):
        if ".{" not in pattern and start < end:  # which counts the characters of a fixed width
            first = max(start - 40, 0)
            for number in NUMBER.finditer(text, first, end + 40):
                is_cut = (
                    number.start() < start < number.end() or number.start() < end < number.end()
                )
                is_hyphen = re.fullmatch(r"[\w-]-", text[number.start() - 1 : start])
                if is_cut and not is_hyphen and number[0].rstrip(".") != match[1]:
                    raise ValueError(f"only a part of the number {number[0]}")
        return leading_number((match[1] or "").strip())
