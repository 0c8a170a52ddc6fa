"""The best-so-far curve of a run, as text that survives CSV: "1:24.2 4:7.09 9:4.731".

Each entry is an evaluation's number and the feasible value that it improved to.
"""

from collections.abc import Iterable

import numpy as np

from tanteo.core.arrays import Array, Indices


def encode(counts: Iterable[int], values: Iterable[float]) -> str:
    return " ".join(f"{count}:{float(value)!r}" for count, value in zip(counts, values))


def decode(curve: object) -> tuple[Indices, Array]:
    """The evaluation numbers and the values. CSV turns an empty curve into NaN."""
    text = curve if isinstance(curve, str) else ""
    numbers = np.array(text.replace(":", " ").split(), dtype=float)
    return numbers[::2].astype(np.intp), numbers[1::2]


def first_at_or_below(curve: object, threshold: float) -> float:
    """The number of the first evaluation that reached `threshold`; inf if none did."""
    counts, values = decode(curve)
    reached = counts[values <= threshold]
    return float(reached[0]) if reached.size else np.inf


def thin(curve: object, slack: float = 0.05) -> str:
    """A shorter curve, on which any value is reached at most `slack` (relatively) later."""
    counts, values = decode(curve)
    cells = np.floor(np.log(counts) / np.log1p(slack))
    last_of_cell = np.diff(cells, append=np.inf) > 0
    return encode(counts[last_of_cell], values[last_of_cell])
