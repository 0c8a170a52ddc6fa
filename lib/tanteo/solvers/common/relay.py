"""Silencing NumPy inside a solver, and only there."""

from typing import Any

import numpy as np

from tanteo.core.protocol import Halt, Outcome, Steps


def quietly(solver: Steps[Outcome]) -> Steps[Outcome]:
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
