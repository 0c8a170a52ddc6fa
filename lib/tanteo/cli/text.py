"""Text as editors and programs save it, and as a terminal may be shown it."""

import codecs
import contextlib
import re
import sys

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_UNMARKED = {  # without a mark, the zero bytes of two ASCII characters tell
    rb"([^\0]\0\0\0){2}": "utf-32-le",
    rb"(\0\0\0[^\0]){2}": "utf-32-be",
    rb"([\t-~]\0){2}": "utf-16-le",
    rb"(\0[\t-~]){2}": "utf-16-be",
}
_ESCAPE_CODE = re.compile(  # colours, titles, and the choice of a character set
    r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\a\x1b\n]{0,256}(?:\a|\x1b\\)|[ -/]+[0-~])|[\x0e\x0f]"
)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def wide_encoding(start: bytes) -> str | None:
    """The form of UTF-16 or UTF-32 that a file with these first bytes is in, if any."""
    marked = (name for mark, name in _MARKS.items() if start.startswith(mark))
    unmarked = (name for pattern, name in _UNMARKED.items() if re.match(pattern, start))
    return next(marked, None) or next(unmarked, None)


def decode_output(data: bytes, encoding: str | None) -> str:
    """What a program wrote, with plain line ends and without its colours.

    If no encoding is known, what is not UTF-8 is read as Windows-1252. Numbers, and any other
    ASCII text, are then right in every common code page.
    """
    try:
        text = data.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return _ESCAPE_CODE.sub("", with_plain_line_ends(text.removeprefix("\ufeff")))


def with_plain_line_ends(text: str) -> str:
    return re.sub(r"\r+\n?", "\n", text)


def printable(text: str) -> str:
    """`text` with its control characters spelled out, so that no terminal obeys them."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(message: str) -> None:
    """Write a message to standard error, which is gone once its terminal has hung up."""
    with contextlib.suppress(OSError):
        erase_progress_bar = "\r\033[K" if sys.stderr.isatty() else ""
        sys.stderr.write(f"{erase_progress_bar}tanteo: {printable(message)}\n")
