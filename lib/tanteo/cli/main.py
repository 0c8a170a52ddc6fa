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

from tanteo.cli.program import ProgramError
from tanteo.cli.run import StudyRun
from tanteo.cli.study import Study, read_study
from tanteo.core.protocol import Status
from tanteo.core.result import Result
from tanteo.core.version import VERSION
from tanteo.runtime.progress import is_terminal

NO_RESULT, MISTAKE = 1, 2
_EXAMPLE = """a study file:
  command = ["./simulate", "--length", "{length}", "{gap}"]
  max_evals = 200   # also: method, workers, timeout, seed, journal, tol, target, [options]
  [variables]
  length = { start = 3, lower = 0, upper = 5 }
  gap = { start = 0.008, lower = 0.001, upper = 0.01 }

The command's last line of output holds the value to minimise, then any constraint
values, which must be at most 0. Run the study again to resume it."""


def main(arguments: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(arguments)
    try:
        study = read_study(given.study)
        run = StudyRun(study)
    except OSError as error:
        return _print_error(f"Cannot read {given.study}: {error.strerror}.", MISTAKE)
    except (TypeError, ValueError) as error:
        return _print_error(f"{given.study}: {error}", MISTAKE)
    report = _print_json if given.json else _print_text
    try:
        # With --json, all that the run itself prints goes beside the errors.
        with _as_a_command(), contextlib.redirect_stdout(sys.stderr if given.json else sys.stdout):
            result = run.complete(progress=is_terminal(sys.stderr))
    except ValueError as error:
        return _print_error(f"{given.study}: {error}", MISTAKE)
    except (ProgramError, OSError, KeyboardInterrupt) as error:
        message, status = str(error), NO_RESULT
        if isinstance(error, KeyboardInterrupt):
            advice = "; run the study again to resume it" if study.journal else ""
            message, status = f"Interrupted{advice}.", 128 + (error.args or [signal.SIGINT])[0]
        so_far = getattr(error, "partial_result", None)
        if so_far is not None or given.json:
            nothing = Result(x=None, fun=math.nan, nfev=getattr(error, "nfev", 0))
            report(study, Result(so_far or nothing, success=False, message=message))
        return _print_error(message, status)
    report(study, result)
    return NO_RESULT if result.status in (Status.INFEASIBLE, Status.NO_FINITE_VALUE) else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("tanteo", description="Optimizers for costly black boxes.")
    parser.add_argument("--version", action="version", version=f"tanteo {VERSION}")
    run = parser.add_subparsers(dest="verb", required=True).add_parser(
        "run",
        help="minimise the value that a program prints",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    run.add_argument("study", type=Path, help="a TOML file, as below")
    run.add_argument("--json", action="store_true", help="print the result as one JSON object")
    return parser


@contextlib.contextmanager
def _as_a_command() -> Iterator[None]:
    """Warnings are a line each, and a scheduler's SIGTERM ends the run as Ctrl-C does."""

    def interrupt(number: int, _: Any) -> None:
        raise KeyboardInterrupt(number)

    def show(message: Any, *_: Any, **__: Any) -> None:
        _print_error(f"warning: {message}", 0)

    before = signal.signal(signal.SIGTERM, interrupt)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _print_error(message: str, status: int) -> int:
    print(f"tanteo: {message}", file=sys.stderr)
    return status


def _print_json(study: Study, result: Result) -> None:
    is_finite = math.isfinite(result.fun)
    has_point = result.fun < math.inf
    fields = {
        "x": dict(zip(study.variables, result.x.tolist())) if has_point else None,
        "fun": result.fun if is_finite else None,
        "nfev": result.nfev,
        "success": result.success,
        "message": result.message,
    }
    if "maxcv" in result:
        fields["maxcv"] = result.maxcv if math.isfinite(result.maxcv) else None
    print(json.dumps(fields))


def _print_text(study: Study, result: Result) -> None:
    if result.status != Status.INTERRUPTED:
        print(result.message)
    failed = int((~(result.history.fun < math.inf)).sum())
    print(
        f"{result.nfev} evaluations by {result.method}" + (f", {failed} failed" if failed else "")
    )
    if result.fun < math.inf:
        violation = f", largest violation {result.maxcv:.3g}" if "maxcv" in result else ""
        print(f"Best value {result.fun:.10g}{violation}, at")
        width = max(map(len, study.variables))
        for name, value in zip(study.variables, result.x.tolist()):
            print(f"  {name:<{width}} = {value!r}")
    if study.journal is not None:
        print(f"Journal: {study.journal}")
