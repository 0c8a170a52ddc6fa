"""Refusing a problem whose matrices cannot fit into the memory."""

import contextlib
import sys
from pathlib import Path

from tanteo.core.method import Method
from tanteo.core.problem import ProblemSpec

_FEW = 1000  # variables, whose matrices fit any machine
_MATRICES = {"model": 6, "own": 3, "pattern": 2}  # by family; the tests measure them
_ADVICE = (
    "Fix some variables by equal bounds, or give jac to 'auto' or 'trust-region', whose memory "
    "without constraints grows only with the number of variables."
)


class TooManyVariables(MemoryError, ValueError):
    """Callers may catch it as either of its bases."""


def check_memory(method: Method, spec: ProblemSpec) -> None:
    """Raise before the first evaluation, since the system may kill a process that asks too much."""
    n = spec.box.free.size
    if n > _FEW and (needed := 8 * n * n * _least_matrices(method, spec)) > (limit := _limit()):
        raise TooManyVariables(
            f"{n:,} variables are too many for the memory: method {method.name!r} needs at least "
            f"{needed / 1e9:.3g} GB, and this process may use {limit / 1e9:.3g} GB. {_ADVICE}"
        )


def exhausted(method: Method, spec: ProblemSpec) -> MemoryError:
    """For a solver that needed more than `check_memory` could foresee."""
    n = spec.box.free.size
    return TooManyVariables(
        f"Method {method.name!r} has run out of memory with {n:,} variables. {_ADVICE}"
    )


def _least_matrices(method: Method, spec: ProblemSpec) -> int:
    """How many arrays of n by n the method holds at once, whatever its options."""
    if method.name == "auto" and spec.x0 is not None and not spec.constraints:
        if spec.derivatives.jac is not None or spec.box.has_free_integers:
            return 0
        if spec.aggregate is None:
            return _MATRICES["model"]
    return _MATRICES.get(method.family, 0)


def _limit() -> int:
    """In bytes: the machine's memory and swap, or a lower limit of the process or its container."""
    import psutil

    swap = psutil.swap_memory().total
    limits = [psutil.virtual_memory().total + swap]
    with contextlib.suppress(OSError, ValueError):  # it says "max" if there is none
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()) + swap)
    if sys.platform != "win32":
        import resource

        if (soft := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(soft)
    return int(min(limits))
