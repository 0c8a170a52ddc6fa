"""The classes of problems, their split into two halves, and what counts as solved."""

import math
from collections.abc import Callable
from typing import NamedTuple

from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem

LARGEST = 15  # n


def _of_decrease(tau: float) -> Callable[[Problem], float]:
    def target(problem: Problem) -> float:
        least = _least(problem)
        return least + tau * max(problem.fun(problem.x0.copy()) - least, 0.0)

    return target


def _relative(problem: Problem) -> float:
    return _least(problem) + 1e-4 * max(1.0, abs(_least(problem)))


def _absolute(problem: Problem) -> float:
    return _least(problem) + 1e-4


def _least(problem: Problem) -> float:
    return math.nan if problem.f_star is None else problem.f_star


def _local_budget(n: int) -> int:
    return 100 * (n + 1)


class Kind(NamedTuple):
    """A class of problems. A run has solved one when a feasible value reaches its `target`."""

    collections: tuple[str, ...]
    target: Callable[[Problem], float]
    budget: Callable[[int], int] = _local_budget
    noise: float = 0.0


_FREE, _BOUNDED = ("more-wild", "cutest"), ("hs-box", "trb-powell-1")
KINDS = {
    "smooth": Kind(_FREE, _of_decrease(1e-5)),
    "bounded": Kind(_BOUNDED, _of_decrease(1e-5)),
    "noisy": Kind(_FREE, _of_decrease(1e-3), noise=1e-3),
    "noisy bounded": Kind(_BOUNDED, _of_decrease(1e-3), noise=1e-3),
    "constrained": Kind(("hs-constrained",), _relative),
    "global": Kind(("bbob", "hedar-shifted"), _absolute, lambda n: 2000 * n),
}


def held_out(name: str) -> list[Problem]:
    """The problems of a collection that no constant of our solvers was tuned on."""
    problems = [p for p in collection(name) if p.n <= LARGEST and p.f_star is not None]
    if name == "bbob":
        return [p for p in problems if int(p.name.split()[1]) % 2 == 0]
    if name == "trb-powell-1":  # hs-box has the others
        problems = [p for p in problems if not p.name.startswith("HS")]
    return problems[1::2]
