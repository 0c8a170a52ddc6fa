"""The options of the methods that follow Powell's."""

from dataclasses import dataclass

import numpy as np

from tanteo.core.checks import as_count, check_positive
from tanteo.core.method_options import MethodOptions
from tanteo.core.task import Task


@dataclass(frozen=True)
class PowellOptions(MethodOptions):
    """The options of `newuoa` and `bobyqa`.

    Parameters
    ----------
    rhobeg : float, optional
        The first trust-region radius: about a tenth of the distance that you expect to go. The
        default is 0.1 max(1, max |x0|), or the last radius if that is larger.
    rhoend : float, optional
        The last radius, which is roughly the accuracy in x. The default is `tol` if that is
        given, else 1e-6 (or rhobeg / 1000 if rhobeg is at most 1e-6).
    npt : int, optional
        The number of interpolation points, from n + 2 to (n + 1)(n + 2)/2, where n counts the
        variables that are not fixed. The default is 2n + 1.
    """

    rhobeg: float | None = None
    rhoend: float | None = None
    npt: int | None = None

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
        """The number of interpolation points for n free variables."""
        npt = 2 * n + 1 if self.npt is None else as_count("npt", self.npt)
        most = (n + 1) * (n + 2) // 2
        if not n + 2 <= npt <= most:
            raise ValueError(
                f"With {n} free variables npt must be from {n + 2} to {most}, not {npt}."
            )
        return npt
