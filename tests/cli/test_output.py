import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tanteo.cli.output import Output, last_line, read_numbers, read_text


@pytest.mark.parametrize(
    ("output", "numbers"),
    [
        ("step 1\r\n  1.5D+00 \r\n\r\n", [1.5]),
        ("50%\r-.25d-2\t3. +4E1, 1q0", [-0.0025, 3, 40, 1]),
        ("0.15-119 1.0+100", [1.5e-120, 1e100]),
        ("Infinity -inf", [math.inf, -math.inf]),
        ("0.30000000000000004", [0.1 + 0.2]),
    ],
)
def test_numbers_as_programs_print_them(output, numbers):
    assert read_numbers(last_line(output)) == numbers


@pytest.mark.parametrize("line", ["", "1,5", "f = 1", "1_000", "*****", "2024-12", "1.5 s"])
def test_what_may_not_be_a_number_is_refused(line):
    with pytest.raises(ValueError, match=r"nothing|only numbers"):
        read_numbers(line)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("CL = 1\nCL = 0.25\nNormal termination after 12 s", 0.25),
        ("CL =-1.5D-02  CD = 7", -0.015),
        ("CL = 0.15-119", 1.5e-120),
        ("CL =-1.25-100.50", -1.25),
        ("CL = 12.5MPa", 12.5),
        ("CL = 3dB", 3),
        ("CL = 1.5eV.", 1.5),
        ("CL = 0.5, CD = 0.1", 0.5),
        ("CL = 0.125,0.25", 0.125),
        ("CL = ....... 4.5 m/s^2", 4.5),
        ('"CL =": "−2.5"', -2.5),
        ("CL =\n\n   2.5  3.5\n", 2.5),
    ],
)
def test_an_output_is_the_number_after_the_last_occurrence(text, number):
    assert Output(after="CL =").find(text) == number


@pytest.mark.parametrize(
    "value",
    [
        *("********", "NaN", "Infinity", "1e999", "1.#INF", "", "\n3 warnings", "about 3"),
        *("1,5", "1,234.5", "1.234,5", "1,5E+03", ",5", "1'000", "1\xa0000", "1.2.3", "12:30"),
        *("1/2", "1 234.5", "1.5E+", "1.5e", "0x1p3", "1.5 x 10^3"),
    ],
)
def test_a_doubtful_number_is_refused_and_no_earlier_one_is_taken(value):
    with pytest.raises(ValueError, match="after its last 'CL ='"):
        Output(after="CL =").find(f"CL = 1.0\nCL = {value}")


@pytest.mark.parametrize(("after", "text"), [("x1", "x1 = 4\nx10 = 5"), ("CL", "CL 4\nCL2 5")])
def test_the_end_of_a_longer_name_is_no_number(after, text):
    with pytest.raises(ValueError, match="longer name"):
        Output(after=after).find(text)


@pytest.mark.parametrize(
    ("output", "text"),
    [
        (Output(after="\ndrag"), "drag = 2.5\ninduced drag = 1"),
        (Output(), "header 1\n 2.5 mm\n"),
        (Output(column=2), "t CL CD\n1 2.0 3.0\n2 2.5 3.5\n"),
        (Output(column=3), "1,,2.5,7"),
        (Output(after="total", column=2), "| total | 1.5 | 2.5 |"),
    ],
)
def test_other_ways_to_point_at_a_number(output, text):
    assert output.find(text) == 2.5


@pytest.mark.parametrize("row", ["1,5;2,5", '2,"1,234.5"', "2;1 234,5", "2,1 234.5", "1,5 2,5"])
@pytest.mark.parametrize("output", [Output(), Output(column=2), Output(column=3)])
def test_a_row_of_numbers_is_not_guessed_at(output, row):
    with pytest.raises(ValueError, match="last line"):
        output.find(row)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"])
def test_an_output_reads_the_same_however_it_was_written(tmp_path, encoding, newline):
    text = "Größe: \033[1m2.5\033[0m µm\ndone\n"
    (tmp_path / "out").write_text(text, encoding, newline=newline)
    assert Output(after="\nGröße:").find(read_text(tmp_path / "out")) == 2.5


@settings(derandomize=True, max_examples=60)
@given(st.floats(-1e300, 1e300), st.sampled_from(["", ".17g", "25.16E", "+.3f"]))
def test_any_number_is_read_as_python_reads_it(value, form):
    text = format(value, form)
    assert Output(after="f").find(f"f = {text} kg\n") == float(text)
