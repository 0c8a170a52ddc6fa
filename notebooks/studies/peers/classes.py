"""The classes of problems, and what counts as solved. A seed gives one instance of each problem."""

import itertools
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from studies.peers.case import Case, moved, scale_of
from studies.peers.split import function_of, untuned
from tanteo.core.aggregate import aggregate_of
from tanteo.core.arrays import Array
from tanteo.problems import disguised
from tanteo.problems.benchmark import coco, designs, engineering, nonsmooth, rotated, terms
from tanteo.problems.benchmark.multimodal import multimodal
from tanteo.problems.catalogue import collection
from tanteo.problems.problem import Problem

NOISE = 1e-3  # relative
# Development used COCO's instances, and the seeds of the generated problems, below these.
FIRST_INSTANCE, FIRST_SEED = 10, 300


class Kind(NamedTuple):
    """A run has solved a case once a feasible point has an error of at most `accuracy`."""

    cases: Callable[[int], Iterable[Case]]
    accuracy: float
    noise: float = 0.0  # in the objective
    ends_when_solved: bool = True  # or else the solver decides, and its verdict is judged


def fit_unit(aggregate: str, first: float, least: float) -> float:
    """The least value, or the possible decrease if that is less.

    Where the least value is 0 but for rounding, a fit is solved when its terms are about 1e-5.
    """
    size, is_squared = min(1.0, abs(first)), aggregate == "sum_squares"
    if abs(least) < (1e-12 if is_squared else 1e-9) * size:
        return 1e-6 * size if is_squared else size
    return min(abs(least), first - least)


def _least(problem: Problem) -> float:
    assert problem.f_star is not None
    return problem.f_star


def _local(problem: Problem, seed: int, scale: Array | None = None) -> Case:
    """The unit is the possible decrease."""
    decrease = max(problem.fun(problem.x0.copy()) - _least(problem), 0.0)
    return Case(problem, function_of(problem), 100 * (problem.n + 1), seed, decrease, scale)


def _from_moved_starts(collections: tuple[str, ...], seed: int) -> list[Case]:
    return [_local(moved(p, seed), seed, scale_of(p)) for p in untuned(*collections)]


def _constrained(seed: int) -> list[Case]:
    """The unit is |f*|, and at least 1 for Hock and Schittkowski's problems, where f* may be 0."""
    groups = ((untuned("hs-constrained"), 1.0), (engineering.HELD_OUT, 0.0))
    return [
        _local(moved(p, seed), seed, scale_of(p))._replace(unit=max(floor, abs(_least(p))))
        for problems, floor in groups
        for p in problems
    ]


def _kinks(seed: int) -> Iterable[Case]:
    """Those without constraints, which few of the peers take."""
    for family, n in itertools.product(nonsmooth.HELD_OUT, (2, 5, 10)):
        name = family.__name__.replace("_", " ")
        made = family(n, np.random.default_rng([FIRST_SEED + seed, n, *name.encode()]))
        if not made.constraints:
            problem = Problem(name, n, made.fun, made.x0, f_star=made.least)
            yield _local(problem, seed)


def _many_variables(seed: int) -> Iterable[Case]:
    for name, n in itertools.product(rotated.FUNCTIONS, (30, 60, 100)):
        problem = rotated.rotated(name, n, FIRST_SEED + seed)
        yield _local(problem, seed, np.full(n, max(1.0, problem.x0.std())))


def _disguised(limits: tuple[str, ...], seed: int) -> Iterable[Case]:
    for family, kind in itertools.product(disguised.FAMILIES, limits):
        if family in disguised.CONVEX or kind != "constrained":
            made = disguised.disguised(family, kind, FIRST_SEED + seed)
            given, n = made.arguments(with_jac=False), made.x0.size
            problem = Problem(f"{family}, {kind}", n, **given, f_star=made.fun(made.solution))
            yield Case(problem, family, 1000 * n, seed, made.factor)


def _fits(problems: Callable[[], list[terms.TermProblem]], seed: int) -> Iterable[Case]:
    for fit in problems():

        def value(x: Array, fit: terms.TermProblem = fit) -> float:
            return float(aggregate_of(fit.aggregate, fit.terms(x)))

        given = Problem(fit.name, fit.x0.size, value, fit.x0, f_star=fit.f_star)
        problem = moved(given, seed)
        case = Case(problem, fit.function, 100 * (problem.n + 1), seed, scale=scale_of(given))
        if fit.f_star is not None:
            case = case._replace(unit=fit_unit(fit.aggregate, value(problem.x0), fit.f_star))
        yield case._replace(terms=fit.terms, aggregate=fit.aggregate)


def _global(seed: int) -> list[Case]:
    """The odd functions of bbob were tuned on."""
    sizes = itertools.product(range(2, 25, 2), (2, 5))
    problems = [coco.bbob(k, n, FIRST_INSTANCE + seed) for k, n in sizes] + multimodal(seed)
    return [Case(p, p.name, 2000 * p.n, seed, unit=1.0) for p in problems]


def _tiny_budget(seed: int) -> Iterable[Case]:
    """The unit is the height of the box's median above f*."""
    for problem in multimodal(seed):
        assert problem.bounds is not None
        box = problem.bounds
        sample = np.random.default_rng(0).uniform(box.lb, box.ub, (200, problem.n))
        height = np.median([problem.fun(x) for x in sample]) - _least(problem)
        yield Case(problem, problem.name, 30 * problem.n, seed, height)


def _integers(seed: int) -> list[Case]:
    problems = [coco.mixint(k, 5, FIRST_INSTANCE + seed) for k in range(1, 25)]
    whole = [True, True, True, True, False]
    return [Case(p, p.name, 1000, seed, unit=1.0, integrality=whole) for p in problems]


def _designs(seed: int) -> list[Case]:
    """With those of Frau's problems that have only inequalities, and are no copy of a tuned one."""
    names = ("Epperly 2.2", "Floudas 3.3", "Floudas 7.7", "G8")
    problems = [
        *designs.HELD_OUT,
        *(p for p in collection("constrained-global") if p.name in names),
    ]
    return [Case(p, p.name, 500 * p.n, seed, abs(_least(p))) for p in problems]


_free = partial(_from_moved_starts, ("more-wild", "cutest"))
_bounded = partial(_from_moved_starts, ("hs-box", "trb-powell-1"))
_regressions = partial(_fits, terms.least_squares)
KINDS = {
    "smooth": Kind(_free, 1e-5),
    "bounded": Kind(_bounded, 1e-5),
    "noisy": Kind(_free, 1e-3, NOISE),
    "noisy bounded": Kind(_bounded, 1e-3, NOISE),
    "constrained": Kind(_constrained, 1e-4),
    "kinks": Kind(_kinks, 1e-3, ends_when_solved=False),
    "many variables": Kind(_many_variables, 1e-5),
    "least squares": Kind(_regressions, 1e-4),
    "noisy least squares": Kind(_regressions, 1e-3),  # the noise is in the terms
    "minimax and L1": Kind(partial(_fits, terms.minimax_and_l1), 1e-5, ends_when_solved=False),
    "global": Kind(_global, 1e-4),
    "tiny budget": Kind(_tiny_budget, 1e-4),
    "integers": Kind(_integers, 1e-4),
    "designs": Kind(_designs, 1e-4),
    "disguised": Kind(partial(_disguised, ("free", "bounded")), 1e-4, ends_when_solved=False),
    "disguised constrained": Kind(
        partial(_disguised, ("constrained",)), 1e-4, ends_when_solved=False
    ),
}
