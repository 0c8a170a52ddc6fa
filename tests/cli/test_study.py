import math

import pytest

from tanteo.cli.main import main
from tanteo.cli.output import last_line, read_numbers
from tanteo.cli.study import read_study

STUDY = """# Größe
command = ["./simulate", "--length={length}", "{gap}", "{{gap}}", "{print $1}"]
max_evals = 200
[variables]
length = { start = 3, lower = 0, upper = 5 }
gap = { lower = 0.001, upper = 0.009 }
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_study_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "wing.toml").write_text(STUDY, encoding, newline=newline)
    study = read_study(tmp_path / "wing.toml")
    assert (study.x0, study.bounds) == (pytest.approx([3, 0.005]), [(0, 5), (0.001, 0.009)])
    assert study.journal == tmp_path / "wing.journal.jsonl"
    words = ["./simulate", "--length=0.30000000000000004", "1e-05", "{gap}", "{print $1}"]
    assert study.command_at([0.1 + 0.2, 1e-5]) == words


MISTAKES = [
    ("max_evals", "max_eval", "Did you mean 'max_evals'"),
    ("200", '"200"', "max_evals must be a number"),
    ("200", "0", "max_evals must be a whole number of at least 1"),
    ("200", "9" * 400, "max_evals is too large"),
    ("= 200", "=\xa0200", "by a plain space"),
    ("200", "2,5", "line 3"),
    ("200", "[" * 5000, "nested too deeply"),
    ("200", "200\nworkers = true", "workers must be a number"),
    ("200", "200\nworkers = 1e6", "workers may be at most 1024"),
    ("200", "200\ntimeout = -1", "timeout must be finite and above 0"),
    ("200", "200\nseed = -1", "seed must be"),
    ("200", '200\nmethod = "bobyka"', "Did you mean 'bobyqa'"),
    ("200", '200\nmethod = "newuoa"', "takes no bounds"),
    ("200", '200\nmethod = "bobyqa"\noptions = { rhobegin = 1 }', "Did you mean 'rhobeg'"),
    ("200", '200\njournal = "C:\\Users\\run"', "single quotes"),
    ("200", "200\n#" + "." * 2**20, "at most 1 MiB"),
    ("0.009 }", "0.009 }\nseed = 1", "move it above"),
    (
        "0.009 }",
        "0.009 }" + "".join(f"\nv{i} = {{start = 0}}" for i in range(999)),
        "limit is 1000",
    ),
    ("command", "#command", "command is missing"),
    ("command = ", 'command = "./simulate" #', "no shell splits it"),
    ('"./simulate"', '"./simulate", 3', "only text in quotes"),
    ("={length}", "={lenght}", "Did you mean 'length'"),
    ('"{gap}", ', "", "variables.gap is not used"),
    ("start = 3", "start = 7", "variables.length.start = 7.0 must be"),
    ("start = 3", 'start = "3"', "variables.length.start must be a number"),
    ("start = 3", "start = nan", "variables.length.start must be a number"),
    ("upper = 5", "uper = 5", "variables.length: 'uper'. Did you mean 'upper'"),
    ("lower = 0,", "lower = 6,", "variables.length.lower = 6 is above"),
    ("lower = 0.001,", "", "variables.gap needs a start"),
    ("length = {", "length = 3 #", "variables.length must be a table"),
]


@pytest.mark.parametrize(("right", "wrong", "cause"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_a_mistake_is_named_and_nothing_is_written(tmp_path, capsys, right, wrong, cause):
    (path := tmp_path / "study.toml").write_text(STUDY.replace(right, wrong, 1), "utf-8")
    assert main(["run", str(path)]) == 2
    assert cause in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [path]


def test_a_missing_file_and_a_code_page_are_named(tmp_path, capsys):
    path = tmp_path / "study.toml"
    assert main(["run", str(path)]) == 2
    assert "No such file" in capsys.readouterr().err
    path.write_text("\n" + STUDY, "cp1252")
    assert main(["run", str(path)]) == 2
    assert "Line 2 is not in UTF-8" in capsys.readouterr().err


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
