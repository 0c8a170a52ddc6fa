"""Outages, retries, warm starts, time limits, terms and integers, through the study file."""

import json

import pytest

import tanteo


def awk(*expressions):
    form = " ".join(["%.17g"] * len(expressions))
    return f"""awk -v a="$1" -v b="$2" 'BEGIN {{printf "{form}\\n", {", ".join(expressions)}}}'"""


VALLEY = awk("10 * (b - a * a)^2 + (1 - a)^2")


def test_an_outage_is_no_success_and_the_same_call_goes_on_after_it(folder):
    script = (
        f"if [ $(wc -l < calls) -gt 10 -a -f down ]; then echo no licence; exit 1; fi; {VALLEY}"
    )
    (folder.path / "down").touch()
    result = folder.run(script, max_evals=300)
    assert (folder.status, result["success"], result["status"]) == (1, False, "OUTAGE")
    assert "no licence" in result["message"] and result["failed"] == folder.calls - 10 < 80
    (folder.path / "down").unlink()
    result = folder.run(script, max_evals=300)
    assert (folder.status, result["reused"], result["failed"], folder.errors) == (0, 10, 0, "")
    assert result["fun"] < 1e-8


def test_failed_points_are_tried_again_only_on_request(folder):
    folder.run(f'[ "$(wc -l < calls)" -eq 3 ] && exit 1; {VALLEY}', max_evals=5)
    assert (folder.run(VALLEY, max_evals=5)["failed"], folder.calls) == (1, 0)
    assert (folder.run(VALLEY, "--retry-failed", max_evals=5)["failed"], folder.calls) == (0, 1)


def test_changed_bounds_are_refused_with_the_lines_that_make_a_warm_start(folder):
    script = awk("(a - 7)^2 + b^2", "b - 4")
    first = folder.run(script, method="auto")
    folder.tables = folder.tables.replace("upper = 5", "upper = 9")
    assert (folder.run(script, method="auto"), folder.status, folder.calls) == (None, 2, 0)
    folder.study.write_text(folder.errors.partition("first table:\n")[2] + folder.study.read_text())
    result = folder.run()
    assert first["fun"] >= 4 and result["fun"] < 1e-6
    assert (result["nfev"], result["reused"], folder.errors) == (folder.calls, 0, "")


def test_a_journal_of_the_first_release_resumes(folder):
    problem = {"n": 2, "lower": [-5.0] * 2, "upper": [5.0] * 2, "x0": [3.0, 2.0], "args": []}
    problem |= {"command": folder.settings["command"], "variables": ["a", "b"]}
    run = {"options": None, "tol": None, "seed": None, "method": "bobyqa", "workers": 1}
    header = {"format": "tanteo-journal", "version": 1, "problem": problem}
    record = {"i": 0, "x": [3.0, 2.0], "f": 494.0, "run": run | {"tanteo": "0.1.0"}}
    folder.journal.write_text(f"{json.dumps(header)}\n{json.dumps(record)}\n")
    assert (folder.run(VALLEY, maximize=True), folder.status) == (None, 2)
    assert (folder.run(VALLEY, max_evals=4)["reused"], folder.calls, folder.errors) == (1, 3, "")


def test_no_run_starts_after_max_time_and_the_one_under_way_counts(folder):
    result = folder.run(f"sleep 1.1; {VALLEY}", max_time=1)
    assert (result["status"], result["nfev"], folder.calls) == ("TIME_LIMIT", 1, 1)
    assert (folder.status, result["fun"]) == (0, 494)


def test_a_line_of_terms_may_end_in_constraint_values(folder):
    script = awk("a - 1", "b", "a + b - 1", "2 - a")
    result = folder.run(script, method="auto", aggregate="sum_squares", constraints=1, max_evals=60)
    a, b = result["x"].values()
    assert (a, b, result["fun"]) == pytest.approx((2, -0.5, 1.5), abs=1e-3)
    assert result["terms"] == [a - 1, b, a + b - 1]
    assert len(tanteo.read_journal(folder.journal)) == folder.calls


def test_an_integer_is_passed_and_reported_as_one(folder):
    folder.tables = folder.tables.replace("start = 3,", "start = 3, integer = true,")
    script = f'[ "$1" -eq "$1" ] || exit 1; {awk("(a + 1.8)^2 + (b - 0.5)^2")}'
    result = folder.run(script, method="auto", max_evals=80)
    assert (repr(result["x"]["a"]), result["failed"]) == ("-2", 0)
    assert result["x"]["b"] == pytest.approx(0.5, abs=1e-3)


def test_an_asynchronous_study_does_not_wait_for_a_slow_run_and_resumes(folder):
    wait = (
        "while [ $(wc -l < ../../calls) -lt 12 ]; do sleep 0.05; done"  # a batch never gets there
    )
    script = f"case $PWD in *000002) {wait};; esac; {awk('(a - 1)^2 + b^2')}"
    given = {"method": "global", "asynchronous": True, "workers": 3, "copy": [], "timeout": 120}
    first = folder.run(script, max_evals=14, **given)
    assert (first["nfev"], first["failed"], first["reused"], folder.errors) == (14, 0, 0, "")
    last = folder.run(script, max_evals=20, **given)
    assert (last["nfev"], last["reused"], folder.calls, folder.errors) == (20, 14, 6, "")
