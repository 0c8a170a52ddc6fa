"""The options of DIRECT and BIRECT."""

from dataclasses import dataclass

from tanteo.core.checks import check_choice, check_flag, check_positive
from tanteo.core.method import ConstrainedOptions


@dataclass(frozen=True)
class PartitionOptions(ConstrainedOptions):
    """The options that `birect` and `direct` share.

    Parameters
    ----------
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
class BirectOptions(PartitionOptions):
    """The options of `birect`. The last four act only under constraints.

    Parameters
    ----------
    locally_biased : bool, default False
        Divide one box per size where several tie.
    ties_by_value : bool, default True
        Of two samples with equal violations, the lower stands for their box. False takes the first
        sample, r, as Table 3.5 of Frau's thesis implies.
    remember_feasible : bool, default True
        Once a feasible point is found, it stays known. False asks in each iteration whether a box
        just made has one, as that table implies.
    whole_envelope : bool, default True
        Select every box on the lower envelope. False follows Algorithm 3.7, which above the least
        value of f looks at the envelope only at the boxes' own values.
    oldest_first : bool, default False
        Cut the selected boxes in the order of their creation, and not in that of the envelope.
    """

    ties_by_value: bool = True
    remember_feasible: bool = True
    whole_envelope: bool = True
    oldest_first: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("ties_by_value", "remember_feasible", "whole_envelope", "oldest_first"):
            check_flag(name, getattr(self, name))


@dataclass(frozen=True)
class DirectOptions(PartitionOptions):
    """The options of `direct`.

    Parameters
    ----------
    sides : {"all", "one"}, optional
        Cut all the longest sides of a box, or the one cut least often so far. The default is "all",
        and "one" if there are constraints.
    """

    sides: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sides is not None:
            check_choice("sides", self.sides, ("all", "one"))
