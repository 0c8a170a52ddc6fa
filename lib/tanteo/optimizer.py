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
from tanteo.core.checks import as_floats
from tanteo.core.evaluation import Batch, Evaluation
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Status, Stop
from tanteo.core.result import Result
from tanteo.runtime.parallel.workers import count_of
from tanteo.runtime.session import Session
from tanteo.solvers import registry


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
        a third entry holds the values of the constraint functions. They do not count in `nfev`.
    max_time : float, optional
        Seconds after which no new evaluation starts. Those under way finish.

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
    ) -> None:
        chosen = registry.find(method)
        spec = ProblemSpec(
            x0,
            args=args,
            jac=jac,
            hess=hess,
            hessp=hessp,
            bounds=bounds,
            constraints=constraints,
            aggregate=aggregate,
            integrality=integrality,
        )
        chosen.check(spec, registry.all_methods())
        self._evaluator = spec.evaluator(float, vectorized=False)  # its objective is not called
        self._session = Session(
            spec,
            chosen,
            count_of(workers),
            journal,
            tol=tol,
            options=options,
            callback=callback,
            max_evals=max_evals,
            target=target,
            seed=seed,
            warm_start=warm_start,
            max_time=max_time,
        )
        self._batch: Batch | None = None
        self._result: Result | None = None
        self._was_asked = False
        self._advance()

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._batch is None

    @property
    def result(self) -> Result:
        """The result, or before the end that of the batches finished so far."""
        return self._session.run.result() if self._result is None else self._result

    def ask(self) -> list[Array]:
        """Get the points that wait for a value.

        Returns
        -------
        list of ndarray, shape (n,)
            The same points until you tell their values, and none once the run has ended.

        Examples
        --------
        >>> from tanteo import Optimizer
        >>> Optimizer([1.0, 2.0], method="compass").ask()
        [array([1., 2.])]
        """
        if self._batch is None:
            return []
        self._was_asked = True
        return list(self._batch.points[self._batch.missing])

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
        batch = self._batch
        if batch is None:
            raise RuntimeError("The run has ended and takes no more values; see its result.")
        if points is None and not self._was_asked:
            raise RuntimeError("No points wait for these values: call ask() before each tell().")
        positions = batch.missing if points is None else _find(points, batch)
        evaluations = self._read(values, batch, positions)
        # The journal comes first: if the disk is full, the batch is unchanged and the call can be
        # repeated. A record that is written twice does no harm.
        for k, evaluation in zip(positions, evaluations):
            self._session.write(batch, k, evaluation)
        self._session.sync()
        for k, evaluation in zip(positions, evaluations):
            batch.add(k, evaluation)
        self._was_asked = False
        self._advance()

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
        if self._batch is not None:
            batch, self._batch = self._batch, None
            self._session.run.abandon(batch, Stop(Status.INTERRUPTED, "The optimizer was closed."))
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        run, state = self._session.run, "done" if self.done else "running"
        return f"<Optimizer {run.method.name!r}, {state}, {run.recorder.count} evaluations>"

    def _read(self, values: Any, batch: Batch, positions: Sequence[int]) -> list[Evaluation]:
        if isinstance(values, str | Mapping | set):
            raise TypeError(f"tell() takes a list of values, not {values!r:.200}.")
        values = list(values) if np.iterable(values) else [values]
        if len(values) != len(positions):
            raise ValueError(
                f"tell() got {len(values)} values for {len(positions)} points. Give one for each, "
                "NaN where it failed, or name the points with tell(values, points=...)."
            )
        evaluations = []
        for value, k in zip(values, positions):
            x = batch.points[k]
            evaluations += self._evaluator.read(x[None], value, self._evaluator.call_constraints(x))
            self._session.check(x, evaluations[-1])
        return evaluations

    def _advance(self) -> None:
        """Run the solver until it needs a value that the journal lacks."""
        session, run = self._session, self._session.run
        try:
            if self._batch is None or not self._batch.missing:
                batch, self._batch = self._batch, None
                if batch is not None:
                    run.tell(batch)
                self._batch = session.next_batch()
                if self._batch is None:
                    self._result = session.conclude()
        except BaseException as error:
            run.interrupt(error)
            raise
        finally:
            if self._batch is None:
                session.close()


def _find(points: Any, batch: Batch) -> list[int]:
    """The positions in the batch of some of the points that have no value yet."""
    rows = as_floats("points", points)
    waiting: dict[bytes, list[int]] = {}
    for k in batch.missing:
        waiting.setdefault(batch.points[k].tobytes(), []).append(k)
    positions = []
    for x in np.atleast_2d(rows) if rows.size else ():
        if not waiting.get(x.tobytes()):
            raise ValueError(
                f"The point {x} does not wait for a value: it was told already, or is not "
                "exactly as ask() gave it."
            )
        positions.append(waiting[x.tobytes()].pop(0))
    return positions
