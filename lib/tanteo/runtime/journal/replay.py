"""Replaying the evaluations that a journal holds, and adding the new ones."""

import contextlib
import dataclasses
import gc
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import warn
from tanteo.core.evaluation import Evaluation
from tanteo.core.problem import ProblemSpec
from tanteo.runtime.journal.file import JournalError, JournalFile
from tanteo.runtime.journal.format import LONGEST_HEADER, Record, header_line, read, record_line
from tanteo.runtime.journal.identity import difference

_SYNC_SECONDS = 0.1  # within a batch, the most work that a power cut may lose


class Journal:
    """A record answers one request for exactly its point, so noisy objectives replay too."""

    def __init__(
        self,
        file: JournalFile,
        spec: ProblemSpec,
        problem: Mapping[str, Any],
        settings: Mapping[str, Any],
    ) -> None:
        with _gc_paused():
            contents = read(file.lines(LONGEST_HEADER), file.path)
        cause = difference(contents.problem or {}, problem)
        aggregates = (contents.problem or problem).get("aggregate"), problem.get("aggregate")
        if aggregates[0] != aggregates[1]:
            cause = "its 'aggregate' is {!r}, and this run's is {!r}".format(*aggregates)
        if cause is not None:
            raise JournalError(
                f"The journal {file.path} is of another problem: {cause}. It is left as it is; "
                "give this run another journal, or delete that one to start afresh."
            )
        self.file, self.settings = file, dict(settings)
        self._functions = len(spec.constraints.functions)
        self._needs_gradient = spec.derivatives.jac is True
        self._unused: dict[bytes, list[Record]] = {}
        self._reached: set[int] = set()  # the evaluations that the latest run has records of
        self._latest: Mapping[str, Any] | None = None  # and its settings
        self._has_diverged = False
        self._synced_at = time.monotonic()
        with _gc_paused():
            for record in contents.records:
                self._load(record)
        file.keep(contents.size, contents.ends_a_line)
        if contents.problem is None:
            file.append(header_line(problem))

    def recall(self, first: int, points: Array) -> list[Evaluation | None]:
        """The recorded answers to a batch whose first point is evaluation number `first`."""
        keys = [x.tobytes() for x in points]
        evaluations = [self._take(key, first + k) for k, key in enumerate(keys)]
        for k, key in enumerate(keys):
            evaluations[k] = evaluations[k] or self._take(key, None)
            recorded_another_point = evaluations[k] is None and first + k in self._reached
            if recorded_another_point and not self._has_diverged:
                self._diverge(first + k)
        return evaluations

    def add(self, number: int, x: Array, evaluation: Evaluation) -> None:
        settings = None if self._latest == self.settings else self.settings
        self.file.append(record_line(Record(number, x, evaluation, settings)))
        self._latest = self.settings
        if time.monotonic() > self._synced_at + _SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        self.file.sync()
        self._synced_at = time.monotonic()

    def of_other_runs(self, count: int) -> list[Record]:
        """The records that a run of `count` evaluations left, unless they only continue it."""
        left = [record for records in self._unused.values() for record in records]
        return left if any(record.number < count for record in left) else []

    def _load(self, record: Record) -> None:
        if record.run is not None:
            self._latest = record.run
            if record.number in self._reached:  # a run that diverged here
                self._reached = {number for number in self._reached if number < record.number}
            workers = record.run.get("workers")
            if record.run.get("method") == self.settings["method"] and isinstance(workers, int):
                self.settings["workers"] = max(workers, 1)  # the points may depend on it
        self._reached.add(record.number)
        evaluation = record.evaluation
        if self._needs_gradient and evaluation.gradient is None:
            return
        if len(evaluation.constraints) != self._functions:  # a program that failed printed none
            unknown = [np.array([np.nan])] * self._functions
            record = record._replace(
                evaluation=dataclasses.replace(evaluation, constraints=unknown)
            )
        self._unused.setdefault(record.x.tobytes(), []).append(record)

    def _take(self, key: bytes, number: int | None) -> Evaluation | None:
        records = self._unused.get(key, [])
        for position, record in enumerate(records):
            if number is None or record.number == number:
                return records.pop(position).evaluation
        return None

    def _diverge(self, number: int) -> None:
        before = self._latest or {}
        changed = [key for key, value in self.settings.items() if before.get(key) != value]
        cause = f"other {', '.join(changed)}" if changed else "another processor or library?"
        self._has_diverged, self._latest = True, None
        warn(
            f"The run diverges from its journal {self.file.path} at evaluation {number + 1} "
            f"({cause}). Every record is kept, and is reused if its point comes up."
        )


@contextlib.contextmanager
def _gc_paused() -> Iterator[None]:
    """Records hold no cycles, yet Python would search a long journal for them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
