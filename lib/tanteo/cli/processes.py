"""Running commands so that none of their processes outlives its evaluation."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import IO, NamedTuple

MOST_OUTPUT = 2**26  # bytes on each stream of one evaluation
KEPT_OUTPUT = 2**16  # and how many, from its end, are read
_POLL_SECONDS = 0.05
_POSIX = sys.platform != "win32"
# A killed tanteo can end nothing. This process outlives it, and sees that by the end of its input.
_GUARD = """
import os, sys
groups = set()
for line in sys.stdin:
    groups ^= {int(line)}
for group in groups:
    try:
        os.killpg(group, 9)
    except OSError:
        pass
"""


class Outcome(NamedTuple):
    failure: str | None  # how the command failed, if it did
    output: str
    errors: str


class Launcher:
    """Any thread may `run`. Each command leads a process group, which is killed after it."""

    def __init__(self, folder: Path, timeout: float | None) -> None:
        self._folder, self._timeout = folder, timeout
        self._closed = threading.Event()
        self._guard = None
        if _POSIX:
            self._guard = subprocess.Popen(
                [sys.executable, "-ISc", _GUARD],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                start_new_session=True,
            )

    def run(self, command: Sequence[str]) -> Outcome:
        """Output goes to files: a pipe would stay open as long as any child of the command."""
        with tempfile.TemporaryFile("a+b") as output, tempfile.TemporaryFile("a+b") as errors:
            process = subprocess.Popen(
                command if _POSIX else [_on_windows(self._folder, command[0]), *command[1:]],
                cwd=self._folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                start_new_session=True,
            )
            try:
                self._toggle_guard(process.pid)
                failure = self._wait(process, (output, errors))
            finally:
                _kill_group(process)
                self._toggle_guard(process.pid)
            return Outcome(failure, _tail(output), _tail(errors))

    def cancel(self) -> None:
        """Make every `run` kill its command and raise, at once."""
        self._closed.set()

    def close(self) -> None:
        if self._guard is not None:
            self._guard.communicate()

    def _wait(self, process: "subprocess.Popen[bytes]", streams: Sequence[IO[bytes]]) -> str | None:
        started, pause = time.monotonic(), 0.001
        while True:
            code = process.poll()
            if any(os.fstat(stream.fileno()).st_size > MOST_OUTPUT for stream in streams):
                return f"it printed more than {MOST_OUTPUT >> 20} MiB"
            if code is not None:
                break
            if self._timeout is not None and time.monotonic() - started > self._timeout:
                return f"it timed out after {self._timeout:g} s"
            self._pause(pause)
            pause = min(1.2 * pause, _POLL_SECONDS)
        if code in (-signal.SIGTERM, 128 + signal.SIGTERM, -9, 128 + 9):
            self._pause(0.5)  # a scheduler may be ending the whole job: no fault of this point
        if code < 0:
            return f"it was ended by signal {-code} ({signal.strsignal(-code)})"
        return f"it exited with status {code}" if code else None

    def _pause(self, seconds: float) -> None:
        if self._closed.wait(seconds):
            raise InterruptedError("The run has ended.")

    def _toggle_guard(self, group: int) -> None:
        if self._guard is not None and self._guard.stdin is not None:
            with contextlib.suppress(BrokenPipeError):
                self._guard.stdin.write(b"%d\n" % group)


def _kill_group(process: "subprocess.Popen[bytes]") -> None:
    if _POSIX:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    process.wait()


def _on_windows(folder: Path, program: str) -> str:
    """Windows seeks a relative path in our folder, and not in the command's."""
    return str(folder / program) if os.path.dirname(program) else program


def _tail(stream: IO[bytes]) -> str:
    size = os.fstat(stream.fileno()).st_size
    stream.seek(max(size - KEPT_OUTPUT, 0))
    text = stream.read(KEPT_OUTPUT).decode("utf-8-sig", errors="replace")
    return text if size <= KEPT_OUTPUT else "…" + text  # a line that was cut must not read as one
