"""An external program as the objective and its constraints."""

import errno
import math
import shlex
import sys
import threading
from typing import NoReturn

import numpy as np

from tanteo.cli.output import last_line, read_numbers
from tanteo.cli.processes import Launcher
from tanteo.cli.study import Study
from tanteo.core.arrays import Array

MOST_FAILURES = 10  # before the first success
_SHOWN_LINES = 20


class ProgramError(Exception):
    """The program cannot be started, or never succeeds."""

    def __init__(self, message: str, nfev: int = 0) -> None:
        super().__init__(message)
        self.nfev = nfev


class Program:
    """One call of the program gives the value, and the constraint values that follow it."""

    def __init__(self, study: Study, launcher: Launcher) -> None:
        self.constraint_count: int | None = None  # known once a call has succeeded
        self._study, self._launcher = study, launcher
        self._latest = threading.local()
        self._last_failure = "They are in the journal, from an earlier call."

    def objective(self, x: Array) -> float:
        command = self._study.command_at(x.tolist())
        try:
            failure, output, errors = self._launcher.run(command)
        except InterruptedError:
            raise
        except OSError as error:
            raise ProgramError(self._cannot_start(command[0], error)) from None
        self._latest.constraints = np.array([np.nan])
        if failure is None:
            try:
                return self._read(last_line(output))
            except ValueError as error:
                failure = str(error)
        self._report(command, failure, errors or output)
        return math.nan

    def constraints(self, x: Array) -> Array:
        """At the point that this thread has just evaluated."""
        return self._latest.constraints

    def give_up(self, count: int) -> NoReturn:
        raise ProgramError(f"The program failed at all {count} points. {self._last_failure}", count)

    def _read(self, line: str) -> float:
        value, *constraints = read_numbers(line)
        if not (value < math.inf and np.isfinite(constraints).all()):
            raise ValueError(f"it printed {line!r:.200}")
        if self.constraint_count is None:
            self.constraint_count = len(constraints)
        if len(constraints) != self.constraint_count:
            raise ValueError(
                f"it printed {1 + len(constraints)} numbers, and {1 + self.constraint_count} before"
            )
        self._latest.constraints = np.array(constraints)
        return value

    def _report(self, command: list[str], failure: str, errors: str) -> None:
        shown = f"{shlex.join(command):.300}"
        lines = [f"\n    {line:.300}" for line in errors.strip().splitlines()[-_SHOWN_LINES:]]
        self._last_failure = f"The last time, {failure}:\n  $ {shown}{''.join(lines)}"
        clear = "\r\033[K" if sys.stderr.isatty() else ""  # the progress bar's line
        last = f" ({last_line(errors):.200})" if errors.strip() else ""
        sys.stderr.write(f"{clear}tanteo: a point failed, as {failure}{last}: {shown}\n")

    def _cannot_start(self, program: str, error: OSError) -> str:
        is_there, hint = (self._study.folder / program).is_file(), ""
        if error.errno == errno.ENOENT and is_there and "/" not in program:
            hint = f" For the file in the study's folder, write './{program}'."
        elif error.errno in (errno.ENOENT, errno.ENOEXEC) and is_there:
            hint = " Its first line must name an interpreter that exists, and not end in CRLF."
        elif error.errno == errno.EACCES and is_there:
            hint = " Make it executable, or put its interpreter first in the command."
        elif " " in program:
            hint = " No shell splits the command: give each argument as a string of its own."
        return f"Cannot run {program!r} in {self._study.folder}: {error.strerror}.{hint}"
