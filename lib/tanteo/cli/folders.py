"""A numbered folder for each run of the program, and which of them are kept."""

import contextlib
import os
import shutil
import stat
import threading
from collections.abc import Iterable
from pathlib import Path

Rank = tuple[float, float]  # the violation of the constraints, 0 if feasible, and the value


class RunFolders:
    """Any thread may use it. It removes only folders that it has made or adopted.

    Numbers go on from the highest that is in `root` or among `used`, so none means two runs.
    Of runs that are equally good, the first `ties` stay until one of them is the `result`.
    """

    def __init__(self, root: Path, keep: str, ties: int, used: Iterable[int]) -> None:
        self._root, self._keep, self._ties = root, keep, ties
        names = os.listdir(root) if root.is_dir() else []
        self._last = max([0, *used, *(int(name) for name in names if name.isdecimal())])
        self._best: list[tuple[Rank, int]] = []
        self._permanent: int | None = None
        self._lock = threading.Lock()
        self.result: int | None = None  # the run that is reported as the best

    def path(self, number: int) -> Path:
        return self._root / f"{number:06d}"

    def make(self) -> int:
        with self._lock:
            while True:
                self._last += 1
                self._root.mkdir(parents=True, exist_ok=True)
                with contextlib.suppress(FileExistsError):  # another process took the number
                    self.path(self._last).mkdir()
                    return self._last

    def adopt(self, number: int, rank: Rank, is_permanent: bool) -> None:
        """Take the best run of an earlier call as the one to beat."""
        self._best, self._permanent = [(rank, number)], number if is_permanent else None

    def settle(self, number: int, rank: Rank | None) -> bool:
        """Say whether a finished run's folder is kept for now. A failed run has no rank."""
        if self._keep == "all" or (rank is None and self._keep == "best-and-failed"):
            return True
        beaten = [number]
        if rank is not None and self._keep != "none":
            with self._lock:
                runs = sorted([*self._best, (rank, number)])
                self._best = [run for run in runs[: self._ties] if run[0] == runs[0][0]]
                beaten = [other for _, other in runs[len(self._best) :]]
        for other in beaten:
            self.remove(other)
        return number not in beaten

    def remove(self, number: int) -> None:
        if number == self._permanent:
            return
        path = self.path(number)
        shutil.rmtree(path, ignore_errors=True)
        if path.exists() and not path.is_symlink():  # the program has left read-only folders
            with contextlib.suppress(OSError):
                path.chmod(stat.S_IRWXU)
                for parent, names, _ in os.walk(path):
                    for inner in (Path(parent, name) for name in names):
                        if not inner.is_symlink():
                            inner.chmod(stat.S_IRWXU)
            shutil.rmtree(path, ignore_errors=True)

    def close(self) -> None:
        numbers = [number for _, number in self._best]
        if self.result in numbers:
            for number in set(numbers) - {self.result}:
                self.remove(number)
        with contextlib.suppress(OSError):
            self._root.rmdir()  # if it is empty
