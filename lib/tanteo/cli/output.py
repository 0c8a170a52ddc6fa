"""Reading the numbers that a program printed."""

import re

# Fortran writes 1.5D+00, and drops the letter before a three-digit exponent: 1.5-100.
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d{3}))?", re.I | re.A)
_NOT_FINITE = re.compile(r"([+-]?(?:nan|inf))(?:inity|\(\w*\))?", re.I | re.A)


def last_line(text: str) -> str:
    return next((line.strip() for line in reversed(text.splitlines()) if line.strip()), "")


def read_numbers(line: str) -> list[float]:
    """A comma separates only before a space: 1,5 may be one number or two."""
    if not line:
        raise ValueError("it printed nothing")
    numbers = []
    for word in re.split(r",?\s+", line):
        if match := _NUMBER.fullmatch(word):
            numbers.append(float(f"{match[1]}e{match[2] or match[3] or 0}"))
        elif match := _NOT_FINITE.fullmatch(word):
            numbers.append(float(match[1]))
        else:
            raise ValueError(
                f"its last line must hold only numbers, with decimal points and separated by "
                f"spaces, but is {line!r:.200}"
            )
    return numbers
