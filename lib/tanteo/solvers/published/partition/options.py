"""The options of DIRECT and BIRECT."""

from dataclasses import dataclass

from tanteo.core.checks import check_choice, check_flag, check_positive
from tanteo.core.method import ConstrainedOptions


@dataclass(frozen=True)
class PartitionOptions(ConstrainedOptions):
    """The options of `birect`.

    Parameters
    ----------
    feasibility_tol : float, default 1e-8
        The violation allowed of an inequality.
    equality_tol : float, default 1e-4
        The violation allowed of an equality. Samples come near a surface, but do not land on it.
    eps : float, default 1e-4
        Jones's ε: a box is divided only if its lower bound improves on the best value by this share
        of it. Use 0 for more digits, or if the objective has a large constant term.
    locally_biased : bool, default False
        Divide one box per size where several tie. DIRECT then also measures a box by its longest
        side, as Gablonsky and Kelley do.
    """

    equality_tol: float = 1e-4
    eps: float = 1e-4
    locally_biased: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.eps is None:
            raise TypeError("eps must be a number, not None.")
        check_positive("eps", self.eps, or_zero=True)
        check_flag("locally_biased", self.locally_biased)


@dataclass(frozen=True)
class DirectOptions(PartitionOptions):
    """The options of `direct`.

    Parameters
    ----------
    feasibility_tol : float, default 1e-8
        The violation allowed of an inequality.
    equality_tol : float, default 1e-4
        The violation allowed of an equality. Samples come near a surface, but do not land on it.
    eps : float, default 1e-4
        Jones's ε: a box is divided only if its lower bound improves on the best value by this share
        of it. Use 0 for more digits, or if the objective has a large constant term.
    locally_biased : bool, default False
        Divide one box per size where several tie. DIRECT then also measures a box by its longest
        side, as Gablonsky and Kelley do.
    sides : {"all", "one"}, optional
        Cut all the longest sides of a box, or the one cut least often so far. The default is "all",
        and "one" if there are constraints.
    """

    sides: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sides is not None:
            check_choice("sides", self.sides, ("all", "one"))
