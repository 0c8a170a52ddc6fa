"""The kinds of variables in a study file, and `tanteo show`."""

import csv
import json

import pytest

from tanteo.cli.main import main
from tanteo.runtime.journal.file import JournalFile

AWKWARD = '=it\'s "two" words'
SCRIPT = """printf '%s|' "$#" "$1" "$2" "$3" "$4" >> ../../seen; echo >> ../../seen
[ "$1" = broken ] && echo "no mesh at $2" >&2 && exit 3
awk -v m="${#1}" -v g="$2" -v s="$3" -v t="$4" 'BEGIN {
    print "f =", m - (log(g / 0.002)) ^ 2 - (s - 12.4) ^ 2 - (t - 1.3) ^ 2 }'
"""


@pytest.fixture
def study(folder):
    folder.settings = {
        "command": ["./simulate", "{metal}", "{gap}", "{sweep}", "{sheet}"],
        "copy": [],
        "maximize": "f",
    }
    folder.tables = f"""[variables]
metal = {{ choices = ["tin", "broken", {json.dumps(AWKWARD)}], start = "tin" }}
gap = {{ lower = 1e-6, upper = 1, log = true }}
sweep = {{ lower = 0, upper = 35, step = 0.5 }}
sheet = {{ values = [0.8, 1, 1.25, 1.6] }}
[outputs]
f = {{ after = "f =" }}
"""
    return folder


def test_the_program_gets_each_kind_as_it_was_written(study):
    result = study.run(SCRIPT, max_evals=150)
    assert result["x"] == {
        "metal": AWKWARD,
        "gap": pytest.approx(0.002, rel=0.05),
        "sweep": 12.5,
        "sheet": 1.25,
    }
    assert result["fun"] == pytest.approx(len(AWKWARD) - 0.0125, abs=1e-3)
    seen = [line.split("|") for line in (study.path / "seen").read_text().splitlines()]
    assert seen[0][:3] == ["4", "tin", "0.001"] and {row[0] for row in seen} == {"4"}
    assert {row[4] for row in seen} <= {"0.8", "1", "1.25", "1.6"}
    assert all(float(row[3]) % 0.5 == 0 for row in seen)


def test_show_reports_while_the_journal_is_locked(study, capsys):
    result = study.run(SCRIPT, max_evals=60)
    table, plot = study.path / "runs.csv", study.path / "runs.png"
    held = JournalFile(study.journal)
    assert main(["show", str(study.study), "--json", "--csv", str(table), "--plot", str(plot)]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert main(["show", str(study.study)]) == 0
    text = capsys.readouterr().out
    held.close()
    same = ("x", "fun", "nfev", "failed", "outputs", "folder")
    assert [shown[key] for key in same] == [result[key] for key in same]
    ((count, cause),) = (failure.values() for failure in shown["failures"])
    assert count == result["failed"] > 0 and "no mesh" in cause and shown["seconds"] > 0
    assert f"{count} as {cause}" in text and "The runs took" in text
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert {row["metal"] for row in rows} == {"tin", "broken", "'" + AWKWARD}
    assert max(float(row["fun"] or "-inf") for row in rows) == result["fun"] and len(rows) == 60
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_show_says_when_there_is_nothing_yet(study, capsys):
    study.write(SCRIPT)
    assert main(["show", str(study.study)]) == 2 and "not been run" in capsys.readouterr().err


def test_a_changed_level_is_refused_with_advice_that_keeps_the_other_runs(study):
    first = study.run(SCRIPT, max_evals=40)
    study.study.write_text(study.study.read_text().replace('"broken"', '"a"'))
    assert study.run() is None and "levels" in study.errors
    advice = study.errors.partition("first table:\n")[2]
    study.study.write_text(advice + study.study.read_text().replace("= 40", "= 2"))
    result = study.run()
    assert result["fun"] >= first["fun"] and result["x"]["metal"] == first["x"]["metal"]


def test_a_logarithm_keeps_to_its_format(folder):
    (folder.path / "in").write_text("{gap:9.2E}")
    folder.tables = "[variables]\ngap = { lower = 1e-9, upper = 3, log = true }\n"
    script = "awk '{ print (log($1 / 4.567e-6)) ^ 2 }' in"
    result = folder.run(
        script, command=["./simulate"], templates=["in"], method="auto", max_evals=80
    )
    assert result["x"] == {"gap": 4.57e-6}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("{ lower = -1, upper = 1, log = true }", "through 0"),
        ('{ choices = ["a", "b"], start = "c" }', "none of its levels"),
        ("{ values = [1, 2, 1] }", "repeated"),
        ("{ values = [1, 2], lower = 0 }", "Unknown key"),
        ("{ values = [[1]] }", "text in quotes or numbers"),
        ("{ lower = 0, upper = 1, step = -1 }", "step"),
        ("{ lower = 0, upper = 1, step = 0.125 }", "cannot write 0.125"),
        ("{ values = [0.5, 0.625] }", "cannot write 0.625"),
    ],
)
def test_a_mistake_is_named_before_any_run(folder, table, words):
    (folder.path / "in").write_text("{a:6.2f}" if "cannot write" in words else "{a}")
    folder.tables = f"[variables]\na = {table}\n"
    assert folder.run("echo 1", command=["./simulate"], templates=["in"], method="auto") is None
    assert (folder.status, folder.calls) == (2, 0) and words in folder.errors
