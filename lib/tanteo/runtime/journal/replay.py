"""Replaying the evaluations that a journal holds, and adding the new ones."""

import contextlib
import dataclasses
import gc
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import warn
from tanteo.core.earlier import same_point
from tanteo.core.evaluation import Batch
from tanteo.core.outputs import Evaluation
from tanteo.core.problem import ProblemSpec
from tanteo.runtime.journal import identity
from tanteo.runtime.journal.file import JournalError, JournalFile
from tanteo.runtime.journal.format import LONGEST_HEADER, Record, header_line, read, record_line
from tanteo.runtime.journal.standing import REVISION, Standing, standing

_SYNC_SECONDS = 0.1  # within a batch, the most work that a power cut may lose


class Journal:
    """A record answers one request, by its number and point, so noisy objectives replay too.

    `earlier` holds the records from which the solver was started. The others are its path.
    """

    _path: dict[int, list[Record]]  # the unused records by number, in the order of the file
    _old: dict[bytes, list[Record]]  # those of release 0.1.0 by point
    _latest: Mapping[str, Any] | None  # the settings of the latest run

    def __init__(
        self,
        file: JournalFile,
        spec: ProblemSpec,
        problem: Mapping[str, Any],
        settings: Mapping[str, Any],
        retry_failed: bool,
    ) -> None:
        with _gc_paused():
            contents = read(file.lines(LONGEST_HEADER), file.path)
        if contents.problem is not None:
            identity.check(contents.problem, problem, file.path)
        self.file, self._spec = file, spec
        self.settings = {**settings, "revision": REVISION}
        self._synced_at = time.monotonic()
        self._starts_anew = False  # the next record is the first of a solver that was restarted
        file.keep(contents.size, contents.ends_a_line)
        if contents.problem is None:
            file.append(header_line(problem))
        with _gc_paused():
            held = standing(contents.records)
            self._last_failure = next((r for r in held.records[::-1] if r.evaluation.failed), None)
            if (first := 0 if retry_failed else held.old_outage) is not None:
                self.withdraw(first)
                held = self._read()
            self._load(held)
        self.reused = len(self.earlier) + sum(map(len, self._path.values()))

    @property
    def is_replayed(self) -> bool:
        """Whether every record of the path has been used."""
        return not self._path

    @property
    def recorded_workers(self) -> int | None:
        """The workers that the path was planned for."""
        latest = self._latest or {}
        workers = latest.get("workers") if latest.get("method") == self.settings["method"] else None
        return max(workers, 1) if isinstance(workers, int) else None

    @property
    def was_asynchronous(self) -> bool:
        return bool((self._latest or {}).get("asynchronous"))

    def recall(self, first: int, batch: Batch) -> int | None:
        """Add the recorded answers to a batch that begins with evaluation number `first`.

        Return the number at which the batch leaves the path, if it does.
        """
        if batch.is_probe and self._was_not_probed(first):
            batch.cut(0)
        for k, x in enumerate(batch.points if self._path else ()):
            if not batch.is_probe and any(r.is_probe for r in self._path.get(first + k, ())):
                batch.cut(k)  # a streak of failures paused it here
                break
            if (record := self.take(first + k, x)) is not None:
                batch.add(k, record.evaluation)
                if record.x.tobytes() != x.tobytes():
                    batch.move(k, np.clip(record.x, self._spec.box.lower, self._spec.box.upper))
        for k in batch.missing if self._old else ():  # 0.1.0 reused a record under any number
            if found := self._old.get(batch.points[k].tobytes()):
                batch.add(k, self._use(found[0]).evaluation)
        if self._path and (missing := batch.missing):
            passed = min(self._path)
            if passed <= first + missing[-1]:
                return passed
        return None

    def peek(self, number: int) -> Record | None:
        return next(iter(self._path.get(number, ())), None)

    @contextlib.contextmanager
    def reopened(self) -> Iterator[None]:
        """Hold the file again for a while, after it was closed."""
        self.file = JournalFile(self.file.path)
        try:
            contents = read(self.file.lines(LONGEST_HEADER), self.file.path)
            self.file.keep(contents.size, contents.ends_a_line)
            yield
        finally:
            self.file.close()

    def take(self, number: int, x: Array) -> Record | None:
        """Use up the record of this evaluation, if its point is `x` to rounding."""
        for record in self._path.get(number, ()):
            if record.x.tobytes() == x.tobytes() or same_point(record.x, x):
                return self._use(record)
        return None

    def add(self, record: Record) -> None:
        is_new = self._starts_anew or self._latest != self.settings
        run = {**self.settings, "restart": True} if self._starts_anew else self.settings
        self.file.append(record_line(record._replace(run=run if is_new else None)))
        self._latest, self._starts_anew, self._is_old = dict(self.settings), False, False
        if record.evaluation.failed:
            self._last_failure = record
        if time.monotonic() > self._synced_at + _SYNC_SECONDS:
            self.sync()

    def add_unasked(self, evaluated: Sequence[tuple[Array, Evaluation]]) -> None:
        """The solver starts anew after them, so the journal must then be opened again."""
        first, lines = len(self._read().records), []
        for k, (x, evaluation) in enumerate(evaluated):
            run = None if k else self.settings
            lines.append(record_line(Record(first + k, x, evaluation, run, is_added=True)))
        self.file.append(b"".join(lines))
        self.sync()

    def withdraw(self, first: int) -> None:
        """Make the failed evaluations from number `first` on count as never made."""
        if self._last_failure is not None:
            self.file.append(record_line(self._last_failure._replace(run=None, withdraws=first)))
            self.sync()

    def sync(self) -> None:
        self.file.sync()
        self._synced_at = time.monotonic()

    def unused(self) -> list[Record]:
        """Take the records that the solver has not asked for."""
        records = [record for records in self._path.values() for record in records]
        self._path, self._old = {}, {}
        return records

    def restart(self) -> None:
        """Make every record an earlier one."""
        held = self._read()
        self._load(held._replace(restart=len(held.records)))
        self._starts_anew, self._is_old = True, False

    def report_divergence(self, number: int) -> None:
        """Warn, unless the path is left for a missing evaluation or to be asynchronous."""
        before = {"limits": self.settings.get("limits"), **(self._latest or {})}  # 0.1.0 has none
        keys: tuple[str, ...]
        keys = ("method", "options", "tol", "seed", "workers", "asynchronous", "limits")
        keys += ("outputs", "tanteo")
        changed = [k for k in keys if (before.get(k) or None) != (self.settings.get(k) or None)]
        if changed != ["asynchronous"] and (changed or not self._has_gap_before(number + 1)):
            cause = "other " + ", ".join(changed).replace("tanteo", "version")
            cause = cause.replace("limits", "limits of the constraints")
            if not changed:
                cause = "another processor, library or warm start, or an edited file"
            warn(
                f"The run diverges from its journal {self.file.path} at evaluation {number + 1} "
                f"({cause}). It goes on from the {self.reused} evaluations that the journal holds."
            )

    def _use(self, record: Record) -> Record:
        _remove(self._path, record.number, record)
        _remove(self._old, record.x.tobytes(), record)
        return record

    def _has_gap_before(self, number: int) -> bool:
        return any(k not in self._numbers for k in range(len(self.earlier), number))

    def _was_not_probed(self, number: int) -> bool:
        """Whether the run that wrote the path went on without a probe."""
        if number in self._path:
            return not any(record.is_probe for record in self._path[number])
        return self._is_old and number - 1 in self._numbers

    def _read(self) -> Standing:
        with _gc_paused():
            return standing(read(self.file.lines(LONGEST_HEADER), self.file.path).records)

    def _load(self, held: Standing) -> None:
        held = self._with_our_outputs(held)
        records = [usable(record, self._spec) for record in held.records]
        self.earlier = records[: held.restart]
        self._latest, self._is_old = held.settings, held.old == len(records)
        self._path, self._old = {}, {}
        for position, record in enumerate(records[held.restart :], held.restart):
            self._path.setdefault(record.number, []).append(record)
            if position < held.old:
                self._old.setdefault(record.x.tobytes(), []).append(record)
        self._numbers = set(self._path)

    def _with_our_outputs(self, held: Standing) -> Standing:
        """Named outputs stay valid if the run uses others. Those never read are left out."""
        spec, records, restart = self._spec, [], held.restart
        if spec.outputs.objective is None or spec.outputs.unnamed is not None:
            return held
        for position, record in enumerate(held.records):
            evaluation = spec.from_outputs(record.evaluation)
            if evaluation.refusal is None:
                records.append(record._replace(evaluation=evaluation))
            elif record.evaluation.failed:
                restart -= position < held.restart
            else:
                raise JournalError(
                    f"The journal {self.file.path} lacks values that this run needs. "
                    f"{evaluation.refusal} It is left as it is; give this run another journal."
                )
        return held._replace(records=records, restart=restart)


def usable(record: Record, spec: ProblemSpec) -> Record:
    """The record with a value for each constraint function: a program that failed printed none."""
    evaluation: Evaluation = record.evaluation
    functions = len(spec.constraints.functions)
    if len(evaluation.constraints) == functions:
        return record
    unknown = [np.array([np.nan])] * functions
    return record._replace(evaluation=dataclasses.replace(evaluation, constraints=unknown))


def _remove(index: dict[Any, list[Record]], key: Any, record: Record) -> None:
    if others := [other for other in index.get(key, ()) if other is not record]:
        index[key] = others
    else:
        index.pop(key, None)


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
