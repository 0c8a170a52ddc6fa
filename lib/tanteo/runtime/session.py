"""A run together with its journal, its workers and its progress bar."""

import functools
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


class Session:
    """A `Run` whose evaluations are replayed from a journal, and written to it.

    `settings` are the keywords of `Run`. `journal` is None, a path, or a file that the caller owns.
    `identity` amends the description of the problem in the journal's header.
    """

    def __init__(
        self,
        spec: ProblemSpec,
        method: Method,
        workers: int,
        journal: Any,
        identity: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        self.run = Run(spec, method, workers=workers, **settings)  # checks, before any file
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
            problem = describe(spec) | dict(identity or {})
            self.journal = Journal(journal, spec, problem, plain(noted))
        except BaseException:
            self.close()
            raise
        recorded = self.journal.settings["workers"]
        if recorded != workers:
            self.run = Run(spec, method, workers=recorded, **settings)
        if recorded < workers and method.uses_workers:
            logging.getLogger("tanteo").warning(
                f"To stay on its journal's path, {method.name!r} plans for workers={recorded}, "
                f"as it did before; some of the {workers} workers will often be idle."
            )

    def replay(self, batch: Batch) -> None:
        """Add to a new batch the evaluations that the journal holds."""
        if self.journal is not None:
            for k, found in enumerate(self.journal.recall(self.run.recorder.count, batch.points)):
                if found is not None:
                    batch.add(k, found)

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
            self.journal.add(self.run.recorder.count + k, batch.points[k], evaluation)

    def store(self, batch: Batch, k: int, evaluation: Evaluation) -> None:
        """Check a new evaluation, and add it to the batch and the journal."""
        self.check(batch.points[k], evaluation)
        batch.add(k, evaluation)
        self.write(batch, k, evaluation)

    def complete(self, evaluator: Evaluator, workers: Workers, progress: bool | None) -> Result:
        """Run to the end, then free the journal and the workers."""
        run = self.run

        def with_journal_and_workers(batch: Batch) -> None:
            self.replay(batch)
            self._under_way = run.recorder.count, batch.values
            try:
                if missing := batch.missing:
                    store = functools.partial(self.store, batch)
                    wait_on_error = self.journal is not None
                    workers.evaluate(evaluator, batch.points, missing, store, wait_on_error)
            finally:
                self.sync()

        def with_progress(batch: Batch) -> None:
            self._under_way = run.recorder.count, batch.values
            evaluator(batch)

        try:
            name, budget = run.method.name, run.limits.max_evals
            with progress_bar.bar(progress, name, budget, self._progress) as is_shown:
                direct: Callable[[Batch], None] = with_progress if is_shown else evaluator
                is_plain = self.journal is None and workers.is_serial
                result = run.complete(direct if is_plain else with_journal_and_workers)
        finally:
            self.close()
            workers.close()
        return self.conclude(result)

    def conclude(self, result: Result) -> Result:
        """The final result: a run that left its journal's path must not end worse than that."""
        box = self.run.spec.box
        others = [] if self.journal is None else self.journal.of_other_runs(result.nfev)
        others = [r for r in others if np.all((box.lower <= r.x) & (r.x <= box.upper))]
        if others:
            batch = Batch(np.array([record.x for record in others]))
            for k, record in enumerate(others):
                batch.add(k, record.evaluation)
            if self.run.adopt_best(batch):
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

    def _progress(self) -> tuple[int, str]:
        """The count and the best value for the bar, with the batch under way."""
        recorder, (first, values) = self.run.recorder, self._under_way
        count = max(recorder.count, first + len(values))
        if 0 < recorder.infeasibility < math.inf:
            return count, f"least violation {recorder.maxcv:.3g}"
        known = [] if recorder.infeasibility else [recorder.fun]
        if not self.run.spec.constraints:
            known += [value for value in list(values) if value < math.inf]
        return count, f"best {min(known):.8g}" if known else "no value yet"
