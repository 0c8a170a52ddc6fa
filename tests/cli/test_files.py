"""Programs that read and write files in a folder of their own."""

import shutil
from pathlib import Path

import pytest

import tanteo
from tanteo.cli import collect, inputs

EXAMPLE = Path(__file__).parents[2] / "examples" / "low_pass_filter"
WING = """cat mesh/nodes > /dev/null || exit 1
awk '{ printf "CL = 0\\nCL = %.17g N\\r\\ndone\\n", 9 - ($1 - 1)^2 - $2^2 > "wing.out"
       printf "max stress: %.17g MPa\\n3 s elapsed\\n", 10 - $1 }' wing.in"""
OUTPUTS = """[outputs]
lift = { file = "wing.out", after = "CL =" }
stress = { after = "max stress:", upper = 8 }
"""


@pytest.fixture
def wing(folder):
    (folder.path / "wing.in").write_text("{a} {b}\n")
    (folder.path / "mesh").mkdir()
    (folder.path / "mesh" / "nodes").write_text("1 2 3")
    folder.settings = {"command": ["./simulate"], "templates": ["wing.in"], "copy": ["mesh"]}
    folder.settings |= {"maximize": "lift", "method": "direct"}
    folder.tables += OUTPUTS
    return folder


def test_four_workers_record_each_value_at_its_point(wing):
    before = {path.name for path in wing.path.iterdir()}
    result = wing.run(WING, method="auto", workers=4, max_evals=120)
    assert (wing.status, wing.errors) == (0, "")
    assert result["x"] == pytest.approx({"a": 2, "b": 0}, abs=1e-3)
    assert result["outputs"] == {"lift": result["fun"], "stress": 10 - result["x"]["a"]}
    table = tanteo.read_journal(wing.journal)
    assert -table.fun.to_numpy() == pytest.approx(9 - (table.a - 1) ** 2 - table.b**2)
    assert wing.kept() == [Path(result["folder"])]
    assert [*map(float, (wing.kept()[0] / "wing.in").read_text().split())] == [
        *result["x"].values()
    ]
    assert "max stress" in (wing.kept()[0] / "tanteo.stdout").read_text()
    made = {path.name for path in wing.path.iterdir()} - before
    assert made == {"simulate", "calls", "study.toml", "study.journal.jsonl", "study.runs"}


def test_a_resumed_study_knows_its_outputs_and_its_best_folder(wing):
    first = wing.run(WING, max_evals=6)
    assert wing.run(WING, max_evals=6) == first | {"reused": 6}
    assert (wing.calls, wing.errors) == (0, "")
    last = wing.run(WING, max_evals=40)
    assert last["fun"] > first["fun"] and wing.kept() == [Path(last["folder"])]


@pytest.mark.parametrize(
    ("keep", "count"), [("all", 9), ("best-and-failed", 2), ("best", 1), ("none", 0)]
)
def test_the_folders_that_are_kept(wing, keep, count):
    script = f'[ "$(wc -l < ../../calls)" -eq 3 ] && exit 0; {WING}'
    assert wing.run(script, max_evals=9, keep=keep)["failed"] == 1
    assert "wing.out was not written, so 'CL =' was not found" in wing.errors
    assert len(wing.kept()) == count


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("true", "is stale"),
        ("echo diverged >> wing.out", "does not hold 'CL ='"),
        ("echo CL = 5 > wing.out", None),
        ("echo CL = 5 >> wing.out", None),
        ("yes CL = 5 | head -n 200 > wing.out", "has more than"),
    ],
)
def test_an_output_that_was_copied_in_is_not_read(wing, monkeypatch, script, cause):
    monkeypatch.setattr(collect, "LARGEST_OUTPUT_FILE", 1000)
    (wing.path / "wing.out").write_text("CL = 5\n")
    result = wing.run(f"echo max stress: 1; {script}", copy=["wing.out"], max_evals=1)
    assert result["fun"] == (None if cause else 5)
    assert (cause or "") in wing.errors
    assert (wing.path / "wing.out").read_text() == "CL = 5\n"


def test_no_run_changes_a_file_outside_its_folder(wing):
    (wing.path / "mesh" / "link").symlink_to(wing.path / "mesh" / "nodes")
    elsewhere = f"../{wing.path.name}/wing.in"
    assert wing.run(f"{WING}; echo > mesh/link", templates=[elsewhere], max_evals=3)["failed"] == 0
    assert (wing.path / "mesh" / "nodes").read_text() == "1 2 3"
    assert (wing.path / "wing.in").read_text() == "{a} {b}\n"


def test_copies_without_end_are_refused(wing, monkeypatch):
    (wing.path / "mesh" / "self").symlink_to(".")
    assert wing.run(WING) is None and "a link to a folder that holds it" in wing.errors
    monkeypatch.setattr(inputs, "MOST_COPIED_BYTES", 4)
    assert wing.run(WING) is None and "copy may hold at most" in wing.errors


def test_the_program_may_be_a_template_and_a_script_belongs_in_copy(folder):
    assert folder.run("echo {a}", templates=["simulate"], max_evals=1)["fun"] == 3
    folder.run("echo 1", command=["sh", "simulate", "{a}", "{b}"], copy=[], journal=False)
    assert "if it needs 'simulate', add it to copy" in folder.errors


@pytest.mark.parametrize("name", ["wing.in", "mesh/nodes", "simulate"])
def test_a_changed_input_gets_a_warning(wing, name):
    wing.run(WING, max_evals=2)
    with (wing.path / name).open("a") as stream:
        stream.write(" ")
    assert wing.run()["reused"] == 2
    assert f"{name} changed after runs in the journal" in wing.errors


def test_a_file_that_the_program_writes_gets_none(folder):
    (folder.path / "log").write_text("from a trial by hand")
    for budget in (2, 3):
        command = ["./simulate", "{a}", "{b}", "log"]
        folder.run('echo "$1" >> "$3"; echo 1', command=command, max_evals=budget)
        assert folder.errors == ""


def test_a_limit_may_change_and_a_new_objective_is_worked_out_from_the_outputs(wing):
    wing.run(WING, max_evals=12)
    wing.tables = wing.tables.replace("upper = 8", "upper = 11")
    assert wing.run(WING, max_evals=12)["outputs"]["stress"] > 8 and wing.calls == 0
    stresses = tanteo.read_journal(wing.journal).c0
    assert wing.run(WING, maximize=False, minimize="stress") is None
    advice = wing.errors.partition("first table:\n")[2]
    wing.study.write_text(advice + wing.study.read_text().replace("= 25", "= 1"))
    assert wing.run()["fun"] <= stresses.min() and wing.calls == 1


def test_a_changed_limit_is_named_as_the_reason_to_leave_the_journals_path(wing):
    wing.run(WING, max_evals=12, method="auto")
    wing.run(WING, max_evals=14, method="auto")
    assert wing.errors == ""
    wing.tables = wing.tables.replace("upper = 8", "upper = 11")
    assert wing.run(WING, max_evals=16, method="auto")["reused"] == 14
    assert "(other limits of the constraints)" in wing.errors
    wing.run(WING, max_evals=18, method="auto")
    assert wing.errors == ""


@pytest.mark.skipif(shutil.which("ngspice") is None, reason="ngspice is not installed")
def test_ngspice_finds_the_chebyshev_filter(folder):
    shutil.copytree(EXAMPLE, folder.path, dirs_exist_ok=True, ignore=lambda *_: [folder.runs.name])
    folder.journal.unlink(missing_ok=True)
    (folder.path / "calls").touch()
    result = folder.run()
    assert (folder.status, result["failed"], result["maxcv"]) == (0, 0, pytest.approx(0, abs=1e-8))
    # Without losses, no filter of order 5 with a ripple of 1 dB beats Chebyshev's 45.3 dB.
    assert 43.5 < result["fun"] < 45.4
    assert [result["outputs"][name] for name in ("high", "edge")] == pytest.approx([1, 1], abs=0.01)


def test_the_journal_and_the_result_hold_the_rounded_values_that_the_program_got(wing):
    (wing.path / "wing.in").write_text("{a:6.2f} {b:10.3E}\n")
    wing.tables = wing.tables.replace("upper = 8", "upper = 7.996")
    result = wing.run(WING, method="auto", workers=2, asynchronous=True, max_evals=30)
    table = tanteo.read_journal(wing.journal)
    assert -table.fun.to_numpy() == pytest.approx(9 - (table.a - 1) ** 2 - table.b**2, rel=1e-14)
    assert result["x"]["a"] == round(result["x"]["a"], 2) >= 2.01 and wing.errors == ""
