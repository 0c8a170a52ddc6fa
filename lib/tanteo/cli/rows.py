"""Splitting a line into fields, and refusing a column that depends on how it is split."""

import csv
import re
from collections.abc import Sequence

from tanteo.cli.numerals import NUMBER, SPACED_EXPONENT, Ambiguous, is_value

_WORD = re.compile(r"\s*\S+")  # with the spaces that pad it to its width
_SIGNED_WORD = re.compile(r"\*+|-?(?:[eEdD]-|[^\s*-])+")
_WORD_GAP = re.compile(r"\s*,\s*|\s+")
_DECIMAL = r"\d*\.\d+(?:[eEdD][+-]\d+)?"
_JOINED_BY_SIGNS = re.compile(rf"\s*[+-]?{_DECIMAL}(?:-{_DECIMAL})+")
_NARROWEST = 6  # characters of a fixed-width field; 0.5-2.5 is a range
# Fields that have run together. A date, a time or a version has fewer digits between its marks.
_TOUCHING = re.compile(
    rf"\s*[-+\d.]*(?:\d[eEdD][+-]\d+[-.]\d|\.\d{{4,}}\.\d|\d[+-]?(?:Infinity|NaN)|[\d.]\*{{4}}"
    rf"|(?<=[\d.])-(?=[\d.]{{{_NARROWEST - 1}}})\d*\.\d)|\s*\*{{4,}}[-+.]?\d"
)
_COMMA_IN_NUMBER = re.compile(
    r"(?:(?<![^\s=(\[])|(?<=\.\.))[+-]?"
    r"(?:\d{1,3}(?:,\d{3})+(?:\.\d+)?|(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+),\d+)"
    r"(?:[eE][+-]?\d+)?[^\s\d,.]*[,.]?(?!\S)"
)


def cells(line: str, separator: str) -> list[str]:
    """The fields between separators, as in a CSV file. Bars at the ends are a table's frame."""
    if separator == " ":
        return words(line)
    if separator == "|":
        line = line.strip().removeprefix("|").removesuffix("|")
    row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in row]


def words(line: str, count: int | None = None) -> list[str]:
    """The fields between spaces, of which the first `count` must be beyond doubt.

    A negative number that fills its field touches the one before it, and is parted from that.
    """
    fields: list[str] = []
    found = list(_WORD.finditer(line.rstrip()))
    for word, following in zip(found, [*(match[0] for match in found[1:]), ""]):
        if count is not None and len(fields) >= count:
            break
        parts = _parted(word[0])
        is_wanted = len(fields) + 1 == count  # then the number's own syntax decides
        is_run_together = not parts[1:] and _touches(word[0], following)
        if is_run_together and not is_wanted:
            raise ValueError(f"fields that touch or overflow, {word[0].strip()!r:.60},")
        if SPACED_EXPONENT.match(line, word.end() - word[0].endswith("E")) and is_value(word[0]):
            raise ValueError("a space within a number")
        fields += [part.strip() for part in parts]
    return fields


def field(line: str, column: int, top: str = "", is_labelled: bool = False) -> str:
    """A field of a line whose separator is not known. `top` is the first line of its table.

    A line that `is_labelled` is the rest of one, after a label.
    """
    if is_labelled:
        line = re.sub(r"""^["']?(?:\s*[=:|])*""", "", line)
    plain = line.strip(" \t").lstrip(" \t=:|")
    mark = next((mark for mark in ";|" if mark in plain), None)
    if is_labelled and plain[:1] in (",", ";") and mark in (None, plain[0]):
        row = cells(plain, plain[0])
        return nth(row[1:] if column < len(row) else row, column)  # 0.2.0 counted the label
    if mark is not None:
        return nth(cells(plain, mark), column)
    if "," in plain and ("\t" not in plain or "," in plain.partition("\t")[0] or "\t," in plain):
        return _among_commas(plain, column, top, is_labelled)
    if "\t" in (line if top else plain):
        return _among_tabs(plain if is_labelled else line, column, top)
    padded = line if line.strip() == plain else plain
    _check_alignment(padded, column, top)
    return nth(words(padded, column), column)


def nth(fields: Sequence[str], column: int) -> str:
    if column > len(fields):
        raise ValueError(f"no column {column}")
    return fields[column - 1]


def field_in_0_2_0(line: str, column: int) -> str:
    """As that release split a line, whose journals hold the values that it read."""
    line = line.lstrip(" \t=:|").rstrip()
    mark = next((mark for mark in ";|" if mark in line), "," if _is_plain_csv(line) else None)
    return nth(cells(line, mark) if mark else _WORD_GAP.split(line), column)


def _is_plain_csv(line: str) -> bool:
    return "." in line and "," in line and not re.search(r"[\d.]\s+[-+.\d]", line)


def _among_commas(line: str, column: int, top: str, is_labelled: bool) -> str:
    row = cells(line, ",")
    has_header = not any(map(is_value, cells(top, ","))) and len(cells(top, ",")) == len(row)
    if _COMMA_IN_NUMBER.search(line) and not has_header:
        # To ask for a column of one word is to say that it has several.
        is_one_word = len(line.split()) == 1 and (column > 1 or ("." in line and not is_labelled))
        if not is_one_word:
            raise ValueError("a comma that may be within a number or between two")
    if has_header or _is_plain_csv(line):
        return nth(row, column)
    if not re.search(r"\d,\d", line):
        return _either(row, ",", _WORD_GAP.split(line), column)
    if any(map(is_several_numbers, row)):
        raise ValueError("a comma that may be within a number or between two")
    return nth(row, column)


def _among_tabs(line: str, column: int, top: str) -> str:
    """Two tabs may enclose an empty cell, or pad a short one. The table's first line can tell."""
    row, names = cells(line, "\t"), cells(top, "\t")
    filled, named = ([cell for cell in each if cell] for each in (row, names))
    if len(names) == len(row) and len(named) > len(filled):
        return nth(row, column)
    line = line.strip()
    row, gaps = cells(line, "\t"), re.findall(r"\t[\t ]*", line)
    is_padded = all(gap.count("\t") > 1 for gap in gaps) and (gaps[1:] or not is_value(line))
    if is_padded or (len(named) == len(filled) and not any(map(is_value, named))):
        row = filled
    elif not top and all(map(NUMBER.fullmatch, filled)):
        return nth(row, column)
    if re.search(r"\d,\d", line):
        return nth(row, column)
    return _either(row, "\t", _WORD_GAP.split(line), column)


def _either(row: list[str], separator: str, spaced: list[str], column: int) -> str:
    """The column, whether spaces part fields or lie within them, unless that changes its value."""
    if any(map(is_several_numbers, row)):
        return nth(spaced, column)
    found = [each[column - 1] for each in (row, spaced) if column <= len(each)]
    found = [text for text in found if not re.match(r"\d+:\d", text)]  # a time of day
    found = [text for text in found if is_value(text) or not text] or [nth(spaced, column)]
    if found[1:] and found[0].rstrip(",").split()[:1] != [found[1]] and found[0] != found[1]:
        shown = separator.replace("\t", r"\t")
        raise Ambiguous(
            f'{found[0]!r:.40} in column {column} with separator = "{shown}", but '
            f'{found[1]!r:.40} with separator = " " (give one of them)'
        )
    return found[0]


def is_several_numbers(cell: str) -> bool:
    return sum(bool(NUMBER.fullmatch(word)) for word in cell.split()) > 1


def _parted(word: str) -> list[str]:
    """Numbers that signs join, if their exponents or their equal widths show them to be fields."""
    if not _JOINED_BY_SIGNS.fullmatch(word):
        return [word]
    parts = re.split(r"(?<=\d)(?=-)", word)
    are_fields = len(set(map(len, parts))) == 1 and len(parts[0]) >= _NARROWEST
    return parts if are_fields or all(re.search("[eEdD]", part) for part in parts) else [word]


def _touches(word: str, following: str) -> bool:
    """Stars that are wider than the next field may stand for two."""
    stars = len(word.strip()) if not word.strip().strip("*") else 0
    return bool(_TOUCHING.match(word)) or (stars >= 10 and 0 < len(following) < stars)


def _check_alignment(line: str, column: int, top: str) -> None:
    """A blank field, or digits that touch, show only against another row of the same widths."""
    if all(map(is_value, (line + " " + top).split())):
        ends, above = ([word.end() for word in _SIGNED_WORD.finditer(row)] for row in (line, top))
        if set(ends) < set(above) and ends[:column] != above[:column]:
            raise ValueError("a field that is blank or touches the next")
