"""`tanteo show`: the state of a running or finished study, from its journal."""

import collections
import csv
import datetime
import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tanteo.cli import records, report
from tanteo.cli.run import StudyRun
from tanteo.cli.study import Study
from tanteo.core.outputs import recorded_outputs
from tanteo.core.result import Result
from tanteo.runtime.journal.format import Record, read_path

_SHOWN_CAUSES = 5
_DETAIL = re.compile(r" \(.*\)$")  # the program's last line, which follows the cause of a failure
_FORMULA = ("=", "+", "-", "@", "\t", "\r")  # a spreadsheet would run text that begins so


def show(study: Study, as_json: bool, table: Path | None, plot: Path | None) -> str:
    """The report. It also writes the files that are asked for."""
    if study.journal is None:
        raise ValueError("It has journal = false, so its runs leave nothing to show.")
    if not study.journal.exists():
        raise ValueError(f"It has not been run yet: there is no journal {study.journal}.")
    recorded = records.own_records(study, read_path(study.journal), study.journal)
    if not recorded:
        raise ValueError("No run of it has finished yet.")
    run = StudyRun(study)
    result = run.so_far(recorded)
    for path in filter(None, (table, plot)):
        if path.resolve() == study.journal.resolve():
            raise ValueError(f"{path} is its journal; name another file.")
    if table is not None:
        _write_table(study, recorded, result, table)
    if plot is not None:
        _write_plot(result, plot)
    causes, seconds, last = _causes(recorded), _seconds(recorded), _last_end(recorded)
    if as_json:
        fields = report.json_fields(study, result)
        for key in ("success", "status", "message", "reused"):  # only a run knows how it ended
            del fields[key]
        failures = [{"count": count, "cause": cause} for cause, count in causes]
        ended = last and last.isoformat()
        return json.dumps(fields | {"failures": failures, "seconds": seconds, "last": ended})
    lines = ["Failures:"] if causes else []
    lines += [f"  {count} as {cause}" for cause, count in causes[:_SHOWN_CAUSES]]
    if others := sum(count for _, count in causes[_SHOWN_CAUSES:]):
        lines.append(f"  {others} for other causes")
    if seconds is not None and last is not None:
        total = datetime.timedelta(seconds=round(seconds))
        lines.append(f"The runs took {total} in all. The last ended at {last:%Y-%m-%d %H:%M:%S}.")
    return report.as_text(study, result, lines)


def _causes(recorded: Sequence[Record]) -> list[tuple[str, int]]:
    """Each cause with its latest example, and how often it came; the most frequent first."""
    errors = [r.evaluation.error or "no value came" for r in recorded if r.evaluation.failed]
    examples = {_DETAIL.sub("", error): error for error in errors}
    counts = collections.Counter(_DETAIL.sub("", error) for error in errors)
    return [(examples[cause], count) for cause, count in counts.most_common()]


def _seconds(recorded: Sequence[Record]) -> float | None:
    """Journals of release 0.2.0 and before have no times."""
    times = [t for r in recorded if (t := records.note(r, "seconds", float)) is not None]
    return round(math.fsum(times), 3) if times else None


def _last_end(recorded: Sequence[Record]) -> datetime.datetime | None:
    last = max(filter(None, (records.note(r, "ended", int) for r in recorded)), default=None)
    return None if last is None else datetime.datetime.fromtimestamp(last).astimezone()


def _write_table(study: Study, recorded: Sequence[Record], result: Result, path: Path) -> None:
    history, decode = result.history, study.names.decoder()
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        titles = [*study.variables, "fun", "feasible", *study.outputs, "seconds", "error"]
        writer.writerow(["evaluation", *titles])
        for k, record in enumerate(recorded):
            outputs = recorded_outputs(record.evaluation.notes)
            cells = [k, *study.as_written(decode(record.x)).values()]
            failed = history.failed[k]
            cells += [None if failed else history.fun.item(k), history.feasible[k] and not failed]
            cells += [outputs.get(name) for name in study.outputs]
            cells += [records.note(record, "seconds", float), record.evaluation.error]
            writer.writerow(map(_cell, cells))


def _cell(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA) else value


def _write_plot(result: Result, path: Path) -> None:
    try:
        from tanteo.core.plots import plot_overview
    except ModuleNotFoundError:
        raise ValueError("--plot needs matplotlib: install the extra, tanteo[bench].") from None
    plot_overview(result.history, result.method).savefig(path)
