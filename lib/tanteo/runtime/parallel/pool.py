"""Worker processes of our own, for `workers=N`."""

import contextlib
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from tanteo.runtime.parallel.portable import Portable

_GRACE_SECONDS = 1.0  # between SIGTERM and SIGKILL
# Idle workers wait this long for another run. Any longer, and they might hold a module that the
# user has edited and reloaded since.
_LINGER_SECONDS = 2.0
_spares: list[tuple[Any, Any, threading.Timer]] = []  # environment, executor, its expiry
_spares_lock = threading.Lock()


class WorkerDied(Exception):
    """The point killed two workers in turn, and counts as failed."""


class Pool:
    """An executor for at most `size` jobs at a time.

    Each process is an executor of its own: loky would answer one death by killing all the others,
    with the points that they are working on. The job of a process that dies is tried once more.
    """

    def __init__(self, size: int) -> None:
        if multiprocessing.current_process().daemon:
            raise ValueError(
                f"workers={size} needs processes, which a worker of multiprocessing.Pool or Dask "
                "may not start. Use workers=1 or a ThreadPoolExecutor here, or run the outer "
                "loop on a concurrent.futures.ProcessPoolExecutor."
            )
        self._size = size
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._lock = threading.RLock()  # a retry starts in loky's thread
        self._is_closed = False
        self._environment: Any = None

    def submit(self, job: Portable, item: Any) -> Future[Any]:
        pickled = job.pickled()
        if self._environment is None:
            self._environment = os.getpid(), os.getcwd(), dict(os.environ), list(sys.path)
            self._idle = [self._worker() for _ in range(self._size)]
            for worker in self._idle:  # start all now, while the first points are under way
                with contextlib.suppress(RuntimeError):  # a spare has died: `_start` replaces it
                    # It imports what the objective needs, which loky would later take for a leak.
                    worker.executor.submit(lambda code: bool(pickle.loads(code)), pickled)
        attempts: Future[Any] = Future()
        attempts.set_running_or_notify_cancel()
        self._start(attempts, pickled, item, may_retry=True)
        return attempts

    def close(self) -> None:
        with self._lock:
            self._is_closed, busy = True, list(self._busy)
        if busy:
            _ending_programs()([pid for worker in busy for pid in worker.pids()])
        for worker in busy:
            worker.executor.shutdown(wait=True, kill_workers=True)
            worker.end_orphans()
        while self._idle:
            _retire(self._environment, self._idle.pop())

    def _start(self, attempts: Future[Any], pickled: bytes, item: Any, may_retry: bool) -> None:
        from loky.process_executor import BrokenProcessPool, TerminatedWorkerError

        def finish(future: Any) -> None:
            error = future.exception()
            died = isinstance(error, TerminatedWorkerError)
            if died:
                worker.end_orphans()
            with self._lock:
                self._busy.discard(worker)
                if not isinstance(error, BrokenProcessPool) and not self._is_closed:
                    self._idle.append(worker)
                if error is None:
                    attempts.set_result(future.result())
                elif died and may_retry and not self._is_closed:
                    try:
                        self._start(attempts, pickled, item, may_retry=False)
                    except Exception as refusal:
                        attempts.set_exception(refusal)
                else:
                    attempts.set_exception(WorkerDied() if died else error)

        while True:
            worker = self._idle.pop() if may_retry and self._idle else _Worker()
            try:
                future = worker.executor.submit(_portable_runner(), pickled, item)
            except BrokenProcessPool:  # it died while idle
                continue
            self._busy.add(worker)
            future.add_done_callback(finish)
            return

    def _worker(self) -> "_Worker":
        with _spares_lock:
            for spare in _spares:
                environment, worker, expiry = spare
                if environment == self._environment:
                    _spares.remove(spare)
                    expiry.cancel()
                    return worker
        return _Worker()


class _Worker:
    """A process that leads a session, so that its programs can be found even after its death.

    The terminal's Ctrl-C then reaches neither, and cannot spoil a value that is about to arrive.
    """

    def __init__(self) -> None:
        import loky

        self._reader, writer = multiprocessing.Pipe(duplex=False)
        self._pids: list[int] = []
        self._lock = threading.Lock()
        self.executor = loky.ProcessPoolExecutor(
            1, initializer=_initializer(), initargs=(os.getpid(), writer)
        )

    def pids(self) -> list[int]:
        """That of the process, once it has started. loky replaces one that leaks memory."""
        with self._lock, contextlib.suppress(EOFError, OSError):
            while self._reader.poll():
                self._pids = [self._reader.recv()]
        return self._pids

    def end_orphans(self) -> None:
        _ending_programs()(self.pids())


def _ending_programs() -> Callable[[list[int]], None]:
    """Closures travel by value, so a worker can have this without importing tanteo and Numba."""

    def programs_of(workers: list[int]) -> set[Any]:
        import psutil

        found = set()
        for pid in psutil.pids() if hasattr(os, "getsid") else workers:
            with contextlib.suppress(psutil.Error, OSError):
                if pid in workers:
                    found.update(psutil.Process(pid).children(recursive=True))
                elif os.getsid(pid) in workers:
                    found.add(psutil.Process(pid))
        return found

    def is_running(program: Any) -> bool:
        import psutil

        with contextlib.suppress(psutil.Error):
            return bool(program.is_running() and program.status() != psutil.STATUS_ZOMBIE)
        return False

    def end(workers: list[int]) -> None:
        """End what these workers have started, living or dead: SIGTERM, and later SIGKILL."""
        import psutil

        programs: set[Any] = set()
        for send in (psutil.Process.terminate, psutil.Process.kill):
            programs = set(filter(is_running, programs | programs_of(workers)))
            for program in programs:
                with contextlib.suppress(psutil.Error):
                    send(program)
            deadline = time.monotonic() + _GRACE_SECONDS
            while any(map(is_running, programs)) and time.monotonic() < deadline:
                time.sleep(0.01)

    return end


def _initializer() -> Callable[[int, Any], None]:
    end_programs = _ending_programs()

    def initialize(parent: int, pipe: Any) -> None:
        """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

        def watch() -> None:
            if sys.platform == "win32":  # where an orphan keeps its parent's id
                import psutil

                with contextlib.suppress(psutil.Error):
                    psutil.Process(parent).wait()
            else:
                while os.getppid() == parent:
                    time.sleep(0.2)
            end_programs([os.getpid()])
            if sys.platform != "win32":  # with any program that the objective has started since
                os.killpg(os.getpid(), signal.SIGKILL)
            os._exit(1)

        signal.signal(signal.SIGINT, lambda *_: None)  # SIG_IGN would pass on to its children
        if sys.platform != "win32":
            os.setsid()
        pipe.send(os.getpid())
        threading.Thread(target=watch, daemon=True).start()

    return initialize


def _portable_runner() -> Callable[[bytes, Any], Any]:
    """Unpickling inside the job makes a failed import an exception, and not a death."""
    return lambda pickled, item: pickle.loads(pickled)(item)


def _retire(environment: Any, worker: _Worker) -> None:
    """Keep an idle worker briefly, for a next run with the same folder, variables and path."""

    def expire() -> None:
        with _spares_lock:
            if spare not in _spares:
                return
            _spares.remove(spare)
        worker.executor.shutdown(wait=False)

    expiry = threading.Timer(_LINGER_SECONDS, expire)
    expiry.daemon = True
    spare = environment, worker, expiry
    with _spares_lock:
        _spares.append(spare)
    expiry.start()
