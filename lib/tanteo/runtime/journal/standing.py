"""Which of a journal's records stand: a line may withdraw failures, or repeat another."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tanteo.core.outage import LONGEST_STREAK
from tanteo.runtime.journal.format import Record

REVISION = 2  # of version 1. Release 0.1.0 names none, and wrote no probes or withdrawals.


class Standing(NamedTuple):
    records: list[Record]  # in the order of the file
    restart: int  # how many of them came before the solver was last restarted
    old: int  # and how many release 0.1.0 wrote
    settings: Mapping[str, Any] | None  # of the latest run

    @property
    def old_outage(self) -> int | None:
        """Where the streak of failures begins, if release 0.1.0 ended the journal with one."""
        if self.old < len(self.records):
            return None
        worked = (k for k in reversed(range(self.old)) if not self.records[k].evaluation.failed)
        streak = self.records[next(worked, -1) + 1 :]
        return min(r.number for r in streak) if len(streak) >= LONGEST_STREAK else None


def standing(lines: Sequence[Record]) -> Standing:
    kept: dict[tuple[int, int, bytes], tuple[Record, bool]] = {}  # by restart, number and point
    restarts, settings, is_old = 0, None, True
    for line in lines:
        if line.withdraws is not None:
            kept = {
                key: (record, was_old)
                for key, (record, was_old) in kept.items()
                if not (record.number >= line.withdraws and record.evaluation.failed)
            }
            continue
        if line.run is not None:
            settings = {key: value for key, value in line.run.items() if key != "restart"}
            restarts += bool(line.run.get("restart"))
            is_old = is_old and "revision" not in settings
        kept[restarts, line.number, line.x.tobytes()] = line, is_old
        restarts += line.is_added
    records = [record for record, _ in kept.values()]
    restart = sum(key[0] < restarts for key in kept)
    return Standing(records, restart, sum(was_old for _, was_old in kept.values()), settings)
