"""Whether a warm start is of this problem: its best point is evaluated again.

One evaluation settles it if the values agree. If they do not, a second one shows whether the
objective is noisy, and a few more whether the noise explains the difference.
"""

import enum
import math

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import warn
from tanteo.core.earlier import as_batch, same_point
from tanteo.core.evaluation import Batch
from tanteo.core.outputs import Evaluation

_ROUNDING = 1e-9  # of a value: what another processor or library may change
_CANCELLATION = 1e-13  # of its usual size in the warm start: the same for a value near 0
# In standard deviations of the new values. The old one is the luckiest of many, so 3 are usual.
_WITHIN_NOISE = 6.0
_BEYOND_NOISE = (3000, 200, 50, 25, 18, 14, 11, 9, 8, 7, _WITHIN_NOISE)  # for 2, 3, ... new values
_MOST_FAILURES = 2


class Verdict(enum.Enum):
    OPEN = enum.auto()  # the solver may use the old values, but none can be the result
    CLOSE = enum.auto()  # the same for good: they differ by noise or rounding
    SAME = enum.auto()  # they count as the run's own
    OTHER = enum.auto()  # they are dropped


class Confirmation:
    """Compares new evaluations at `x` with `old`, which is one of those of `warm`."""

    def __init__(self, x: Array, old: Evaluation, warm: Batch, sign: float) -> None:
        self.x, self.verdict = x, Verdict.OPEN
        self._old, self._sign = old, sign
        self._new: list[Evaluation] = []
        some = map(warm.evaluation, range(0, len(warm.values), len(warm.values) // 16 + 1))
        sample = [_parts(evaluation) for evaluation in (old, *some) if not evaluation.failed]
        self._sizes = [np.quantile(np.abs(part), 0.5, 0, method="lower") for part in zip(*sample)]

    @property
    def was_tried(self) -> bool:
        return bool(self._new)

    def request(self) -> Batch:
        batch = Batch(self.x[None].copy())
        batch.confirms = True
        return batch

    def made(self) -> Batch:
        return as_batch([self.x] * len(self._new), self._new)

    def observe(self, batch: Batch) -> None:
        """Take in those of the run's own evaluations that are at `x`."""
        for k in np.flatnonzero(same_point(self.x, batch.points)).tolist():
            if self.verdict is Verdict.OPEN:
                self._new.append(batch.evaluation(k))
                self.verdict = self._judge()
                if self.verdict is Verdict.OTHER:
                    self._warn("It is of another problem, and serves only to choose the start.")

    def give_up(self) -> None:
        """The run has ended."""
        if self.verdict is Verdict.OPEN and self.was_tried:
            self._warn("The run ended before it could tell whether that is noise.")

    def _judge(self) -> Verdict:
        new = [_parts(evaluation) for evaluation in self._new if not evaluation.failed]
        if len(self._new) - len(new) >= _MOST_FAILURES:
            return Verdict.OTHER
        if not new:
            return Verdict.OPEN
        old = _parts(self._old)
        if all(map(np.array_equal, old, new[0])):
            return Verdict.SAME
        distance = max(map(_distance, old, zip(*new), self._sizes))
        if distance <= _WITHIN_NOISE:
            return Verdict.CLOSE
        is_beyond = len(new) > 1 and distance > _BEYOND_NOISE[len(new) - 2]
        return Verdict.OTHER if is_beyond else Verdict.OPEN

    def _warn(self, outcome: str) -> None:
        old, new = self._sign * self._old.value, self._sign * self._new[-1].value
        change = f"had the value {old:.12g}, and now has {new:.12g}"
        if self._new[-1].failed:
            change = "now fails"
        elif math.isclose(old, new, rel_tol=_ROUNDING):
            change = "has the same value, but other constraint values or terms"
        warn(f"The best point of warm_start {change}. {outcome}")


def _parts(evaluation: Evaluation) -> list[Array]:
    """The value, each constraint function's values, and any terms. An infinite slack is finite."""
    terms = [] if evaluation.terms is None else [evaluation.terms]
    parts = [np.array([evaluation.value]), *evaluation.constraints, *terms]
    return [np.clip(part, -1e300, 1e300) for part in parts]


def _distance(old: Array, new: tuple[Array, ...], size: Array) -> float:
    """How far `old` is beyond rounding from the mean of `new`, in their standard deviations."""
    if any(values.shape != old.shape for values in new):
        return math.inf
    changes = np.array(new) - old
    excess = np.abs(changes.mean(axis=0)) - _ROUNDING * np.abs(old) - _CANCELLATION * size
    if not (excess > 0).any():
        return 0.0
    unit = np.abs(changes).max()  # lest the squares overflow
    variance = (changes / unit).var(axis=0, ddof=1).sum() if len(new) > 1 else 0.0
    length = float(np.linalg.norm(np.maximum(excess, 0) / unit))
    return length / math.sqrt(variance) if variance else math.inf
