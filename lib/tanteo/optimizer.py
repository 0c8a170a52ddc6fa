"""Ask and tell: the same solvers, with the user evaluating the points."""

import os
import weakref
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from tanteo.core.arguments import (
    BoundsLike,
    ConstraintsLike,
    Function,
    HessLike,
    JacLike,
    LimitsLike,
    PathLike,
    Returned,
    SeedLike,
    StartLike,
    WarmStartLike,
)
from tanteo.core.arrays import Array
from tanteo.core.checks import as_count
from tanteo.core.earlier import as_batch
from tanteo.core.given import as_rows, is_frame, read_points
from tanteo.core.named_variable import WRITTEN
from tanteo.core.outputs import Evaluation
from tanteo.core.protocol import Status, Stop
from tanteo.core.result import Result
from tanteo.opening import open_run
from tanteo.runtime.ask_and_tell import InBatches, OneByOne
from tanteo.runtime.asynchronous import Stream
from tanteo.runtime.parallel.workers import count_of
from tanteo.runtime.session import Session

# The optimizer that last opened each journal: running a notebook's cell again makes a new one.
_HOLDERS: "weakref.WeakValueDictionary[Path | None, Optimizer]" = weakref.WeakValueDictionary()


class Optimizer:
    """A run whose points you evaluate yourself. They are the points that `minimize` would try.

    Constraint functions and derivatives are called for you. `help(tanteo.minimize)` says more of
    each parameter. As a context manager, it calls `close` at the end.

    Parameters
    ----------
    x0 : array_like, shape (n,), or dict, optional
        The start, or the variables by name. Global methods need only finite `bounds`.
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
        A file that keeps every value told, so that a new `Optimizer` resumes the run. It takes
        the file over from an earlier `Optimizer` of this process, which is closed.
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
    objective : str, optional
        You tell a dict of outputs for each point, and this one is optimised.
    limits : dict, optional
        ``(lower, upper)`` for some outputs, by name, with None for no limit.
    maximize : bool, default False
        Whether larger values are better.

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
        x0: StartLike = None,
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
        objective: str | None = None,
        limits: LimitsLike = None,
        maximize: bool = False,
    ) -> None:
        arguments = {name: value for name, value in locals().items() if name != "self"}
        arguments["workers"] = workers = count_of(workers)
        self._workers, self._is_asynchronous = workers, bool(asynchronous)
        self._made: list[tuple[Array, Evaluation]] = []  # all that was told or added
        self._has_asked = self._has_successor = False
        self._path = _resolved(journal)
        if (holder := _HOLDERS.get(self._path)) is not None:
            holder.close()
            holder._has_successor = True
        session = open_run(float, **arguments)  # the objective is never called
        if self._path is not None:
            _HOLDERS[self._path] = self
        self._session, self._spec = session, session.run.spec
        if session.journal and session.journal.was_asynchronous and self._may_go_in_rounds:
            session = session.reopened(True, None)
        self._go_on(session)

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._points.is_done

    @property
    def result(self) -> Result:
        """The result, or before the end that of the batches finished so far."""
        result = self._points.result
        return self._session.run.result() if result is None else result

    def ask(self, k: int | None = None) -> list[Any]:
        """Get points to evaluate.

        Parameters
        ----------
        k : int, optional
            The most points to return. If `asynchronous`, the default is the number of `workers`
            less the points that are pending. With `k` equal to `workers`, "auto" and "global" give
            exactly so many different points from then on, while the budget lasts.

        Returns
        -------
        list of ndarray, shape (n,), or of dict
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
        k = None if k is None else as_count("k", k, least=0)
        if k == self._workers and self._may_go_in_rounds and not self.done:
            self._reopen(asynchronous=True)
        points, names, self._has_asked = self._points.ask(k), self._spec.names, True
        return points if names is None else list(map(names.decoder(), points))

    def tell(self, values: Iterable[Returned] | Returned, *, points: Any = None) -> None:
        """Give the values of points that `ask` returned.

        A call that is refused changes nothing, and can be made again.

        Parameters
        ----------
        values : iterable of float, or of dict, or DataFrame
            A value for each point of `ask()`, in order; NaN if it failed. With `objective` each is
            a dict of outputs, or a row of a DataFrame. With `jac=True` each is a pair with the
            gradient.
        points : array_like, shape (k, n), list of dict or DataFrame, optional
            The points that `values` belong to, if they are only some, or in another order, or were
            asked for in another process. They may have been rounded to nine or more digits.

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
        self._check_is_open()
        if self.done and not self._points.waiting():
            raise RuntimeError("The run has ended and takes no more values; see its result.")
        names = self._spec.names
        if names is not None and self._spec.outputs.objective is not None:
            values = as_rows(values)
            if points is None and values and all(map(names.is_in, values)):
                points = values  # the rows may have been sorted
        if points is None and self._points.last_asked is None:
            raise RuntimeError("No points wait for these values: call ask() before each tell().")
        keys = self._points.last_asked or [] if points is None else self._find(points)
        waiting = self._points.waiting()
        evaluations = self._read(values, told := [waiting[key] for key in keys], "tell")
        try:
            self._points.tell(keys, evaluations)
        finally:
            if self._session.journal is None:
                self._made += zip(told, evaluations)

    def add(self, points: Any, values: Iterable[Returned] | Returned) -> None:
        """Record evaluations that were not asked for, or were made at other settings than asked.

        They count as the run's own. The open asks are withdrawn, and the search goes on from all
        that is known, also if it had ended. A call that is refused changes nothing.

        Parameters
        ----------
        points : array_like, shape (k, n), list of dict or DataFrame
            A frame has a column for each variable, and may have others. Repeats are welcome. A
            point outside the bounds or between two steps informs the search, but is no result.
        values : iterable of float, or of dict, or DataFrame
            As for `tell`. One frame may serve as both arguments.

        Raises
        ------
        RuntimeError
            If another `Optimizer` has taken over the journal.
        ValueError, TypeError
            If there is not one value per point, or a point lacks a variable or has no such level.
        OSError
            If the journal cannot be written.

        Examples
        --------
        >>> from tanteo import Optimizer, Real
        >>> optimizer = Optimizer({"heat": Real(20, 90)}, maximize=True)
        >>> optimizer.add([{"heat": 40}, {"heat": 65}], [0.52, 0.71])
        >>> optimizer.result.x
        {'heat': 65.0}
        """
        self._check_is_open()
        rows = list(read_points(points, self._spec, "The points"))
        added = list(zip(rows, self._read(values, rows, "add")))
        if not added:
            return
        if (journal := self._session.journal) is None:
            self._made += added
        else:
            self._session.close()
            with journal.reopened():
                journal.add_unasked(added)
        self._reopen(self._session.run.spec.asynchronous)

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

    @property
    def _may_go_in_rounds(self) -> bool:
        """A batch has the size that the method needs, so full rounds take an asynchronous run."""
        run = self._session.run
        is_able = self._workers > 1 and "asynchronous" in run.method.takes
        return is_able and not run.spec.asynchronous

    def _go_on(self, session: Session) -> None:
        self._session = session
        self._points: InBatches | OneByOne
        if session.run.spec.asynchronous:
            self._points = OneByOne(Stream(session), self._workers, not self._is_asynchronous)
        else:
            self._points = InBatches(session)

    def _reopen(self, asynchronous: bool) -> None:
        made = as_batch(*zip(*self._made)) if self._made else None
        self._go_on(self._session.reopened(asynchronous, made))

    def _check_is_open(self) -> None:
        if self._has_successor:
            raise RuntimeError(f"A newer Optimizer has taken over the journal {self._path}.")

    def _find(self, points: Any) -> list[Any]:
        """The keys of some of the points that have no value yet."""
        rows = read_points(points, self._spec, "The points")
        keys = _match(rows, self._points.waiting())
        if None in keys and not (self._has_asked or self._is_asynchronous):
            was_in_rounds = self._session.run.spec.asynchronous
            self.ask(self._workers)  # as the process that handed them out did
            keys, self._points.last_asked = _match(rows, self._points.waiting()), None
            if None in keys:
                self._has_asked = False
                self._reopen(was_in_rounds)
        for x in (x for x, key in zip(rows, keys) if key is None):
            shown = x if self._spec.names is None else self._spec.names.decoder()(x)
            raise ValueError(
                f"The point {shown} does not wait for a value: it was told already, or is not as "
                "ask() gave it. To record it as it is, use add()."
            )
        return keys

    def _outputs_in(self, row: Any) -> Any:
        """A table's row may hold its point too."""
        names, outputs = self._spec.names, self._spec.outputs
        if names is None or not names.is_in(row):
            return row
        others = {*names.columns, *names.fixed, *(variable.name for variable in names.variables)}
        others -= {outputs.objective, *outputs.limits}
        return {name: value for name, value in row.items() if name not in others}

    def _read(self, values: Any, points: Sequence[Array], call: str) -> list[Evaluation]:
        evaluations, evaluator = [], self._session.evaluator
        if self._spec.outputs.objective is not None:
            values = [self._outputs_in(row) for row in as_rows(values)]
        elif isinstance(values, str | Mapping | set):
            raise TypeError(f"{call}() takes a list of values, not {values!r:.200}.")
        else:
            values = np.asarray(values) if is_frame(values) else values
            values = list(values) if np.iterable(values) else [values]
        if len(values) != len(points):
            advice = ", or name the points with tell(values, points=...)" * (call == "tell")
            raise ValueError(
                f"{call}() got {len(values)} values for {len(points)} points. Give one for each, "
                f"NaN where it failed{advice}."
            )
        for value, x in zip(values, points):
            evaluations += evaluator.read(x[None], value, evaluator.call_constraints(x))
            evaluations[-1].raise_refusal()
            self._session.check(x, evaluations[-1])
        return evaluations


def _match(rows: Array, waiting: Mapping[Any, Array]) -> list[Any]:
    """For each row the key of the nearest waiting point, if it differs only as a file rounds it."""
    keys, points = list(waiting), np.reshape(list(waiting.values()), (-1, rows.shape[1]))
    matched, is_taken = [], np.zeros(len(keys), dtype=bool)
    for x in rows:
        errors = (abs(points - x) / np.maximum(abs(points), 1e-300)).max(axis=1)
        errors[is_taken] = np.inf
        nearest = int(errors.argmin()) if errors.min(initial=np.inf) <= WRITTEN else None
        if nearest is not None:
            is_taken[nearest] = True
        matched.append(None if nearest is None else keys[nearest])
    return matched


def _resolved(journal: Any) -> Path | None:
    return Path(journal).expanduser().resolve() if isinstance(journal, str | os.PathLike) else None
