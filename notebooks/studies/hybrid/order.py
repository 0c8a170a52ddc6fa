"""Which boxes a published run of the hybrid cut, as far as its count of evaluations tells.

A cut and the searches of its two halves cost the same whenever they are made. So a published count
is a sum of such costs. A box is named by its path of halves: 0 is a lower one, 1 an upper.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from studies.birect.hedar import TABULATED, Case
from tanteo.core.arrays import Array
from tanteo.solvers.published.pattern.nmps import NmpsOptions
from tanteo.solvers.published.pattern.nmps_kernels import Searches, Settings, coordinate_directions


class Cut(NamedTuple):
    nfev: int  # of two new samples and two searches
    ends_run: bool  # one of the searches meets the tolerance


def sets_of_cuts(case: Case, nfev: int, most: int) -> list[list[str]]:
    """Every set of at most `most` cuts that costs `nfev`, and of which only one ends the run."""
    cut_of = cache(lambda path: _cut(case, path))

    def extend(made: list[str], leaves: list[str], left: int, ended: bool) -> Iterator[list[str]]:
        if left == 0 and ended:
            yield made
        for k, path in enumerate(leaves if len(made) < most else ()):
            cut = cut_of(path)
            if cut.nfev <= left and not (ended and cut.ends_run):
                later = leaves[k + 1 :] + ([] if cut.ends_run else [path + "0", path + "1"])
                yield from extend([*made, path], later, left - cut.nfev, ended or cut.ends_run)

    return list(extend([], [""], nfev - 2, False))


def _cut(case: Case, path: str) -> Cut:
    counts, values = zip(*(_search(case, path + half) for half in "01"))
    return Cut(2 + sum(counts), min(values) <= case.target(TABULATED[0]))


def _search(case: Case, path: str) -> tuple[int, float]:
    """The evaluations of the search in one box, and the lower of its first and last values."""
    problem = case.problem
    assert problem.bounds is not None
    points = problem.bounds.lb + (problem.bounds.ub - problem.bounds.lb) * _box(path, problem.n)
    (lower, upper), samples = points[:2], points[2:]
    values = np.asarray(problem.fun(samples.T))
    start, step = [values.argmin()], min(1.0, (upper - lower).min())
    search = Searches(
        samples[start],
        values[start],
        (lower, upper),
        step,
        coordinate_directions(problem.n),
        Settings(*TABULATED[1:]),
        NmpsOptions.cache_tol,
    )
    while len(trials := search.poll(skip_known=True)):
        search.update(np.asarray(problem.fun(trials.T)))
    return int(search.progress["nfev"][0]), min(search.progress["f"][0], values.min())


def _box(path: str, n: int) -> Array:
    """The rows are a box's lower corner, upper corner and two samples, in the unit cube."""
    box = np.outer([0, 1, 1 / 3, 2 / 3], np.ones(n))
    for level, half in enumerate(path):
        side = box[:, level % n]  # a view
        shift = (side[1] - side[0]) / 2
        if half == "0":
            side[[1, 2 + int(side[2:].argmax())]] -= shift
        else:
            side[[0, 2 + int(side[2:].argmin())]] += shift
    return box
