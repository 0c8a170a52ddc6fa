"""What the benchmarks share."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    """Our cost beside a yardstick's, and the largest ratio that meets our aim, if we have one."""

    case: str
    ours: float
    yardstick: float
    aim: float | None = None
    unit: str = "µs"

    def __str__(self) -> str:
        ratio = self.ours / self.yardstick
        line = (
            f"  {self.case:<52} {self.ours:9.4g} / {self.yardstick:9.4g} {self.unit:<3}"
            f" = {ratio:6.3f}"
        )
        if self.aim is None:
            return line
        return f"{line}  (aim {self.aim:.2g}: {'met' if ratio <= self.aim else 'MISSED'})"


def costs_per_evaluation(runs: Mapping[str, Callable[[], int]], repeats: int) -> dict[str, float]:
    """CPU microseconds per evaluation of each run, which returns its count.

    The runs take turns, so that all meet the same load; each keeps its best time.
    """
    best = dict.fromkeys(runs, math.inf)
    for _ in range(repeats):
        for name, run in runs.items():
            start = time.process_time()
            count = run()
            best[name] = min(best[name], 1e6 * (time.process_time() - start) / count)
    return best
