"""An asynchronous run with its journal, and the loop that keeps its workers busy."""

import statistics
import time
from collections import deque

from tanteo.core.asynchronous import AsynchronousRun, Job
from tanteo.core.earlier import same_point
from tanteo.core.outputs import Evaluation
from tanteo.runtime.journal.format import Record
from tanteo.runtime.parallel.workers import Workers
from tanteo.runtime.session import Session

_LONG_WAIT = 4.0  # times the median run time, after which the solver is pressed for other points
_TIMED_JOBS = 50  # the latest, from which that median is taken


class Stream:
    """The jobs of a session: `take` starts one, and `finish` ends it."""

    def __init__(self, session: Session) -> None:
        assert isinstance(session.run, AsynchronousRun)
        self.session, self.run = session, session.run
        self._unstarted: deque[Job] | None = None  # those under way when the journal ended

    def replay(self) -> None:
        """Ask and deliver in the journal's order, or else restart the solver from its records."""
        if self._unstarted is not None:
            return
        diverges_at = self._follow_journal()
        if diverges_at is not None or self.run.stop is None:
            self.session.leaves_path(diverges_at)
        self._unstarted = deque(self.run.running)

    def take(self, insist: bool = False) -> Job | None:
        """The next job. A solver that is asked twice in a row finds a point, though a poor one."""
        self.replay()
        run = self.run
        is_late = run.limits.out_of_time() is not None
        if run.stop is not None or is_late:
            while self._unstarted:
                run.running.remove(self._unstarted.pop())
        if is_late:
            return None
        if (job := run.offer_confirmation()) is not None:
            return job
        if self._unstarted:
            return self._unstarted.popleft()
        return run.offer() or (run.offer() if insist else None)

    def write(self, job: Job, evaluation: Evaluation, ahead: int = 0) -> None:
        """Journal a job that will be delivered after `ahead` others."""
        if (journal := self.session.journal) is not None:
            run, batch = self.run, job.batch
            number, x = run.recorder.count + ahead, batch.points[0]
            record = Record(number, x, evaluation, is_probe=batch.is_probe, asked=run.asked)
            journal.add(record._replace(confirms=batch.confirms))

    def finish(self, job: Job, evaluation: Evaluation) -> None:
        if self._unstarted and job in self._unstarted:
            self._unstarted.remove(job)
        self.run.deliver(job, evaluation)

    def complete(self, workers: Workers) -> None:
        """Keep the workers busy until the run ends, and then wait for those that still are."""
        evaluator = self.session.evaluator
        jobs: dict[int, tuple[Job, float]] = {}
        durations: deque[float] = deque(maxlen=_TIMED_JOBS)

        def store(key: int, output: object) -> None:
            job, started = jobs.pop(key)
            durations.append(time.monotonic() - started)
            (evaluation,) = workers.read(evaluator, job.batch.points, output)
            self.session.check(job.batch.points[0], evaluation)
            try:
                self.write(job, evaluation)
                self.session.sync()
            except BaseException as error:  # the point is paid for, so the result gets it
                self.run.halt_on(error)
                raise
            finally:
                self.finish(job, evaluation)
            evaluation.raise_refusal()

        dispatch = workers.dispatch(evaluator, self.run.interrupts)
        insist = False
        try:
            while True:
                while len(jobs) < workers.width and (job := self.take(insist or not jobs)):
                    jobs[id(job)] = job, time.monotonic()
                    points = job.batch.points
                    dispatch.submit((id(job), points.T if evaluator.vectorized else points[0]))
                if not jobs:
                    break
                is_idle = len(jobs) < workers.width and not insist and durations
                timeout = _LONG_WAIT * statistics.median(durations) + 0.01 if is_idle else None
                insist = not dispatch.collect(store, timeout)
                workers.refresh()
        except BaseException as error:
            self.run.halt_on(error)  # first, since the solver may be what has failed
            dispatch.drain(error, store, wait=self.session.journal is not None)
            raise
        self.run.close()

    def _follow_journal(self) -> int | None:
        """The number of the record at which the run leaves the journal's path, if it does."""
        run, journal = self.run, self.session.journal
        while journal is not None and not journal.is_replayed:
            number = run.recorder.count
            record = journal.peek(number)
            if record is None or record.asked is None:
                return number
            while run.asked < record.asked:
                asked = run.asked
                run.offer()
                if run.asked == asked:
                    return None if run.stop is not None else number
            if record.confirms:
                run.offer_confirmation()
            kind = record.is_probe, record.confirms
            alike = [j for j in run.running if (j.batch.is_probe, j.batch.confirms) == kind]
            job = next((j for j in alike if same_point(record.x, j.batch.points[0])), None)
            if job is None:
                return number
            journal.take(number, record.x)
            run.deliver(job, record.evaluation)
        return None
