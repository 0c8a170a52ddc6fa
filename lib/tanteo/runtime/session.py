"""A run together with its journal and its warm start."""

import copy
import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

from tanteo.core.arrays import Array
from tanteo.core.asynchronous import AsynchronousRun
from tanteo.core.driver import Run
from tanteo.core.earlier import as_batch
from tanteo.core.evaluation import Batch, Evaluator
from tanteo.core.method import Method
from tanteo.core.outage import FIRST_STREAK
from tanteo.core.outputs import Evaluation
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Status
from tanteo.core.result import Result
from tanteo.core.version import VERSION
from tanteo.runtime.journal.file import JournalFile
from tanteo.runtime.journal.format import Record, plain
from tanteo.runtime.journal.identity import JournalWithKwargs, describe
from tanteo.runtime.journal.replay import Journal
from tanteo.runtime.warm_start import read_warm_start

_LOG = logging.getLogger("tanteo")


class Session:
    """A `Run` whose evaluations are replayed from a journal, and written to it.

    `settings` are the keywords of `Run`. `journal` is None, a path, or a file that the caller owns.
    `identity` amends the description of the problem in the journal's header. Without a journal,
    `made` may hold evaluations that count as the run's own.
    """

    def __init__(
        self,
        spec: ProblemSpec,
        method: Method,
        evaluator: Evaluator,
        workers: int,
        journal: Any = None,
        identity: Mapping[str, Any] | None = None,
        warm_start: Any = None,
        made: Batch | None = None,
        **settings: Any,
    ) -> None:
        self._given = {
            "journal": journal,
            "identity": identity,
            "warm_start": warm_start,
            **settings,
        }
        self._made = made
        kind = AsynchronousRun if spec.asynchronous else Run
        self.run = run = kind(spec, method, workers=workers, **settings)  # checks, before any file
        self.evaluator = evaluator
        self.journal: Journal | None = None
        self._own_file = None
        self._workers = self._planned_workers = workers
        identity, retry = dict(identity or {}), run.options.retry_failed
        if isinstance(journal, JournalWithKwargs):
            journal, identity = journal.path, identity | journal.describe()
        path = journal.path if isinstance(journal, JournalFile) else journal
        self._warm = read_warm_start(warm_start, spec, retry, path)
        if journal is not None and not isinstance(journal, JournalFile):
            journal = self._own_file = JournalFile(journal)
        try:
            if journal is not None:
                noted = _noted(spec, method, workers, settings)
                self.journal = Journal(journal, spec, describe(spec) | identity, noted, retry)
                self._planned_workers = self.journal.recorded_workers or workers
                _LOG.info("Reusing %d evaluations from %s.", self.journal.reused, journal.path)
            if self.journal is not None or self._warm is not None or made is not None:
                self._begin()
        except BaseException:
            self.close()
            raise

    def next_batch(self) -> Batch | None:
        """Run the solver until it needs a value that the journal lacks; None if it has ended."""
        run, journal = self.run, self.journal
        while (batch := self._ask()) is not None:
            diverges_at = None if journal is None else journal.recall(run.recorder.count, batch)
            if len(batch.values) == len(batch.points):
                run.tell(batch)
            elif self.leaves_path(diverges_at):
                continue
            elif (stop := run.limits.out_of_time()) is not None:
                run.abandon(batch, stop)
            else:
                return batch
        return None

    def leaves_path(self, diverges_at: int | None) -> bool:
        """Restart the solver from the journal's records, if it diverges or has more workers now."""
        has_more = self._workers > self._planned_workers and self.run.method.uses_workers
        if self.journal is None or (diverges_at is None and not has_more):
            return False
        if diverges_at is not None:
            self.journal.report_divergence(diverges_at)
        self.journal.restart()
        self._planned_workers = self._workers
        self._begin()
        return True

    def check(self, x: Array, evaluation: Evaluation) -> None:
        """Refuse an evaluation of the wrong shape: in a journal, it would end every replay."""
        constraints, gradient = self.run.spec.constraints, evaluation.gradient
        if constraints.functions:
            constraints.standard(x[None], [evaluation.constraints])
        if gradient is not None and math.isfinite(evaluation.value):
            self.run.spec.derivatives.checked("fun", gradient)

    def write(self, batch: Batch, k: int, evaluation: Evaluation) -> None:
        """Append the evaluation of point k of the current batch to the journal."""
        if self.journal is not None:
            number = self.run.recorder.count + k
            record = Record(number, batch.points[k], evaluation, is_probe=batch.is_probe)
            self.journal.add(record._replace(confirms=batch.confirms))

    def store(self, batch: Batch, k: int, evaluation: Evaluation) -> None:
        """Check a new evaluation, and add it to the batch and the journal."""
        self.check(batch.points[k], evaluation)
        batch.add(k, evaluation)
        self.write(batch, k, evaluation)
        evaluation.raise_refusal()

    def conclude(self) -> Result:
        """The final result, in which all of the journal counts. An outage leaves it no failures."""
        run, journal = self.run, self.journal
        unused = None if journal is None else _as_batch(journal.unused())
        is_better = unused is not None and run.absorb(unused)
        if run.oracle.confirmation is not None:
            run.oracle.confirmation.give_up()
        result = run.result()
        if is_better:
            result["message"] += " The best point is from another run in the journal."
        if journal is not None:
            result["reused"] = journal.reused
            never_worked = result.status == Status.NO_FINITE_VALUE and result.nfev >= FIRST_STREAK
            if never_worked or result.status == Status.OUTAGE:
                journal.withdraw(0 if never_worked else run.oracle.watch.since)
        if self._warm is not None:
            result["warm_started"] = len(self._warm.values)
        if run.options.display:
            reused = f", {result.reused} of them from the journal" if result.get("reused") else ""
            count = f"{result.nfev} evaluations{reused}"
            print(f"{result.message}\nBest value {result.fun:.10g} in {count}.")
        return result

    def reopened(self, asynchronous: bool, made: Batch | None) -> "Session":
        """A new session of this run, which goes on from its journal or else from `made`."""
        self.close()
        spec, run = copy.copy(self.run.spec), self.run
        spec.asynchronous, made = asynchronous, made if self.journal is None else None
        run.rewind()
        other = Session(spec, run.method, self.evaluator, self._workers, made=made, **self._given)
        other.run.limits = run.limits  # the time runs on
        return other

    def sync(self) -> None:
        if self.journal is not None:
            self.journal.sync()

    def close(self) -> None:
        if self._own_file is not None:
            self._own_file.close()

    def _ask(self) -> Batch | None:
        """A warm start is confirmed first, or after the records of a release that did not."""
        run, journal = self.run, self.journal
        if run.needs_confirmation:
            record = None if journal is None else journal.peek(run.recorder.count)
            if journal is None or journal.is_replayed or (record and record.confirms):
                return run.confirmation()
        with run.interrupts.allowed():
            return run.ask()

    def _begin(self) -> None:
        own = self._made
        if self.journal is not None:
            own = _as_batch(self.journal.earlier)
            self.journal.settings["workers"] = self._planned_workers
        self.run.begin(self._planned_workers, own, self._warm)


def _noted(
    spec: ProblemSpec, method: Method, workers: int, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """The settings that the points depend on, for the journal."""
    options = dict(settings.get("options") or {})
    options.pop("retry_failed", None)
    noted = {"options": options or None, "tol": settings.get("tol"), "seed": settings.get("seed")}
    noted |= {"asynchronous": True} if spec.asynchronous else {}
    if spec.outputs.unnamed is None and spec.outputs.objective is not None:
        noted["outputs"] = [spec.outputs.objective, *spec.outputs.limits]
    noted |= {"limits": spec.constraints.limits} if spec.constraints else {}
    return plain(noted | {"method": method.name, "workers": workers, "tanteo": VERSION})


def _as_batch(records: Sequence[Record]) -> Batch | None:
    return as_batch([r.x for r in records], [r.evaluation for r in records]) if records else None
