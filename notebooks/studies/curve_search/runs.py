"""The runs behind Tables 1 to 5. config/studies/curve_search.yaml gives the sizes.

All three methods get the same starts, the same forward differences and the same stopping tests.
The two from SciPy stand in for MATLAB's fminunc; they do not replicate it.
"""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.optimize

import tanteo
from tanteo.core.arrays import Array
from tanteo.problems.curve_search import FUNCTIONS, extended_wood
from tanteo.problems.objective import Objective
from tanteo.problems.objectives.least_squares import powell_singular
from tanteo.problems.objectives.terms import total
from tanteo.solvers.published.gradient.curve_search import PHI

SOLVED, STALLED = 1e-4, 1e-6  # Section 4
HALF_WIDTHS = {1: math.e / 2, 2: 3.0, 3: 3.0, 4: 3.0, 5: 1.5}  # of the boxes of the starts
_MAX_ITERATIONS = 2000  # the paper gives none
_EVENTS = ["iterations", "searches", "restarts"]  # at which another code might count a value
_EPS = np.finfo(float).eps


def powell_inferred(x: Array) -> Array:
    """Powell's singular function with 10 d in its last term: a guess from Table 4's counts."""
    a, b, c, d = x[0::4], x[1::4], x[2::4], x[3::4]
    quartic = ((b - 2 * c) ** 2) ** 2 + 10 * ((a - 10 * d) ** 2) ** 2
    return total((a + 10 * b) ** 2 + 5 * (c - d) ** 2 + quartic)


def wood_in_full(x: Array) -> Array:
    return extended_wood(x) + total((x[1::4] - x[3::4]) ** 2) / 10


class Reading(NamedTuple):
    """One change to the experiment behind a table."""

    table: int
    formula: Callable[[Array], Array] | None = None
    stall: str = "either"  # or "both" of the tests on f and x


BOTH_TESTS, FULL_WOOD, OWN_POWELL, INFERRED_POWELL = (
    "stopping only if both f and x stall",
    "with Wood's last term",
    "Powell's own function",
    "the same with 10 d in its last term",
)
READINGS = [
    *((BOTH_TESTS, Reading(table, stall="both")) for table in (2, 3, 5)),
    (FULL_WOOD, Reading(3, wood_in_full)),
    (OWN_POWELL, Reading(4, powell_singular)),
    (INFERRED_POWELL, Reading(4, powell_inferred)),
]


class CountedRun:
    """Counts as the paper does: `nfev` leaves out the points that differences take."""

    def __init__(self, reading: Reading, x0: Array) -> None:
        family = FUNCTIONS[reading.table - 1]
        self._fun = Objective(reading.formula or family.formula, x0.size)
        self._f_star, self.stall = family.f_star, reading.stall
        self.x, self.f = x0, self._fun(x0)
        self.nfev = self.ngev = 0
        self.tried: list[list[float]] = []  # the curve search's alphas, a list per iteration
        self._axes = np.eye(x0.size, x0.size + 1)  # the last column is the point itself

    @property
    def solved(self) -> bool:
        return abs(self.f - self._f_star) <= SOLVED

    def value(self, x: Array) -> float:
        self.nfev += 1
        f = self._fun(x)
        return f if f < math.inf else math.inf

    def gradient(self, x: Array) -> Array:
        self.ngev += 1
        steps = _EPS**0.5 * np.maximum(1.0, np.abs(x))
        values = self._fun(x[:, None] + steps[:, None] * self._axes)
        return (values[:-1] - values[-1]) / steps

    def hessian(self, x: Array) -> Array:
        """Differences of n gradients, and counted so; by symmetry half their points suffice."""
        n = x.size
        self.ngev += n
        steps = _EPS ** (1 / 3) * np.maximum(1.0, np.abs(x))
        moves, (i, j) = steps[:, None] * self._axes, np.triu_indices(n + 1)
        values = np.empty((n + 1, n + 1))
        values[i, j] = values[j, i] = self._fun(x[:, None] + moves[:, i] + moves[:, j])
        return (values[:n, :n] - values[:n, n:] - values[n:, :n] + values[n, n]) / np.outer(
            steps, steps
        )

    def iteration(self, x: Array, f: float) -> None:
        """End a stand-in's run once it is solved or has stalled. A rejection is no stall."""
        moved, gained = np.abs(x - self.x).max(), abs(f - self.f)
        self.x, self.f = x.copy(), f
        if self.solved or (moved > 0 and min(gained, moved) <= STALLED):
            raise StopIteration


def curve_search(counted: CountedRun) -> None:
    def watch(intermediate_result: Any) -> None:
        counted.tried.append(intermediate_result.alphas)
        counted.f = intermediate_result.value
        if counted.solved:
            raise StopIteration

    options = {"published": True, "stall": counted.stall, "maxiter": _MAX_ITERATIONS}
    given: dict[str, Any] = {"jac": counted.gradient, "options": options, "callback": watch}
    tanteo.minimize(counted.value, counted.x, method="curve-search", **given)


def line_search(counted: CountedRun) -> None:
    _stand_in(counted, "BFGS")


def trust_region(counted: CountedRun) -> None:
    _stand_in(counted, "trust-ncg", hess=counted.hessian)


METHODS: dict[str, Callable[[CountedRun], None]] = {
    solve.__name__: solve for solve in (curve_search, line_search, trust_region)
}


def _stand_in(counted: CountedRun, method: str, **given: Any) -> None:
    def watch(intermediate_result: Any) -> None:
        counted.iteration(intermediate_result.x, intermediate_result.fun)

    given |= {"jac": counted.gradient, "options": {"gtol": 0, "maxiter": _MAX_ITERATIONS}}
    scipy.optimize.minimize(counted.value, counted.x, method=method, callback=watch, **given)


def solve(reading: Reading, n: int, method: str, starts: int) -> pd.DataFrame:
    """A row per start. The `_EVENTS` are the curve search's, and 0 for a stand-in."""
    rows = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # functions 1 and 2 overflow far out
        for start, x0 in enumerate(starts_of(reading.table, n, starts)):
            counted, began = CountedRun(reading, x0), time.process_time()
            METHODS[method](counted)
            seconds = round(time.process_time() - began, 5)
            searched = [alphas for alphas in counted.tried if len(alphas) > 1]
            outcome = counted.nfev, counted.ngev, int(counted.solved), seconds
            events = len(counted.tried), len(searched), sum(map(restarts, searched))
            rows.append((reading.table, n, method, start, *outcome, *events))
    columns = ["table", "n", "method", "start", "nfev", "ngev", "solved", "seconds"]
    return pd.DataFrame(rows, columns=[*columns, *_EVENTS])


def warm_up() -> None:
    solve(Reading(3), 4, "curve_search", 1)


def runs(table: int, sizes: Sequence[int], starts: int) -> pd.DataFrame:
    """One of Tables 1 to 5. `sizes` numbers its rows from 1."""
    return pd.concat(
        solve(Reading(table), n, method, starts) for n in _ns(table, sizes) for method in METHODS
    )


def readings(sizes: Sequence[int], sizes_of_table_4: Sequence[int], starts: int) -> pd.DataFrame:
    """The curve search again, from the same starts, under each reading.

    The formula that we inferred from Table 4 is run on `sizes_of_table_4`.
    """
    return pd.concat(
        solve(reading, n, "curve_search", starts).assign(reading=name)
        for name, reading in READINGS
        for n in _ns(reading.table, sizes_of_table_4 if name == INFERRED_POWELL else sizes)
    ).drop(columns=["seconds", *_EVENTS])


def restarts(alphas: Sequence[float]) -> int:
    """How often a search began anew on a shorter interval, from the alphas that it tried.

    These are 1, and then two for each interval [0, b], of which the first is the next b.
    """
    firsts = np.array(alphas[3::2])
    is_restart = np.isclose(firsts, (1 - PHI) ** (2 + np.arange(firsts.size)), rtol=1e-9, atol=0)
    return int(is_restart.cumprod().sum())


def starts_of(table: int, n: int, count: int, seed: int = 0) -> Array:
    """A row for each start. The first starts are the same however many are asked for."""
    return HALF_WIDTHS[table] * np.random.default_rng([table, n, seed]).uniform(-1, 1, (count, n))


def _ns(table: int, rows: Sequence[int]) -> list[int]:
    return [FUNCTIONS[table - 1].source_sizes[row - 1] for row in rows]
