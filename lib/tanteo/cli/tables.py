"""A column by the name in its header, and the row in which its table ends."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from tanteo.cli.numerals import NUMBER, Ambiguous, is_value
from tanteo.cli.rows import cells, is_several_numbers, words

_NOTHING = re.compile(r"[\s\-=_+|:,;─-╿]*")  # a rule, or a row without any cell
_UNIT = re.compile(r"\s+(?:\([^()]*\)|\[[^][]*\])")
_ASSIGNMENT = re.compile(r" = |[=:]\s*[-+]?\.?\d")
_MOST_SUBHEADS = 3  # lines such as units, between a header and its first row


@dataclass(frozen=True)
class Header:
    line: str
    name: str
    separator: str
    rule: str = ""  # the next line, whose groups of dashes may mark out the columns

    @classmethod
    def of(cls, line: str, name: str, separator: str | None = None) -> "Header | None":
        """The line as a header, if it has that name as a whole field."""
        if name not in line:
            return None
        line = re.sub(r"^\s*[#%!]+(?=\s|[^\W\d])", lambda mark: " " * len(mark[0]), line)
        for mark in separator or [mark for mark in "|;\t," if mark in line]:
            if mark != " " and name in cells(line, mark):
                return cls(line, name, mark)
        is_word = _as_word(name).search(line) and not _ASSIGNMENT.search(line)
        return cls(line, name, " ") if is_word and separator in (None, " ") else None

    def cell(self, row: str) -> str:
        """What stands under the name. Raises a ValueError if the row does not fit the header."""
        if self.separator == " ":
            return self._spaced_cell(row)
        names, fields = cells(self.line, self.separator), cells(row, self.separator)
        if self.separator == "\t" and len(names) != len(fields):  # padded with tabs
            names, fields = (list(filter(None, each)) for each in (names, fields))
        while len(fields) > len(names) and not fields[-1]:
            fields.pop()
        while len(names) > len(fields) and not names[-1]:
            names.pop()
        if len(names) != len(fields):
            raise ValueError(f"{len(fields)} fields under {len(names)} names")
        return fields[self._index(names)]

    def rows(self, below: Sequence[str]) -> list[str]:
        """The table's rows, among the lines below the header. A broken row is one of them."""
        rows: list[str] = []
        lines = [(k, line) for k, line in enumerate(below) if not _is_skipped(line)]
        for position, (k, line) in enumerate(lines):
            if self._is_row(line, rows[0] if rows else None):
                rows.append(line)
            elif rows:
                self._check_end(rows[0], below[k - 1 :])
                break
            elif position >= _MOST_SUBHEADS or any(map(NUMBER.fullmatch, line.split())):
                break
        if rows and not self._are_alike(rows[0], rows[-1]):
            raise ValueError(f"a last row unlike its first, {rows[-1].strip()!r:.100},")
        return rows

    def _spaced_cell(self, row: str) -> str:
        """By counting the names or, as they may hold spaces and fields be blank, by alignment."""
        start, *repeats = _as_word(self.name).finditer(self.line)
        if not repeats and (ruled := self._ruled_cell(row, *start.span())) is not None:
            return ruled
        joined = self.line.replace(self.name, "\0")
        names = _UNIT.sub("", joined).replace("\0", " \0 " if self.name[0] in "([" else "\0")
        fields, found = words(row), set()
        for each in (names.split(), re.split(r"\s{2,}", names.strip())):
            each = [name.replace("\0", self.name) for name in each]
            if self.name in each and (index := self._index(each)) >= 0 and len(each) == len(fields):
                found.add(fields[index])
        spans = [word.span() for word in re.finditer(r"\S+", row)]
        ends = {word.end() for word in re.finditer(r"\S+", self.line)}
        is_aligned = 2 * sum(end in ends for _, end in spans) > len(spans)
        if is_aligned and len(spans) == len(fields) and spans[-1][1] >= start.start():
            under = [row[a:b] for a, b in spans if b == start.end()]
            is_blank = not row[start.start() : start.end()].strip()
            found.update(under or ([""] if is_blank and not found else []))
        if len(found) != 1:
            raise ValueError(f"{len(fields)} fields that do not line up with the names")
        return found.pop()

    def _ruled_cell(self, row: str, start: int, end: int) -> str | None:
        """What stands under the name's dashes, if no field of the row crosses a gap in the rule."""
        if not re.fullmatch(r" *[-=]+(?: +[-=]+)+ *", self.rule):
            return None
        spans = [group.span() for group in re.finditer(r"\S+", self.rule)]
        filled = [word.span() for word in re.finditer(r"\S+", row)]
        if not all(any(a <= first and last <= b for a, b in spans) for first, last in filled):
            return None
        found = [row[a:b].strip() for a, b in spans if a <= start and end <= b]
        return found[0] if found and not is_several_numbers(found[0]) else None

    def _index(self, names: list[str]) -> int:
        if names.count(self.name) > 1:
            raise Ambiguous(f"several columns named {self.name!r} (give the column's number)")
        return names.index(self.name)

    def _are_alike(self, first: str, last: str) -> bool:
        """Not so a row of totals under numbered rows, or a message such as "3 warnings"."""
        if self.separator != " ":
            starts = [cells(row, self.separator)[0] for row in (first, last)]
            return not (is_value(starts[0]) and starts[1]) or is_value(starts[1])
        kinds = self._kinds(first), self._kinds(last)
        return len(kinds[0]) != len(kinds[1]) or kinds[0] == kinds[1]

    def _kinds(self, line: str) -> list[bool]:
        return [is_value(word) for word in line.split()]

    def _is_row(self, line: str, first: str | None) -> bool:
        if self.separator != " " and self.separator in line:
            return any(map(is_value, cells(line, self.separator))) or (
                first is not None and not all(cells(line.rstrip(), self.separator))
            )
        kinds = self._kinds(line)
        if first is None:
            is_full = len(kinds) == len(self.line.split()) and any(kinds)
            return is_full or 2 * sum(kinds) >= len(kinds)
        if is_value(first.lstrip("| ")):
            return kinds[0] and 2 * sum(kinds) >= len(kinds)
        return kinds == self._kinds(first) or 2 * sum(kinds) > len(kinds)

    def _check_end(self, first: str, lines: Sequence[str]) -> None:
        """`lines` begin just above the first that is no row. Rows may go on after a message."""
        above, end, *rest = lines
        split = str.split if self.separator == " " else lambda line: cells(line, self.separator)
        for line in rest if above.strip() else ():
            if not line.strip():
                break
            if self._is_row(line, first) and len(split(line)) == len(split(first)):
                raise ValueError(f"rows that may or may not go on after {end.strip()!r:.100}")
        if self.separator != " " and above.strip() and len(split(end)) == len(split(first)):
            raise ValueError(f"a last row without a number, {end.strip()!r:.100},")


def last_header(lines: Sequence[str], name: str, separator: str | None) -> tuple[Header, int]:
    """With its place among the lines."""
    for k in reversed(range(len(lines))):
        if header := Header.of(lines[k], name, separator):
            return replace(header, rule="".join(lines[k + 1 : k + 2])), k
    raise ValueError("no such header")


def _as_word(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\S){re.escape(name)}(?!\S)")


def _is_skipped(line: str) -> bool:
    return bool(_NOTHING.fullmatch(line)) or line.lstrip().startswith("#")
