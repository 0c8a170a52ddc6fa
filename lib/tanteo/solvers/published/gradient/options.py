"""The options of the gradient methods. The defaults are the methods as the papers describe them."""

from dataclasses import dataclass

from tanteo.core.checks import as_count, check_between, check_choice, check_flag, check_positive
from tanteo.core.method_options import MethodOptions


@dataclass(frozen=True)
class GradientOptions(MethodOptions):
    """The options that all gradient methods share.

    Parameters
    ----------
    gtol : float, optional
        The run converges once the gradient's 2-norm is at most this. It is SciPy's name for `tol`,
        and overrides it. The default is `tol`, or else 1e-5.
    differences : {"2-point", "3-point"}, optional
        Forward or central differences, in a run without a gradient. The default is the scheme that
        `jac` names, or else forward differences until they are too coarse.
    finite_diff_rel_step : float, optional
        The step of the differences, times max(1, abs(x_i)). The default is 1.5e-8 for forward and
        6e-6 for central differences.
    memory : int, optional
        The pairs that limited-memory BFGS keeps. The default is 30, and 10 above 500 variables.
    """

    gtol: float | None = None
    differences: str | None = None
    finite_diff_rel_step: float | None = None
    memory: int | None = None

    def __post_init__(self) -> None:
        check_positive("gtol", self.gtol, or_zero=True)
        check_positive("finite_diff_rel_step", self.finite_diff_rel_step)
        if self.differences is not None:
            check_choice("differences", self.differences, ("2-point", "3-point"))
        if self.memory is not None:
            as_count("memory", self.memory)


@dataclass(frozen=True)
class TrustRegionOptions(GradientOptions):
    """The options of `trust-region`.

    Parameters
    ----------
    radius : float, optional
        The first radius. The default is 0.1 ‖g(x0)‖, or max(1, 0.1 ‖x0‖) with a quasi-Newton
        matrix.
    step : {"auto", "cauchy", "dogleg", "steihaug", "short-dogleg"}, default "auto"
        The solver of the subproblem. "auto" is the dogleg where the Hessian can be factored, and
        else Steihaug-Toint. "short-dogleg" stops short of the boundary on its second leg.
    ratio : {"usual", "retrospective", "nonmonotone", "trial-point"}, default "usual"
        "retrospective" sets the radius by how well the new model predicts the last step.
        "nonmonotone" measures the reduction from the highest of the latest iterates.
        "trial-point" takes the predicted reduction from the model at the end of the step.
    window : int, default 10
        The earlier iterates that the nonmonotone ratio looks at.
    eta1, eta2 : float, default 0.1 and 0.9
        The ratios from which a step is accepted, and is very successful.
    eta_shrink : float, optional
        The ratio below which the radius shrinks, even if the step is accepted. The default is eta1.
    gamma1, gamma2, gamma3 : float, default 0.5, 1 and 3
        The factor of the radius after a poor, an accepted and a very successful step.
    radius_cap : float, optional
        The most that gamma3 times the radius may be.
    least_shift : float or None, default 1e-3
        The dogleg adds a multiple of I to an indefinite Hessian, which doubles from this. None is
        1e-3 of the Hessian's largest entry.
    safeguards : bool, default True
        Whether to watch for a stall, a wrong gradient and failed points. Without them only the
        gradient's norm and the limits end a run.
    """

    radius: float | None = None
    step: str = "auto"
    ratio: str = "usual"
    window: int = 10
    eta1: float = 0.1
    eta2: float = 0.9
    gamma1: float = 0.5
    gamma2: float = 1.0
    gamma3: float = 3.0
    least_shift: float | None = 1e-3
    eta_shrink: float | None = None
    radius_cap: float | None = None
    safeguards: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_positive("radius", self.radius)
        check_positive("radius_cap", self.radius_cap)
        check_positive("least_shift", self.least_shift)
        check_choice("step", self.step, ("auto", "cauchy", "dogleg", "steihaug", "short-dogleg"))
        check_choice("ratio", self.ratio, ("usual", "retrospective", "nonmonotone", "trial-point"))
        check_flag("safeguards", self.safeguards)
        as_count("window", self.window, least=0)
        for name in ("eta1", "eta2", "eta_shrink", "gamma1", "gamma2", "gamma3"):
            check_positive(name, getattr(self, name), or_zero=True)
        if not 0 <= self.eta1 <= self.eta2 < 1:
            raise ValueError(f"0 <= eta1 <= eta2 < 1 must hold; they are {self.eta1, self.eta2}.")
        if self.eta_shrink is not None and not self.eta1 <= self.eta_shrink <= self.eta2:
            etas = self.eta1, self.eta_shrink, self.eta2
            raise ValueError(f"eta1 <= eta_shrink <= eta2 must hold; they are {etas}.")
        gammas = self.gamma1, self.gamma2, self.gamma3
        if not 0 < self.gamma1 < self.gamma2 <= 1 < self.gamma3:
            raise ValueError(f"0 < gamma1 < gamma2 <= 1 < gamma3 must hold; they are {gammas}.")


@dataclass(frozen=True)
class ExpandOptions(TrustRegionOptions):
    """The options of `trust-region-expand`.

    Parameters
    ----------
    running_counter : bool, default False
        Whether the counter j of Mubarqui's Algorithm 2 runs on through the whole run. Each trial
        step is then an iteration, and after the first no step is rejected for a poor ratio.
    """

    running_counter: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_flag("running_counter", self.running_counter)


@dataclass(frozen=True)
class ForwardOptions(TrustRegionOptions):
    """The options of `trust-region-forward`.

    Parameters
    ----------
    stretch : float, default 2
        The factor, above 1, of each stretch of a very successful step. It is rho of Mubarqui's
        Algorithm 4, which prints "rho < 1" and gives no value.
    max_stretches : int, default 100
        The most lengths of a step that are tried: K of that algorithm.
    second_step : bool, default False
        Whether the step is added once more after it has been stretched, without a test.
    """

    stretch: float = 2.0
    max_stretches: int = 100
    second_step: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between("stretch", self.stretch, 1, float("inf"))
        as_count("max_stretches", self.max_stretches)
        check_flag("second_step", self.second_step)


@dataclass(frozen=True)
class CurveOptions(GradientOptions):
    """The options of `curve-search`.

    Parameters
    ----------
    memory : int, optional
        The pairs that limited-memory BFGS keeps. By default BFGS is dense up to 200 variables,
        keeps 30 pairs up to 500, and 10 above.
    beta : float, default 1e-4
        The share of the linear decrease that Armijo's condition asks for, between 0 and 0.5.
    ftol, xtol : float, optional
        The run stalls once a step changes f, or every entry of x, by at most this. With either of
        them the default tolerance of the gradient is 0.
    stall : {"either", "both"}, default "either"
        Whether one of those two tests ends the run, or only both together.
    safeguards : bool, default True
        Whether to watch for a wrong gradient and failed points, and to try central differences and
        a fresh matrix when a search fails. Without them a failed search ends the run.
    """

    beta: float = 1e-4
    ftol: float | None = None
    xtol: float | None = None
    stall: str = "either"
    safeguards: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between("beta", self.beta, 0, 0.5)
        check_positive("ftol", self.ftol, or_zero=True)
        check_positive("xtol", self.xtol, or_zero=True)
        check_choice("stall", self.stall, ("either", "both"))
        check_flag("safeguards", self.safeguards)
