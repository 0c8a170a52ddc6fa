"""Running one routine inside another that sees, and may change, its requests and their answers."""

import contextlib
from collections.abc import Callable, Generator
from typing import Any, TypeVar

import numpy as np

from tanteo.core.protocol import Halt, Outcome, Request, Routine

Outer = TypeVar("Outer")


def relay(
    routine: Routine[Outcome],
    handle: Callable[[Any], Generator[Outer, Any, Any]],
    context: Callable[[], contextlib.AbstractContextManager[Any]] = contextlib.nullcontext,
) -> Generator[Outer, Any, Outcome]:
    """Run `routine`, and answer each of its requests with `yield from handle(request)`.

    A `Halt` is passed on to the routine. Its own code, but not `handle`, runs within `context()`.
    """
    resume: Callable[[Any], Request] = routine.send
    answer: Any = None
    while True:
        try:
            with context():
                request = resume(answer)
        except StopIteration as end:
            return end.value
        try:
            resume, answer = routine.send, (yield from handle(request))
        except Halt as halt:
            resume, answer = routine.throw, halt


def quietly(routine: Routine[Outcome]) -> Routine[Outcome]:
    """Run `routine` without NumPy's floating-point warnings: it tests its numbers for itself.

    An `errstate` around a yield would silence the user's functions too.
    """
    return relay(routine, _pass_on, lambda: np.errstate(all="ignore"))


def _pass_on(request: Request) -> Routine[Any]:
    return (yield request)
