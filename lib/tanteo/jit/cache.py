"""The `kernel` decorator: Numba compilation with a cache that cannot go stale.

Numba drops cached machine code when the kernel's own file changes, but that code also contains the
kernels and constants that it uses from other files. Here the key covers every file it imports.

That needs private parts of Numba. If they change, kernels are compiled by plain `numba.njit` in
each process. Its public `cache=True` is not used, because it could run stale code.
"""

import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
INTERPRETED = bool(vars(numba.config).get("DISABLE_JIT"))  # NUMBA_DISABLE_JIT=1, for a debugger


def kernel(function: Function) -> Function:
    """Compile `function` at its first call. Division by zero gives inf or NaN, as in NumPy."""
    return _compile(function, lean=False)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that creates no arrays, apart from `linalg.scratch`.

    Without reference counts it compiles much faster, and is cheaper to call.
    """
    return _compile(function, lean=True)


def _compile(function: Function, lean: bool) -> Function:
    if INTERPRETED:
        return function
    try:
        from tanteo.jit.numba_internals import cached_dispatcher

        return cast(Function, cached_dispatcher(function, lean))
    except (ImportError, AttributeError, TypeError):
        _warn_of_no_cache()
        return cast(Function, numba.njit(error_model="numpy")(function))


@functools.cache
def _warn_of_no_cache() -> None:
    logging.getLogger("tanteo").warning(
        "tanteo cannot cache its kernels with Numba %s, so each process compiles them again.",
        numba.__version__,
    )
