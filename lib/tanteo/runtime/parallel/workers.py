"""Where a batch is evaluated: this process, processes of our own, an executor or a map."""

import math
import numbers
import os
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_count
from tanteo.core.evaluation import Evaluator
from tanteo.core.interrupts import Interrupts
from tanteo.core.outputs import Evaluation
from tanteo.runtime.parallel.dispatch import Deaths, Deliver, Dispatch
from tanteo.runtime.parallel.pool import Pool
from tanteo.runtime.parallel.portable import Portable

_COUNT_SECONDS = 1.0  # between two counts of a cluster's threads


class Workers:
    """The `workers` argument, checked. `width` is how many points can be evaluated at once."""

    def __init__(self, workers: Any) -> None:
        workers = 1 if workers is None or workers is map else workers
        self._executor = self._map = self._pool = self._client = self._apply = None
        self._window = math.inf  # the most jobs handed out at a time
        self._counted_at, self._deaths = -math.inf, Deaths()
        # `pool.map` stands for its pool, which can also say which point finished first.
        is_map = getattr(workers, "__name__", None) in ("map", "imap")
        owner = getattr(workers, "__self__", workers) if is_map else workers
        client = getattr(owner, "_client", owner)  # that of a Dask executor
        if isinstance(workers, numbers.Real):
            self.width = count_of(workers)
            if self.width > 1:
                self._executor = self._pool = Pool(self.width)
                self._window = self.width
        elif hasattr(client, "get_executor") and hasattr(client, "nthreads"):  # a Dask client
            self._executor = client.get_executor(pure=False) if client is owner else owner
            self._client, self.width = client, _cores()
            self.refresh()
        elif hasattr(owner, "submit"):
            self._executor, size = owner, _size_of(owner)
            self.width, self._window = size or _cores(), size or math.inf
        elif hasattr(owner, "imap_unordered"):  # a pool of multiprocessing
            self._map, self.width = owner.imap_unordered, _size_of(owner) or _cores()
            self._apply = getattr(owner, "apply_async", None)
        elif callable(workers) or hasattr(workers, "map"):
            self._map = workers if callable(workers) else workers.map
            self.width = _size_of(owner) or _cores()
        else:
            raise TypeError(
                "workers must be a number, an executor, or a callable like map, "
                f"not {workers!r:.200}."
            )
        self.is_serial = self._executor is None and self._map is None
        self._job: Portable | None = None

    def refresh(self) -> None:
        """Count the threads of a Dask cluster again: it may have grown."""
        if self._client is not None and time.monotonic() > self._counted_at + _COUNT_SECONDS:
            self.width = sum(self._client.nthreads().values()) or self.width
            # Enough to keep it busy and make it grow, and few enough to wait for after an error.
            self._window, self._counted_at = 2 * self.width, time.monotonic()

    def evaluate(
        self,
        evaluator: Evaluator,
        points: Array,
        wanted: Sequence[int],
        store: Callable[[int, Evaluation], None],
        pause: Callable[[], bool] | None,
        wait_on_error: bool,
        interrupts: Interrupts,
    ) -> None:
        """Call `store(k, evaluation)` as each of the `wanted` points is finished.

        They start in order, and none starts once `pause()` is true.
        If `wait_on_error`, an exception at one point waits for the others that are under way.
        """
        job = self._job_of(evaluator)
        if evaluator.vectorized:
            parts = np.array_split(wanted, min(self.width, len(wanted)))
            shares = [part.tolist() for part in parts]
            inputs = [(j, points[share].T) for j, share in enumerate(shares)]
        else:
            shares = [[k] for k in wanted]
            inputs = [(j, points[k]) for j, k in enumerate(wanted)]

        def deliver(j: int, output: Any) -> None:
            evaluations = self.read(evaluator, points[shares[j]], output)
            _store_all(store, list(zip(shares[j], evaluations)))

        if self._executor is not None:
            dispatch, waiting = self.dispatch(evaluator, interrupts), deque(inputs)
            try:
                while waiting or dispatch:
                    self.refresh()
                    window = self._window if pause is None else min(self._window, self.width)
                    while waiting and len(dispatch) < window:
                        dispatch.submit(waiting.popleft())
                    dispatch.collect(deliver)
                    if pause is not None and pause():
                        waiting.clear()
            except BaseException as error:
                dispatch.drain(error, deliver, wait_on_error)
                raise
            return
        step = len(inputs) if pause is None and not self.is_serial else self.width
        for first in range(0, len(inputs), step):
            if first and pause is not None and pause():
                return
            if self.is_serial:
                deliver(*_call_here(job, inputs[first], interrupts))
            else:
                _through_map(self._map, job, inputs[first : first + step], deliver, interrupts)

    def dispatch(self, evaluator: Evaluator, interrupts: Interrupts) -> Dispatch:
        """A way to start single points."""
        executor = _Applier(self._apply, interrupts) if self._executor is None else self._executor
        is_dask, is_ours = self._client is not None, self._pool is not None
        job = self._job_of(evaluator)
        return Dispatch(executor, job, interrupts, self._deaths, is_dask, is_dask or is_ours)

    def check_asynchronous(self) -> None:
        if self._map is not None and self._apply is None:
            raise ValueError(
                "asynchronous=True must start points one by one, which a callable like map cannot. "
                "Give workers a number, an executor, a Dask client or a multiprocessing.Pool."
            )

    @staticmethod
    def read(evaluator: Evaluator, points: Array, output: Any) -> list[Evaluation]:
        """The evaluations in a job's output, which is None if the job killed its workers."""
        if output is None:
            return [_failure(evaluator, points.shape[1])] * len(points)
        return evaluator.read(points, *output)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()

    def _job_of(self, evaluator: Evaluator) -> Portable:
        self._job = self._job or Portable(_job(evaluator))
        return self._job


class _Applier:
    """An executor made of the `apply_async` of a pool or, with None, of this thread."""

    def __init__(self, apply: Callable[..., Any] | None, interrupts: Interrupts) -> None:
        self._apply, self._interrupts = apply, interrupts

    def submit(self, job: Portable, item: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()
        if self._apply is None:
            future.set_result(_call_here(job, item, self._interrupts))
        else:
            self._apply(
                job, [item], callback=future.set_result, error_callback=future.set_exception
            )
        return future


def count_of(workers: Any) -> int:
    """A number of workers; as in SciPy, -1 is one for each core."""
    return _cores() if workers == -1 else as_count("workers (or -1 for every core)", workers)


def _call_here(job: Callable[[Any], Any], item: Any, interrupts: Interrupts) -> Any:
    """Not under `allowed`, whose exit would give Ctrl-C a moment to discard the output."""
    try:
        interrupts.release()
        return job(item)
    finally:
        interrupts.are_held = True


def _store_all(store: Callable[[int, Evaluation], None], pairs: list[Any]) -> None:
    """An error at one evaluation, such as a full disk, does not lose the others."""
    errors = []
    for pair in pairs:
        try:
            store(*pair)
        except Exception as error:
            errors.append(error)
    if errors:
        raise errors[0]


def _through_map(
    mapper: Any, job: Portable, inputs: list[Any], deliver: Deliver, interrupts: Interrupts
) -> None:
    waiting, end = {position for position, _ in inputs}, object()
    outputs = iter(_call_here(lambda items: mapper(job, items), inputs, interrupts) or ())
    while (output := _call_here(lambda rest: next(rest, end), outputs, interrupts)) is not end:
        is_pair = isinstance(output, tuple | list) and len(output) == 2
        if not (is_pair and output[0] in waiting):
            raise TypeError(f"workers(f, items) must give f(item), but gave {output!r:.200}.")
        waiting.remove(output[0])
        deliver(*output)
    if waiting:
        raise ValueError(
            f"workers(f, items) must give f(item) for every item, but left out {len(waiting)} "
            f"of {len(inputs)}."
        )


def _job(evaluator: Evaluator) -> Callable[[Any], Any]:
    """A closure that names nothing of tanteo: a worker need not import it, nor even have it."""
    functions = [(evaluator.fun, evaluator.args)]
    functions += [(part.fun, part.args) for part in evaluator.constraints if part.fun]

    def job(item: Any) -> Any:
        position, x = item
        value, *constraints = [fun(x.copy(), *args) for fun, args in functions]
        return position, (value, constraints)

    return job


def _failure(evaluator: Evaluator, n: int) -> Evaluation:
    gradient = np.full(n, np.nan) if evaluator.returns_gradient else None
    return Evaluation(
        math.nan,
        [np.array([np.nan])] * len(evaluator.constraints),
        gradient,
        error="it killed its worker each time that it was tried",
    )


def _size_of(pool: Any) -> int | None:
    """No standard says how large a pool is; these are the names that the common ones use."""
    sizes = (getattr(pool, name, None) for name in ("_max_workers", "_processes", "num_workers"))
    return next((size for size in sizes if isinstance(size, int) and size > 0), None)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
