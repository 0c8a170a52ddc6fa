import pytest

from tanteo.cli.main import main
from tanteo.cli.study import read_study
from tanteo.cli.templates import fill_command
from tanteo.core.problem import ProblemSpec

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
    spec = ProblemSpec(study.names)
    assert spec.x0 == pytest.approx([3, 0.005])
    assert list(zip(spec.box.lower, spec.box.upper)) == [(0, 5), (0.001, 0.009)]

    def command_at(x):
        return fill_command(study.command, dict(zip(study.variables, x)))

    assert study.journal == tmp_path / "wing.journal.jsonl"
    words = ["./simulate", "--length=0.30000000000000004", "1e-05", "{gap}", "{print $1}"]
    assert command_at([0.1 + 0.2, 1e-5]) == words
    assert command_at([-2.5e-5, -2.5e-5])[1:3] == ["--length=-2.5e-05", "-0.000025"]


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
    ("start = 3", "start = 2.5, integer = true", "must be a whole number, as integer"),
    ("upper = 0.009", "upper = 0.009, integer = true", "no whole number between"),
    ("200", '200\ntemplates = "wing.in"', "templates must be a list"),
    ("200", '200\ntemplates = ["wing.in"]', "there is no 'wing.in'"),
    ("200", '200\ncopy = ["."]', "holds the runs' own folders"),
    ("200", '200\nkeep = "al"', "Did you mean 'all'"),
    ("200", '200\nmaximize = "lift"', "there is no [outputs] table"),
    ("200", '200\nmaximize = "lfit"\noutputs.lift.after = "L"', "Did you mean 'lift'"),
    ("200", '200\noutputs.lift.after = "L"', "Say which output is the objective"),
    ("200", '200\noutputs.lift.file = "../out"', "within the run's folder"),
    ("200", '200\noutputs.lift.pattern = "CL = (.*"', "no regular expression"),
    ("200", '200\noutputs.lift.pattern = "CL = .*"', "has 0 groups"),
    ("200", '200\noutputs.lift = { pattern = "(.*)", column = 2 }', "takes the place of"),
    ("200", '200\noutputs.lift.separator = ","', "needs a column"),
    ("200", '200\noutputs.lift.column = ""', "must be a name"),
    ("200", '200\noutputs.lift.encoding = "hex"', "outputs.lift.encoding must be"),
    ("200", '200\nmaximize = true\naggregate = "max"', "not both"),
    ("200", '200\naggregate = "sum_square"', "Did you mean 'sum_squares'"),
    ("200", '200\nwarm_start = "old.jsonl"', "Cannot read warm_start"),
    ("200", "200\nmax_time = -1", "max_time must be"),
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
