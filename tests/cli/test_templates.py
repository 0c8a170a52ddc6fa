import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tanteo.cli.study import read_study
from tanteo.cli.templates import Format, read_template
from tanteo.cli.variables import Variable

DECK = "* Größe {other} ${año:-1} {año: 1}\r\nA{año:10.4f}{n:3d}|{año} {{año}} {'k': {n}}\rend {"
FILLED = "* Größe {other} ${año:-1} {año: 1}\r\nA    0.0000  7|1.0e-05 {año} {'k': 7}\rend {"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-32-be"])
def test_a_template_keeps_its_encoding_line_ends_and_other_braces(tmp_path, encoding):
    (tmp_path / "deck").write_bytes(DECK.encode(encoding))
    template = read_template(tmp_path / "deck", ["año", "n"])
    assert template.fill({"año": 1e-5, "n": 7}) == FILLED.encode(encoding)


def test_a_template_keeps_any_bytes(tmp_path):
    noise = bytes(range(256))
    (tmp_path / "deck").write_bytes(noise + b"{x}" + noise)
    assert read_template(tmp_path / "deck", ["x"]).fill({"x": 0.5}) == noise + b"0.5" + noise


def study_with(tmp_path, field, variable):
    (tmp_path / "deck").write_text(f"title\n{field}")
    study = f'command = ["./run"]\ntemplates = ["deck"]\nvariables.x = {{ {variable} }}'
    (tmp_path / "study.toml").write_text(study)
    return read_study(tmp_path / "study.toml")


def test_the_start_and_the_bounds_are_values_that_every_format_can_write(tmp_path):
    study = study_with(tmp_path, "{x:.4f} {x:6.1f}", "start = 0.33, lower = 0.01, upper = 0.99")
    assert [(v.start, v.lower, v.upper) for v in study.variables.values()] == [(0.3, 0.1, 0.9)]


@pytest.mark.parametrize(
    ("field", "cause"),
    [
        ("{x:F10.4}", "Line 2 of deck"),
        ("{x:6.4f}", "-0.4000 is wider than 6"),
        ("{x:.0f}", "too few digits"),
        ("{x:5d}", "needs integer = true"),
        ("{X}", "variables.x is not used"),
    ],
)
def test_a_format_that_cannot_serve_is_refused(tmp_path, field, cause):
    with pytest.raises(ValueError, match=cause):
        study_with(tmp_path, field, "lower = -0.4, upper = 0.4")


@settings(derandomize=True, max_examples=150)
@given(st.floats(-1e30, 1e30), st.integers(0, 18), st.sampled_from("efg"))
def test_a_rounded_value_is_written_exactly_and_is_the_nearest(value, digits, kind):
    form = Format(f".{digits}{kind}", None, digits, kind)
    rounded = Variable(None, -1e30, 1e30, formats=[form]).rounded(value)
    assert float(form.write(rounded)) == rounded
    assert abs(rounded - value) <= abs(float(form.write(value)) - value) + 1e-15 * abs(value)
