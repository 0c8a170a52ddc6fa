"""Telling a simulator that is down from a region where it fails.

After a streak of failures the best point is evaluated again: the probe. If it works, the failures
belong to their points. If it fails too, there is an outage, and only probes follow until one works
or the run gives up.
"""

import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Status, Stop

FIRST_STREAK = 8  # failures in a row that call for a probe
LONGEST_STREAK = 16  # the same after several false alarms, each of which adds one
STREAK_IN_BATCH = 32  # failures in a row at which the rest of a large batch waits for a probe
_MOST_FAILURES = 64  # in a row, probes included, before the run gives up
_LEAST_PROBES = 8  # so that a simulator that fails at random is not given up after one


class OutageWatch:
    """The streak of failures since the last evaluation that worked."""

    def __init__(self) -> None:
        self.streak = 0
        self.failed_probes = 0
        self.since = 0  # the number of the first evaluation that the streak may include
        self.error: str | None = None  # why the last point failed, if the objective said
        self._allowed = FIRST_STREAK

    @property
    def needs_probe(self) -> bool:
        return self.streak >= self._allowed

    @property
    def is_down(self) -> bool:
        return self.failed_probes > 0

    @property
    def gives_up(self) -> bool:
        return self.streak >= _MOST_FAILURES and self.failed_probes >= _LEAST_PROBES

    def observe(self, first: int, f: Array) -> None:
        """Take in the values of a batch that begins with evaluation number `first`."""
        if f[-1] < math.inf:
            self.streak = self.failed_probes = 0
        elif (worked := np.flatnonzero(f < math.inf)).size:
            # Workers finish in any order, so all failures of this batch may be the outage's.
            self.streak, self.since = len(f) - 1 - int(worked[-1]), first
        else:
            self.since = self.since if self.streak else first
            self.streak += len(f)

    def observe_probe(self, worked: bool) -> None:
        if not worked:
            self.streak, self.failed_probes = self.streak + 1, self.failed_probes + 1
            return
        if not self.is_down:
            self._allowed = min(self._allowed + 1, LONGEST_STREAK)
        self.streak = self.failed_probes = 0

    def stop(self) -> Stop:
        error = self.error or "the value was NaN or infinite"
        return Stop(
            Status.OUTAGE,
            f"The objective stopped working: {self.streak} evaluations in a row failed, also at a "
            "point that worked before. Once it works, make the same call again with a journal, or "
            f"give this result as warm_start. The last error: {error}",
        )
