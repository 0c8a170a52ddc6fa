"""Noticing a full disk. Few programs check their writes, and a cut-off log still has numbers."""

import contextlib
import errno
import math
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterable
from pathlib import Path

LEAST_ROOM = 2**16  # bytes
_NO_ROOM = {errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC)}


class DiskFull(OSError):
    """What a run wrote may be incomplete, so the run counts neither as a value nor as a failure."""


class DiskWatch:
    """Any thread may use it. Once a disk was full, every check fails.

    The room that one run then frees must not hide that another's files were cut short.
    """

    def __init__(self) -> None:
        self._cause: str | None = None
        self._lock = threading.Lock()
        self._largest_file = _file_size_limit()
        self._trial = os.urandom(int(min(LEAST_ROOM, self._largest_file)))  # so as not to compress

    def glance(self, folders: Iterable[Path]) -> None:
        """Cheap enough for a run under way, whose program may free the room before it ends."""
        low = []
        for folder in folders:
            with contextlib.suppress(OSError):
                low += [folder] if shutil.disk_usage(folder).free < LEAST_ROOM else []
        if low or self._cause:
            self.check(low)

    def check(self, folders: Iterable[Path], files: Iterable[Path] = ()) -> None:
        """By a trial write, as the free space tells nothing of quotas or of reserved blocks."""
        for path in files:
            with contextlib.suppress(OSError):
                if path.stat().st_size >= self._largest_file:
                    self._cause = f"{path} has reached the limit on a file's size (ulimit -f)"
        with self._lock:
            for folder in folders:
                try:
                    with tempfile.TemporaryFile(dir=folder) as trial:
                        trial.write(self._trial)
                except OSError as error:
                    if error.errno in _NO_ROOM:
                        self._cause = f"The disk of {folder} is full ({error.strerror})"
        if self._cause:
            raise DiskFull(
                f"{self._cause}, so the program's output may be cut short. No run under way was "
                "recorded. Make room, and run the study again."
            )


def _file_size_limit() -> float:
    if sys.platform == "win32":
        return math.inf
    import resource

    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit
