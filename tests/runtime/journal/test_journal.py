import contextlib
import itertools
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import rosen

import tanteo
from tanteo.core.method import ConstrainedOptions, Method
from tanteo.core.protocol import Gradient, Status, Stop
from tanteo.opening import open_run
from tanteo.runtime.completion import complete
from tanteo.runtime.parallel.workers import Workers

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SAMPLE = Path(__file__).with_name("version_1.jsonl")


class Runs:
    """Runs of one problem on one journal; `calls` counts the evaluations of the latest."""

    def __init__(self, path):
        self.path = path

    def __call__(self, fun=rosen, x0=(-1.2, 1.0), **given):
        def counted(x, *_):
            self.calls += 1
            return fun(x)

        self.calls = 0
        given = {"method": "bobyqa", "max_evals": 20, "journal": self.path} | given
        return tanteo.minimize(counted, x0, **given)


@pytest.fixture
def run(tmp_path):
    return Runs(tmp_path / "run.jsonl")


def scripted(solver, fun, journal, x0, **problem):
    method = Method(
        "scripted", "test", "", (), ("constraints", "jac"), ConstrainedOptions, lambda *_: solver()
    )
    return complete(open_run(fun, method, 1, journal=journal, x0=x0, **problem), Workers(1), False)


def replay_sample(path, fun, limit, status=Status.CONVERGED):
    def solver():
        values = yield np.array([[0.1, -0.0], [1, 5e-324], [2, 1e300]])
        gradient = yield Gradient(np.array([0.1, -0.0]))
        return Stop(status, "", {"c": values.c[0].tolist(), "g": gradient.tolist()})

    constraints = {"type": "ineq", "fun": limit}
    return scripted(solver, fun, path, [0.1, -0.0], jac=True, constraints=constraints)


def test_the_sample_of_version_1_replays(run):
    shutil.copy(SAMPLE, run.path)
    result = replay_sample(run.path, pytest.fail, pytest.fail)
    np.testing.assert_array_equal(result.history.fun, [0.1 + 0.2, np.nan, np.inf])
    assert (result.c, result.g) == ([-1, -2], [0.2, -1.5])
    assert run.path.read_bytes() == SAMPLE.read_bytes()


def test_what_is_written_is_the_sample_in_strict_json(run):
    def strictly(path):
        lines = [json.loads(s, parse_constant=pytest.fail) for s in path.read_text().splitlines()]
        return sorted(json.dumps(line | {"run": None}) for line in lines)

    values = iter([(0.1 + 0.2, [0.2, -1.5]), (np.nan, [np.nan] * 2), (np.inf, [0, 0])])
    limits = iter([[1, 2], np.nan, [-np.inf, 0]])
    replay_sample(run.path, lambda x: next(values), lambda x: next(limits), Status.BUDGET)
    assert strictly(run.path) == strictly(SAMPLE)


def test_a_journal_loads_as_a_frame():
    frame = tanteo.read_journal(SAMPLE)
    assert list(frame) == ["x0", "x1", "fun", "c0", "c1"]
    assert frame.index.tolist() == [1, 0, 2]
    assert frame.loc[0].tolist() == [0.1, 0, 0.1 + 0.2, 1, 2]
    np.testing.assert_array_equal(frame.c0, [np.nan, 1, -np.inf])


def test_a_value_is_in_the_file_before_the_next_point_is_evaluated(run):
    def fun(x):
        assert len(tanteo.read_journal(run.path)) == run.calls - 1
        return rosen(x)

    assert run(fun).nfev == 20


def test_a_file_cut_at_any_byte_resumes(run):
    expected, whole = run(max_evals=3), run.path.read_bytes()
    for size in range(len(whole)):
        run.path.write_bytes(whole[:size])
        assert run(max_evals=3).fun == expected.fun
        assert run.calls == 3 - max(whole[: size + 1].count(b"\n") - 1, 0)
        assert run.path.read_bytes().rstrip() == whole.rstrip()


def test_a_file_that_an_editor_saved_resumes(run):
    run()
    run.path.write_bytes(b"\xef\xbb\xbf" + run.path.read_bytes().replace(b"\n", b"\r\n\r\n"))
    assert (run(max_evals=25).nfev, run.calls, len(tanteo.read_journal(run.path))) == (25, 5, 25)


def test_a_point_that_is_asked_twice_replays_each_of_its_noisy_values(run):
    def solver():
        yield np.zeros((2, 1))
        yield np.zeros((1, 1))
        return Stop(Status.CONVERGED, "")

    noise = itertools.count()
    scripted(solver, lambda x: next(noise), run.path, [0])
    header, _, second, _ = run.path.read_text().splitlines(keepends=True)
    run.path.write_text(header + second)
    assert scripted(solver, lambda x: next(noise), run.path, [0]).history.fun.tolist() == [3, 1, 4]


def test_a_diverging_run_warns_once_and_goes_on_from_the_best_record(run):
    first, before = run(max_evals=50), run.path.read_bytes()
    with pytest.warns(RuntimeWarning, match=r"diverges .* evaluation 2 \(other options\)"):
        second = run(options={"rhobeg": 0.3}, max_evals=60)
    assert (run.calls, second.reused, second.nfev) == (10, 50, 60)
    assert run.path.read_bytes().startswith(before)
    np.testing.assert_allclose(second.history.x[50] - first.x, [0.3, 0])
    third = run(options={"rhobeg": 0.3}, max_evals=70)
    assert run.calls == 10
    np.testing.assert_array_equal(third.history.x[:60], second.history.x)


def test_a_smaller_budget_still_gives_the_best_point_paid_for(run):
    first = run(max_evals=100)
    result = run()
    assert (result.fun, result.nfev, run.calls) == (first.fun, 100, 0)


@pytest.mark.parametrize("pair", [({"Re": 1e5}, {"Re": 2e5}), ([1], [2]), (Path("a"), Path("b"))])
def test_other_plain_args_that_change_get_a_warning(run, pair):
    run(args=(pair[0],))
    run(args=(pair[0],))
    with pytest.warns(RuntimeWarning, match="args have changed"):
        assert run(args=(pair[1],)).reused == 20


def test_variables_named_as_outputs_keep_columns_of_their_own(run):
    run.path.write_bytes(
        SAMPLE.read_bytes().replace(b'"n": 2', b'"n": 2, "variables": ["fun", "c0"]')
    )
    assert list(tanteo.read_journal(run.path)) == ["fun_", "c0_", "fun", "c0", "c1"]


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"x0": [0, 0, 0]}, "'n' is 2"),
        ({"x0": [0, 0]}, "'x0'"),
        ({"bounds": [(-5, 5)]}, "'lower'"),
        ({"args": (2, np.arange(3.0))}, "'args'"),
        ({"args": (1, np.arange(3.0)[::-1])}, "'args'"),
    ],
)
def test_a_journal_of_another_problem_is_refused_and_untouched(run, other, cause):
    given = {"args": (1, np.arange(3.0))}
    run(**given)
    run.path.write_bytes(before := run.path.read_bytes()[:-9])
    with pytest.raises(ValueError, match=f"another problem: its {cause}"):
        run(**given | other)
    assert (run.calls, run.path.read_bytes()) == (0, before)
    assert (run(**given).nfev, run.calls) == (20, 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"my notes", "not a tanteo journal"),
        (b"\n" + SAMPLE.read_bytes(), "not a tanteo journal"),
        (b'{"x": [1, 2]}\n', "not a tanteo journal"),
        (b"\x89PNG\r\n\x00\xff", "not a tanteo journal"),
        (b'{"format": "tanteo-journal", "version": 2}\n', "Upgrade"),
        (SAMPLE.read_bytes().replace(b'"i": 0', b'"i: 0'), "Line 3 .* damaged"),
        (SAMPLE.read_bytes().replace(b"2.0, 1e+300", b"2.0"), "Line 4 .* damaged"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_journal_is_refused_and_untouched(run, content, cause):
    run.path.write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        run()
    assert (run.calls, run.path.read_bytes()) == (0, content)


def test_bad_arguments_make_no_file(run):
    with pytest.raises(ValueError, match="max_evals"):
        run(max_evals=0)
    with pytest.raises(ValueError, match="regular file"):
        run(journal=run.path.parent)
    with pytest.raises(TypeError, match="path"):
        run(journal=True)
    assert not run.path.exists()


def test_an_answer_of_the_wrong_shape_is_not_recorded(run):
    with pytest.raises(ValueError, match="gradient"):
        replay_sample(run.path, lambda x: (1, [1, 2, 3]), np.sum)
    assert tanteo.read_journal(run.path).empty


def test_a_full_disk_loses_no_earlier_record(run):
    expected, limits = run(journal=None), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OSError, match="earlier records are intact") as caught:
            run()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    kept = len(tanteo.read_journal(run.path))
    assert 3 < kept == run.calls - 1 == caught.value.partial_result.nfev - 1
    assert (run().fun, run.calls) == (expected.fun, 20 - kept)


def test_finished_points_of_an_unfinished_batch_are_kept(run):
    others = threading.Semaphore(0)

    def fun(x):
        if x.tolist() == [-1.2, 1.0]:
            for _ in range(4):
                others.acquire(timeout=30)
            raise ArithmeticError
        others.release()
        return rosen(x)

    with ThreadPoolExecutor(5) as threads, pytest.raises(ArithmeticError) as caught:
        run(fun, workers=threads)
    history = caught.value.partial_result.history
    assert history.fun.tolist() == [rosen(x) for x in history.x]
    assert sorted(tanteo.read_journal(run.path).index) == [1, 2, 3, 4]
    expected = run(journal=None)
    assert (run().fun, run.calls) == (expected.fun, 16)


def test_a_second_writer_is_refused_even_after_the_first_has_read_its_file(run):
    with tanteo.Optimizer([-1.2, 1.0], journal=run.path):
        before = run.path.read_bytes()
        with pytest.raises(ValueError, match="in use"):
            run()
        assert run.path.read_bytes() == before
    assert run().nfev == 20


HOLDER = """
import os, sys, time
from tanteo.runtime.journal.file import JournalFile
file = JournalFile(sys.argv[1])
if os.fork() == 0:
    print(os.getpid(), flush=True)
time.sleep(60)
"""


def test_the_lock_dies_with_its_process_while_a_forked_child_lives(run):
    with subprocess.Popen(
        [sys.executable, "-c", HOLDER, run.path], stdout=subprocess.PIPE
    ) as first:
        child = int(first.stdout.readline())
        try:
            with pytest.raises(ValueError, match="in use"):
                run()
            first.kill()
            first.wait()
            assert run().nfev == 20
        finally:
            first.kill()
            with contextlib.suppress(ProcessLookupError):
                os.kill(child, signal.SIGKILL)


def test_auto_finishes_a_run_that_release_0_1_0_nearly_finished(run):
    given = {"x0": [-1.2, 1, 0.5], "bounds": [(-2, 2)] * 3, "method": "auto", "max_evals": 1000}
    fresh = run(journal=None, **given).nfev
    before = SAMPLE.with_name("release_0_1_0_auto.jsonl").read_bytes()
    run.path.write_bytes(before)
    with pytest.warns(RuntimeWarning, match="goes on from the 102 evaluations"):
        result = run(**given)
    assert result.success and result.fun < 1e-10
    assert result.nfev - 102 == run.calls <= fresh / 3
    assert run.path.read_bytes().startswith(before)
    assert (run(**given).fun, run.calls) == (result.fun, 0)


def test_an_outage_that_release_0_1_0_took_for_convergence_is_withdrawn(run):
    shutil.copy(SAMPLE.with_name("release_0_1_0_outage.jsonl"), run.path)
    result = run(max_evals=1000)
    assert result.success and result.fun < 1e-9
    assert result.reused == 12 == result.nfev - run.calls


def test_with_more_workers_our_methods_plan_for_them(run):
    run(method="auto")
    with tanteo.Optimizer([-1.2, 1.0], workers=4, journal=run.path) as optimizer:
        assert len(optimizer.ask()) > 1 and optimizer.result.nfev == 20
