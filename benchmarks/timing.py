"""What the benchmarks share."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    """Our cost beside a yardstick's, and the largest ratio that meets our aim."""

    case: str
    ours: float
    yardstick: float
    aim: float
    unit: str = "µs"

    def __str__(self) -> str:
        ratio = self.ours / self.yardstick
        return (
            f"  {self.case:<52} {self.ours:9.4g} / {self.yardstick:9.4g} {self.unit:<3}"
            f" = {ratio:6.3f}  (aim {self.aim:.2g}: {'met' if ratio <= self.aim else 'MISSED'})"
        )


def cost_per_evaluation(run: Callable[[], int], repeats: int = 3) -> float:
    """CPU microseconds per evaluation of `run`, which returns its count; the best of `repeats`."""

    def once() -> float:
        start = time.process_time()
        count = run()
        return 1e6 * (time.process_time() - start) / count

    return min(once() for _ in range(repeats))
