"""Finding a label in a program's output, and noticing that it may be part of a longer one."""

import re
from collections import Counter

from tanteo.cli.numerals import NUMBER, Ambiguous, split_lead

_MOST_COMPARED = 2000  # occurrences of a label
# Matched backwards: what touches a label, and the words that single spaces join to it.
_BEFORE_LABEL = re.compile(r"(?:[\w./-]*[^\W\d])?(?: [\w./-]*[^\W\d](?![\w.]))*")
# As in "stress 1 = 254.1", "T50% (s): 12" and, after an opening bracket, "CL (2D)  0.83".
_THEN_A_VALUE = re.compile(r"[^\s=:,;]*(?:\s*[(\[][^=:]{0,20}[)\]])?\s*[=:]\s*[-+]?\.?[\d*NI]")
_CLOSED_THEN_A_VALUE = re.compile(r"[^=:()\[\]]*[)\]][\s.,;|]*(?:[=:]|[-+]?\.?[\d*])")


def locate(text: str, label: str) -> tuple[int, int]:
    """The span of the last occurrence. One that starts a line may be indented, if all are."""
    if (start := text.rfind(label)) >= 0:
        return start, start + len(label)
    if label.startswith("\n"):
        matches = re.finditer(r"\n[ \t]+" + re.escape(label[1:]), text)
        if span := max((match.span() for match in matches), default=None):
            return span
    raise ValueError(f"does not hold {label!r}")


def check_end(label: str, rest: str) -> None:
    """Refuse a number that may belong to the label, given the `rest` of its line."""
    # As in x10 after "x1", or in CL2 after "CL".
    name_goes_on = re.match(r"[\d.]" if label[-1].isdigit() else r"\d+(?![\d.])", rest)
    if label[-1].isalnum() and name_goes_on and not rest.startswith(".."):
        raise Ambiguous("a longer name (give more of the label)")
    lead, text = split_lead(rest)
    number = NUMBER.match(text)
    if number is None or re.search(r"[=:,;|]", label.rstrip()[-1] + lead):
        return
    is_index = not lead or number[0].lstrip("+-").isdigit()
    is_bracketed = lead.rstrip().endswith(("(", "["))
    if (is_index and _THEN_A_VALUE.match(text, number.end())) or (
        is_bracketed and _CLOSED_THEN_A_VALUE.match(text, number.end())
    ):
        raise Ambiguous("a number that may be part of the label (give the whole label)")


def rival(text: str, label: str) -> tuple[str, str, bool] | None:
    """If the last occurrence ends a longer label, and another label has a value of its own.

    Returns that longer label, the other, and whether the other is the likelier meaning: it is the
    whole of `label`, and is no log of iterations that the longer one sums up, as "final energy".
    """
    bare = label.lstrip(" \t")
    if not re.match(r"\w", bare):
        return None
    counts: Counter[str] = Counter()
    values: dict[str, str] = {}  # the last after each label, which is keyed by its beginning
    end = len(text)
    while counts.total() < _MOST_COMPARED and (end := text.rfind(label, 0, end)) >= 0:
        start, stop = end + len(label) - len(bare), end + len(label)
        before = _BEFORE_LABEL.match(text[max(start - 80, 0) : start][::-1])
        rest = split_lead(text[stop : stop + 200].partition("\n")[0].removeprefix(","))[1]
        if before and NUMBER.match(re.sub(r"^\.[. ]+", "", rest)):
            counts[before[0][::-1]] += 1
            values.setdefault(before[0][::-1], rest.split()[0])
        elif not counts:
            return None
    last, *others = values or [""]
    differing = [other for other in others if values[other] != values[last]]
    if "" in others and (counts[""] <= counts[last] or not last.endswith(" ")):
        return last + bare, bare, "" in differing  # two quantities may be equal at the start
    return (last + bare, min(differing, key=len) + bare, False) if last and differing else None
