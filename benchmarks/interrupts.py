"""Runs that meet an exception or Ctrl-C at a random moment, 100 times in each mode (POSIX only)."""

import contextlib
import dataclasses
import logging
import math
import os
import random
import signal
import subprocess
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil

import tanteo
from benchmarks.timing import Comparison
from tanteo.core.method import Method
from tanteo.core.protocol import Solver

MODES = ("serial", "batch", "asynchronous", "Dask")
FAULTS = {"Ctrl-C": KeyboardInterrupt, "objective": KeyError, "solver": KeyError, "disk": OSError}
N, WORKERS, PATIENCE = 6, 2, 60  # the last in seconds, after which a run counts as hung


class _Hung(BaseException):
    pass


def trial(mode: str, runs: int) -> Counter[str]:
    """Count the evaluations that `finished`, and what went wrong: `unended`, `lost` and `left`."""
    rng, counts = random.Random(mode), Counter[str]()
    tanteo.minimize(lambda x: x @ x, [1.0] * N, bounds=[(-3, 3)], workers=1)  # compiles
    with _workers(mode) as workers:
        for k in range(runs):
            fault = ("Ctrl-C", "solver", "disk", "objective", "Ctrl-C")[k % 5]
            is_asynchronous = mode == "asynchronous" or (mode == "Dask" and rng.random() < 0.5)
            with tempfile.TemporaryDirectory() as folder:
                given = {"workers": workers, "asynchronous": is_asynchronous}
                counts.update(_run(Path(folder), fault, rng, given))
    return counts


def measure() -> Iterator[Comparison]:
    for mode in MODES:
        counts = trial(mode, 100)
        yield Comparison(f"{mode}: not ended by their fault / runs", counts["unended"], 100, 0, "")
        yield Comparison(f"{mode}: lost / finished", counts["lost"], counts["finished"], 0, "")
        yield Comparison(f"{mode}: programs left running / runs", counts["left"], 100, 0, "")


def _run(folder: Path, fault: str, rng: random.Random, given: dict[str, Any]) -> dict[str, int]:
    journal = folder / "run.jsonl" if fault == "disk" or rng.random() < 0.5 else None
    at = rng.randrange(1, 30)  # the fault comes at about this evaluation
    # Dask cannot end a job, so only our own processes get a program that would outlast the run.
    hangs = fault == "Ctrl-C" and isinstance(given["workers"], int) and rng.random() < 0.3
    fun = _objective(folder, at if fault == "objective" else None, at if hangs else None)
    method: Any = _failing(folder, at) if fault == "solver" else "auto"
    with contextlib.ExitStack() as stack:
        stack.enter_context(_handling(signal.SIGINT, KeyboardInterrupt))
        stack.enter_context(_handling(signal.SIGALRM, _Hung))
        signal.alarm(PATIENCE)
        stack.callback(signal.alarm, 0)
        if fault == "Ctrl-C":
            stack.enter_context(_ctrl_c(folder, at, rng.uniform(0, 0.02)))
        elif fault == "disk":
            stack.enter_context(_files_limited(400 + 150 * at))
        try:
            tanteo.minimize(fun, [-1] * N, (), method, bounds=[(-3, 3)], journal=journal, **given)
            return {"unended": 1}
        except _Hung:
            return {"unended": 1}
        except FAULTS[fault] as error:
            kept = set(vars(error)["partial_result"].history.fun)
    left = sum(_is_running(int(pid)) for (pid,) in _marks(folder, "program"))
    if journal is not None and fault != "disk":  # then the journal alone must have them
        kept = set(tanteo.read_journal(journal)["fun"])
    # With a journal, an exception waits for the points under way. Nothing else does.
    is_waited_for = journal is not None and fault != "Ctrl-C"
    end = math.inf if is_waited_for else min(moment for (moment,) in _marks(folder, "fault"))
    time.sleep(0.05)  # for any that the run has left behind
    finished = [value for moment, value in _marks(folder, "finished") if moment < end]
    return {"finished": len(finished), "lost": len(set(finished) - kept), "left": left}


def _objective(folder: Path, raises_at: int | None, hangs_at: int | None) -> Callable[..., float]:
    """It runs a program, and leaves marks as empty files, which no limit on sizes can stop."""

    def valley(x: Any) -> float:
        value = float(sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))
        count = len(list(folder.glob("program *"))) + 1
        if raises_at is not None and count >= raises_at and not list(folder.glob("fault *")):
            (folder / f"fault {time.time()}").touch()
            raise KeyError("mesh")
        seconds = 2 * PATIENCE if hangs_at is not None and count >= hangs_at else value % 0.005
        program = mark = None
        try:
            program = subprocess.Popen(["sleep", f"{seconds:f}"])
            (folder / f"program {program.pid}").touch()
            program.wait()
            (mark := folder / f"finished {time.time()} {value!r}").touch()
            return value
        except KeyboardInterrupt:  # in a serial run: the evaluation has not finished
            if mark is not None:
                mark.unlink(missing_ok=True)
            if program is not None:
                program.kill()
                program.wait()
            raise

    return valley


def _failing(folder: Path, steps: int) -> Method:
    """`auto`, with an exception inside its generator."""
    auto = tanteo.methods()["auto"]

    def solve(task: Any, options: Any) -> Solver:
        solver, reply = auto.solve(task, options), None
        for _ in range(steps):
            reply = yield solver.send(reply)
        (folder / f"fault {time.time()}").touch()
        raise KeyError("solver")

    return dataclasses.replace(auto, solve=solve)


@contextlib.contextmanager
def _ctrl_c(folder: Path, programs: int, delay: float) -> Iterator[None]:
    has_ended = threading.Event()

    def press() -> None:
        while len(_marks(folder, "program")) < programs and not has_ended.wait(0.005):
            pass
        if not has_ended.wait(delay):
            moment = time.time()
            os.kill(os.getpid(), signal.SIGINT)
            (folder / f"fault {moment}").touch()

    thread = threading.Thread(target=press)
    thread.start()
    try:
        yield
    finally:
        has_ended.set()
        thread.join()


@contextlib.contextmanager
def _handling(number: int, kind: type[BaseException]) -> Iterator[None]:
    def handle(*_: object) -> None:
        raise kind

    before = signal.signal(number, handle)
    try:
        yield
    finally:
        signal.signal(number, before)


@contextlib.contextmanager
def _files_limited(size: int) -> Iterator[None]:
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextlib.contextmanager
def _workers(mode: str) -> Iterator[Any]:
    if mode != "Dask":
        yield 1 if mode == "serial" else WORKERS
        return
    from distributed import Client, LocalCluster

    with tempfile.TemporaryDirectory() as folder:
        local: Any = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": folder}
        local["silence_logs"] = logging.CRITICAL  # of the exceptions that the trial raises
        with (
            LocalCluster(n_workers=1, threads_per_worker=WORKERS, **local) as cluster,
            Client(cluster) as client,
        ):
            yield client


def _marks(folder: Path, kind: str) -> list[list[float]]:
    return [[float(word) for word in path.name.split()[1:]] for path in folder.glob(f"{kind} *")]


def _is_running(pid: int) -> bool:
    with contextlib.suppress(psutil.NoSuchProcess):
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    return False
