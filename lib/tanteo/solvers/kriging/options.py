"""The options of `auto`. None needs setting: most switch off one idea, to show what it is worth."""

from dataclasses import dataclass

from tanteo.core.checks import as_count, check_flag, check_positive
from tanteo.core.method import ConstrainedOptions

POINTS_PER_COEFFICIENT = 1.3
SPARE_POINTS = 6


@dataclass(frozen=True)
class LocalOptions(ConstrainedOptions):
    radius: float = 0.7  # the first steps, as a share of each variable's scale
    points: int | None = None  # the most that enter a model
    degree: int = 4  # of the model: 2 or 4
    ellipsoid: bool = True  # whether the region adapts its shape
    learn: bool = True  # whether the model learns which of its terms matter
    noise: bool = True  # whether to listen for noise

    def __post_init__(self) -> None:
        super().__post_init__()
        check_positive("radius", 0 if self.radius is None else self.radius)
        if self.degree not in (2, 4):
            raise ValueError(f"degree must be 2 or 4, not {self.degree!r}.")
        for name in ("ellipsoid", "learn", "noise"):
            check_flag(name, getattr(self, name))

    def window(self, n: int) -> int:
        """How many points enter a model. A fit costs their number cubed, hence the cap."""
        if self.points is not None:
            return as_count("points", self.points, least=n + 2)
        wanted = POINTS_PER_COEFFICIENT * (n + 1) * (n + 2) / 2 + SPARE_POINTS
        return int(min(wanted, max(63 + n, 1.6 * n)))
