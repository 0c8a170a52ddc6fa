"""The driver of an asynchronous run, in which a point starts whenever a worker is free.

The solver's points depend only on the order of the calls of `offer` and `deliver`, so a journal
that keeps this order replays the run.
"""

import dataclasses
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from tanteo.core import memory
from tanteo.core.arrays import Array
from tanteo.core.driver import OVERFLOW, Run
from tanteo.core.evaluation import Batch
from tanteo.core.outputs import Evaluation
from tanteo.core.protocol import Arrival, Iteration, Offer, Solver, Status, Stop, Values
from tanteo.core.task import Task

# A point is overdue once this many times the number under way have finished since it started.
# With equal run times that factor is 1, and with times that vary tenfold at most 3.
_OVERDUE = 5
_LEAST_PATIENCE = 20  # finished points


@dataclass(eq=False)
class Job:
    """A point that is under way."""

    point: Array  # as the solver gave it
    batch: Batch  # of that one point, in the user's variables
    started: int  # how many evaluations had finished by then
    waited: int = 0  # and how many have since
    is_for_derivative: bool = False
    is_overdue: bool = False  # the solver was told that it failed
    is_wanted: bool = True  # by the present solver


class AsynchronousRun(Run):
    """Call `offer` for each free worker, and `deliver` for each job, even after `stop`."""

    def begin(self, workers: int, own: Batch | None = None, warm: Batch | None = None) -> None:
        super().begin(workers, own, warm)
        self.running: list[Job] = []
        self.asked = 0  # the calls of `offer` that could give a point
        self._inbox: deque[Arrival] = deque()  # for the solver
        self._again: deque[Job] = deque()  # to start before the solver's next point
        self._held: list[tuple[Job, Values]] = []  # failures that may be an outage's
        self._last_word: Stop | None = None  # the solver's, while failures cast doubt on it
        self._patience = _LEAST_PATIENCE
        self._is_listening = False  # the solver has yielded an `Offer`

    @property
    def has_ended(self) -> bool:
        return self.stop is not None and not self.needs_confirmation

    def offer_confirmation(self) -> Job | None:
        """The warm start's best point, if it is due. The solver goes on while that is under way."""
        is_under_way = any(job.batch.confirms and not job.is_overdue for job in self.running)
        has_room = self.recorder.count + len(self.running) < self.limits.max_evals
        if is_under_way or not (has_room and self.needs_confirmation):
            return None
        self.running.append(Job(np.empty(0), self.confirmation(), 0, is_wanted=False))
        return self.running[-1]

    def offer(self) -> Job | None:
        """The next point to start, if there is one now."""
        self._settle()
        if self.stop is not None:
            return None
        if self.recorder.count + len(self.running) >= self.limits.max_evals:
            if all(job.is_overdue for job in self.running):
                self.halt(self.limits.spent())
            return None
        self.asked += 1
        is_probing = any(job.batch.is_probe and not job.is_overdue for job in self.running)
        if self._is_in_doubt and (self.oracle.watch.is_down or not is_probing):
            job: Job | None = Job(np.empty(0), self.oracle.probe_batch(), 0)
        else:
            job = self._next_job()
        if job is not None:
            job.started = self.recorder.count
            self.running.append(job)
            # A replay does not know when a confirmation started, so none may change the path.
            count = sum(not other.batch.confirms for other in self.running)
            self._patience = max(self._patience, _OVERDUE * count)
        return job

    def deliver(self, job: Job, evaluation: Evaluation) -> None:
        """Record a job's evaluation, and let the solver see it unless it may be an outage's."""
        watch, batch = self.oracle.watch, job.batch
        self.running.remove(job)
        batch.add(0, evaluation)
        if batch.confirms:
            self._confirm(batch)
            self._settle()
            return
        if job.is_overdue:  # it was only slow, and others may be as slow
            self._patience = max(self._patience, 2 * job.waited)
        was_down = watch.is_down
        predates_streak = watch.streak and job.started <= watch.since and not evaluation.failed
        values = self.oracle.record(batch, is_news=batch.is_probe or not predates_streak)
        if self.stop is not None:
            return
        is_wanted = job.is_wanted and not batch.is_probe
        if is_wanted and evaluation.failed and self._is_in_doubt:
            self._held.append((job, values))
        elif is_wanted:
            self._pass_on(job, values)
        if not self._is_in_doubt:
            self._release(was_down)
        self._give_up_on_overdue()
        self._settle()

    def close(self) -> None:
        """Finish the result. Nothing is under way, and nothing more will start."""
        reason = Stop(Status.STALLED, "The method has no point to evaluate.")
        if self.needs_confirmation:  # the solver's verdict rests on values that may be wrong
            self.stop = None
        self.halt(self.limits.out_of_time() or reason)
        self._differentiate_at_best()

    @property
    def _is_in_doubt(self) -> bool:
        watch = self.oracle.watch
        ended_on_failures = self._last_word is not None and watch.streak > 0
        return self.oracle.has_worked and (watch.needs_probe or ended_on_failures)

    def _confirm(self, batch: Batch) -> bool:
        if starts_again := super()._confirm(batch):
            self._inbox.clear()
            self._again.clear()
            self._held, self._last_word = [], None
            for job in self.running:
                job.is_wanted = False
        return starts_again

    def _new_task(self, workers: int) -> Task:
        return dataclasses.replace(super()._new_task(workers), asynchronous=True)

    def _start_solver(self) -> None:
        super()._start_solver()
        self._is_listening = False
        if not self._task.n:
            self._solver = _only_point()

    def _next_job(self) -> Job | None:
        earlier = self.oracle.earlier
        while not self._again and self._is_listening and self.stop is None:
            if (point := self._resume(None)) is None:
                break
            if (full := self._placed(point[None])) is None:
                self.halt(OVERFLOW)
            elif earlier is not None and (found := self.oracle.recall(earlier, full)):
                self._inbox.append(Arrival(point, found[0][1]))
                self._settle()
            else:
                return Job(point, Batch(full), 0)
        return self._again.popleft() if self._again and self.stop is None else None

    def _pass_on(self, job: Job, values: Values) -> None:
        if not job.is_for_derivative:
            self._inbox.append(Arrival(job.point, values))
        elif self._derivative is not None:
            self._differentiate(self._derivative)

    def _release(self, was_down: bool) -> None:
        """The doubt is over. After an outage, the points that it spoilt start again."""
        for job, values in self._held:
            if was_down:
                self._again.append(
                    Job(job.point, Batch(job.batch.points), 0, 0, job.is_for_derivative)
                )
            else:
                self._pass_on(job, values)
        self._held = []
        if self._last_word is not None and was_down:
            self._restart_at_best()
        elif self._last_word is not None:
            self.stop = self._last_word
        self._last_word = None

    def _give_up_on_overdue(self) -> None:
        for job in self.running:
            if self.oracle.watch.is_down:  # probes that fail at once say nothing of its speed
                job.waited = 0
            job.waited += 1
            if job.waited > self._patience and not job.is_overdue:
                job.is_overdue = True
                if job.is_wanted and not (job.is_for_derivative or job.batch.is_probe):
                    self._inbox.append(Arrival(job.point, self.oracle.failure()))

    def _settle(self) -> None:
        """Run the solver until it has seen every arrival, and halt it at a limit."""
        while self.stop is None and self._last_word is None and self._derivative is None:
            if not self._is_listening:
                reply, self._reply = self._reply, None
                self._resume(reply)
            elif self._inbox:
                self._resume(self._inbox.popleft())
            else:
                break
        if self.oracle.limit is not None:
            self.halt(self.oracle.limit)

    def _resume(self, message: Any) -> Array | None:
        """Send a message, and serve the solver up to its next `Offer`. Return the point of that."""
        with self.interrupts.allowed():
            return self._serve(message)

    def _serve(self, message: Any) -> Array | None:
        self._is_listening = False
        while self.stop is None:
            try:
                request = self._solver.send(message)
            except StopIteration as end:
                if self._doubts(end.value):
                    self._last_word = end.value
                else:
                    self.stop = end.value
                break
            except MemoryError as error:
                raise memory.exhausted(self.method, self.spec) from error
            if isinstance(request, Offer):
                self._is_listening = True
                return request.point
            if isinstance(request, np.ndarray):
                raise ValueError(
                    "In an asynchronous run, a solver must yield its points in offers."
                )
            if isinstance(request, Iteration):
                self._end_iteration(request)
            elif not self._differentiate(request):
                batch = Batch(self.spec.box.expand(request.x)[None])
                self._again.append(Job(request.x, batch, 0, is_for_derivative=True))
                break
            message, self._reply = self._reply, None
        return None


def _only_point() -> Solver:
    point: Array | None = np.empty(0)
    yield Offer(None)
    while (yield Offer(point)) is None:
        point = None
    return Stop(Status.CONVERGED, "The bounds fix every variable.")
