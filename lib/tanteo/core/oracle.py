"""Answering a solver's points: from earlier evaluations, or by new ones within the limits."""

import math
from collections.abc import Generator
from typing import TypeAlias

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.confirmation import Confirmation, Verdict
from tanteo.core.earlier import Earlier
from tanteo.core.evaluation import Batch
from tanteo.core.feasibility import Feasibility
from tanteo.core.limits import Limits
from tanteo.core.outage import STREAK_IN_BATCH, OutageWatch
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Outcome, Status, Stop, Values
from tanteo.core.recorder import Recorder

Evaluating: TypeAlias = Generator[Batch, None, Outcome]  # resumed once `record` has had the batch


class Oracle:
    """Keeps the record of a run's evaluations, and decides which are made.

    `own` holds those of the run's journal that the solver will not ask for again, and `warm` those
    of a warm start. Only the former count, and the latter await their `confirmation`.
    """

    def __init__(
        self,
        spec: ProblemSpec,
        limits: Limits,
        feasibility: Feasibility,
        own: Batch | None = None,
        warm: Batch | None = None,
    ) -> None:
        self.recorder = Recorder(spec, feasibility)
        self.watch = OutageWatch()
        self.limit: Stop | None = None  # once reached, no more points are evaluated
        self.earlier: Earlier | None = None
        self._spec, self._limits = spec, limits
        derivatives = spec.derivatives
        self._keeps = derivatives.jac is True or bool(spec.aggregate and derivatives.has_gradient)
        self._latest: Values | None = None
        self._own = [] if own is None else [own]
        self.confirmation: Confirmation | None = None
        if own is not None:
            self.recorder.record(own, competes=False)
        if own is not None or warm is not None:
            self.earlier = earlier = Earlier(spec, self.recorder, self._own, warm)
            if warm is not None and (row := earlier.best_warm) is not None:
                x, old = earlier.points[row], earlier.evaluations[row]
                self.confirmation = Confirmation(x, old, warm, spec.outputs.sign)
            if own is not None:
                self._weigh(own, is_known=True)
            self._check_limits()

    @property
    def is_unconfirmed(self) -> bool:
        return self.confirmation is not None and self.confirmation.verdict is Verdict.OPEN

    @property
    def rests_on_warm_start(self) -> bool:
        """Whether an unconfirmed warm start has the best point, or has disagreed with the run."""
        if self.confirmation is None or self.earlier is None or not self.is_unconfirmed:
            return False
        return self.confirmation.was_tried or self.earlier.warm_rank <= self.recorder.incumbent.rank

    @property
    def start(self) -> Array | None:
        """The best point that is known, if one has worked."""
        if self.confirmation is not None and self.rests_on_warm_start:
            return self.confirmation.x
        return self.recorder.best.x if self.has_worked else None

    def confirm(self, batch: Batch) -> bool:
        """Record the warm start's best point. Say whether that has just refuted the warm start."""
        self.recorder.record(batch)
        self.watch.error = batch.error or self.watch.error
        is_refuted = self._weigh(batch, is_known=False)
        self._check_limits()
        return is_refuted

    @property
    def has_worked(self) -> bool:
        """Whether there is a point to probe."""
        return self.recorder.infeasibility < math.inf

    def violates_tiny_constraint(self, if_it_varies: bool = False) -> bool:
        """Whether the best point is feasible only by a tolerance that dwarfs a constraint."""
        recorder = self.recorder
        if not self._spec.constraints or recorder.infeasibility:
            return False
        return recorder.feasibility.is_far_outside(recorder.best.c, if_it_varies)

    def answer(self, points: Array, reuse: bool, begun: Batch | None) -> Evaluating[Values]:
        """The values of `points` or, if a limit is reached, of the first ones.

        `begun` is their first batch, if that has just been recorded.
        """
        parts: list[tuple[list[int], Values]] = []
        if begun is not None:
            parts = yield from self._vouch(list(range(len(points))), begun)
        elif self.earlier is not None and reuse:
            parts = self.recall(self.earlier, points)
        while self.limit is None and (rows := _unanswered(parts, len(points))):
            yield (batch := self.batch(points[rows]))
            parts += yield from self._vouch(rows, batch)
        return self._joined(parts, min(_unanswered(parts, len(points)), default=len(points)))

    def probe(self) -> Evaluating[bool]:
        """Evaluate the best point until it works, or `limit` is set. Say whether it ever failed."""
        watch, was_down = self.watch, False
        while self.limit is None:
            yield self.probe_batch()
            if not watch.is_down:
                break
            was_down = True
        return was_down

    def probe_batch(self) -> Batch:
        assert self.recorder.best.x is not None
        batch = Batch(self.recorder.best.x[None].copy())
        batch.is_probe = True
        return batch

    def record(self, batch: Batch, is_news: bool = True) -> Values:
        """Take in a batch. A probe without a value is one that the journal shows to be needless.

        A batch `is_news` of the objective's state unless it started before the latest failures.
        """
        recorder, watch = self.recorder, self.watch
        first = recorder.count
        values = self._latest = recorder.record(batch) if batch.values else self.no_values()
        watch.error = batch.error or watch.error
        if batch.is_probe:
            watch.observe_probe(worked=bool((values.f < math.inf).all()))
        elif batch.values and is_news and (watch.streak or recorder.last_failed):
            watch.observe(first, values.f)
        if self._keeps:
            self._spec.derivatives.keep(batch)
        self._check_limits()
        return values

    def no_values(self) -> Values:
        aggregate = self._spec.aggregate
        c = np.empty((0, self._spec.constraints.equality.size))
        return Values(np.empty(0), c, None if aggregate is None else aggregate.stack([]))

    def failure(self) -> Values:
        """The values of one point that failed."""
        values = self._joined([], 1)
        values.f[0] = math.inf
        return values

    def _weigh(self, own: Batch, is_known: bool) -> bool:
        confirmation = self.confirmation
        if confirmation is None or self.earlier is None or not self.is_unconfirmed:
            return False
        confirmation.observe(own)
        if confirmation.verdict is Verdict.SAME:
            self.earlier.admit()
        elif confirmation.verdict is Verdict.OTHER:
            made = [] if is_known else [confirmation.made()]
            self.earlier = Earlier(self._spec, self.recorder, self._own + made)
        return confirmation.verdict is Verdict.OTHER

    def _check_limits(self) -> None:
        recorder, watch = self.recorder, self.watch
        infeasibility, value = recorder.incumbent.rank
        self.limit = self._limits.reached(math.nan if infeasibility else value, recorder.count)
        if self.limit and self.limit.status == Status.TARGET and self.violates_tiny_constraint():
            self.limit = self._limits.reached(math.nan, recorder.count)
        if watch.failed_probes:
            is_spent = self.limit is not None and self.limit.status == Status.BUDGET
            if watch.gives_up or is_spent:
                self.limit = watch.stop()

    def batch(self, points: Array) -> Batch:
        room = self._limits.max_evals - self.recorder.count
        batch = Batch(points if len(points) <= room else points[:room])
        if len(points) > STREAK_IN_BATCH and self.has_worked:
            batch.most_failures = STREAK_IN_BATCH
        return batch

    def _vouch(self, rows: list[int], batch: Batch) -> Evaluating[list[tuple[list[int], Values]]]:
        """The latest values with their `rows`, but for failures that an outage caused."""
        values = self._latest
        assert values is not None
        is_kept = np.ones(len(values.f), dtype=bool)
        was_paused = len(values.f) < len(rows)
        is_suspect = self.has_worked and (was_paused or self.watch.needs_probe)
        if is_suspect and (yield from self.probe()):
            is_kept = values.f < math.inf
        return [([row for row, kept in zip(rows, is_kept) if kept], values.take(is_kept))]

    def recall(self, earlier: Earlier, points: Array) -> list[tuple[list[int], Values]]:
        """The rows of `points` that earlier evaluations answer, with their values."""
        found = {k: row for k, x in enumerate(points) if (row := earlier.take(x)) is not None}
        if earlier.known is None or not found:
            return []
        rows = np.array(list(found.values()))
        if self._keeps:
            batch = earlier.batch(rows)
            batch.asked = points[list(found)]
            self._spec.derivatives.keep(batch)
        return [(list(found), earlier.known.values.take(rows))]

    def _joined(self, parts: list[tuple[list[int], Values]], count: int) -> Values:
        """The first `count` rows. Before a point has worked, a part may have too few columns."""
        empty = self.no_values()
        f, c = np.empty(count), np.full((count, empty.c.shape[1]), np.nan)
        terms = None if empty.terms is None else np.full((count, empty.terms.shape[1]), np.nan)
        for rows, values in parts:
            is_wanted = np.array(rows, dtype=int) < count
            rows, values = [row for row in rows if row < count], values.take(is_wanted)
            f[rows] = values.f
            if values.c.shape[1] == c.shape[1]:
                c[rows] = values.c
            if terms is not None and values.terms is not None and values.terms.size:
                terms[rows] = values.terms
        return Values(f, c, terms)


def _unanswered(parts: list[tuple[list[int], Values]], count: int) -> list[int]:
    answered = {row for rows, _ in parts for row in rows}
    return [row for row in range(count) if row not in answered]
