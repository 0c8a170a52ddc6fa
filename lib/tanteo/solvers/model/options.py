"""The options of the methods that follow Powell's."""

from dataclasses import dataclass

import numpy as np

from tanteo.core.checks import as_count, check_positive
from tanteo.core.task import Task


@dataclass(frozen=True)
class PowellOptions:
    rhobeg: float | None = None  # the first radius; a tenth of max(1, |x0|)
    rhoend: float | None = None  # the last radius; `tol`, or 1e-6
    npt: int | None = None  # interpolation points, n + 2 to (n + 1)(n + 2)/2; 2n + 1

    def __post_init__(self) -> None:
        check_positive("rhobeg", self.rhobeg)
        check_positive("rhoend", self.rhoend)

    def radii(self, task: Task) -> tuple[float, float]:
        """The first and the last radius. A default gives way to what the user set."""
        first, last = self.rhobeg, task.tol if self.rhoend is None else self.rhoend
        if first is None:
            first = max(0.1 * max(1.0, np.abs(task.x0).max()), last or 0.0)
        if last is None:
            last = 1e-6 if first > 1e-6 else 1e-3 * first
        if last > first:
            raise ValueError(f"The last radius (rhoend or tol), {last}, exceeds rhobeg = {first}.")
        return float(first), float(max(last, 1e-30 * first))

    def points(self, n: int) -> int:
        npt = 2 * n + 1 if self.npt is None else as_count("npt", self.npt)
        most = (n + 1) * (n + 2) // 2
        if not n + 2 <= npt <= most:
            raise ValueError(
                f"With {n} free variables npt must be from {n + 2} to {most}, not {npt}."
            )
        return npt
