import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import tanteo
from tanteo.runtime.parallel.workers import Workers


def closure(shift=0.5):
    return lambda x: (x[0] - shift) ** 2 + (x[1] - x[0] * x[0]) ** 2


def solve(fun=None, **given):
    return tanteo.minimize(fun or closure(), [1.0, 2.0], method="newuoa", max_evals=15, **given)


def assert_as_serial(result):
    np.testing.assert_array_equal(result.history.fun, solve().history.fun)


@pytest.mark.parametrize(
    "workers",
    [2, lambda f, items: [f(item) for item in items], lambda f, items: map(f, items[::-1])],
    ids=["processes", "a map", "an unordered map"],
)
@pytest.mark.parametrize("vectorized", [False, True])
def test_a_closure_gives_the_serial_result(workers, vectorized):
    assert_as_serial(solve(workers=workers, vectorized=vectorized))


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor, multiprocessing.Pool])
def test_a_pool_or_its_map_takes_a_closure_and_stays_open(kind):
    with kind(3) as pool:
        for workers in (pool, pool.map):
            assert Workers(workers).width == 3
            assert_as_serial(solve(workers=workers))


def test_a_dask_cluster(tmp_path):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, **local) as cluster,
        Client(cluster) as dask,
    ):
        assert Workers(dask).width == 4
        for workers in (dask, dask.map, dask.get_executor()):
            assert_as_serial(solve(workers=workers))
        given = {"bounds": [(-2, 2)] * 2, "asynchronous": True, "target": 1e-6, "workers": dask}
        for method in ("auto", "global"):
            given |= {"method": method, "journal": tmp_path / f"{method}.jsonl"}
            result = tanteo.minimize(lambda x: np.cosh(x - 0.3).sum() - 2, [1, 2], **given)
            assert result.status.name == "TARGET"
            assert tanteo.minimize(pytest.fail, [1, 2], **given).reused == result.nfev


def test_only_the_point_that_kills_a_dask_worker_fails(tmp_path):
    import dask
    from distributed import Client, LocalCluster

    def fun(x):
        time.sleep(0.1)  # so that others are under way
        return os._exit(1) if x.tolist() == [1, 2] else x @ x

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        Client(cluster) as client,
        pytest.warns(RuntimeWarning, match="counts as failed"),
    ):
        result = tanteo.minimize(fun, [1, 2], method="newuoa", max_evals=5, workers=client)
    assert np.isnan(result.history.fun).tolist() == [True, False, False, False, False]


def test_one_simulation_gives_the_objective_and_the_constraints():
    """The pattern of docs/interface.md. A constraint in another worker would find no entry."""
    others = {}

    def objective(x):
        others[x.tobytes()] = 1 - x[0]
        return x @ x

    limit = {"type": "ineq", "fun": lambda x: -others.pop(x.tobytes())}
    result = tanteo.minimize(objective, [2, 1], constraints=limit, workers=2, target=1.001)
    assert result.success


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_program_that_a_worker_started_ends_with_the_caller(tmp_path):
    program = "trap 'touch ended; exit' TERM; touch started; sleep 30 & wait"
    objective = f"lambda x: subprocess.call(['sh', '-c', {program!r}])"
    code = f"import subprocess, tanteo; tanteo.minimize({objective}, [1], (), 'compass', workers=2)"
    library = {"PYTHONPATH": os.path.dirname(tanteo.__path__[0])}
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=tmp_path, env=os.environ | library
    ) as caller:
        for name in ("started", "ended"):
            deadline = time.monotonic() + 60
            while not (tmp_path / name).exists() and time.monotonic() < deadline:
                time.sleep(0.05)
            caller.terminate()
    assert (tmp_path / "ended").exists()


def test_points_are_evaluated_side_by_side():
    together = threading.Barrier(5, timeout=30)
    with ThreadPoolExecutor(5) as threads:
        given = {"method": "newuoa", "max_evals": 5, "workers": threads}
        result = tanteo.minimize(lambda x: together.wait(), [1, 2], **given)
    assert sorted(result.history.fun) == [0, 1, 2, 3, 4]


def test_workers_are_other_processes_and_import_no_tanteo():
    result = solve(lambda x: os.getpid() * ("tanteo" not in sys.modules), workers=2)
    assert not set(result.history.fun) & {0, os.getpid()}


EXITING = """
import atexit, builtins, tanteo
def fun(x):
    if not hasattr(builtins, "log"):
        builtins.log = open("log", "a")  # neither flushed nor closed
        atexit.register(print, "exit handler")
        print("first call")
    builtins.log.write(".")
    return x @ x
tanteo.minimize(fun, [1, 2], method="compass", max_evals=9, workers=2)
"""


def test_buffered_output_and_exit_handlers_of_workers_survive(tmp_path):
    output = subprocess.check_output([sys.executable, "-c", EXITING], cwd=tmp_path, text=True)
    assert output.count("exit handler") == output.count("first call") == 2
    assert (tmp_path / "log").read_text() == 9 * "."


def test_workers_draw_random_numbers_of_their_own():
    result = solve(lambda x: np.random.rand(), workers=5)  # noqa: NPY002
    assert len(set(result.history.fun)) == result.nfev


def test_an_exception_shows_where_it_arose_in_the_worker():
    def mesher(x):
        raise KeyError("mesh")

    with pytest.raises(KeyError) as caught:
        solve(mesher, workers=2)
    assert "in mesher" in str(caught.value.__cause__)


@pytest.mark.parametrize("workers", [2, ProcessPoolExecutor])
@pytest.mark.parametrize("holds_a_lock", [False, True])
def test_an_exception_that_pickle_cannot_rebuild_keeps_its_type_and_text(workers, holds_a_lock):
    class MeshError(Exception):
        def __init__(self, code, text):
            super().__init__(f"{code}: {text}")
            self.code = threading.Lock() if holds_a_lock else code

    def mesher(x):
        raise MeshError(3, "no mesh")

    pool = contextlib.nullcontext(2) if workers == 2 else workers(2)
    with pool as workers, pytest.raises(MeshError, match="3: no mesh") as caught:
        solve(mesher, workers=workers)
    assert "in mesher" in str(caught.value.__cause__)
    assert holds_a_lock or caught.value.code == 3


@pytest.mark.skipif(sys.platform == "win32", reason="it needs sessions")
@pytest.mark.parametrize("ending", ["kill -9 $PPID", "touch raise"], ids=["death", "exception"])
def test_a_program_gets_sigterm_when_its_worker_or_the_run_ends(tmp_path, ending):
    program = f"trap 'touch ended; exit' TERM; sleep 600 & echo $! > pid; {ending}; wait"

    def fun(x):
        if x.tolist() == [1, 2] and not (tmp_path / "pid").exists():
            subprocess.call(["sh", "-c", program], cwd=tmp_path)
        while ending == "touch raise":
            if (tmp_path / "raise").exists():
                raise KeyError("mesh")
            time.sleep(0.01)
        return x @ x

    with pytest.raises(KeyError) if ending == "touch raise" else contextlib.nullcontext():
        solve(fun, workers=2)
    assert (tmp_path / "ended").exists()
    with contextlib.suppress(psutil.NoSuchProcess):
        assert psutil.Process(int((tmp_path / "pid").read_text())).status() == psutil.STATUS_ZOMBIE


def test_processes_inside_a_pool_of_multiprocessing_are_refused_with_the_cause():
    given = {"x0": [1.0, 2.0], "workers": 2}
    with multiprocessing.Pool(1) as pool, pytest.raises(ValueError, match="may not start"):
        pool.apply(tanteo.minimize, [np.linalg.norm], given)


def test_a_worker_that_dies_once_changes_nothing(tmp_path):
    def fun(x, smooth=closure()):  # noqa: B008
        with open(tmp_path / "calls", "a") as calls:
            calls.write(".")
        if x.tolist() == [1, 2] and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return smooth(x)

    assert_as_serial(solve(fun, workers=2))
    assert len((tmp_path / "calls").read_text()) == 16


def test_a_point_that_always_kills_its_worker_fails():
    with pytest.warns(RuntimeWarning, match="counts as failed"):
        result = solve(lambda x: os._exit(1) if x.tolist() == [1, 2] else x @ x, workers=2)
    assert np.isnan(result.history.fun).tolist() == (result.history.x == [1, 2]).all(1).tolist()
    assert result.nfev == 15


def test_a_death_in_the_users_executor_ends_the_run_with_its_error():
    with ProcessPoolExecutor(2) as pool, pytest.raises(RuntimeError, match="abruptly") as caught:
        solve(lambda x: os._exit(1), workers=pool)
    assert caught.value.partial_result.nfev == 0


def test_an_exception_arrives_and_ends_the_other_workers():
    with pytest.raises(KeyError, match="mesh") as caught:
        solve(lambda x: {}["mesh"] if x.tolist() == [1, 2] else time.sleep(600), workers=2)
    assert caught.value.partial_result.nfev == 0


@pytest.mark.parametrize(
    ("workers", "cause"),
    [
        (0, "at least 1"),
        (-2, "-1 for every core"),
        (2.5, "whole number"),
        ("4", "a number, an executor"),
        (lambda f, items: [], "left out 5 of 5"),
        (lambda f, items: [1.0] * 5, r"must give f\(item\)"),
    ],
)
def test_bad_workers_are_named(workers, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        solve(workers=workers)


def test_an_objective_that_cannot_travel_is_named():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to a worker"):
        solve(lambda x: lock.locked(), workers=2)


SCRIPT = """
import os, time, tanteo
def fun(x):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)
tanteo.minimize(fun, [1, 2], method="newuoa", workers=2)
"""


def test_workers_end_with_a_killed_parent():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", SCRIPT], **pipes) as parent:
        workers = [int(parent.stdout.readline()) for _ in range(2)]
        parent.kill()
        assert parent.stdout.read() == b""  # the pipe closes when its last writer has ended
    assert len(set(workers)) == 2
