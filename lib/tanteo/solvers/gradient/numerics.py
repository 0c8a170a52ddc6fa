"""Arithmetic that survives values near the ends of the floating-point range."""

from typing import Any

import numpy as np
from scipy.linalg.blas import dnrm2

from tanteo.core.arrays import Array
from tanteo.core.protocol import Halt, Solver

EPS = float(np.finfo(float).eps)


def norm(vector: Array) -> float:
    """The 2-norm, whose squares cannot overflow. Being NumPy's float, it may be divided by 0."""
    return np.float64(dnrm2(vector) if vector.size else 0.0)


def quietly(solver: Solver) -> Solver:
    """Run `solver` without NumPy's floating-point warnings: it tests its numbers for itself.

    An `errstate` around a yield would silence the user's functions too.
    """
    resume: Any = solver.send
    answer: Any = None
    while True:
        try:
            with np.errstate(all="ignore"):
                request = resume(answer)
        except StopIteration as end:
            return end.value
        try:
            resume, answer = solver.send, (yield request)
        except Halt as halt:
            resume, answer = solver.throw, halt
