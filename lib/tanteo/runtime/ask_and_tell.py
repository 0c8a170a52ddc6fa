"""The points of an `Optimizer` that wait for a value: a batch, or those of an asynchronous run."""

import contextlib
from collections.abc import Iterator
from typing import Any

from tanteo.core.arrays import Array
from tanteo.core.asynchronous import Job
from tanteo.core.evaluation import Batch
from tanteo.core.outputs import Evaluation
from tanteo.core.protocol import Stop
from tanteo.core.result import Result
from tanteo.runtime.asynchronous import Stream
from tanteo.runtime.session import Session


class _Pending:
    """`waiting` names each point by a key, which `last_asked` and `tell` use too.

    In `tell`, the journal comes first: if the disk is full, nothing else has changed, and the call
    can be repeated. A record that is written twice does no harm.
    """

    def __init__(self, session: Session) -> None:
        self.session = session
        self.is_done = False
        self.result: Result | None = None  # once the solver has ended the run
        self.last_asked: list[Any] | None = None  # None after a `tell`

    @contextlib.contextmanager
    def _running_solver(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.is_done = True
            self.session.run.interrupt(error)
            raise
        finally:
            if self.is_done:
                self.session.close()


class InBatches(_Pending):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._batch: Batch | None = None
        self._advance()

    def waiting(self) -> dict[Any, Array]:
        batch = self._batch
        return {} if batch is None else {k: batch.points[k] for k in batch.missing}

    def ask(self, most: int | None) -> list[Array]:
        if self._batch is None:
            return []
        self.last_asked = self._batch.missing[:most]
        return list(self._batch.points[self.last_asked])

    def tell(self, keys: list[int], evaluations: list[Evaluation]) -> None:
        batch = self._batch
        assert batch is not None
        for k, evaluation in zip(keys, evaluations):
            self.session.write(batch, k, evaluation)
        self.session.sync()
        for k, evaluation in zip(keys, evaluations):
            batch.add(k, evaluation)
        self.last_asked = None
        if not batch.missing:
            self._advance()

    def close(self, stop: Stop) -> None:
        if self._batch is not None:
            batch, self._batch, self.is_done = self._batch, None, True
            self.session.run.abandon(batch, stop)
        self.session.close()

    def _advance(self) -> None:
        batch, self._batch = self._batch, None
        with self._running_solver():
            if batch is not None:
                self.session.run.tell(batch)
            self._batch = self.session.next_batch()
            if self._batch is None:
                self.is_done, self.result = True, self.session.conclude()


class OneByOne(_Pending):
    """The run may end while points are pending. Their values are still taken, and may be best.

    `in_rounds`, `ask` gives the pending points again, as in batches, and then new ones.
    """

    def __init__(self, stream: Stream, workers: int, in_rounds: bool = False) -> None:
        super().__init__(stream.session)
        self._in_rounds = in_rounds
        self._stream, self._run, self._workers = stream, stream.run, workers
        self._handed_out: set[Job] = set()
        self._is_closed = False
        with self._running_solver():
            stream.replay()
            self._conclude_if_ended()

    def waiting(self) -> dict[Any, Array]:
        return {} if self._is_closed else {job: job.batch.points[0] for job in self._run.running}

    def ask(self, most: int | None) -> list[Array]:
        if self.is_done:
            return []
        jobs = [job for job in self._run.running if self._in_rounds and job in self._handed_out]
        most = self._workers - len(self._handed_out) + len(jobs) if most is None else most
        del jobs[most:]
        with self._running_solver():
            while len(jobs) < most and (
                job := self._stream.take(insist=self._in_rounds or not jobs)
            ):
                jobs.append(job)
            if most > 0 and not self._run.running:
                self._run.close()
            self._conclude_if_ended()
        self._handed_out.update(jobs)
        self.last_asked = jobs
        return [job.batch.points[0].copy() for job in jobs]

    def tell(self, keys: list[Job], evaluations: list[Evaluation]) -> None:
        journal = self.session.journal
        is_reopened = self.is_done and journal is not None
        with journal.reopened() if journal and is_reopened else contextlib.nullcontext():
            for ahead, (job, evaluation) in enumerate(zip(keys, evaluations)):
                self._stream.write(job, evaluation, ahead)
            self.session.sync()
            self._handed_out.difference_update(keys)
            self.last_asked = None
            with self._running_solver():
                for job, evaluation in zip(keys, evaluations):
                    self._stream.finish(job, evaluation)
                self._conclude_if_ended()

    def close(self, stop: Stop) -> None:
        self.is_done = self._is_closed = True
        self._run.halt(stop)
        self.session.close()

    def _conclude_if_ended(self) -> None:
        if self._run.has_ended or self._run.limits.out_of_time() is not None:
            self._run.close()
            self.is_done, self.result = True, self.session.conclude()
