"""Ask and tell: the same solvers, with the user evaluating the points."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from tanteo.core.arguments import (
    BoundsLike,
    ConstraintsLike,
    Function,
    HessLike,
    JacLike,
    PathLike,
    Returned,
    SeedLike,
    WarmStartLike,
)
from tanteo.core.arrays import Array
from tanteo.core.checks import as_count, as_floats
from tanteo.core.outputs import Evaluation
from tanteo.core.protocol import Status, Stop
from tanteo.core.result import Result
from tanteo.opening import open_run
from tanteo.runtime.ask_and_tell import InBatches, OneByOne
from tanteo.runtime.asynchronous import Stream
from tanteo.runtime.parallel.workers import count_of


class Optimizer:
    """A run whose points you evaluate yourself. They are the points that `minimize` would try.

    Constraint functions and derivatives are called for you. `help(tanteo.minimize)` says more of
    each parameter. As a context manager, it calls `close` at the end.

    Parameters
    ----------
    x0 : array_like, shape (n,), optional
        The start. Global methods need only finite `bounds`.
    args : tuple, default ()
        Extra arguments of `jac`, `hess` and `hessp`.
    method : str, default "auto"
        A name from `tanteo.methods()`.
    jac : callable, bool or str, optional
        The gradient, or a difference scheme. With True, you tell pairs (value, gradient).
    hess : callable, str or scipy.optimize.HessianUpdateStrategy, optional
        The Hessian, or how to approximate it.
    hessp : callable, optional
        The product of the Hessian with a vector.
    bounds : scipy.optimize.Bounds or sequence of (lower, upper), optional
        No point is outside them.
    constraints : dict, LinearConstraint, NonlinearConstraint or a sequence of them, default ()
        As in SciPy.
    tol : float, optional
        The tolerance of the method's stopping test.
    options : dict, optional
        The method's own options, and those that `minimize` takes for every method.
    callback : callable, optional
        Called after each iteration, from within `tell`.
    max_evals : int, optional
        The most points that are asked for; 1000 n unless the method says otherwise.
    target : float, optional
        Stop once a feasible value is at or below this.
    seed : int, numpy.random.Generator or None, default None
        Anything that `numpy.random.default_rng` takes. None is 0.
    workers : int, default 1
        How many points you can evaluate at once. "auto" and "global" plan their batches for it.
    journal : str or path, optional
        A file that keeps every value told, so that a new `Optimizer` resumes the run.
    aggregate : {"sum_squares", "sum_abs", "max"}, optional
        You tell a vector of terms for each point, and this function of them is minimised.
    integrality : array_like of bool, shape (n,), optional
        True for each variable that must be a whole number. Its bounds are rounded inwards, and its
        start to the nearest. `tanteo.methods()` lists the methods that take this.
    warm_start : path, Result or tuple of array_like, optional
        Evaluations that are already paid for: a journal, an earlier result, a list of these, or
        ``(points, values)`` with a row per point. Under `aggregate` the values are the terms, and
        a third entry holds the values of the constraint functions. They do not count in `nfev`,
        but the best point is asked for again, to confirm that they are of this problem.
    max_time : float, optional
        Seconds after which no new evaluation starts. Those under way finish.
    asynchronous : bool, default False
        `ask` gives new points while others are pending, and `tell` takes them in any order.
        Only "auto" and "global" can do this. Runs need not repeat.

    Raises
    ------
    ValueError, TypeError, OSError
        As `minimize` does for its arguments.

    Examples
    --------
    >>> from tanteo import Optimizer
    >>> optimizer = Optimizer([1.0, 2.0])
    >>> while not optimizer.done:
    ...     optimizer.tell([x @ x for x in optimizer.ask()])
    >>> optimizer.result.success
    True
    """

    def __init__(
        self,
        x0: ArrayLike | None = None,
        args: object = (),
        method: str | None = "auto",
        jac: JacLike = None,
        hess: HessLike = None,
        hessp: Function | None = None,
        bounds: BoundsLike = None,
        constraints: ConstraintsLike = (),
        tol: float | None = None,
        callback: Function | None = None,
        options: Mapping[str, Any] | None = None,
        *,
        max_evals: int | None = None,
        target: float | None = None,
        seed: SeedLike = None,
        workers: int = 1,
        journal: PathLike | None = None,
        aggregate: str | None = None,
        integrality: ArrayLike | None = None,
        warm_start: WarmStartLike = None,
        max_time: float | None = None,
        asynchronous: bool = False,
    ) -> None:
        arguments = {name: value for name, value in locals().items() if name != "self"}
        arguments["workers"] = workers = count_of(workers)
        self._session = session = open_run(float, **arguments)  # the objective is never called
        self._points = OneByOne(Stream(session), workers) if asynchronous else InBatches(session)

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._points.is_done

    @property
    def result(self) -> Result:
        """The result, or before the end that of the batches finished so far."""
        result = self._points.result
        return self._session.run.result() if result is None else result

    def ask(self, k: int | None = None) -> list[Array]:
        """Get points to evaluate.

        Parameters
        ----------
        k : int, optional
            The most points to return. If `asynchronous`, the default is the number of `workers`
            less the points that are pending.

        Returns
        -------
        list of ndarray, shape (n,)
            The points that wait for a value, which stay the same until you tell. If
            `asynchronous`, new points. The list is empty once the run has ended.

        Examples
        --------
        >>> from tanteo import Optimizer
        >>> Optimizer([1.0, 2.0], method="compass").ask()
        [array([1., 2.])]
        >>> optimizer = Optimizer([1.0, 2.0], workers=4, asynchronous=True)
        >>> len(optimizer.ask(3)), len(optimizer.ask())
        (3, 1)
        """
        return self._points.ask(None if k is None else as_count("k", k, least=0))

    def tell(
        self, values: Iterable[Returned] | Returned, *, points: ArrayLike | None = None
    ) -> None:
        """Give the values of points that `ask` returned.

        A call that is refused changes nothing, and can be made again.

        Parameters
        ----------
        values : iterable of float
            A value for each point of `ask()`, in order; NaN if it failed. With `jac=True` each is
            a pair (value, gradient).
        points : array_like, shape (k, n), optional
            The points that `values` belong to, if they are only some, or in another order.

        Raises
        ------
        RuntimeError
            If the run has ended, or neither `ask` was called nor `points` given.
        ValueError, TypeError
            If there is not one number per point, or a point does not wait for a value.
        OSError
            If the journal cannot be written.

        Examples
        --------
        >>> from tanteo import Optimizer
        >>> optimizer = Optimizer([1.0, 2.0], method="newuoa")
        >>> points = optimizer.ask()
        >>> optimizer.tell([7.0], points=[points[-1]])
        >>> len(points), len(optimizer.ask())
        (5, 4)
        """
        waiting = self._points.waiting()
        if self.done and not waiting:
            raise RuntimeError("The run has ended and takes no more values; see its result.")
        if points is None and self._points.last_asked is None:
            raise RuntimeError("No points wait for these values: call ask() before each tell().")
        keys = self._points.last_asked or [] if points is None else _find(points, waiting)
        evaluations = self._read(values, [waiting[key] for key in keys])
        self._points.tell(keys, evaluations)

    def close(self) -> None:
        """End the run where it stands, and free its journal for another.

        Examples
        --------
        >>> from tanteo import Optimizer
        >>> optimizer = Optimizer([1.0, 2.0], method="compass")
        >>> optimizer.close()
        >>> optimizer.done, optimizer.result.status.name
        (True, 'INTERRUPTED')
        """
        self._points.close(Stop(Status.INTERRUPTED, "The optimizer was closed."))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        run, state = self._session.run, "done" if self.done else "running"
        return f"<Optimizer {run.method.name!r}, {state}, {run.recorder.count} evaluations>"

    def _read(self, values: Any, points: Sequence[Array]) -> list[Evaluation]:
        if isinstance(values, str | Mapping | set):
            raise TypeError(f"tell() takes a list of values, not {values!r:.200}.")
        values = list(values) if np.iterable(values) else [values]
        if len(values) != len(points):
            raise ValueError(
                f"tell() got {len(values)} values for {len(points)} points. Give one for each, "
                "NaN where it failed, or name the points with tell(values, points=...)."
            )
        evaluations, evaluator = [], self._session.evaluator
        for value, x in zip(values, points):
            evaluations += evaluator.read(x[None], value, evaluator.call_constraints(x))
            self._session.check(x, evaluations[-1])
        return evaluations


def _find(points: Any, waiting: Mapping[Any, Array]) -> list[Any]:
    """The keys of some of the points that have no value yet."""
    rows = as_floats("points", points)
    by_point: dict[bytes, list[Any]] = {}
    for key, x in waiting.items():
        by_point.setdefault(x.tobytes(), []).append(key)
    keys = []
    for x in np.atleast_2d(rows) if rows.size else ():
        if not by_point.get(x.tobytes()):
            raise ValueError(
                f"The point {x} does not wait for a value: it was told already, or is not "
                "exactly as ask() gave it."
            )
        keys.append(by_point[x.tobytes()].pop(0))
    return keys
