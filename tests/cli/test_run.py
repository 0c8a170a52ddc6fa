import io
import os
import resource
import runpy
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.integrate

import tanteo
from tanteo.cli import processes
from tanteo.cli.main import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "shock_absorber"
BOWL = """awk -v a="$1" -v b="$2" 'BEGIN {printf "%.17g\\n", (a - 1) * (a - 1) + b * b}'"""


@pytest.mark.parametrize("workers", [1, 3])
def test_a_study_is_minimize_with_a_journal(folder, workers):
    given = {"method": "bobyqa", "bounds": [(-5, 5)], "max_evals": 20}
    expected = tanteo.minimize(lambda x: (x[0] - 1) * (x[0] - 1) + x[1] * x[1], [3, 2], **given)
    assert folder.run(BOWL, max_evals=8, workers=workers)["nfev"] == folder.calls == 8
    assert ("share one folder" in folder.errors) == (workers > 1)
    assert folder.run(BOWL, max_evals=20, workers=workers) == {
        "x": dict(zip("ab", expected.x)),
        **{key: expected[key] for key in ("fun", "nfev", "success", "message")},
        "status": expected.status.name,
        "failed": 0,
        "reused": 8,
    }
    assert (folder.status, folder.calls, folder.kept()) == (0, expected.nfev - 8, [])
    assert list(tanteo.read_journal(folder.journal)) == ["a", "b", "fun"]


def test_without_a_journal_no_point_runs_twice(folder):
    assert folder.run(BOWL, journal=False, max_evals=9)["nfev"] == folder.calls == 9
    assert not folder.journal.exists()


def test_another_command_is_another_problem(folder):
    folder.run(BOWL, max_evals=2)
    before = folder.journal.read_bytes()
    folder.study.write_text(folder.study.read_text().replace('"{b}"', '"{b}", "--fine"'))
    assert (folder.run(), folder.status, folder.journal.read_bytes()) == (None, 2, before)
    assert "another problem: its 'command'" in folder.errors


def test_constraint_values_must_be_at_most_zero(folder):
    script = BOWL.replace("%.17g", "%.17g %.17g").replace("b * b}", "b * b, 2 - a}")
    given = {"method": "direct", "workers": 2, "copy": []}
    folder.run(script, max_evals=7, **given)
    result = folder.run(script, max_evals=80, **given)
    assert (folder.calls, folder.errors, result["maxcv"]) == (73, "", 0)
    assert result["x"] == pytest.approx({"a": 2, "b": 0}, abs=0.3)


def test_a_method_without_constraints_refuses_a_program_that_prints_some(folder):
    assert (folder.run("echo 1 2"), folder.status, folder.calls) == (None, 2, 1)
    assert "prints constraint values" in folder.errors


@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        ("echo 0; echo no mesh >&2; exit 3", "status 3 (no mesh)"),
        ("kill -SEGV $$", "signal 11"),
        ("echo done", "only numbers"),
        ("echo -nan", "-nan"),
        ("echo 0 1", "2 numbers, and 1 before"),
        ("yes", "printed more than"),
    ],
)
def test_a_failed_point_is_reported_and_passed(folder, monkeypatch, failure, cause):
    monkeypatch.setattr(processes, "MOST_OUTPUT", 2**20)
    result = folder.run(f'if [ "$(wc -l < calls)" -eq 3 ]; then {failure}; else {BOWL}; fi')
    assert cause in folder.errors
    assert np.flatnonzero(tanteo.read_journal(folder.journal).fun.isna()).tolist() == [2]
    assert result["fun"] < 0.1


@pytest.mark.parametrize("then", ["wait", "echo 1"], ids=["time-out", "success"])
def test_child_processes_end_with_their_evaluation(folder, lifeline, then):
    script = f"exec 3> alive; echo up >&3; sleep 600 & {then}"
    result = folder.run(script, timeout=1 if then == "wait" else 600, max_evals=1)
    assert lifeline.read() == b"up\n"
    assert result["fun"] == (None if then == "wait" else 1)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_a_signal_ends_the_program_too_and_fails_no_point(folder, lifeline, number, status):
    hang = f"exec 3> alive; echo up >&3; sleep 0.3; kill -{int(number)} $PPID; sleep 600"
    folder.write(f'if [ "$(wc -l < calls)" -eq 3 ]; then {hang}; fi; {BOWL}')
    command = [sys.executable, "-m", "tanteo", "run", folder.study]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (ended.returncode, lifeline.read()) == (status, b"up\n")
    assert ("Best value" in ended.stdout) == (number == signal.SIGTERM)
    assert tanteo.read_journal(folder.journal).fun.notna().tolist() == [True, True]


def test_a_program_that_never_succeeds_stops_early_and_can_be_repaired(folder):
    result = folder.run("echo no licence >&2; echo try later >&2; exit 1", workers=4)
    assert (folder.status, folder.calls, result["success"], result["x"]) == (1, 10, False, None)
    assert "no licence\n    try later" in result["message"] and result["message"] in folder.errors
    assert folder.run(BOWL, max_evals=1)["fun"] == 8


def test_a_program_that_cannot_start_stops_at_once(folder):
    folder.write(BOWL)
    program = folder.path / "simulate"
    program.write_text(program.read_text(), newline="\r\n")
    assert "CRLF" in folder.run()["message"]
    program.unlink()
    assert "Cannot run './simulate'" in folder.run()["message"]
    assert (folder.status, folder.journal.exists()) == (1, False)


def test_the_example_improves_on_its_start_and_its_integrator_is_right(tmp_path, capsys):
    shutil.copy(EXAMPLE / "simulate.py", tmp_path)
    study = (EXAMPLE / "study.toml").read_text().replace("max_evals = 100", "max_evals = 8")
    (tmp_path / "study.toml").write_text(study)
    assert main(["run", str(tmp_path / "study.toml")]) == 0
    values = tanteo.read_journal(tmp_path / "study.journal.jsonl").fun
    assert values.min() < values[0]
    assert f"Best value {values.min():.10g}" in capsys.readouterr().out

    model, strut = runpy.run_path(str(EXAMPLE / "simulate.py")), (2e4, 1e3)
    times = np.arange(1, 3001) / 1000
    body, _, wheel, _ = scipy.integrate.solve_ivp(
        model["rates"], (0, 3), [0] * 4, t_eval=times, args=strut, rtol=1e-8, atol=1e-10
    ).y
    travel = np.sqrt(np.mean((wheel - body) ** 2))
    assert model["drive"](*strut)[1] == pytest.approx(travel, rel=1e-5)


def test_a_program_may_clean_up_before_it_is_killed(folder, lifeline, monkeypatch):
    monkeypatch.setattr(processes, "GRACE_SECONDS", 1.5)
    child = "(trap 'sleep 0.1; echo cleaned >&3' TERM; while :; do sleep 600; done) & wait"
    folder.run(f"exec 3> alive; {child}", timeout=0.5, max_evals=1)
    assert lifeline.read() == b"cleaned\n"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_run_that_a_scheduler_ends_first_is_no_failed_point(folder, number, monkeypatch, request):
    before = signal.signal(number, signal.SIG_DFL)  # nohup ignores SIGHUP, and tanteo leaves it so
    request.addfinalizer(lambda: signal.signal(number, before))
    monkeypatch.setattr("tanteo.cli.program._SHORTEST_HOLD", 20)  # so that no load outlasts it
    later = f"setsid sh -c 'sleep 0.1; kill -{int(number)} '$PPID & sleep 0.05"
    ended = f"sleep 1; {later}; exit 1"
    result = folder.run(f'if [ "$(wc -l < calls)" -eq 3 ]; then {ended}; fi; {BOWL}')
    assert (folder.status, result["nfev"], result["failed"]) == (128 + number, 2, 0)
    assert len(tanteo.read_journal(folder.journal)) == 2


def test_workers_need_no_open_files_of_their_own(folder):
    folder.write(f"sleep 0.3; {BOWL}", method="direct", workers=64, max_evals=1, copy=[])
    names = [f"v{i}" for i in range(40)]
    study = folder.study.read_text().replace('"{b}"', '"{b}", "{' + "}{".join(names) + '}"')
    study += "".join(f"{name} = {{ lower = 0, upper = 1 }}\n" for name in names)
    folder.study.write_text(study.replace("max_evals = 1", "max_evals = 70"))
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (len(os.listdir("/dev/fd")) + 64, limits[1]))
    try:
        result = folder.run()
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert (result["nfev"], result["failed"]) == (70, 0)


def test_no_escape_code_reaches_the_terminal_and_any_name_is_printed(folder, monkeypatch):
    folder.run(r"printf '\033[31mred\033]0;title\a \033c\b' >&2; exit 1", max_evals=1)
    assert "(red \\x1bc\\x08)" in folder.errors and "\033" not in folder.errors
    folder.tables = folder.tables.replace("b = {", '"año" = {')
    folder.write(BOWL, command=["./simulate", "{a}", "{año}"], max_evals=1)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert main(["run", str(folder.study)]) == 0
    assert b"a\\xf1o = 2.0" in sys.stdout.buffer.getvalue()


def test_the_printed_value_can_be_maximised_up_to_a_target(folder):
    result = folder.run(BOWL.replace("(a - 1) * (a - 1) +", "9 -"), maximize=True, target=8.5)
    assert 8.5 <= result["fun"] == pytest.approx(9 - result["x"]["b"] ** 2)
    assert result["message"] == "The target 8.5 was reached."
    assert (folder.run(BOWL), folder.status) == (None, 2)  # the journal holds the negatives
