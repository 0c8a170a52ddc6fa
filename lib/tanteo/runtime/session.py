"""A run together with its journal, its workers and its progress bar."""

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.driver import Run
from tanteo.core.evaluation import Batch, Evaluation, Evaluator
from tanteo.core.method import Method
from tanteo.core.problem import ProblemSpec
from tanteo.core.result import Result
from tanteo.core.version import VERSION
from tanteo.runtime import progress as progress_bar
from tanteo.runtime.journal.file import JournalFile
from tanteo.runtime.journal.format import plain
from tanteo.runtime.journal.identity import describe
from tanteo.runtime.journal.replay import Journal
from tanteo.runtime.parallel.workers import Workers


class Sheet:
    """The answers to one batch. They come from the journal, and then in any order."""

    def __init__(self, batch: Batch, run: Run, journal: Journal | None) -> None:
        self.batch, self.points = batch, batch.points
        self._statement, self._journal, self._first = run.statement, journal, run.recorder.count
        self._answers: list[Evaluation | None] = [None] * len(self.points)
        if journal is not None:
            self._answers = journal.recall(self._first, self.points)
        self.values = [answer.value for answer in self._answers if answer]  # as they came

    @property
    def missing(self) -> list[int]:
        return [k for k, answer in enumerate(self._answers) if answer is None]

    def check(self, k: int, answer: Evaluation) -> None:
        """Refuse an answer of the wrong shape: in a journal, it would end every replay."""
        if self._statement.constraints.functions:
            self._statement.constraints.standard(self.points[k : k + 1], [answer.constraints])
        gradient, n = answer.gradient, self.points.shape[1]
        if gradient is not None and gradient.size != n and math.isfinite(answer.value):
            raise ValueError(
                f"The gradient returned by fun has shape {gradient.shape}; "
                f"with {n} variables it must be ({n},)."
            )

    def enter(self, k: int, answer: Evaluation) -> None:
        self.check(k, answer)
        self._answers[k] = answer
        self.values.append(answer.value)
        if self._journal is not None:
            self._journal.add(self._first + k, self.points[k], answer)

    def withdraw(self, k: int) -> None:
        self._answers[k] = None

    def hand_in(self) -> None:
        """Put the answers into the batch, without the points that have none."""
        if missing := self.missing:
            self.batch.points = np.delete(self.points, missing, axis=0)
        _fill(self.batch, [answer for answer in self._answers if answer])


class Session:
    """`settings` are the keywords of `Run`. `journal` is a path, or a file that the caller owns.

    `identity` amends the description of the problem in the journal's header.
    """

    def __init__(
        self,
        statement: ProblemSpec,
        method: Method,
        workers: int,
        journal: Any,
        identity: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        self.run = Run(statement, method, workers=workers, **settings)  # checks, before any file
        self.journal: Journal | None = None
        self._own_file = None
        self._under_way: tuple[int, Sequence[float]] = 0, ()
        if journal is None:
            return
        if not isinstance(journal, JournalFile):
            journal = self._own_file = JournalFile(journal)
        noted = {key: settings.get(key) for key in ("options", "tol", "seed")}
        noted |= {"method": method.name, "workers": workers, "tanteo": VERSION}
        try:
            problem = describe(statement) | dict(identity or {})
            self.journal = Journal(journal, statement, problem, plain(noted))
        except BaseException:
            self.close()
            raise
        recorded = self.journal.settings["workers"]
        if recorded != workers:
            self.run = Run(statement, method, workers=recorded, **settings)
        if recorded < workers and method.family == "own":
            logging.getLogger("tanteo").warning(
                f"To stay on its journal's path, {method.name!r} plans for workers={recorded}, "
                f"as it did before; some of the {workers} workers will often be idle."
            )

    def sheet(self, batch: Batch) -> Sheet:
        return Sheet(batch, self.run, self.journal)

    def complete(self, evaluator: Evaluator, workers: Workers, progress: bool | None) -> Result:
        """Run to the end, then free the journal and the workers."""
        run = self.run

        def through_sheet(batch: Batch) -> None:
            sheet = self.sheet(batch)
            self._under_way = run.recorder.count, sheet.values
            try:
                if wanted := sheet.missing:
                    patient = self.journal is not None
                    workers.evaluate(evaluator, sheet.points, wanted, sheet.enter, patient)
            finally:
                sheet.hand_in()
                self.sync()

        def watched(batch: Batch) -> None:
            self._under_way = run.recorder.count, batch.values
            evaluator(batch)

        try:
            name, budget = run.method.name, run.limits.max_evals
            with progress_bar.bar(progress, name, budget, self._standing) as is_shown:
                direct: Callable[[Batch], None] = watched if is_shown else evaluator
                is_plain = self.journal is None and workers.is_serial
                result = run.complete(direct if is_plain else through_sheet)
        finally:
            self.close()
            workers.close()
        return self.conclude(result)

    def conclude(self, result: Result) -> Result:
        """The final result: a run that left its journal's path must not end worse than that."""
        box = self.run.statement.box
        others = [] if self.journal is None else self.journal.of_other_runs(result.nfev)
        others = [r for r in others if np.all((box.lower <= r.x) & (r.x <= box.upper))]
        if others:
            points: Array = np.array([record.x for record in others])
            if self.run.adopt_best(_fill(Batch(points), [record.answer for record in others])):
                result = self.run.result()
                result["message"] += " The best point is from another run in the journal."
        if self.run.display:
            print(f"{result.message}\nBest value {result.fun:.10g} in {result.nfev} evaluations.")
        return result

    def sync(self) -> None:
        if self.journal is not None:
            self.journal.sync()

    def close(self) -> None:
        if self._own_file is not None:
            self._own_file.close()

    def _standing(self) -> tuple[int, str]:
        """The count and the best value for the bar, with the batch under way."""
        recorder, (first, values) = self.run.recorder, self._under_way
        count = max(recorder.count, first + len(values))
        if 0 < recorder.infeasibility < math.inf:
            return count, f"least violation {recorder.maxcv:.3g}"
        known = [] if recorder.infeasibility else [recorder.fun]
        if not self.run.statement.constraints:
            known += [value for value in list(values) if value < math.inf]
        return count, f"best {min(known):.8g}" if known else "no value yet"


def _fill(batch: Batch, answers: Sequence[Evaluation]) -> Batch:
    batch.values = [answer.value for answer in answers]
    batch.constraints = [answer.constraints for answer in answers]
    batch.gradients = [answer.gradient for answer in answers if answer.gradient is not None]
    return batch
