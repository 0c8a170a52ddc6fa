"""The constants of the supervisor."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    too_bold: float = 30.0  # guessed over measured scale, from which a first step may have jumped
    far: float = 30.0  # guessed scales from the start, at which a search may have run away
    steep_fall: float = 1e-3  # after |f| falls by this factor, the measured scales are out of date
    vanished: float = 1e-14  # of the decrease: a smaller value may be that of a singular minimum
    settled: float = 3e-3  # the most that x may move there, relatively, while f falls a hundredfold
    slow_pace: float = 0.8  # times n + 1: the least iterations for each tenfold fall there
    most_luck: float = 8.0  # deviations of the noise, by which the least value may be too low
    most_fruitless: int = 3  # restarts in a row that do not improve on the best point
    feasibility_gain: float = 0.99  # a violation must fall by this factor to count as improved
    divergence: float = 1e25  # times the start's size, if the search too finds f unbounded
    sure_divergence: float = 1e60  # the same, whatever the search finds
    recent_rows: int = 24  # with distinct values, which show how many digits those have


TUNING = Tuning()
