"""Running a study."""

import contextlib
import math
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint

from tanteo.cli.processes import Launcher
from tanteo.cli.program import MOST_FAILURES, Program
from tanteo.cli.study import Study
from tanteo.core.driver import Run
from tanteo.core.evaluation import Evaluation
from tanteo.core.problem import ProblemSpec
from tanteo.core.result import Result
from tanteo.runtime.journal.file import JournalFile
from tanteo.runtime.journal.format import LONGEST_HEADER, read
from tanteo.runtime.parallel.workers import Workers
from tanteo.runtime.session import Session
from tanteo.solvers import registry


class StudyRun:
    """Making one checks the study's settings against its method, and touches no file."""

    def __init__(self, study: Study) -> None:
        self._study, self._method = study, registry.find(study.method)
        Run(self._spec(()), self._method, **study.settings)

    def complete(self, progress: bool) -> Result:
        study = self._study
        with contextlib.ExitStack() as stack:
            path = study.journal or Path(stack.enter_context(tempfile.TemporaryDirectory()), "run")
            journal = JournalFile(path)
            stack.callback(journal.close)
            launcher = stack.enter_context(
                contextlib.closing(Launcher(study.folder, study.timeout))
            )
            threads = stack.enter_context(ThreadPoolExecutor(study.workers))
            stack.callback(launcher.cancel)
            program = Program(study, launcher)
            self._find_first_success(program, journal)
            printed = NonlinearConstraint(program.constraints, -np.inf, 0)
            try:
                spec = self._spec(printed if program.constraint_count else ())
            except ValueError as error:
                raise ValueError(f"The program prints constraint values. {error}") from None
            evaluator = spec.evaluator(program.objective, vectorized=False)
            return self._session(spec, journal).complete(evaluator, Workers(threads), progress)

    def _find_first_success(self, program: Program, journal: JournalFile) -> None:
        """Learn whether the program works, and how many constraints it has.

        Points run one at a time until then. The run proper finds them in the journal.
        """
        session = self._session(self._spec(()), journal)
        records = read(journal.lines(LONGEST_HEADER), journal.path).records
        for evaluation in (r.evaluation for r in records if r.evaluation.value < math.inf):
            program.constraint_count = sum(map(len, evaluation.constraints))
            return
        try:
            _run_until_success(session, program)
        finally:
            if program.constraint_count is None:  # a repaired program must not replay these
                journal.discard()

    def _spec(self, constraints: Any) -> ProblemSpec:
        spec = ProblemSpec(self._study.x0, bounds=self._study.bounds, constraints=constraints)
        self._method.check(spec, registry.all_methods())
        return spec

    def _session(self, spec: ProblemSpec, journal: JournalFile) -> Session:
        study = self._study
        identity = {"command": study.command, "variables": list(study.variables)}
        unknown = {"constraint_functions": None}  # when the header is written
        return Session(
            spec, self._method, study.workers, journal, identity | unknown, **study.settings
        )


def _run_until_success(session: Session, program: Program) -> None:
    run = session.run
    while (batch := session.next_batch()) is not None:
        for k in batch.missing:
            if (failures := run.recorder.count + len(batch.values)) >= MOST_FAILURES:
                program.give_up(failures)
            value = program.objective(batch.points[k])
            values = [program.constraints(batch.points[k])] if program.constraint_count else []
            session.store(batch, k, Evaluation(value, values))
            session.sync()
            if program.constraint_count is not None:
                return
        run.tell(batch)
    program.give_up(run.recorder.count)
