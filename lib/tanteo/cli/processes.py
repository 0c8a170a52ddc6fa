"""Running commands so that none of their processes outlives its evaluation."""

import contextlib
import errno
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tanteo.cli.disk import DiskWatch

MOST_OUTPUT = 2**26  # bytes on each stream of one evaluation
GRACE_SECONDS = 5.0  # between SIGTERM and SIGKILL
_POLL_SECONDS = 0.05
_POSIX = sys.platform != "win32"
# A killed tanteo can end nothing. This process outlives it, and sees that by the end of its input.
_GUARD = """
import os, shutil, signal, sys, time

def send(group, number):
    try:
        os.killpg(group, number)
    except OSError:
        return False
    return True

groups = set()
for line in sys.stdin:
    groups ^= {int(line)}
groups = [group for group in groups if send(group, signal.SIGTERM)]
deadline = time.monotonic() + float(sys.argv[1])
while groups and time.monotonic() < deadline:
    time.sleep(0.05)
    groups = [group for group in groups if send(group, 0)]
for group in groups:
    send(group, signal.SIGKILL)
shutil.rmtree(sys.argv[2], ignore_errors=True)
"""


class Logs(NamedTuple):
    """The files of a command's two streams. A pipe would stay open as long as any child does."""

    output: Path
    errors: Path


class Exit(NamedTuple):
    failure: str | None  # how the command failed, if it did
    by_request: bool = False  # by SIGTERM or SIGKILL, from a process that is not tanteo


class Launcher:
    """Any thread may `run`. Each command leads a process group, which is ended after it.

    `scratch` is a folder that lasts as long as the launcher. A running command costs no open file,
    and threads hold `file_access` while they use any, so that no number of workers runs out.
    """

    def __init__(self, timeout: float | None) -> None:
        self._timeout = timeout
        self._closed = threading.Event()
        self._scratch = tempfile.TemporaryDirectory(prefix="tanteo-", ignore_cleanup_errors=True)
        self.scratch = Path(self._scratch.name)
        self.file_access = threading.Semaphore(8)
        self._disk = DiskWatch()
        self._guard = None
        if _POSIX:
            self._guard = subprocess.Popen(
                [sys.executable, "-ISc", _GUARD, str(GRACE_SECONDS), self.scratch],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                start_new_session=True,
            )

    def run(self, command: Sequence[str], folder: Path, logs: Logs, files: Sequence[Path]) -> Exit:
        """Raises DiskFull if the logs, or the other `files` that it writes, may be cut short."""
        folders = {folder, logs.output.parent}
        self._disk.check(folders)
        process = self._start(command, folder, logs)
        try:
            self._toggle_guard(process.pid)
            ended = self._wait(process, logs, folders)
            self._disk.check(folders, [*logs, *files])
            return ended
        finally:
            _end_group(process)
            self._toggle_guard(process.pid)

    def pause(self, seconds: float) -> None:
        """Sleep, but raise InterruptedError as soon as the launcher is cancelled."""
        if self._closed.wait(seconds):
            raise InterruptedError("The run has ended.")

    def cancel(self) -> None:
        """Make every `run` end its command and raise."""
        self._closed.set()

    def close(self) -> None:
        if self._guard is not None:
            self._guard.communicate()
        self._scratch.cleanup()

    def _start(
        self, command: Sequence[str], folder: Path, logs: Logs, tries: int = 20
    ) -> "subprocess.Popen[bytes]":
        self.pause(0)
        try:
            with self.file_access, logs.output.open("ab") as out, logs.errors.open("ab") as errors:
                return subprocess.Popen(
                    command if _POSIX else [_on_windows(folder, command[0]), *command[1:]],
                    cwd=folder,
                    env=os.environ | {"PWD": str(folder)},
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=errors,
                    start_new_session=True,
                )
        except OSError as error:
            # Another thread's child holds a program that we have just written, until its exec.
            if error.errno != errno.ETXTBSY or not tries:
                raise
        self.pause(_POLL_SECONDS)
        return self._start(command, folder, logs, tries - 1)

    def _wait(self, process: "subprocess.Popen[bytes]", logs: Logs, folders: set[Path]) -> Exit:
        started, pause = time.monotonic(), 0.001
        while True:
            code = process.poll()
            if max(map(_size, logs)) > MOST_OUTPUT:
                return Exit(f"it printed more than {MOST_OUTPUT >> 20} MiB")
            if code is not None:
                break
            if self._timeout is not None and time.monotonic() - started > self._timeout:
                return Exit(f"it timed out after {self._timeout:g} s")
            self._disk.glance(folders)
            self.pause(pause)
            pause = min(1.2 * pause, _POLL_SECONDS)
        by_request = code in (-signal.SIGTERM, 128 + signal.SIGTERM, -9, 128 + 9)
        if code < 0:
            return Exit(f"it was ended by signal {-code} ({signal.strsignal(-code)})", by_request)
        return Exit(f"it exited with status {code}" if code else None, by_request)

    def _toggle_guard(self, group: int) -> None:
        if self._guard is not None and self._guard.stdin is not None:
            with contextlib.suppress(BrokenPipeError, ValueError):  # it has ended, or is closed
                self._guard.stdin.write(b"%d\n" % group)


def _end_group(process: "subprocess.Popen[bytes]") -> None:
    """SIGTERM lets a program remove its lock files and return its licence. SIGKILL follows."""
    if not _POSIX:
        if process.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    elif _signal_group(process.pid, signal.SIGTERM):
        deadline, pause = time.monotonic() + GRACE_SECONDS, 0.001
        try:
            while time.monotonic() < deadline and (process.poll() is None or _lives(process.pid)):
                time.sleep(pause := min(2 * pause, 2 * _POLL_SECONDS))
        finally:
            _signal_group(process.pid, signal.SIGKILL)
    process.wait()


def _signal_group(group: int, number: int) -> bool:
    try:
        os.killpg(group, number)
    except (ProcessLookupError, PermissionError):
        return False
    return True


def _lives(group: int) -> bool:
    """Whether a group has a running process. In a container, dead ones may never be reaped."""
    if not _signal_group(group, 0):
        return False
    if sys.platform != "linux":
        return True
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError):
            if os.getpgid(int(pid)) == group:
                state = Path("/proc", pid, "stat").read_bytes().rpartition(b") ")[2][:1]
                if state != b"Z":
                    return True
    return False


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:  # the program has removed it
        return 0


def _on_windows(folder: Path, program: str) -> str:
    """Windows seeks a relative path in our folder, and not in the command's."""
    return str(folder / program) if os.path.dirname(program) else program
