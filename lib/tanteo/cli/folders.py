"""A numbered folder for each run of the program, and which of them are kept."""

import contextlib
import os
import shutil
import stat
import threading
from collections.abc import Callable, Iterable
from pathlib import Path

from tanteo.core.feasibility import Rank
from tanteo.core.outputs import Evaluation


def folder_of(root: Path, number: int) -> Path:
    return root / f"{number:06d}"


class RunFolders:
    """Any thread may use it. It removes only folders that it has made or adopted.

    Numbers go on from the highest that is in `root` or among `used`, so none means two runs.
    Of runs that are equally good, the first `ties` stay until one of them is the `result`.
    `rank` is None for a run whose place is still open, which stays too.
    """

    def __init__(
        self,
        root: Path,
        keep: str,
        ties: int,
        used: Iterable[int],
        rank: Callable[[Evaluation], Rank | None],
    ) -> None:
        self._rank = rank
        self._root, self._keep, self._ties = root, keep, ties
        names = os.listdir(root) if root.is_dir() else []
        self._last = max([0, *used, *(int(name) for name in names if name.isdecimal())])
        self._best: dict[int, Evaluation] = {}
        self._permanent: set[int] = set()
        self._lock = threading.Lock()
        self.result: int | None = None  # the run that is reported as the best

    def path(self, number: int) -> Path:
        return folder_of(self._root, number)

    def make(self) -> int:
        with self._lock:
            while True:
                self._last += 1
                self._root.mkdir(parents=True, exist_ok=True)
                with contextlib.suppress(FileExistsError):  # another process took the number
                    self.path(self._last).mkdir()
                    return self._last

    def adopt(self, number: int, evaluation: Evaluation, is_permanent: bool) -> None:
        """Take a run of an earlier call among those to beat."""
        self._best[number] = evaluation
        self._permanent |= {number} if is_permanent else set()

    def settle(self, number: int, evaluation: Evaluation) -> bool:
        """Say whether a finished run's folder is kept for now."""
        if self._keep == "all" or (evaluation.failed and self._keep == "best-and-failed"):
            return True
        beaten = [number]
        if not evaluation.failed and self._keep != "none":
            with self._lock:
                self._best[number] = evaluation
                ranks = ((self._rank(run), k) for k, run in self._best.items())
                runs = sorted((rank, k) for rank, k in ranks if rank is not None)
                ties = [k for rank, k in runs[: self._ties] if rank == runs[0][0]]
                beaten = [k for _, k in runs[len(ties) :]]
                for other in beaten:
                    del self._best[other]
        for other in beaten:
            self.remove(other)
        return number not in beaten

    def remove(self, number: int) -> None:
        if number in self._permanent:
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
        if self.result in self._best:
            for number in set(self._best) - {self.result}:
                self.remove(number)
        with contextlib.suppress(OSError):
            self._root.rmdir()  # if it is empty
