"""Which points are feasible, and which is the best. The driver and every solver ask here.

A constraint's tolerance is that of the options. An absolute tolerance is wrong in other units:
beside values of 1e-9, one of 1e-8 admits every point, and beside terms of 1e12 it is finer than
rounding. So for our own methods it is *adaptive*: at most a share of the constraint's size, and at
least its rounding error. A tolerance that the user has raised above the default is never lowered.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from tanteo.core.arrays import EPS, Array, Mask
from tanteo.core.constraints import Constraints
from tanteo.jit.cache import lean_kernel

DEFAULT_TOLERANCE = 1e-8
TOLERANCE_SHARE = 1e-6  # of a constraint's size: the largest adaptive tolerance
_LEAST_EXTENT = 0.1  # of the variables' sizes: from closer points, a size is extrapolated to this
_FAR = 1e-3  # of a constraint's size: a point with more violation is clearly outside
_NEGLIGIBLE = 1e-5  # of the tolerance: anything less may be the rounding error of ordinary values
_ROUNDING_BITS = 12  # so may a tiny value with no more binary digits
_ROUNDING_UNITS = 20.0  # times eps times the terms of a constraint: the error of its value
_KEPT_NUMBERS = 2**23  # of the points that an `Incumbent` can rank again

# The order of points: first the infeasibility, which is 0 if a point is feasible, its largest
# violation if not, and inf if it failed; then the objective. Less is better.
Rank: TypeAlias = tuple[float, float]
Kept = TypeVar("Kept")
_Offer: TypeAlias = tuple[Array, Array, Callable[[int], Kept], int]  # see `Incumbent.offer`


class Assessment(NamedTuple):
    """Of a batch of points."""

    best: int
    rank: Rank  # of that point
    maxcv: Array  # the largest violation of each point
    feasible: Mask


class Feasibility:
    """The tolerances of one run. `given` maps the mask of equalities to those of the options.

    `widths` are those of all the variables' intervals.
    """

    _low: Array  # the least value of each constraint so far
    _high: Array
    _needs_size: Mask
    _count: int  # of the points that the sizes rest on

    def __init__(
        self,
        constraints: Constraints,
        given: Callable[[Mask], Array],
        widths: Array,
        is_adaptive: bool = False,
    ) -> None:
        self.constraints, self.is_adaptive = constraints, is_adaptive and bool(constraints)
        self.revision = 0  # grows whenever a tolerance changes
        self._given, self._widths = given, widths
        self._reset()

    @property
    def allowed(self) -> Array:
        """The violation of each constraint that counts as none."""
        if self._equality is not self.constraints.equality:  # a function has shown its length
            self._reset()
        return self._allowed

    @property
    def given(self) -> Array:
        return self._given(self.constraints.equality)

    def is_in_doubt(self, c: Array) -> bool:
        """Whether the sizes that are still to be found could change the verdict on a point."""
        violations = self.constraints.violations(c)
        return bool((self._needs_size & (violations > 0) & (violations <= self.given)).any())

    def holds(self, c: Array) -> bool:
        """Whether a point with the constraint values `c` is feasible."""
        return not c.size or bool((self.constraints.violations(c) <= self.allowed).all())

    def rank(self, f: float, c: Array) -> Rank:
        return self.assess(np.array([f]), c[None]).rank

    def assess(self, f: Array, c: Array) -> Assessment:
        """Rank a batch, and set `f` to +inf where the objective or a constraint failed."""
        allowed, maxcv, feasible = self.allowed, np.empty(len(f)), np.empty(len(f), dtype=bool)
        if c.shape[1] != allowed.size:  # failures from before the length of c was known
            c = np.full((len(f), allowed.size), np.nan)
        best, least = _assess(f, np.ascontiguousarray(c), self._equality, allowed, maxcv, feasible)
        return Assessment(best, (least, f.item(best)), maxcv, feasible)

    def see(self, points: Array, f: Array, c: Array) -> None:
        """Take in new evaluations. The first 2(n + 1) that work give each constraint's size."""
        has_worked = (f < math.inf) & np.isfinite(c).all(axis=1)
        if not has_worked.all():
            points, c = points[has_worked], c[has_worked]
        if not (c.size and self.allowed.size):
            return
        wanted = max(2 * (int(np.count_nonzero(self._widths)) + 1) - self._count, 0)
        for part in (slice(wanted), slice(wanted, None)):
            if len(c[part]):
                self._low = np.minimum(self._low, c[part].min(axis=0))
                self._high = np.maximum(self._high, c[part].max(axis=0))
                if self._needs_size.any():
                    self._take_sizes(points[part], is_final=len(c) >= wanted)

    def tighten_around(self, c: Array, variation: Array, rounding: Array) -> None:
        """Lower the tolerances that alone admit the point with the values `c`, before a success.

        A check has measured each constraint's `variation` and `rounding` there. That shows one
        that is tiny only near its limit, and a tolerance that allows for the rounding elsewhere.
        """
        if not (self.is_adaptive and self.holds(c)):
            return
        violations, sizes = self.constraints.violations(c), np.maximum(variation, rounding / EPS)
        is_far = self._is_far_outside(c, sizes) | self._may_be_outside(c)
        sizes = np.maximum(np.minimum(sizes, self._range_on_shorter_side()), violations)
        needed = np.maximum(self.given, _ROUNDING_UNITS * rounding)
        allowed = np.where(violations > 10 * needed, needed, self.allowed)
        self._revise(np.where(is_far & self._has_varied, TOLERANCE_SHARE * sizes, allowed))

    def holds_but_for_rounding(self, c: Array, rounding: Array) -> bool:
        """`rounding` is how much rounding the variables, or its value, changes each constraint."""
        allowed = np.maximum(self.allowed, _ROUNDING_UNITS * rounding)
        return bool((self.constraints.violations(c) <= allowed).all())

    def allow_rounding(self, c: Array, rounding: Array) -> bool:
        """Admit a point that a search could not make feasible, if rounding is all that it lacks."""
        if not (self.is_adaptive and self.holds_but_for_rounding(c, rounding)):
            return False
        is_violated = self.constraints.violations(c) > self.allowed
        self._revise(np.where(is_violated, _ROUNDING_UNITS * rounding, self.allowed))
        return True

    def is_far_outside(self, c: Array, if_it_varies: bool) -> bool:
        """Whether a point violates a constraint by much of the largest value that this has had.

        `if_it_varies` passes over one that has had a single value, which says nothing of its size.
        """
        is_far = self._is_far_outside(c, np.maximum(self._high, -self._low))
        if if_it_varies:
            is_far &= self._has_varied
        return bool(is_far.any())

    def may_be_outside(self, c: Array) -> bool:
        """Whether a violation is much beside the range that was seen on one side of the limit."""
        return bool((self._may_be_outside(c) & self._has_varied).any())

    @property
    def _has_varied(self) -> Mask:
        return self._high > self._low + _NEGLIGIBLE * self.allowed

    def _reset(self) -> None:
        self._equality, given = self.constraints.equality, self.given
        self._low, self._high = np.full(given.size, np.inf), np.full(given.size, -np.inf)
        self._may_fall = given <= DEFAULT_TOLERANCE
        self._needs_size = self._may_fall & self.is_adaptive
        self._count, self._corners = 0, np.empty((0, self._widths.size))
        limits = abs(_without_rounding(self.constraints.column_limits))
        self._limits = np.where(self._needs_size & (limits > 0), limits, np.inf)
        self._allowed = np.minimum(given, TOLERANCE_SHARE * self._limits)

    @np.errstate(all="ignore")
    def _take_sizes(self, points: Array, is_final: bool) -> None:
        """A size is the largest value so far, or the limit if that is less but not 0."""
        self._count += len(points)
        points = np.vstack([self._corners, points])
        self._corners = np.array([points[0], points.min(axis=0), points.max(axis=0)])
        first, least, most = self._corners
        scales = np.minimum(np.where(first != 0, abs(first), 1.0), self._widths)
        extent = ((most - least) / scales).max(initial=0.0, where=scales > 0)
        low, high = _without_rounding(self._low), _without_rounding(self._high)
        has_size = self._needs_size & (high > low) & (extent > 0)
        sizes = np.maximum(np.maximum(high, -low), (high - low) * _LEAST_EXTENT / extent)
        # An equality cannot be met more closely than its terms are rounded, whatever its limit.
        limits = np.maximum(self._limits, TOLERANCE_SHARE / 10 * sizes * self._equality)
        fitted = np.minimum(self.given, TOLERANCE_SHARE * np.minimum(sizes, limits))
        self._revise(np.where(has_size, fitted, self._allowed))
        if is_final:
            self._needs_size &= ~has_size

    def _revise(self, allowed: Array) -> None:
        self.revision += not np.array_equal(allowed, self._allowed)
        self._allowed = allowed

    def _is_far_outside(self, c: Array, sizes: Array) -> Mask:
        violations = _without_rounding(self.constraints.violations(c))
        return (violations > np.maximum(_FAR * sizes, _NEGLIGIBLE * self.allowed)) & self._may_fall

    @np.errstate(over="ignore")
    def _may_be_outside(self, c: Array) -> Mask:
        return self._is_far_outside(c, 10 * np.maximum(self._range_on_shorter_side(), self.allowed))

    def _range_on_shorter_side(self) -> Array:
        sides = _without_rounding(np.array([self._high, -self._low]))
        return sides.min(axis=0, where=sides > 0, initial=np.inf)


class Incumbent(Generic[Kept]):
    """The best of the points that were offered. It ranks them again when a tolerance changes."""

    def __init__(self, feasibility: Feasibility, nothing: Kept) -> None:
        self._feasibility, self._revision = feasibility, feasibility.revision
        self._point, self._rank = nothing, (math.inf, math.inf)
        self._winner: _Offer[Kept] | None = None
        self._offers: deque[_Offer[Kept]] = deque()
        self._numbers = 0

    @property
    def point(self) -> Kept:
        if self._revision != self._feasibility.revision:
            self._rank_again()
        return self._point

    @property
    def rank(self) -> Rank:
        if self._revision != self._feasibility.revision:
            self._rank_again()
        return self._rank

    @property
    def last_rank(self) -> Rank:
        """The same without ranking again, for another thread."""
        return self._rank

    def offer(self, f: Array, c: Array, pick: Callable[[int], Kept], size: int = 0) -> Assessment:
        """`assess` points. `pick(k)` gives what is kept of one, from about `size` numbers."""
        if self._revision != self._feasibility.revision:
            self._rank_again()
        assessment = self._compare(offer := (f, c, pick, max(size + c.size, 500)))
        if self._feasibility.is_adaptive:
            self._offers.append(kept := (f.copy(), *offer[1:]))
            self._winner = kept if self._winner is offer else self._winner
            self._numbers += offer[3]
            while self._numbers > _KEPT_NUMBERS and len(self._offers) > 1:
                self._numbers -= self._offers.popleft()[3]
        return assessment

    def replace(self, rank: Rank, point: Kept) -> None:
        """For a caller that has ranked a point itself, as one can without constraints."""
        self._rank, self._point = rank, point

    def _compare(self, offer: _Offer[Kept]) -> Assessment:
        f, c, pick, _ = offer
        assessment = self._feasibility.assess(f, c)
        if assessment.rank < self._rank:
            self._rank, self._point, self._winner = assessment.rank, pick(assessment.best), offer
        return assessment

    def _rank_again(self) -> None:
        self._revision, self._rank = self._feasibility.revision, (math.inf, math.inf)
        for offer in (*self._offers, *filter(None, [self._winner])):
            self._compare(offer)


def _without_rounding(c: Array) -> Array:
    """0 for what is left when equal numbers cancel: a very small value with few binary digits."""
    is_small = abs(c) < DEFAULT_TOLERANCE
    has_few_digits = np.ldexp(np.frexp(np.where(is_small, c, 0.0))[0], _ROUNDING_BITS) % 1 == 0
    return np.where(has_few_digits & is_small, 0.0, c)


@lean_kernel
def _assess(
    f: Array, c: Array, equality: Mask, allowed: Array, maxcv: Array, feasible: Mask
) -> tuple[int, float]:
    """Fill `maxcv` and `feasible`, mark failures in `f`; the best point and its infeasibility."""
    best, least = 0, math.inf
    for k in range(f.size):
        maxcv[k], feasible[k] = 0.0, True
        for j in range(c.shape[1]):
            violation = abs(c[k, j]) if equality[j] else c[k, j]
            if not math.isfinite(violation):
                violation = math.inf
            maxcv[k] = max(maxcv[k], violation)
            feasible[k] &= violation <= allowed[j]
        if math.isnan(f[k]) or maxcv[k] == math.inf or (f[k] == -math.inf and not feasible[k]):
            f[k] = math.inf
        infeasibility = math.inf if f[k] == math.inf else 0.0 if feasible[k] else maxcv[k]
        if infeasibility < least or (infeasibility == least and f[k] < f[best]):
            best, least = k, infeasibility
    return best, least
