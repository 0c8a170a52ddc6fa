"""Known numbers, printed in many ways: each is read right or refused, and never misread."""

import random
from collections import Counter

import pytest

from tanteo.cli.collect import Review
from tanteo.cli.output import Output
from tanteo.cli.text import decode_output

NAMES = ["alpha", "CL", "CD", "CDp", "cm"]
FORMS = ["", ".4f", ".1f", "g", ".3e", ".5E", "+.2f", ".0f"]
TRIALS = 4000


def read(output, text):
    """As at a study's first run. Returns the number, or why it is refused."""
    text = decode_output(text.encode(), None)
    try:
        value = output.find(text)
        Review(has_runs=False, is_settled=False).check("y", output, text, value)
    except ValueError as error:
        return str(error)
    return value


def number(rng):
    return rng.choice([1, 1, -1]) * rng.uniform(1, 10) * 10 ** rng.randint(-3, 4)


def delimited(rng):
    """Cells may be empty, and the first may be a time or a name."""
    gap = rng.choice([",", ", ", ";", "\t", " | ", "|", "  ", " "])
    first = rng.choice([None, None, "2026-12-24 10:00:00", "2026-12-24T10:00:00Z", "wing A", "7"])
    first = first and (first.replace(" ", "_") if not gap.strip(" ") else first)
    form, rows = rng.choice(FORMS), []
    for _ in range(rng.randint(1, 3)):
        rows.append([first or format(number(rng), form)])
        rows[-1] += [format(number(rng), form) for _ in NAMES[1:]]
    if gap.strip(" ") and rng.random() < 0.3:
        rows[-1][rng.randint(1, 3)] = rng.choice(["", "NaN", "*****"])
    frame = "|{}|" if "|" in gap and rng.random() < 0.5 else "{}"
    return [frame.format(gap.join(row)) for row in [NAMES, *rows]], rows[-1]


def fixed_width(rng):
    """As Fortran writes: a field that is full touches the last, and one too full is stars."""
    form, width = rng.choice([(".4f", 10), (".2f", 8), (".3f", 9), (".4E", 11), (".5E", 13)])
    rows = [[format(number(rng), form) for _ in NAMES] for _ in range(rng.randint(1, 3))]
    rows = [[cell if len(cell) <= width else "*" * width for cell in row] for row in rows]
    return ["".join(cell.rjust(width) for cell in row) for row in [NAMES, *rows]], rows[-1]


def table(rng):
    lines, row = rng.choice([delimited, fixed_width])(rng)
    k, title = rng.randint(1, 4), rng.choice([[], ["Results of run 12", ""]])
    ways = ["number", "bare", "name", *(["label"] if len(lines) == 2 else [])]
    match rng.choice(ways):
        case "number":
            return Output(column=k + 1), title + lines, row[k]
        case "bare":
            return Output(column=k + 1), lines[1:], row[k]
        case "label":
            return Output(after="cm"), title + lines, row[4]
    rule = rng.choice([[], ["-" * len(lines[0])]])
    end = rng.choice([[], ["", "Elapsed 3.2"], ["Normal termination after 12 s"]])
    return Output(column=NAMES[k]), title + lines[:1] + rule + lines[1:] + end, row[k]


def labelled(rng):
    form = rng.choice(FORMS)
    value, other = (format(number(rng), form) for _ in range(2))
    gap = rng.choice([" = ", "=", ": ", " ", "\t", ",", ";", " | ", " ..... ", ".....", " . . . "])
    unit = rng.choice(["", " N", "kN", " m/s^2", " (max.)", "  lift = 3"])
    start, end = rng.choice(
        [("", ""), ("  ", ""), ("[10:00:01] ", ""), ("\x1b[1m", "\x1b(B\x1b[m")]
    )
    index = rng.choice(["", "", "", "(1)", " (2D)", "[3]"])
    shown = rng.choice([value] * 6 + [f"{float(value):,.2f}", value.replace(".", ",")])
    if shown != value:
        value = shown.replace(",", "") if "." in shown else value
        gap = " = " if gap == "," else gap
    lines = [f"{start}drag{index}{gap}{end}{shown}{unit}"]
    lines += rng.choice([[], [], [f"{start}{rng.choice(['induced ', 'wave_'])}drag{gap}{other}"]])
    lines = rng.sample(lines, len(lines))
    return Output(after="drag", column=rng.choice([None, None, 1])), lines, value


@pytest.mark.filterwarnings("ignore:y.*(0.2.0 read another field|is read as)")
@pytest.mark.parametrize(("printer", "share"), [(table, 0.8), (labelled, 0.3)])
def test_a_number_is_read_right_or_refused_with_its_cause(printer, share):
    rng, outcomes, misread = random.Random(22), Counter(), []
    for _ in range(TRIALS):
        output, lines, cell = printer(rng)
        got = read(output, text := "\n".join(lines) + "\n")
        outcomes[type(got)] += 1
        if isinstance(got, str):
            assert got.startswith("has "), got
        elif cell in ("", "NaN") or "*" in cell or got != float(cell):
            misread.append((output.source, text, cell, got))
    assert misread == []
    assert outcomes[float] > share * TRIALS
