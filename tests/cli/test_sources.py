"""No value comes from the wrong place: another label, a journal that read one, or a full disk."""

import errno
import json
import resource
import shutil
import subprocess
import sys
import tempfile

import pytest

import tanteo

DRAGS = (
    """awk -v a="$1" 'BEGIN {print "drag =", 5 + (a - 1)^2; print "induced drag =", (a - 3)^2}'"""
)
OWN, INDUCED = '{ after = "\\ndrag =" }', '{ after = "induced drag =" }'


def with_outputs(folder, **outputs):
    lines = [f"{name} = {table}\n" for name, table in outputs.items()]
    folder.tables = folder.tables.partition("[outputs]")[0] + "[outputs]\n" + "".join(lines)
    folder.settings["minimize"] = "drag"


def as_in_0_2_0(journal, old="", new=""):
    """That release noted no sources in its records."""
    lines = [json.loads(line.replace(old, new)) for line in journal.read_text().splitlines()]
    for line in lines:
        line.get("notes", {}).pop("sources", None)
    journal.write_text("".join(json.dumps(line) + "\n" for line in lines))


def test_a_label_within_a_longer_one_stops_the_first_run_and_its_advice_works(folder):
    with_outputs(folder, drag='{ after = "drag =" }')
    assert (folder.run(DRAGS), folder.status, folder.calls) == (None, 2, 1)
    assert 'Write after = "\\ndrag =" or after = "induced drag ="' in folder.errors
    with_outputs(folder, drag=OWN)
    assert (folder.run(DRAGS, max_evals=1)["fun"], folder.errors) == (9, "")


def test_a_summary_after_a_log_is_read_with_a_warning(folder):
    with_outputs(folder, drag='{ after = "drag =" }')
    assert folder.run("echo drag = 4; echo drag = 3; echo final drag = 2")["fun"] == 2
    assert folder.errors.count("within 'final drag ='") == 1


def test_two_quantities_that_are_equal_at_the_start_get_a_warning(folder):
    with_outputs(folder, drag='{ after = "drag =" }')
    folder.run("echo drag = 0; echo induced drag = 0", max_evals=1)
    assert "within 'induced drag ='" in folder.errors


def test_a_study_of_0_2_0_resumes_with_a_warning_of_its_label(folder):
    with_outputs(folder, drag='{ after = "drag =" }')
    folder.run(DRAGS.replace('"drag ="', '"lift ="'), max_evals=2)
    as_in_0_2_0(folder.journal)
    assert (folder.run(DRAGS, max_evals=3)["reused"], folder.calls) == (2, 1)
    assert "within 'induced drag ='" in folder.errors


def test_a_field_that_0_2_0_misread_is_not_mixed_with_the_right_one(folder):
    with_outputs(folder, drag='{ after = "CD" }')
    script = 'echo alpha,CD; echo "$1,0.5"'
    assert folder.run(script, max_evals=1)["fun"] == 0.5
    as_in_0_2_0(folder.journal, "0.5", "3.0")
    before = folder.journal.read_bytes()
    assert (folder.run(script), folder.status, folder.journal.read_bytes()) == (None, 2, before)
    assert "0.2.0 read another field" in folder.errors


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("limit", ["", ", upper = 99"])
def test_an_output_from_another_place_is_no_warm_start(folder, is_old, limit):
    def run(table, **settings):
        changed = {"other": table.replace(" }", limit + " }")} if limit else {"drag": table}
        with_outputs(folder, **{"drag": OWN} | changed)
        return folder.run(DRAGS, method="auto", **settings)

    run(INDUCED)
    if is_old:
        as_in_0_2_0(folder.journal)
    assert (run(OWN), folder.status) == (None, 2)
    assert "another problem" in folder.errors and "warm_start" not in folder.errors
    assert run(OWN, journal="new.jsonl", warm_start=folder.journal.name) is None
    assert "from another place" in folder.errors and folder.calls == 0


@pytest.mark.parametrize(("is_old", "is_moved"), [(True, False), (False, False), (False, True)])
def test_a_recorded_output_becomes_the_objective_only_from_the_same_place(folder, is_old, is_moved):
    with_outputs(folder, drag=OWN, other=INDUCED)
    folder.run(DRAGS)
    if is_old:
        as_in_0_2_0(folder.journal)
    with_outputs(folder, drag=OWN, other="{ pattern = '^drag = (.*)' }" if is_moved else INDUCED)
    assert ("other" in folder.run(DRAGS)["outputs"]) != is_moved
    folder.run(DRAGS, minimize="other")
    assert ("warm_start" in folder.errors) != is_moved
    folder.run(DRAGS, minimize="other", journal="new.jsonl", warm_start=folder.journal.name)
    assert folder.status == (2 if is_moved else 0)


@pytest.mark.parametrize(
    "fill",
    ["touch full", "touch full; exit 1", "touch full; while [ -e full ]; do sleep 0.01; done"],
    ids=["success", "failure", "freed before the end"],
)
def test_a_full_disk_stops_the_study_and_records_nothing_of_that_run(folder, monkeypatch, fill):
    full, make, usage = folder.path / "full", tempfile.TemporaryFile, shutil.disk_usage(folder.path)

    def temporary_file(**given):
        if full.exists():
            full.unlink()
            raise OSError(errno.ENOSPC, "No space left on device")
        return make(**given)

    monkeypatch.setattr(tempfile, "TemporaryFile", temporary_file)
    if "while" in fill:
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=0))
    script = 'echo "$1" | tr -d -'
    result = folder.run(f"if [ $(wc -l < calls) -eq 3 ]; then {fill}; fi; {script}", timeout=60)
    assert (folder.status, result["success"], result["nfev"]) == (1, False, 2)
    assert "is full (No space left" in folder.errors
    assert tanteo.read_journal(folder.journal).fun.notna().tolist() == [True, True]
    assert folder.run(script, max_evals=4)["reused"] == 2


def test_a_log_that_a_size_limit_cuts_short_is_not_read(folder):
    with_outputs(folder, drag='{ after = "drag =" }')
    folder.write("trap '' XFSZ; yes drag = 2.5 | head -n 20000; echo drag = 5; exit 0")
    ended = subprocess.run(
        [sys.executable, "-m", "tanteo", "run", folder.study],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (110_000, 110_000)),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert ended.returncode == 1 and "cut short" in ended.stderr
    assert not folder.journal.exists()
