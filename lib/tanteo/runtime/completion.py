"""Running a session to its end: on its workers, and with a progress bar."""

import functools
import math
from collections.abc import Sequence

from tanteo.core.evaluation import Batch
from tanteo.core.result import Result
from tanteo.runtime import progress as progress_bar
from tanteo.runtime.asynchronous import Stream
from tanteo.runtime.parallel.workers import Workers
from tanteo.runtime.session import Session


def complete(session: Session, workers: Workers, progress: bool | None) -> Result:
    """Then free the journal and the workers. An exception leaves with `partial_result`."""
    run = session.run
    try:
        with run.interrupts.held():
            try:
                _finish(session, workers, progress)
                return session.conclude()
            finally:
                try:
                    workers.close()
                finally:
                    session.close()
    except BaseException as error:
        run.interrupt(error)
        raise


def _finish(session: Session, workers: Workers, progress: bool | None) -> None:
    run, batches = session.run, _Batches(session, workers)
    with progress_bar.bar(
        progress, run.method.name, run.limits.max_evals, batches.progress
    ) as is_shown:
        is_plain = session.journal is None and workers.is_serial and not run.needs_confirmation
        if run.spec.asynchronous:
            Stream(session).complete(workers)
        elif is_plain and run.limits.max_time is None:
            run.finish(batches.evaluate_here if is_shown else session.evaluator)
        else:
            batches.complete()


class _Batches:
    def __init__(self, session: Session, workers: Workers) -> None:
        self._session, self._run, self._workers = session, session.run, workers
        self._under_way: tuple[int, Sequence[float]] = 0, ()

    def evaluate_here(self, batch: Batch) -> None:
        self._under_way = self._run.recorder.count, batch.values
        self._session.evaluator(batch)

    def complete(self) -> None:
        run = self._run
        while (batch := self._session.next_batch()) is not None:
            self._under_way = run.recorder.count, batch.values
            try:
                self._evaluate(batch)
            except BaseException:
                if batch.values:
                    run.recorder.record(batch)
                raise
            is_whole = len(batch.values) == len(batch.points)
            if not is_whole and (stop := run.limits.out_of_time()) is not None:
                run.abandon(batch, stop)
            else:
                run.tell(batch)

    def progress(self) -> tuple[int, str]:
        """The count and the best value for the bar, with the batch under way."""
        spec, recorder, (first, values) = self._run.spec, self._run.recorder, self._under_way
        count = max(recorder.count, first + len(values))
        infeasibility, value = recorder.incumbent.last_rank
        if 0 < infeasibility < math.inf:
            return count, f"least violation {infeasibility:.3g}"
        known = [] if infeasibility else [value]
        if not spec.constraints:
            known += [value for value in list(values) if value < math.inf]
        return count, f"best {spec.outputs.sign * min(known):.8g}" if known else "no value yet"

    def _evaluate(self, batch: Batch) -> None:
        """Evaluate the missing points in order, until the time is up or too many have failed."""
        session, missing, limits = self._session, batch.missing, self._run.limits
        may_pause = missing[0] == len(batch.values)  # the driver takes only the first points

        def pause() -> bool:
            return (may_pause and batch.keeps_failing) or limits.out_of_time() is not None

        may_end_early = limits.max_time is not None or len(missing) > batch.most_failures
        try:
            self._workers.evaluate(
                session.evaluator,
                batch.points,
                missing,
                functools.partial(session.store, batch),
                pause if may_end_early else None,
                wait_on_error=session.journal is not None,
                interrupts=self._run.interrupts,
            )
        finally:
            session.sync()
