"""Workers that start in milliseconds, on Linux.

Starting Python and importing NumPy is nearly all that a worker costs. One fresh process, the
nursery, does it once and forks the workers. The user's process is never forked: its threads, locks
and open files would make that unsafe.
"""

import contextlib
import os
import select
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from types import SimpleNamespace
from typing import Any

from tanteo.runtime.parallel import nursery_main


class WorkerTraceback(Exception):
    """Where in a worker an exception arose; it is shown as that exception's cause."""


class Nursery:
    """Its process starts with the first worker. The workers outlive it."""

    def __init__(self) -> None:
        self._orders: socket.socket | None = None
        self._lock = threading.Lock()

    def worker(self) -> "ForkedWorker":
        ours, theirs = _socket_pair()
        with self._lock, theirs:
            if self._orders is None or _has_hung_up(self._orders):
                self._start()
            assert self._orders is not None
            socket.send_fds(self._orders, [b"w"], [theirs.fileno()])
        return ForkedWorker(ours)

    def close(self) -> None:
        if self._orders is not None:
            _hang_up(self._orders)
            self._orders = None

    def _start(self) -> None:
        self.close()
        self._orders, theirs = _socket_pair()
        with theirs:
            arguments = [nursery_main.__file__, str(theirs.fileno()), *map(str, sys.path)]
            process = subprocess.Popen(
                [sys.executable, *arguments], stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()]
            )
        threading.Thread(target=process.wait, daemon=True).start()


class ForkedWorker:
    """One process, with the methods and the errors of a loky executor."""

    def __init__(self, line: socket.socket) -> None:
        self._line = line
        self._messages = Connection(os.dup(line.fileno()))
        self._caller = ThreadPoolExecutor(1)
        self._pid: int | None = None

    def submit(self, function: Callable[..., Any], *args: Any) -> Future[Any]:
        import cloudpickle
        from loky.process_executor import BrokenProcessPool

        if self._pid is not None and _has_hung_up(self._line):
            self.shutdown(wait=False)
            raise BrokenProcessPool("The worker died while idle.")
        return self._caller.submit(self._call, cloudpickle.dumps((function, args)))

    def shutdown(self, wait: bool, kill_workers: bool = False) -> None:
        from loky.backend.utils import kill_process_tree

        if kill_workers and self._pid is not None and not _has_hung_up(self._line):
            kill_process_tree(SimpleNamespace(pid=self._pid, join=lambda: None))
        _hang_up(self._line)
        self._caller.shutdown(wait)

    def _call(self, request: bytes) -> Any:
        from loky.process_executor import TerminatedWorkerError

        try:
            self._pid = self._pid or self._messages.recv()
            self._messages.send_bytes(request)
            outcome, trace = self._messages.recv()
        except (EOFError, OSError):
            _hang_up(self._line)
            raise TerminatedWorkerError("The worker died.") from None
        if trace is not None:
            raise outcome from WorkerTraceback(f"\n{trace}")
        return outcome


def _socket_pair() -> tuple[socket.socket, socket.socket]:
    pair = socket.socketpair()
    for end in pair:
        end.setblocking(True)  # whatever socket.setdefaulttimeout says
    return pair


def _hang_up(line: socket.socket) -> None:
    """Closing alone would go unnoticed while a copy of the socket is open."""
    with contextlib.suppress(OSError), line:
        line.shutdown(socket.SHUT_RDWR)


def _has_hung_up(line: socket.socket) -> bool:
    if (descriptor := line.fileno()) < 0:
        return True
    hang_up = select.poll()
    hang_up.register(descriptor, select.POLLHUP)
    return bool(hang_up.poll(0))
