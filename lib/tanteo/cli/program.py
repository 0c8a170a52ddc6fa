"""An external program as the objective and its constraints."""

import contextlib
import errno
import os
import shlex
import time
from pathlib import Path
from typing import Any

from tanteo.cli.collect import Collector, Review
from tanteo.cli.disk import DiskFull
from tanteo.cli.fingerprints import Fingerprints
from tanteo.cli.folders import RunFolders
from tanteo.cli.numerals import Ambiguous, read_numbers
from tanteo.cli.output import LONGEST_TAIL, last_line, read_tail
from tanteo.cli.processes import MOST_OUTPUT, Launcher, Logs
from tanteo.cli.scoring import Scoring
from tanteo.cli.study import Study
from tanteo.cli.templates import Point, fill_command
from tanteo.cli.text import say
from tanteo.core.outputs import Evaluation

_SHOWN_LINES = 20
# A scheduler that ends a job may signal its programs before it signals us. So a failure is held
# back for as long as its run took, within these limits, and is dropped if our signal comes.
_SHORTEST_HOLD, _LONGEST_HOLD = 0.3, 1.0


class ProgramError(Exception):
    """The program cannot be started, or never succeeds."""

    def __init__(self, message: str, nfev: int = 0) -> None:
        super().__init__(message)
        self.nfev = nfev


class _RunFailed(Exception):
    def __init__(self, cause: str, hold: float = 0.0) -> None:
        super().__init__(cause)
        self.hold = hold


class Program:
    """Any thread may `evaluate`. An evaluation's notes hold its outputs and its folder's number."""

    def __init__(
        self,
        study: Study,
        launcher: Launcher,
        folders: RunFolders,
        scoring: Scoring,
        fingerprints: Fingerprints,
        review: Review,
    ) -> None:
        self.has_worked = False
        self.last_failure: str | None = None  # in full
        self._study, self._launcher, self._folders = study, launcher, folders
        self._scoring = scoring
        self._fingerprints, self._review = fingerprints, review
        self._is_failing = False

    def evaluate(self, point: Point) -> Evaluation:
        point, started = self._study.as_written(point), time.monotonic()
        command = fill_command(self._study.command, point)
        number, is_among_first = self._folders.make(), not self.has_worked
        folder = self._folders.path(number)
        logs = Logs(folder / "tanteo.stdout", folder / "tanteo.stderr")
        try:
            try:
                evaluation = self._run(point, command, folder, logs)
                ended = time.monotonic()
            except _RunFailed as failure:
                ended = time.monotonic()
                self._launcher.pause(max(failure.hold, 0 if self._is_failing else _SHORTEST_HOLD))
                evaluation = self._scoring.outputs.failure(
                    self._report(command, str(failure), logs)
                )
        except Ambiguous as error:
            hint = f"\nThe run's files are in {folder}." if self._study.keep != "none" else ""
            if not hint:
                self._folders.remove(number)
            raise ValueError(f"{error}.{hint}") from None
        except BaseException:  # the point is as if it had never been tried
            self._folders.remove(number)
            raise
        self._is_failing = evaluation.failed
        notes: dict[str, Any] = dict(evaluation.notes or {})
        notes |= {"seconds": round(ended - started, 3), "ended": round(time.time())}
        if is_among_first and self._study.outputs and not evaluation.failed:
            notes["sources"] = {name: out.source for name, out in self._study.outputs.items()}
        if not (evaluation.failed or self.has_worked):
            notes["files"], self.has_worked = self._fingerprints.of_inputs(), True
        with self._launcher.file_access:
            if self._folders.settle(number, evaluation):
                notes |= {"folder": number} | ({"keep": "all"} if self._study.keep == "all" else {})
                _write_summary(folder, point, command, evaluation)
        evaluation.notes = notes
        return evaluation

    def _run(self, point: Point, command: list[str], folder: Path, logs: Logs) -> Evaluation:
        study = self._study
        with self._launcher.file_access:
            try:
                if study.inputs is not None:
                    study.inputs.write(folder, point)
                collector = Collector(study.outputs, folder, logs.output)
            except ValueError as error:
                raise _RunFailed(str(error)) from None
            except OSError as error:
                raise ProgramError(f"Cannot prepare a run's folder: {error}.") from None
        started = time.monotonic()
        try:
            words = [self._program_path(command[0]), *command[1:]]
            files = [folder / output.file for output in study.outputs.values() if output.file]
            ended = self._launcher.run(words, folder if study.inputs else study.folder, logs, files)
        except (InterruptedError, DiskFull):
            raise
        except OSError as error:
            raise ProgramError(self._cannot_start(command[0], error)) from None
        hold = _LONGEST_HOLD if ended.by_request else min(time.monotonic() - started, _LONGEST_HOLD)
        if ended.failure is not None:
            raise _RunFailed(ended.failure, hold)
        try:
            with self._launcher.file_access:
                printed = []
                if study.objective is None:
                    longest = MOST_OUTPUT if study.aggregate else LONGEST_TAIL
                    printed = read_numbers(last_line(read_tail(logs.output, longest)))
                outputs = collector.collect(None if self.has_worked else self._review)
                return self._scoring.evaluation(printed, outputs)
        except ValueError as error:
            if isinstance(error, Ambiguous) and not (self.has_worked or self._review.is_settled):
                raise  # every other run would fail alike
            raise _RunFailed(str(error), hold) from None

    def _program_path(self, program: str) -> str:
        """A relative path leads from the study's folder, unless each run has its own copy."""
        inputs = self._study.inputs
        if inputs is None or not os.path.dirname(program) or Path(program) in inputs:
            return program
        return str(self._study.folder / program)

    def _report(self, command: list[str], failure: str, logs: Logs) -> str:
        """Tell the user, and return the reason in one line."""
        with self._launcher.file_access:
            errors = read_tail(logs.errors).strip() or read_tail(logs.output).strip()
        shown = f"{shlex.join(command):.300}"
        if self._study.keep in ("all", "best-and-failed"):
            shown += f" (see {logs.output.parent})"
        lines = [f"\n    {line:.300}" for line in errors.splitlines()[-_SHOWN_LINES:]]
        hint = self._missing_copy(command)
        self.last_failure = f"The last time, {failure}:\n  $ {shown}{''.join(lines)}{hint}"
        reason = failure + (f" ({last_line(errors):.200})" if errors else "")
        say(f"a point failed, as {reason}: {shown}")
        return reason

    def _missing_copy(self, command: list[str]) -> str:
        study = self._study
        written = {output.file for output in study.outputs.values()}
        for word in command[1:] if study.inputs else ():
            is_left_out = study.inputs and Path(word) not in study.inputs and word not in written
            if is_left_out and not os.path.isabs(word) and os.path.isfile(study.folder / word):
                return f"\nEach run has a folder of its own: if it needs {word!r}, add it to copy."
        return ""

    def _cannot_start(self, program: str, error: OSError) -> str:
        is_there, hint = os.path.isfile(self._study.folder / program), ""
        if error.errno == errno.ENOENT and is_there and "/" not in program:
            hint = f" For the file in the study's folder, write './{program}'."
        elif error.errno in (errno.ENOENT, errno.ENOEXEC) and is_there:
            hint = " Its first line must name an interpreter that exists, and not end in CRLF."
        elif error.errno == errno.EACCES and is_there:
            hint = " Make it executable, or put its interpreter first in the command."
        elif " " in program:
            hint = " No shell splits the command: give each argument as a string of its own."
        return f"Cannot run {program!r} in {self._study.folder}: {error.strerror}.{hint}"


def _write_summary(folder: Path, point: Point, command: list[str], evaluation: Evaluation) -> None:
    """What a person who opens a kept folder needs to know of its run."""
    values = dict(point) | (evaluation.notes or {}).get("outputs", {})
    lines = [f"$ {shlex.join(command)}", *(f"{name} = {value!r}" for name, value in values.items())]
    lines += [f"Failed, as {evaluation.error}"] if evaluation.error else []
    with contextlib.suppress(OSError):  # no reason to lose the evaluation
        (folder / "tanteo.summary").write_text("\n".join([*lines, ""]), "utf-8", "replace")
