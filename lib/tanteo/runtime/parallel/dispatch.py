"""The jobs that are under way on an executor, and what becomes of them after an error."""

import contextlib
import queue
import time
from collections import deque
from collections.abc import Callable
from typing import Any, TypeAlias

from tanteo.core.arrays import Array
from tanteo.core.checks import warn
from tanteo.core.interrupts import Interrupts
from tanteo.runtime.parallel.pool import WorkerDied
from tanteo.runtime.parallel.portable import Portable

Deliver: TypeAlias = Callable[[int, Any], None]  # takes an input's position and the job's output
Input: TypeAlias = tuple[int, Array]  # a position, and x

_MOST_DEATHS_IN_A_ROW = 10
_TRANSIT_SECONDS = 0.5  # for the output of a job that has finished in another process
_WAKE_SECONDS = 0.25  # a signal that another thread receives does not end a wait


class Deaths:
    """The points in a row that have killed their workers."""

    def __init__(self) -> None:
        self._count = 0

    def report(self, died: bool) -> None:
        self._count = self._count + 1 if died else 0
        if self._count >= _MOST_DEATHS_IN_A_ROW:
            raise RuntimeError(
                f"{self._count} points in a row each killed their worker processes. The objective "
                "may crash or run out of memory everywhere; try it with workers=1."
            )
        if died:
            warn("A point killed its worker each time that it was tried, and counts as failed.")


class Dispatch:
    """Its length is the number of inputs that are not yet delivered.

    Dask blames a death on every job that the worker had, so each of those runs again alone.
    """

    def __init__(
        self,
        executor: Any,
        job: Portable,
        interrupts: Interrupts,
        deaths: Deaths,
        is_dask: bool,
        has_transit: bool,
    ) -> None:
        self._executor, self._job, self._interrupts = executor, job, interrupts
        self._deaths, self._is_dask, self._has_transit = deaths, is_dask, has_transit
        self._running: dict[Any, Input] = {}
        self._waiting: deque[Input] = deque()
        self._suspects: deque[Input] = deque()
        self._alone: Any = None  # the future of the latest suspect
        self._finished: deque[Any] = deque()
        self._news: queue.SimpleQueue[None] = queue.SimpleQueue()  # which Ctrl-C may lose

    def __len__(self) -> int:
        return len(self._running) + len(self._waiting) + len(self._suspects)

    def submit(self, item: Input) -> None:
        self._waiting.append(item)
        self._start_what_may()

    def collect(self, deliver: Deliver, timeout: float | None = None) -> bool:
        """Deliver the next job to finish. Return False if none does within `timeout` seconds."""
        self._start_what_may()
        if has_finished := self._wait(None if timeout is None else time.monotonic() + timeout):
            self._deliver(self._finished.popleft(), deliver)
        return has_finished

    def drain(self, error: BaseException, deliver: Deliver, wait: bool) -> None:
        """After `error`, deliver what has finished and, if `wait`, what is under way.

        Ctrl-C does not wait, and ends a wait.
        """
        deadline: float | None = time.monotonic() + _TRANSIT_SECONDS * self._has_transit
        if wait and isinstance(error, Exception):
            deadline = None
        try:
            if not self._is_dask:  # which would also cancel a running job, and drop its output
                self._cancel()
            while self._running and self._wait(deadline):
                with contextlib.suppress(Exception):  # the first error is the one to report
                    self._deliver(self._finished.popleft(), deliver)
        finally:
            self._cancel()
            for future in [future for future in self._running if future.done()]:
                with contextlib.suppress(Exception):
                    self._deliver(future, deliver)

    def _cancel(self) -> None:
        for future in self._running:
            future.cancel()

    def _start_what_may(self) -> None:
        if self._suspects and not self._running:
            self._alone = self._start(self._suspects.popleft())
        while self._waiting and not self._suspects and self._alone not in self._running:
            self._start(self._waiting.popleft())

    def _start(self, item: Input) -> Any:
        future = self._executor.submit(self._job, item)
        self._running[future] = item
        future.add_done_callback(self._note)
        return future

    def _note(self, future: Any) -> None:
        self._finished.append(future)
        self._news.put(None)

    def _wait(self, deadline: float | None) -> bool:
        """Whether a job has finished by then."""
        with self._interrupts.allowed():
            while not self._finished:
                left = _WAKE_SECONDS if deadline is None else deadline - time.monotonic()
                if left <= 0:
                    return False
                with contextlib.suppress(queue.Empty):
                    self._news.get(timeout=min(left, _WAKE_SECONDS))
        return True

    def _deliver(self, future: Any, deliver: Deliver) -> None:
        item = self._running.pop(future)
        try:
            _, output = future.result()
        except Exception as error:
            is_blamed = self._is_dask and type(error).__name__ == "KilledWorker"
            if is_blamed and future is not self._alone:
                self._suspects.append(item)
                return
            if not (is_blamed or isinstance(error, WorkerDied)):
                raise
            output = None
        self._deaths.report(died=output is None)
        deliver(item[0], output)
