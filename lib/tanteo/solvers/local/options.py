"""The options of `auto`."""

from dataclasses import dataclass

from tanteo.core.checks import as_count, check_flag, check_positive
from tanteo.core.method import ConstrainedOptions
from tanteo.solvers.local.kriging.tuning import TUNING


@dataclass(frozen=True)
class LocalOptions(ConstrainedOptions):
    """The options of `auto`. None needs setting: most switch off one idea, to show its worth.

    Parameters
    ----------
    feasibility_tol, equality_tol : float, default 1e-8
        The violation allowed of an inequality, and of an equality.
    radius : float, default 0.7
        The first steps, as a share of each variable's scale. Lower it to stay near the start.
    points : int, optional
        The most points in a model; at least n + 2.
    degree : {4, 2}, default 4
        The degree of the model. 2 leaves out the cubic and quartic terms.
    ellipsoid : bool, default True
        Whether the trust region adapts its shape to the curvature.
    learn : bool, default True
        Whether the variances of the model's terms are estimated from the values.
    noise : bool, default True
        Whether to test for noise.
    ftol : float, optional
        A reduction of less than ftol max(1, abs(f)) does not count, and the run may end before it.
    gtol : float, optional
        With `jac`, the search stops once the gradient's 2-norm is at most this.
    """

    radius: float = 0.7
    points: int | None = None
    degree: int = 4
    ellipsoid: bool = True
    learn: bool = True
    noise: bool = True
    ftol: float | None = None
    gtol: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_positive("radius", 0 if self.radius is None else self.radius)
        check_positive("ftol", self.ftol, or_zero=True)
        check_positive("gtol", self.gtol, or_zero=True)
        if self.degree not in (2, 4):
            raise ValueError(f"degree must be 2 or 4, not {self.degree!r}.")
        for name in ("ellipsoid", "learn", "noise"):
            check_flag(name, getattr(self, name))

    def window(self, n: int) -> int:
        """How many points enter a model of n variables."""
        if self.points is not None:
            return as_count("points", self.points, least=n + 2)
        wanted = TUNING.points_per_coefficient * (n + 1) * (n + 2) / 2 + TUNING.spare_points
        most = max(TUNING.most_points_above_n + n, TUNING.most_points_per_variable * n)
        return int(min(wanted, most))
