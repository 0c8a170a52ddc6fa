"""What a solver and the driver say to each other.

A solver is a generator. It never calls the objective; it yields requests and is sent the answers:

    ===========================  ==========================================
    it yields                    it is sent
    ===========================  ==========================================
    a (k, n) array of points     `Values`
    `Gradient(x)`                an (n,) array
    `TermsJacobian(x)`           a (p, n) array, a row per term
    `Hessian(x)`                 an (n, n) array, sparse matrix or operator
    `HessianProduct(x, vector)`  an (n,) array
    `ConstraintJacobian(x)`      an (m, n) array, a row per column of `c`
    `Iteration(state)`           None
    ===========================  ==========================================

In an asynchronous run it yields an `Offer` in place of an array of points.
It returns a `Stop`. If the driver ends the run first, `Halt` is raised at the yield.
"""

import enum
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar

from tanteo.core.arrays import Array


class Status(enum.IntEnum):
    """Why a run ended: the type of `result.status`. Its members are integers.

    Attributes
    ----------
    CONVERGED, TARGET
        The two successes: the method's stopping test was met, or `target` was reached.
    BUDGET, ITERATION_LIMIT
        `max_evals` or `maxiter` was reached.
    STALLED
        The method can make no progress; the result's message says why.
    INFEASIBLE
        No point was feasible, and `x` is the point of least violation.
    NO_FINITE_VALUE
        Every evaluation failed.
    UNBOUNDED
        The objective is unbounded below.
    INTERRUPTED
        The run has not ended, or was ended by an exception or by `Optimizer.close`.
    OUTAGE
        The objective stopped working, also at a point that had worked before.
    TIME_LIMIT
        `max_time` has passed.
    CALLBACK
        The callback raised StopIteration.

    Examples
    --------
    >>> from tanteo import Status
    >>> Status(2).name, Status.BUDGET.success
    ('BUDGET', False)
    """

    CONVERGED = 0
    TARGET = 1
    BUDGET = 2
    ITERATION_LIMIT = 3
    STALLED = 4
    INFEASIBLE = 5
    NO_FINITE_VALUE = 6
    UNBOUNDED = 7
    INTERRUPTED = 8
    OUTAGE = 9
    TIME_LIMIT = 10
    CALLBACK = 99  # SciPy's number

    @property
    def success(self) -> bool:
        """Whether this status counts as a success."""
        return self in (Status.CONVERGED, Status.TARGET)


class _Pair(NamedTuple):
    f: Array
    c: Array


class Values(_Pair):
    """The answer to k points. It unpacks as `f, c`.

    `f` is (k,), and +inf wherever a point failed, in the objective or in a constraint. `c` is
    (k, m), laid out as `Constraints` says. Its rows mean nothing at failed points, and m is final
    only once some point has not failed. The same holds for `terms`, which is (k, p) if the task has
    an `aggregate`, and else None; `f` is then their aggregate.
    """

    terms: Array | None = None

    def __new__(cls, f: Array, c: Array, terms: Array | None = None) -> Self:
        values = tuple.__new__(cls, (f, c))
        if terms is not None:
            values.terms = terms
        return values

    def take(self, rows: Any) -> "Values":
        """The answer to some of the points, chosen by a slice, a list of indices or a mask."""
        return Values(self.f[rows], self.c[rows], None if self.terms is None else self.terms[rows])


class Gradient(NamedTuple):
    x: Array


class TermsJacobian(NamedTuple):
    x: Array


class Hessian(NamedTuple):
    x: Array


class HessianProduct(NamedTuple):
    x: Array
    vector: Array


class ConstraintJacobian(NamedTuple):
    x: Array


class Offer(NamedTuple):
    """An asynchronous solver's answer to the last event. It is sent the next event.

    The event None means that a worker is free, and only then may `point` be a new point to start.
    The other event is an `Arrival`.
    """

    point: Array | None


class Arrival(NamedTuple):
    """A point that has finished, with its values as a batch of one.

    A point that is long overdue arrives as a failure, and again if it does finish.
    """

    point: Array
    values: Values


class Iteration(NamedTuple):
    """The end of an iteration. `state` is called only if a callback is there to see it."""

    state: Callable[[], Mapping[str, Any]] = dict


@dataclass(frozen=True)
class Stop:
    """Why a solver stopped, and any result fields of its own."""

    status: Status
    message: str
    fields: Mapping[str, Any] = field(default_factory=dict)


UNBOUNDED_STEPS = Stop(Status.UNBOUNDED, "The steps grow without limit; is the objective bounded?")


class Halt(BaseException):
    """Raised in a solver when the driver ends the run. Most solvers let it pass.

    One that catches it must return a `Stop`. The fields of that are kept, and so is the status
    CONVERGED if the budget ended the run: that is how a global search reports success. If the
    budget cut a batch short, `values` answers its first points.
    """

    def __init__(self, stop: Stop, values: Values | None = None) -> None:
        super().__init__(stop.message)
        self.stop = stop
        self.values = values


Outcome = TypeVar("Outcome")
Derivative: TypeAlias = Gradient | TermsJacobian | Hessian | HessianProduct | ConstraintJacobian
Request: TypeAlias = Array | Offer | Derivative | Iteration
Routine: TypeAlias = Generator[Request, Any, Outcome]  # a part of a solver, run with `yield from`
Solver: TypeAlias = Routine[Stop]
