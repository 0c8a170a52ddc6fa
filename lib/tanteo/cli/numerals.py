"""A number as programs write it, and the signs that some digits are not the whole of one."""

import math
import re

# Fortran writes 1.5D+00, and drops the letter before a three-digit exponent: 1.5-100.
NUMBER = re.compile(
    r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d{3})(?![\d.]))?", re.I | re.A
)
NOT_FINITE = re.compile(r"([+-]?(?:nan|inf))(?:inity|\(\w*\))?", re.I | re.A)
# A row of dots may touch 76.02, but not 76, which might be .76.
BEFORE_NUMBER = re.compile(
    r"""(?:[^\S\n]|[=:"'(\[|;$]|,(?!\d+\b(?!\.))|\.(?: ?\.)++(?!\d++(?!\.\d))|\.{2,}+\s)*+"""
)
SPACED_EXPONENT = re.compile(r"(?:\s+[eEdD][+-]\d+|E \d\d| e \d\d?)(?![\w.])")
# What shows that the digits so far are not the whole number, and so is no unit: 1.2.3, 1'000,
# 12:30, 1/2, 0x1F, an exponent that was cut off, 1.5 x 10^3, Windows's 1.#INF, a date, and 1.5-.
_GOES_ON = re.compile(
    r"[.:/'’_\xa0\u202f\u2009]\d|x[\da-f]|[edq](?:[+-]|$)|\s*[x×*·]\s*10|[#^]"
    r"|-\d\d-\d\d(?![\d.])|-$",
    re.I,
)
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3} \d{3}(?!\d)")
_STARS = re.compile(r"\*+$|\*{3,}[-+.]?\d")
_EMPTY_CELL = re.compile(r"[,;]\s*[,;]|\|\s+\|")


class Ambiguous(ValueError):
    """The text can be read in two ways, and the study must say which is meant."""


def read_numbers(line: str) -> list[float]:
    """A comma separates only before a space: 1,5 may be one number or two."""
    if not line:
        raise ValueError("it printed nothing")
    numbers = []
    for word in re.split(r",?\s+", line):
        if match := NUMBER.fullmatch(word):
            numbers.append(_value(match))
        elif match := NOT_FINITE.fullmatch(word):
            numbers.append(float(match[1]))
        else:
            raise ValueError(
                f"its last line must hold only numbers, with decimal points and separated by "
                f"spaces, but is {line!r:.200}"
            )
    return numbers


def split_lead(text: str) -> tuple[str, str]:
    """The spaces and marks that may come before a number, and what follows them."""
    lead = BEFORE_NUMBER.match(text)
    assert lead is not None
    return lead[0], text[lead.end() :]


def is_value(field: str) -> bool:
    """Whether a field begins with a number, or is what a program writes in the place of one."""
    field = split_lead(field)[1]
    return bool(NUMBER.match(field) or NOT_FINITE.fullmatch(field) or _STARS.match(field))


def leading_number(text: str) -> float:
    """The number that `text` begins with. Units may follow it."""
    lead, text = split_lead(text)
    if not text or _EMPTY_CELL.search(lead):
        raise ValueError("an empty field")
    if text.startswith("**"):
        raise ValueError("stars, as for a number that is too wide for its field,")
    match = NUMBER.match(text)
    if match is None or not math.isfinite(_value(match)):
        raise ValueError("no finite number")
    if re.match(r"[+-]?(\d+|\d{1,3}\.\d{3}),\d", text) and not re.match(r"[^,]*\.\d*,\d+\.", text):
        raise ValueError("a comma within a number (only a decimal point is read)")
    goes_on = _GOES_ON.match(text, match.end()) or SPACED_EXPONENT.match(text, match.end())
    if goes_on or _SPACED_THOUSANDS.match(text):
        raise ValueError("a number in an unknown form")
    return _value(match)


def _value(number: re.Match[str]) -> float:
    return float(f"{number[1]}e{number[2] or number[3] or 0}")
