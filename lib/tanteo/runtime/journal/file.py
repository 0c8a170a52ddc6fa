"""A file that one writer at a time appends whole lines to."""

import contextlib
import errno
import os
import stat
import sys
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tanteo.core.checks import warn

_OPEN: "weakref.WeakSet[JournalFile]" = weakref.WeakSet()


class JournalError(ValueError):
    """The file cannot serve as this run's journal. It is left as it was."""

    key: str | None = None  # the entry of the header that is of another problem, if that is why


class JournalFile:
    """Opening takes a lock, which the system frees when the process ends, however it ends."""

    def __init__(self, path: Any) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"journal must be the path of a file, not {path!r:.200}.")
        self.path = Path(path).expanduser().absolute()
        if self.path.exists() and not stat.S_ISREG(self.path.stat().st_mode):
            raise JournalError(f"The journal {self.path} must be a regular file.")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        flags = os.O_RDWR | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0)
        self._descriptor = os.open(self.path, flags, 0o666)
        self.close = weakref.finalize(self, os.close, self._descriptor)
        _OPEN.add(self)
        self._size = 0  # of the part that is kept: what lies beyond is a torn line
        self._is_trimmed = self._is_synced = True
        self._is_new = os.fstat(self._descriptor).st_size == 0
        self._separator = b""
        try:
            self._lock()
        except BaseException:
            self.close()
            raise

    def lines(self, longest_first: int) -> Iterator[bytes]:
        """Every line. The first is cut short, lest a huge file that is no journal be read."""
        with open(self._descriptor, "rb", closefd=False) as stream:
            stream.seek(0)
            yield stream.readline(longest_first)
            yield from stream

    def keep(self, size: int, ends_a_line: bool) -> None:
        """Append after the first `size` bytes. Nothing changes before something is appended."""
        self._size, self._is_trimmed = size, False
        self._separator = b"" if ends_a_line else b"\n"

    def append(self, line: bytes) -> None:
        """Once this returns, the line survives the process; after `sync`, the machine."""
        rest = whole = self._separator + line
        try:
            if not self._is_trimmed:
                os.ftruncate(self._descriptor, self._size)
            self._is_trimmed = self._is_synced = False
            while rest:
                rest = rest[os.write(self._descriptor, rest) :]
        except OSError as error:
            raise self._unwritable(error) from None
        self._size += len(whole)
        self._is_trimmed, self._separator = True, b""

    def sync(self) -> None:
        if not self._is_synced:
            try:
                _sync_to_disk(self._descriptor)
            except OSError as error:
                if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # a file system without it
                    raise self._unwritable(error) from None
            self._is_synced = True
            if self._is_new:
                self._is_new = False
                _sync_folder(self.path.parent)

    def discard(self) -> None:
        """Remove the file, while it is still locked."""
        os.ftruncate(self._descriptor, 0)
        with contextlib.suppress(OSError):  # Windows keeps an open file
            self.path.unlink()

    def _unwritable(self, error: OSError) -> OSError:
        advice = "Its earlier records are intact; call again once it can be written"
        message = f"Cannot write the journal ({error.strerror}). {advice}"
        return OSError(error.errno, message, str(self.path))

    def _lock(self) -> None:
        try:
            if sys.platform == "win32":
                import msvcrt

                os.lseek(self._descriptor, 2**31 - 2, os.SEEK_SET)  # a byte that no reader needs
                msvcrt.locking(self._descriptor, msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                # Not lockf, which is lost when the process closes any other handle to the file.
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise JournalError(
                    f"The journal {self.path} is in use by another run. Wait for that run, end it "
                    "(an Optimizer with its close()), or give this one a journal of its own."
                ) from None
            warn(f"Cannot lock {self.path} ({error.strerror}), so a second writer goes unnoticed.")


def _sync_to_disk(descriptor: int) -> None:
    if sys.platform == "darwin":  # where fsync leaves the data in the drive's cache
        import fcntl

        with contextlib.suppress(OSError):  # not every file system has it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _sync_folder(folder: Path) -> None:
    """Make a new file's name survive a power cut, where the system can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _close_in_child() -> None:
    """A forked child shares its parent's locks, and would hold them after the parent's death."""
    for file in list(_OPEN):
        file.close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_in_child)
