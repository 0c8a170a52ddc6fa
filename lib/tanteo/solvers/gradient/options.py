"""The options of the gradient methods. The defaults are the papers'."""

from dataclasses import dataclass

from tanteo.core.checks import as_count, check_between, check_choice, check_positive


@dataclass(frozen=True)
class GradientOptions:
    gtol: float | None = None  # SciPy's name for `tol`, over which it wins; 1e-5
    differences: str | None = None  # jac's scheme, which SciPy does not hand on to a method
    finite_diff_rel_step: float | None = None
    memory: int | None = None  # the steps that BFGS remembers; the default depends on n

    def __post_init__(self) -> None:
        check_positive("gtol", self.gtol, or_zero=True)
        check_positive("finite_diff_rel_step", self.finite_diff_rel_step)
        if self.differences is not None:
            check_choice("differences", self.differences, ("2-point", "3-point"))
        if self.memory is not None:
            as_count("memory", self.memory)


@dataclass(frozen=True)
class TrustRegionOptions(GradientOptions):
    radius: float | None = None  # the first; a tenth of the gradient's norm, given a Hessian
    step: str = "auto"  # dogleg where the Hessian can be factored, else Steihaug-Toint
    ratio: str = "usual"
    window: int = 10  # M of the nonmonotone ratio
    eta1: float = 0.1
    eta2: float = 0.9
    gamma1: float = 0.5
    gamma2: float = 1.0
    gamma3: float = 3.0
    least_shift: float | None = 1e-3  # of an indefinite Hessian; None is relative to its size

    def __post_init__(self) -> None:
        super().__post_init__()
        check_positive("radius", self.radius)
        check_positive("least_shift", self.least_shift)
        check_choice("step", self.step, ("auto", "cauchy", "dogleg", "steihaug"))
        check_choice("ratio", self.ratio, ("usual", "retrospective", "nonmonotone"))
        as_count("window", self.window, least=0)
        for name in ("eta1", "eta2", "gamma1", "gamma2", "gamma3"):
            check_positive(name, getattr(self, name), or_zero=True)
        if not 0 <= self.eta1 <= self.eta2 < 1:
            raise ValueError(f"0 <= eta1 <= eta2 < 1 must hold; they are {self.eta1, self.eta2}.")
        gammas = self.gamma1, self.gamma2, self.gamma3
        if not 0 < self.gamma1 < self.gamma2 <= 1 < self.gamma3:
            raise ValueError(f"0 < gamma1 < gamma2 <= 1 < gamma3 must hold; they are {gammas}.")


@dataclass(frozen=True)
class ForwardOptions(TrustRegionOptions):
    stretch: float = 2.0  # rho of Algorithm 4, which prints "rho < 1" and gives no value
    max_stretches: int = 100  # K

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between("stretch", self.stretch, 1, float("inf"))
        as_count("max_stretches", self.max_stretches)


@dataclass(frozen=True)
class CurveOptions(GradientOptions):
    beta: float = 1e-4  # of Armijo's condition

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between("beta", self.beta, 0, 0.5)
