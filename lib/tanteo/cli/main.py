"""The arguments, the report and the exit status."""

import argparse
import contextlib
import json
import math
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from tanteo.cli import report
from tanteo.cli.program import ProgramError
from tanteo.cli.run import StudyRun
from tanteo.cli.show import show
from tanteo.cli.study import Study, read_study
from tanteo.cli.text import say
from tanteo.core.protocol import Status
from tanteo.core.result import Result
from tanteo.core.version import VERSION
from tanteo.runtime.progress import is_terminal

NO_RESULT, MISTAKE = 1, 2
_EXAMPLE = """a study file:
  command = ["./simulate", "--length", "{length}", "{gap}"]
  max_evals = 200
  [variables]
  length = { start = 3, lower = 0, upper = 5 }
  gap = { start = 0.008, lower = 0.001, upper = 0.01 }

The command's last line of output holds the value to minimise, then any constraint
values, which must be at most 0. For a program that reads and writes files:
  command = ["./solver", "wing.in"]
  templates = ["wing.in"]   # holds {span} or {span:10.4f}; each run gets its own folder
  copy = ["mesh.dat"]
  maximize = "lift"
  workers = 4
  [variables]
  span = { start = 4, lower = 1, upper = 12 }
  [outputs]
  lift = { file = "wing.out", after = "CL =" }
  stress = { after = "max stress:", upper = 280 }

A variable may also have integer, log or step, or be a list of values or of choices.
Other keys: method, timeout, max_time, target, tol, seed, journal, warm_start, keep,
asynchronous, aggregate, constraints, [options].
Run the study again to resume it."""


def main(arguments: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(arguments)
    with _as_a_command():
        if given.verb == "show":
            return _show(given)
        try:
            study = read_study(given.study)
            run = StudyRun(study, given.retry_failed)
        except OSError as error:
            return _fail(f"Cannot read {error.filename or given.study}: {error.strerror}.", MISTAKE)
        except (TypeError, ValueError) as error:
            return _fail(f"{given.study}: {error}", MISTAKE)
        except KeyboardInterrupt as error:
            return _fail("Interrupted.", _signal_status(error))
        try:
            return _complete(study, run, given.json)
        except ValueError as error:
            return _fail(f"{given.study}: {error}", MISTAKE)


def _show(given: argparse.Namespace) -> int:
    try:
        print(show(read_study(given.study), given.json, given.csv, given.plot))
    except OSError as error:
        return _fail(f"Cannot open {error.filename or given.study}: {error.strerror}.", MISTAKE)
    except (TypeError, ValueError) as error:
        return _fail(f"{given.study}: {error}", MISTAKE)
    return 0


def _complete(study: Study, run: StudyRun, as_json: bool) -> int:
    def tell(result: Result) -> None:
        text = json.dumps(report.json_fields(study, result)) if as_json else None
        print(text or report.as_text(study, result), flush=True)

    try:
        # With --json, all that the run itself prints goes beside the errors.
        with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):
            result = run.complete(progress=is_terminal(sys.stderr))
    except (ProgramError, OSError, MemoryError, KeyboardInterrupt) as error:
        message, status = str(error), NO_RESULT
        if isinstance(error, KeyboardInterrupt):
            advice = "; run the study again to resume it" if study.journal else ""
            message, status = f"Interrupted{advice}.", _signal_status(error)
        elif isinstance(error, MemoryError):
            message = f"Out of memory. Allow more, or use fewer variables or constraints. {error}"
        so_far = getattr(error, "partial_result", None)
        if so_far is not None or as_json:
            nothing = Result(x=None, fun=math.nan, nfev=getattr(error, "nfev", 0))
            nothing["status"] = Status.NO_FINITE_VALUE if nothing.nfev else Status.INTERRUPTED
            with contextlib.suppress(OSError):  # the terminal may have hung up
                tell(Result(so_far or nothing, success=False, message=message))
        return _fail(message, status)
    tell(result)
    if result.status == Status.OUTAGE:
        return _fail(result.message, NO_RESULT)
    return 0 if result.is_feasible else NO_RESULT


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("tanteo", description="Optimizers for costly black boxes.")
    parser.add_argument("--version", action="version", version=f"tanteo {VERSION}")
    verbs = parser.add_subparsers(dest="verb", required=True)
    run = verbs.add_parser(
        "run",
        help="optimise a value that a program prints or writes to a file",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    run.add_argument("study", type=Path, help="a TOML file, as below")
    run.add_argument("--json", action="store_true", help="print the result as one JSON object")
    run.add_argument(
        "--retry-failed",
        action="store_true",
        help="treat the journal's failed points as not yet evaluated",
    )
    shown = verbs.add_parser(
        "show", help="report on a running or finished study, from its journal", allow_abbrev=False
    )
    shown.add_argument("study", type=Path, help="its TOML file")
    shown.add_argument("--json", action="store_true", help="print the report as one JSON object")
    shown.add_argument("--csv", type=Path, metavar="FILE", help="write a row for each run")
    shown.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the progress and the variables"
    )
    return parser


@contextlib.contextmanager
def _as_a_command() -> Iterator[None]:
    """Each warning is one line, and SIGTERM or a hang-up ends the run as Ctrl-C does."""
    shown = set()

    def interrupt(number: int, _: Any) -> None:
        raise KeyboardInterrupt(number)

    def say_once(message: Any, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            say(f"warning: {message}")

    with contextlib.ExitStack() as stack:
        for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                stack.callback(signal.signal, number, signal.signal(number, interrupt))
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = say_once
        yield


def _signal_status(interrupt: KeyboardInterrupt) -> int:
    return 128 + (interrupt.args or [signal.SIGINT])[0]


def _fail(message: str, status: int) -> int:
    say(message)
    return status
