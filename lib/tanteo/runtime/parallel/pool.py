"""Worker processes of our own, for `workers=N`."""

import contextlib
import os
import pickle
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from tanteo.core.checks import warn

_MOST_DEATHS_IN_A_ROW = 10
# Idle workers wait this long for another run. Any longer, and they might hold a module that the
# user has edited and reloaded since.
_LINGER_SECONDS = 2.0
_spares: list[tuple[Any, Any, threading.Timer]] = []  # environment, executor, its expiry
_spares_lock = threading.Lock()


class WorkerDied(Exception):
    """The point killed two workers in turn, and counts as failed."""


class Portable:
    """A function that any pickler can send, lambdas and a notebook's functions included."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._pickled: bytes | None = None
        self.__name__ = "objective"  # for Dask's dashboard

    def __call__(self, *args: Any) -> Any:
        return self._function(*args)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self.pickled(),)

    def pickled(self) -> bytes:
        import cloudpickle

        if self._pickled is None:
            try:
                self._pickled = cloudpickle.dumps(self._function)
            except Exception as error:
                raise TypeError(
                    f"The objective, its args or a constraint cannot be sent to a worker ({error})."
                    " Create that object inside the function, or pass a ThreadPoolExecutor."
                ) from error
        return self._pickled


class Pool:
    """An executor for at most `size` jobs at a time.

    Each process is an executor of its own: loky would answer one death by killing all the others,
    with the points that they are working on. The job of a process that dies is tried once more.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._idle: list[Any] = []
        self._busy: set[Any] = set()
        self._deaths = 0
        self._is_closed = False
        self._environment: Any = None

    def submit(self, job: Portable, item: Any) -> "_RetriedFuture":
        pickled = job.pickled()
        if self._environment is None:
            self._environment = os.getpid(), os.getcwd(), dict(os.environ), list(sys.path)
            self._idle = [self._worker() for _ in range(self._size)]
            for worker in self._idle:  # start all now, while the first points are under way
                with contextlib.suppress(RuntimeError):  # a spare has died: `_start` replaces it
                    worker.submit(int)
        attempts = _RetriedFuture(self)
        attempts.set_running_or_notify_cancel()
        self._start(attempts, pickled, item, may_retry=True)
        return attempts

    def close(self) -> None:
        self._is_closed = True
        for worker in list(self._busy):
            worker.shutdown(wait=True, kill_workers=True)
        while self._idle:
            _retire(self._environment, self._idle.pop())

    def report(self, died: bool) -> None:
        self._deaths = self._deaths + 1 if died else 0
        if self._deaths >= _MOST_DEATHS_IN_A_ROW:
            raise RuntimeError(
                f"{self._deaths} points in a row each killed two worker processes. The objective "
                "may crash or run out of memory everywhere; try it with workers=1."
            )
        if died:
            warn("A point killed two worker processes in turn, and counts as failed.")

    def _start(
        self, attempts: "_RetriedFuture", pickled: bytes, item: Any, may_retry: bool
    ) -> None:
        from loky.process_executor import BrokenProcessPool, TerminatedWorkerError

        def finish(future: Any) -> None:
            error = future.exception()
            died = isinstance(error, TerminatedWorkerError)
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
            worker = self._idle.pop() if may_retry and self._idle else _new_worker()
            try:
                future = worker.submit(_portable_runner(), pickled, item)
            except BrokenProcessPool:  # it died while idle
                continue
            self._busy.add(worker)
            future.add_done_callback(finish)
            return

    def _worker(self) -> Any:
        with _spares_lock:
            for spare in _spares:
                environment, worker, expiry = spare
                if environment == self._environment:
                    _spares.remove(spare)
                    expiry.cancel()
                    return worker
        return _new_worker()


class _RetriedFuture(Future[Any]):
    def __init__(self, pool: Pool) -> None:
        super().__init__()
        self._pool = pool

    def result(self, timeout: float | None = None) -> Any:
        """Deaths are reported here, which is in the caller's thread."""
        self._pool.report(died=isinstance(self.exception(timeout), WorkerDied))
        return super().result()


def _new_worker() -> Any:
    import loky

    # Closures travel by value, so the worker starts without importing tanteo and Numba.
    def initialize(parent: int) -> None:
        """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
        import signal
        import time

        def watch() -> None:
            while os.getppid() == parent:
                time.sleep(0.2)
            programs = descendants(os.getpid())
            for number in (signal.SIGTERM, signal.SIGKILL) if programs else ():
                for pid in programs:
                    with contextlib.suppress(OSError):
                        os.kill(pid, number)
                time.sleep(1 if number == signal.SIGTERM else 0)
            os._exit(1)

        def descendants(pid: int) -> list[int]:
            """The programs that the objective started, where the system lists them."""
            children: list[int] = []
            for path in Path(f"/proc/{pid}/task").glob("*/children"):
                with contextlib.suppress(OSError):
                    children += map(int, path.read_text().split())
            return children + [other for child in children for other in descendants(child)]

        signal.signal(signal.SIGINT, lambda *_: None)  # SIG_IGN would pass on to its children
        if sys.platform != "win32":
            threading.Thread(target=watch, daemon=True).start()

    return loky.ProcessPoolExecutor(1, initializer=initialize, initargs=(os.getpid(),))


def _portable_runner() -> Callable[[bytes, Any], Any]:
    """Unpickling inside the job makes a failed import an exception, and not a death."""
    return lambda pickled, item: pickle.loads(pickled)(item)


def _retire(environment: Any, worker: Any) -> None:
    """Keep an idle worker briefly, for a next run with the same folder, variables and path."""

    def expire() -> None:
        with _spares_lock:
            if spare not in _spares:
                return
            _spares.remove(spare)
        worker.shutdown(wait=False)

    expiry = threading.Timer(_LINGER_SECONDS, expire)
    expiry.daemon = True
    spare = environment, worker, expiry
    with _spares_lock:
        _spares.append(spare)
    expiry.start()
