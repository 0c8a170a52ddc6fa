"""Writing the variables' values into the command and into input files."""

import decimal
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tanteo.cli.text import wide_encoding

NAME = r"[^\W\d][\w-]*"
LARGEST_TEMPLATE = 2**26  # bytes
_IN_COMMAND = re.compile(rf"\{{\{{({NAME})\}}\}}|\{{({NAME})\}}")
_IN_TEMPLATE = re.compile(rf"\{{(\{{)?({NAME})(?::( ?[^\s{{}}]{{1,20}}))?\}}(?(1)\}})")
_FORMAT = re.compile(r"[<>^]?[+ -]?#?0?(\d{1,3})?(?:(?:\.(\d{1,2}))?([eEfFgG])|(d))")

Point = Mapping[str, Any]  # an integer variable's value is an int, and a level may be text


class Format(NamedTuple):
    """A format such as 10.4f."""

    text: str
    width: int | None
    precision: int
    kind: str  # d, e, f or g

    def write(self, value: float) -> str:
        written = format(value + 0, self.text)  # the sum turns -0.0 into 0.0
        if self.width is not None and len(written) > self.width:
            raise ValueError(f"{written:.40} is wider than {self.width} characters")
        return written

    def last_place(self, value: float) -> int:
        """The power of ten of the last digit that is written of `value`."""
        if self.kind in "df":
            return -self.precision
        digits = self.precision + 1 if self.kind == "e" else max(self.precision, 1)
        return decimal.Decimal(repr(value)).adjusted() - digits + 1


class Field(NamedTuple):
    name: str
    format: Format | None


@dataclass(frozen=True)
class Template:
    """An input file, as the bytes that stay and the fields between them."""

    source: Path
    encoding: str
    pieces: Sequence[bytes | Field]

    @property
    def fields(self) -> set[Field]:
        return {piece for piece in self.pieces if isinstance(piece, Field)}

    def fill(self, point: Point) -> bytes:
        written = {field: self._write(field, point[field.name]) for field in self.fields}
        return b"".join(written[p] if isinstance(p, Field) else p for p in self.pieces)

    def _write(self, field: Field, value: Any) -> bytes:
        try:
            if isinstance(value, str | bool):
                return _as_text(value).encode(self.encoding)
        except UnicodeEncodeError:
            raise ValueError(f"The encoding of {self.source.name} has no {value!r:.100}") from None
        if field.format is None:
            # Fortran's formats and YAML misread 1e-05, which has no decimal point.
            return re.sub(r"^(-?\d)e", r"\1.0e", repr(value)).encode(self.encoding)
        try:
            return field.format.write(value).encode(self.encoding)
        except ValueError as error:
            place = f"{{{field.name}:{field.format.text}}} in {self.source.name}"
            raise ValueError(f"{place} has no room: {error}") from None


def read_template(path: Path, variables: Collection[str]) -> Template:
    """`{name}` and `{name:format}` are fields, and `{{name}}` is the text `{name}`."""
    if path.stat().st_size > LARGEST_TEMPLATE:
        raise ValueError(f"The template {path.name} has more than {LARGEST_TEMPLATE >> 20} MiB.")
    text, encoding = _decode(path)
    pieces: list[str | Field] = []
    done = 0
    for match in _IN_TEMPLATE.finditer(text):
        is_doubled, name, given = match.groups()
        parsed = _FORMAT.fullmatch(given or "")
        is_other_syntax = given and not parsed and given[0] in " -="  # {x: 1} or ${x:-1}
        if name not in variables or is_other_syntax:
            continue
        if given and not parsed and not is_doubled:
            line = len(text[: match.end()].splitlines())
            raise ValueError(
                f"Line {line} of {path.name}: {match[0]} has no format such as 10.4f, 12.5E, .6g "
                f"or 5d. For the text itself, write {{{match[0]}}}."
            )
        field = match[0][1:-1] if is_doubled else Field(name, _format(parsed) if parsed else None)
        pieces += [text[done : match.start()], field]
        done = match.end()
    pieces.append(text[done:])
    encoded = [p.encode(encoding, "surrogatepass") if isinstance(p, str) else p for p in pieces]
    return Template(path, encoding, encoded)


def names_in_command(command: Sequence[str]) -> set[str]:
    return {match[2] for word in command for match in _IN_COMMAND.finditer(word) if match[2]}


def fill_command(command: Sequence[str], point: Point) -> list[str]:
    """`{name}` becomes the value, exactly, and `{{name}}` the text `{name}`."""

    def replace(match: re.Match[str]) -> str:
        if match[1]:
            return f"{{{match[1]}}}"
        if isinstance(value := point[match[2]], str | bool):
            return _as_text(value)
        text = repr(value)
        looks_like_an_option = match.start() == 0 and text[0] == "-" and "e" in text
        return f"{decimal.Decimal(text):f}" if looks_like_an_option else text

    return [_IN_COMMAND.sub(replace, word) for word in command]


def _as_text(level: str | bool) -> str:
    return level if isinstance(level, str) else str(level).lower()


def _decode(path: Path) -> tuple[str, str]:
    """The text, in an encoding that gives the same bytes back. Latin-1 does for any code page."""
    data = path.read_bytes()
    encoding = wide_encoding(data) or "utf-8"
    try:
        return data.decode(encoding, "surrogatepass"), encoding
    except UnicodeDecodeError:
        return data.decode("latin-1"), "latin-1"


def _format(match: re.Match[str]) -> Format:
    width, precision, real, _ = match.groups()
    digits = int(precision or 6) if real else 0
    return Format(match[0], int(width) if width else None, digits, (real or "d").lower())
