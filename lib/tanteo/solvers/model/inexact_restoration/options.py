"""The options of IR-DFO."""

from dataclasses import dataclass, replace

from tanteo.core.checks import check_choice
from tanteo.core.method import ConstrainedOptions
from tanteo.core.task import Task
from tanteo.solvers.model.options import PowellOptions

_FIRST_RADIUS = 0.2  # of each variable's scale


@dataclass(frozen=True)
class IrOptions(ConstrainedOptions, PowellOptions):
    """Without `rhobeg` each variable is measured by its size. `npt` is the most points kept."""

    restoration: str = "models"  # or the method that minimises the squared violation

    def __post_init__(self) -> None:
        ConstrainedOptions.__post_init__(self)
        PowellOptions.__post_init__(self)
        check_choice("restoration", self.restoration, ("models", "bobyqa", "trb-powell"))

    def radii(self, task: Task) -> tuple[float, float]:
        first = self.rhobeg or max(_FIRST_RADIUS, self.rhoend or task.tol or 0.0)
        return PowellOptions.radii(replace(self, rhobeg=first), task)

    def points(self, n: int) -> int:
        if self.npt is None:
            return min(3 * n + 1, (n + 1) * (n + 2) // 2)
        return super().points(n)
