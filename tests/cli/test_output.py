import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tanteo.cli.numerals import read_numbers
from tanteo.cli.output import Output, last_line, read_text
from tanteo.cli.text import decode_output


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


RULED = """\
   No. Column name  St   Activity     Lower bound   Upper bound
------ ------------ -- ------------- ------------- -------------
     1 x1           NU             3                           7
     2 x2           B            2.5             0

Optimality conditions:
"""
PAGED = "Index  v(b)\n-----\n0\t1.5\t\n\f\nIndex  v(b)\n-----\n1\t2\t\n2\t2.5\t\nspice-39 done\n"


@pytest.mark.parametrize(
    ("text", "keys", "number"),
    [
        ("   10.0000-1234.5678   55.0000", {"column": 2}, -1234.5678),
        ("   10.0000-1234.5678   55.0000", {"column": 3}, 55),
        ("1.0E+00-2.5E-01 3.0E+00", {"column": 2}, -0.25),
        ("1.0\t\t3.0\t4.0", {"column": 3}, 3),
        ("a\tb\tc\n\t2\t3", {"column": 2}, 2),
        ("wing A\t0.83\t0.02", {"column": 3, "separator": "\t"}, 0.02),
        ("wing A\t0.83\t0.02", {"column": 3, "separator": " "}, 0.83),
        ("2026-12-24 10:00:00,0.83,0.02", {"column": 3}, 0.02),
        ("100,1e-05,2", {"column": 2}, 1e-5),
        ("drag;0.02;0.5", {"after": "drag", "column": 2}, 0.5),
        ("drag,2", {"after": "drag"}, 2),
        ("alpha,CL,CD\n2.0,0.8312,0.0058", {"after": "CD"}, 0.0058),
        ("alpha,CL,CD\n2.0,0.8312,0.0058", {"after": "CL"}, 0.8312),
        ("\x1b[1mCL =\x1b(B\x1b[m 0.83", {"after": "CL ="}, 0.83),
        ("Total energy........76.02", {"after": "Total energy"}, 76.02),
        ("Total energy . . . . 76.02", {"after": "Total energy"}, 76.02),
        ("  drag = 2\n  induced drag = 1", {"after": "\ndrag ="}, 2),
        ("# t (s)  CL (-)\n0 1.5\n1 2.5\n\nElapsed 3", {"column": "CL"}, 2.5),
        ("t;CL\n0;1.5\n;\n1;2.5\nTotal;4", {"column": "CL", "after": "\n0"}, 1.5),
        (RULED, {"column": "Activity"}, 2.5),
        (RULED, {"column": "Upper bound", "after": "x1"}, 7),
        (PAGED, {"column": "v(b)"}, 2.5),
        ("CL (2D) = 1\nCL (2D) = 0.83 N", {"pattern": r"^CL \(2D\) = (\S+)"}, 0.83),
        ("   10.000012345.6789", {"pattern": "^.{10}(.{10})$"}, 12345.6789),
    ],
)
def test_outputs_as_programs_write_them(text, keys, number):
    assert Output(**keys).find(decode_output(f"{text}\n".encode(), None)) == number


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("   10.0000**********   55.0000", {"column": 2}, "touch or overflow"),
        ("********************   55.0000    1.0000", {"column": 2}, "touch or overflow"),
        ("   10.000012345.6789   55.0000", {"column": 2}, "touch or overflow"),
        ("   10-1234.5678   55.0000", {"column": 2}, "touch or overflow"),
        ("  1  2.0  3.0  4.0\n  2       3.0  4.0", {"column": 2}, "blank"),
        ("1.0\t\t3.0\t4.0", {"column": 2}, "empty"),
        ("drag,,0.5", {"after": "drag"}, "empty"),
        ("wing A\t0.83\t0.02", {"column": 3}, "separator"),
        ("mass = 1,234.5 kg", {"after": "mass =", "column": 1}, "comma"),
        ("Kraft: 12,5 kN (max.)", {"after": "Kraft:", "column": 1}, "comma"),
        ("CL (2D) = 0.83", {"after": "CL"}, "part of the label"),
        ("stress(1) = 254.1", {"after": "stress"}, "part of the label"),
        ("X = 1.234 E-03", {"after": "X ="}, "unknown form"),
        ("Re = 1.000 e 6", {"after": "Re ="}, "unknown form"),
        ("1.234 E-03 5.0", {"column": 1}, "space within"),
        ("steps......76", {"after": "steps"}, "no finite number"),
        ("t,CD\n0,1.5\n1,2.5", {"after": "CD"}, "several rows"),
        ("t,CD\n0,1.5\n1", {"column": "CD"}, "1 fields under 2 names"),
        ("t,CD\n0,1.5\n1,NaN", {"column": "CD"}, "no finite number"),
        ("t,CD\n0,1.5\nt,CD", {"column": "CD"}, "no row"),
        ("t CD\n0 1.5\nWARNING: slow step\n1 2.5", {"column": "CD"}, "may not go on"),
        ("t,CD\n0,1.5\n1,2.5\nTotal,4", {"column": "CD"}, "unlike its first"),
        ("t,CD\n0,1.5-", {"column": "CD"}, "unknown form"),
        ("t,CD,CD\n0,1.5,2", {"column": "CD"}, "several columns"),
        (RULED, {"column": "Upper bound"}, "empty"),
        ("CL = 1.5e-3", {"pattern": r"CL = ([\d.]+)"}, "only a part"),
        ("CL = -1.5", {"pattern": r"CL.*(\d\.\d)"}, "only a part"),
    ],
)
def test_what_cannot_be_read_safely_is_refused_with_its_cause(text, keys, cause):
    with pytest.raises(ValueError, match=cause):
        Output(**keys).find(text + "\n")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("1.0\t\t2.5\t\t3.0", {"column": 2}),
        ("drag\t\t2.5", {"column": 2}),
        ("iteration\tf\tg\n1\t\t2.5\t3.0", {"column": 2}),
        ("\t1 2\t2.5", {"column": 3}),
        ("2026-12-24 10:00:00 v1.2.3 0.5-1.5 *** 0.8*** 2.5", {"column": 7}),
        ("   1.00    2.00    3.00    4.00\n   1.00    2.50    3.0041372.13", {"column": 2}),
        ("100,2.5", {"column": 2}),
        ("100,002.5,3", {"column": 2}),
        ("step 5, 2.5, 3", {"column": 2}),
        ("drag,1.5,2.5", {"after": "drag", "column": 3}),
        ("t,CL,CD\n1,2,2.5", {"after": "CD", "column": 3}),
        ("t,CL,CD\n2.5,2.0,3.0", {"after": "t,CL,CD"}),
        ("Final values:\n2.5 3.5", {"after": "values:"}),
        ("The final drag\n2.5", {"after": "drag"}),
        ("drag = 2.5\n  drag = 1", {"after": "\ndrag ="}),
        ("drag 2.5 CL=0.3", {"after": "drag"}),
        ("result (2.5) after 3 s", {"after": "result"}),
        ('{"drag": 2.5,"lift": 1}', {"after": '"drag"'}),
    ],
)
def test_what_release_0_2_0_read_rightly_has_the_same_value(text, keys):
    assert Output(**keys).find(text + "\n") == 2.5
