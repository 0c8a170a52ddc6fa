"""The 48 settings of Table 3.2, and the methods that the hybrid is compared with.

No run depends on the tolerance of test (3.21), which only stops it. So one run serves all three.
"""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from studies.birect.hedar import TABULATED, Case, cases, printed
from studies.hybrid.order import sets_of_cuts
from tanteo.core.arrays import Array
from tanteo.core.result import Result
from tanteo.interface import minimize

TOLERANCES = (1e-3, 1e-4, 1e-5)


class SequentialCount:
    """A callback that counts as the thesis does, and ends the run once every count is known.

    It gives the counts of the option `sequential` from a run without it, which is much faster. The
    searches do not affect each other or the partition, so their order can be restored afterwards.
    """

    def __init__(self, case: Case, max_evals: int, tolerances: Sequence[float]) -> None:
        self.stops: dict[float, tuple[int, float, int]] = {}  # evaluations, best value, splits
        self._case, self._max_evals, self._tolerances = case, max_evals, tolerances
        self._nfev, self._best, self._splits = 2, math.inf, 0

    def __call__(self, intermediate_result: Any) -> None:
        halves = intermediate_result.searches
        if not halves.nfev.size:  # the first iteration only cuts
            return
        nfev = self._nfev + np.cumsum(2 + halves.nfev.reshape(-1, 2).sum(axis=1))
        found = np.minimum(halves.start_value, halves.value).reshape(-1, 2).min(axis=1)
        best = np.minimum(self._best, np.minimum.accumulate(found))
        for tolerance in self._tolerances:
            ended = (best <= self._case.target(tolerance)) | (nfev >= self._max_evals)
            if tolerance not in self.stops and ended[-1]:
                k = int(ended.argmax())
                self.stops[tolerance] = int(nfev[k]), float(best[k]), self._splits + k + 1
        self._nfev, self._best, self._splits = nfev[-1], best[-1], self._splits + len(nfev)
        if len(self.stops) == len(self._tolerances):
            raise StopIteration


def hybrid(
    case: Case, max_evals: int, tolerances: Sequence[float] = TOLERANCES, **options: Any
) -> pd.DataFrame:
    """A row per tolerance. `nfev` is the thesis's count, and `first_hit` what a user would wait."""
    count, start = SequentialCount(case, max_evals, tolerances), time.process_time()
    # The count needs the whole of the iteration in which its budget ends.
    result = _solve(case, "birect-nmps", options=options, callback=count, max_evals=10**9)
    rows = pd.DataFrame([count.stops[tol] for tol in tolerances], columns=["nfev", "f", "splits"])
    return _labelled(
        rows.assign(**options), case, result.history.best[:max_evals], start, tolerances
    )


def warm_up() -> None:
    for method in ("birect-nmps", "dirmin"):
        _solve(cases()[0], method, max_evals=600)


def settings(max_evals: int, local_tol: float, local_evals: int, every: int = 1) -> pd.DataFrame:
    options = {"local_tol": local_tol, "local_evals": local_evals}
    return pd.concat(hybrid(case, max_evals, TOLERANCES, **options) for case in cases()[::every])


def stale(max_evals: int, stale_value: str, every: int = 1) -> pd.DataFrame:
    """The setting of Table 3.3, with a stale value in some branches of line 16."""
    tolerance, local_tol, local_evals = TABULATED
    options = {"local_tol": local_tol, "local_evals": local_evals, "stale_value": stale_value}
    return pd.concat(hybrid(case, max_evals, [tolerance], **options) for case in cases()[::every])


def others(max_evals: int, method: str, every: int = 1) -> pd.DataFrame:
    """A method at its defaults. `nfev` tests (3.21) after whole iterations, as for BIRECT."""
    return pd.concat(_other(case, max_evals, method) for case in cases()[::every])


def cuts(problems: list[int], most: int) -> pd.DataFrame:
    """The sets of at most `most` cuts whose costs add up to a count of Table 3.3."""
    rows = []
    for case in (case for case in cases() if case.number in problems):
        found = sets_of_cuts(case, printed("birect_nmps").nfev[case.number], most)
        names = [", ".join(path or "whole box" for path in paths) for paths in found]
        rows.append((case.number, len(found), "; ".join(names)))
    return pd.DataFrame(rows, columns=["problem", "sets", "cuts"])


def _other(case: Case, max_evals: int, method: str) -> pd.DataFrame:
    ends: list[int] = []
    start = time.process_time()
    result = _solve(
        case,
        method,
        target=case.target(min(TOLERANCES)),
        callback=lambda intermediate_result: ends.append(intermediate_result.nfev),
        max_evals=max_evals,
    )
    best, counts = result.history.best, np.array([*ends, result.nfev])
    nfev = [
        counts[best[counts - 1] <= case.target(tol)].min(initial=len(best)) for tol in TOLERANCES
    ]
    rows = pd.DataFrame({"method": method, "nfev": nfev, "f": best[np.array(nfev) - 1]})
    return _labelled(rows, case, best, start, TOLERANCES)


def _solve(case: Case, method: str, **given: Any) -> Result:
    problem = case.problem
    return minimize(problem.fun, method=method, bounds=problem.bounds, vectorized=True, **given)


def _labelled(
    rows: pd.DataFrame, case: Case, best: Array, start: float, tolerances: Sequence[float]
) -> pd.DataFrame:
    targets = np.array([case.target(tolerance) for tolerance in tolerances])
    return rows.assign(
        problem=case.number,
        tol_max=tolerances,
        solved=rows["f"] <= targets,
        first_hit=[(best > goal).sum() + 1 if best[-1] <= goal else np.nan for goal in targets],
        seconds=round(time.process_time() - start, 3),
    )
