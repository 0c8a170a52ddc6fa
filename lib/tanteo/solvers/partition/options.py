"""The options of DIRECT and BIRECT."""

from dataclasses import dataclass

from tanteo.core.checks import check_choice, check_flag, check_positive
from tanteo.core.method import ConstrainedOptions


@dataclass(frozen=True)
class PartitionOptions(ConstrainedOptions):
    equality_tol: float = 1e-4  # samples come near a surface, but never land on it
    eps: float = 1e-4  # a box must promise this share of |f_min| as improvement, (3.12)
    locally_biased: bool = False  # one box per size, where several tie

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.eps is None:
            raise TypeError("eps must be a number, not None.")
        check_positive("eps", self.eps, or_zero=True)
        check_flag("locally_biased", self.locally_biased)


@dataclass(frozen=True)
class DirectOptions(PartitionOptions):
    sides: str | None = None  # cut "all" longest sides or "one"; one if there are constraints

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sides is not None:
            check_choice("sides", self.sides, ("all", "one"))
