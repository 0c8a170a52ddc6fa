"""Holding Ctrl-C back while a run records an evaluation that it has paid for."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

_SIGNALS = [getattr(signal, s) for s in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, s)]


class Interrupts:
    """While `are_held`, the handler of a signal waits for `release`. A second signal does not."""

    def __init__(self) -> None:
        self.are_held = False
        self.pending: Callable[[], Any] | None = None

    def release(self) -> None:
        self.are_held = False
        pending, self.pending = self.pending, None
        if pending is not None:
            pending()

    @contextlib.contextmanager
    def allowed(self) -> Iterator[None]:
        """For what may take long: the user's functions, the solver, and waiting."""
        were_held = self.are_held
        try:
            self.release()
            yield
        finally:
            self.are_held = were_held

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Stand before the handlers that are written in Python, and then put them back."""
        is_main = threading.current_thread() is threading.main_thread()  # no other gets signals
        found = {number: signal.getsignal(number) for number in _SIGNALS if is_main}
        handlers = {number: handler for number, handler in found.items() if callable(handler)}
        process = os.getpid()

        def handle(number: int, frame: Any) -> None:
            if self.are_held and self.pending is None and os.getpid() == process:
                self.pending = lambda: handlers[signal.Signals(number)](number, frame)
            else:
                self.pending = None
                handlers[signal.Signals(number)](number, frame)

        self.are_held = True
        try:
            for number in handlers:
                signal.signal(number, handle)
            yield
        finally:
            for number, handler in handlers.items():
                if signal.getsignal(number) is handle:  # or else the objective has set its own
                    signal.signal(number, handler)
            self.release()
