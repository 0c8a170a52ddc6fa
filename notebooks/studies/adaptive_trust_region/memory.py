"""Results kept between the runs on one problem, whose iterates are often the same."""

import hashlib
import time
from collections.abc import Callable
from typing import Any

import scipy.sparse

from tanteo.core.arrays import Array
from tanteo.solvers.published.gradient.factor import Factoriser, Solve

_COSTLY = 0.05  # CPU seconds of a factorisation that is worth a look-up


class SharedFactoriser(Factoriser):
    """Remembers the solutions that took a costly sparse factorisation, though not the factors.

    `saved` adds up the CPU time so spared, which each run is charged as if it had run alone.
    """

    def __init__(self, least_shift: float | None) -> None:
        super().__init__(least_shift)
        self.saved = 0.0
        self._known: dict[bytes, tuple[float, float, dict[bytes, Array]]] = {}

    def __call__(self, matrix: Any) -> tuple[Solve, float]:
        factor = super().__call__
        if not scipy.sparse.issparse(matrix):
            return factor(matrix)
        key = hashlib.sha1(matrix.data).digest() if self._known else None
        solve: Solve | None = None
        if key in self._known:
            shift, seconds, solutions = self._known[key]
            self.saved += seconds
        else:
            began = time.process_time()
            (solve, shift), solutions = factor(matrix), {}
            seconds = time.process_time() - began
            if seconds > _COSTLY:
                self._known[hashlib.sha1(matrix.data).digest()] = shift, seconds, solutions

        def remembered(b: Array) -> Array:
            if b.tobytes() not in solutions:
                solutions[b.tobytes()] = (solve or factor(matrix)[0])(b)
            return solutions[b.tobytes()].copy()

        return remembered, shift


def last_call(function: Callable[[Array], Any]) -> Callable[[Array], Any]:
    """`function`, not called twice in a row at one point."""
    last: list[Any] = [None, None]

    def remembered(x: Array) -> Any:
        if x.tobytes() != last[0]:
            last[:] = x.tobytes(), function(x)
        return last[1]

    return remembered
