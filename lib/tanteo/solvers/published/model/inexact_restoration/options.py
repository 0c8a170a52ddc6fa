"""The options of IR-DFO."""

from dataclasses import dataclass, replace

from tanteo.core.checks import check_choice
from tanteo.core.method import ConstrainedOptions
from tanteo.core.task import Task
from tanteo.solvers.published.model.options import PowellOptions

_FIRST_RADIUS = 0.2  # of each variable's scale


@dataclass(frozen=True)
class IrOptions(ConstrainedOptions, PowellOptions):
    """The options of `ir-dfo`.

    Parameters
    ----------
    rhobeg : float, optional
        The first step in every variable. By default each variable gets 0.2 of its own scale,
        which is max(1, |x|) but at most half of the interval between its bounds.
    rhoend : float, optional
        The last radius, for the variable with the largest scale. The default is `tol`, or 1e-6.
    npt : int, optional
        The largest number of interpolation points, from n + 2 to (n + 1)(n + 2)/2. The default is
        3n + 1, if that is in the range.
    feasibility_tol : float, default 1e-8
        The violation allowed of an inequality, in the constraint's own units.
    restoration : {"models", "bobyqa", "trb-powell"}, default "models"
        How the violation is reduced: on the models of the constraints, or by that method applied
        to the squared violation, which costs several times the evaluations.
    """

    restoration: str = "models"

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
