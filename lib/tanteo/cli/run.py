"""Running a study."""

import contextlib
import dataclasses
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tanteo.cli import records
from tanteo.cli.fingerprints import Fingerprints
from tanteo.cli.folders import RunFolders, folder_of
from tanteo.cli.grid import on_grid
from tanteo.cli.processes import Launcher
from tanteo.cli.program import Program, ProgramError
from tanteo.cli.scoring import Scoring
from tanteo.cli.study import Study
from tanteo.cli.templates import Point
from tanteo.core.checks import warn
from tanteo.core.earlier import as_batch
from tanteo.core.evaluation import Batch
from tanteo.core.feasibility import Rank
from tanteo.core.outputs import Evaluation
from tanteo.core.protocol import Status
from tanteo.core.result import Result
from tanteo.opening import open_run
from tanteo.runtime.completion import complete
from tanteo.runtime.journal.file import JournalError, JournalFile
from tanteo.runtime.journal.format import LONGEST_HEADER, Record, read
from tanteo.runtime.journal.replay import usable
from tanteo.runtime.parallel.workers import Workers
from tanteo.runtime.session import Session
from tanteo.runtime.warm_start import Evaluated
from tanteo.solvers import registry

MOST_FAILURES = 10  # before the first success
_IF_UNCHANGED = "delete it to start afresh or, if the program still gives the same values, "


class StudyRun:
    """Making one checks the study's settings against its method, and writes no file."""

    def __init__(self, study: Study, retry_failed: bool = False) -> None:
        self._study = study
        self._method = on_grid(registry.find(study.method), list(study.variables.values()))
        self._settings = dict(study.settings)
        if retry_failed:
            self._settings["options"] = (study.settings["options"] or {}) | {"retry_failed": True}
        self._retries = bool((self._settings["options"] or {}).get("retry_failed"))
        self._scoring = Scoring(study)
        self._warm_start = self._read_warm_start()
        self._open(None, study.asynchronous)

    def complete(self, progress: bool) -> Result:
        """Any exception may carry the result so far, as `partial_result`."""
        study = self._study
        with contextlib.ExitStack() as stack:
            launcher = stack.enter_context(contextlib.closing(Launcher(study.timeout)))
            journal = JournalFile(study.journal or launcher.scratch / "journal")
            stack.callback(journal.close)
            contents = read(journal.lines(LONGEST_HEADER), journal.path)
            earlier = records.own_records(study, contents, journal.path)
            worked = [record for record in earlier if not record.evaluation.failed]
            for record in worked:
                self._scoring.learn_from(record.evaluation)
            # This refuses the journal of another problem, before anything runs.
            self._session = self._open(journal, study.asynchronous and bool(worked))
            fingerprints = Fingerprints(study)
            _warn_of_risks(study, fingerprints, worked)
            self._folders = self._open_folders(launcher, earlier)
            stack.callback(self._folders.close)
            self._program = Program(
                study, launcher, self._folders, self._scoring, fingerprints, records.review(worked)
            )
            threads = stack.enter_context(ThreadPoolExecutor(study.workers))
            stack.callback(launcher.cancel)
            if not worked:
                self._session = self._after_first_success(self._session, journal)
            try:
                result = complete(self._session, Workers(threads), progress)
            except BaseException as error:
                if (so_far := getattr(error, "partial_result", None)) is not None:
                    self._annotate(so_far, earlier)
                raise
            is_admitted = self._session.run.recorder.infeasibility == 0
            result["is_feasible"] = is_admitted and result.status != Status.INFEASIBLE
            return self._annotate(result, earlier)

    def so_far(self, recorded: Sequence[Record]) -> Result:
        """The result that a journal's records amount to. It runs no program, and locks no file."""
        for record in (record for record in recorded if not record.evaluation.failed):
            self._scoring.learn_from(record.evaluation)
        spec = self._open(None, False).run.spec
        usable_ones = [usable(record, spec) for record in recorded]
        made = as_batch([r.x for r in usable_ones], [r.evaluation for r in usable_ones])
        self._session = self._open(None, False, made)
        result = self._session.run.result()
        number = (self._session.run.recorder.best.notes or {}).get("folder")
        if isinstance(number, int) and (folder := folder_of(self._study.runs, number)).is_dir():
            result["folder"] = str(folder)
        return result

    def _evaluate(self, point: Point) -> Evaluation:
        return self._program.evaluate(point)

    def _after_first_success(self, session: Session, journal: JournalFile) -> Session:
        """Learn whether the program works, and how many constraint values it prints.

        Points run one at a time until then. The session that is returned finds them in the journal.
        """
        try:
            self._run_until_success(session)
        except BaseException:
            if not self._program.has_worked:  # a repaired program must not replay the failures
                journal.discard()
            raise
        options = dict(self._settings["options"] or {})
        options.pop("retry_failed", None)  # they have just been tried
        self._settings["options"] = options or None
        limits, session = session.run.limits, self._open(journal, self._study.asynchronous)
        session.run.limits = dataclasses.replace(session.run.limits, started=limits.started)
        return session

    def _run_until_success(self, session: Session) -> None:
        run = session.run
        while run.recorder.count < MOST_FAILURES and (batch := session.next_batch()) is not None:
            for k in batch.missing:
                if run.recorder.count + len(batch.values) >= MOST_FAILURES:
                    break
                session.store(batch, k, evaluation := session.evaluator.fun(batch.points[k]))
                session.sync()
                if not evaluation.failed:
                    return
            run.tell(batch)
        if count := run.recorder.count:
            last = self._program.last_failure or "They are in the journal, from an earlier call."
            raise ProgramError(f"The program failed at all {count} points. {last}", count)

    def _open(
        self, journal: JournalFile | None, asynchronous: bool, made: Batch | None = None
    ) -> Session:
        study, outputs = self._study, self._scoring.outputs
        try:
            return open_run(
                self._evaluate,
                self._method,
                study.workers,
                x0=study.names,
                objective=outputs,
                aggregate=study.aggregate,
                asynchronous=asynchronous,
                journal=journal,
                identity=records.identity(study),
                warm_start=self._warm_batch(),
                made=made,
                **self._settings,
            )
        except JournalError as error:
            if error.key not in (
                "lower",
                "upper",
                "x0",
                "command",
                "variables",
                "aggregate",
                "levels",
            ):
                raise
            cause = str(error).rpartition(" It is left as it is;")[0]
            doubt = "" if error.key in ("lower", "upper", "x0", "levels") else _IF_UNCHANGED
            advice = records.warm_start_advice(study)
            raise JournalError(f"{cause} It is left as it is; {doubt}{advice}") from None
        except ValueError as error:
            if outputs.unnamed and "constraints" not in self._method.takes:
                raise ValueError(f"The program prints constraint values. {error}") from None
            raise

    def _rank(self, evaluation: Evaluation) -> Rank | None:
        """As the driver will have it; None while that depends on sizes that it has yet to find."""
        run = self._session.run
        if sum(map(len, evaluation.constraints)) != run.spec.outputs.constraint_count:
            return None  # this is the first success, which tells how many constraints there are
        c = run.spec.constraints.standard(np.zeros((1, run.spec.box.n)), [evaluation.constraints])
        feasibility = run.recorder.feasibility
        return None if feasibility.is_in_doubt(c[0]) else feasibility.rank(evaluation.value, c[0])

    def _read_warm_start(self) -> Evaluated:
        """An evaluation may have to be worked out again from its outputs."""
        warm: Evaluated = []
        for path in self._study.warm_start:
            found, is_rescored = records.warm_records(self._study, path)
            for x, evaluation in found:
                if not evaluation.failed:
                    evaluation = self._scoring.of_warm_start(evaluation, is_rescored)
                warm.append((x, evaluation))
        return warm

    def _warm_batch(self) -> Batch | None:
        failure, warm = self._scoring.outputs.failure(), self._warm_start
        if self._retries:
            warm = [(x, evaluation) for x, evaluation in warm if not evaluation.failed]
        evaluations = [failure if evaluation.failed else evaluation for _, evaluation in warm]
        return as_batch([x for x, _ in warm], evaluations) if warm else None

    def _open_folders(self, launcher: Launcher, earlier: Sequence[Record]) -> RunFolders:
        """The best folder of an earlier call stays until a run beats it."""
        study = self._study
        is_needed = study.inputs is not None or study.keep != "none"
        numbered = [(n, r) for r in earlier if (n := records.note(r, "folder", int)) is not None]
        root = study.runs if is_needed else launcher.scratch / "runs"
        folders = RunFolders(root, study.keep, study.workers, (n for n, _ in numbered), self._rank)
        for number, record in numbered:
            if not record.evaluation.failed and folders.path(number).is_dir():
                is_permanent = records.note(record, "keep", str) == "all"
                folders.adopt(number, record.evaluation, is_permanent)
        return folders

    def _annotate(self, result: Result, earlier: Sequence[Record]) -> Result:
        """Add what the program's runs know of the result, and speak of the study's keys."""
        study, recorded = self._study, len(earlier)
        notes = self._session.run.recorder.best.notes or {}
        if result.get("outputs"):
            result["outputs"] = records.present_outputs(notes, earlier)
        number = notes.get("folder")
        if isinstance(number, int) and self._folders.path(number).is_dir():
            result["folder"] = str(self._folders.path(number))
            self._folders.result = number
        # The journal's count includes the runs that this call made before its first success.
        result["reused"] = min(result.get("reused", recorded), recorded)
        if result.status == Status.OUTAGE:
            again = "it goes on from its journal" if study.journal else "it has no journal"
            result["message"] = (
                "The program has stopped working: it fails also at a point where it worked before. "
                f"Once it works, run the study again; {again}. {self._program.last_failure or ''}"
            ).rstrip()
        elif result.fun == math.inf and study.sign < 0:
            result["message"] = "The program printed inf: the objective is unbounded above."
        return result


def _warn_of_risks(study: Study, fingerprints: Fingerprints, worked: Sequence[Record]) -> None:
    if study.workers > 1 and study.inputs is None:
        warn(
            f"{study.workers} workers share one folder. If the program writes files there, they "
            "will mix up their values. To give each run a folder of its own, list the files that "
            "it needs in copy (copy = [] for none)."
        )
    recorded = filter(None, (records.note(record, "files", dict) for record in worked))
    if changed := fingerprints.changed_since(recorded):
        warn(
            f"{', '.join(changed):.300} changed after runs in the journal {study.journal} were "
            "made. Their values are reused; if the change affects them, delete the journal or "
            "name another."
        )
