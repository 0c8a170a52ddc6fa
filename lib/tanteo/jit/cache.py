"""The `kernel` decorator: Numba compilation with a cache that cannot go stale.

Numba drops cached machine code when the kernel's own file changes, but that code also contains the
kernels and constants that it uses from other files. Here the key covers every file it imports.
"""

import contextlib
import functools
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

from tanteo.jit.sources import sources_of

Function = TypeVar("Function", bound=Callable[..., Any])
INTERPRETED = bool(vars(numba.config)["DISABLE_JIT"])  # NUMBA_DISABLE_JIT=1, for a debugger


def kernel(function: Function) -> Function:
    """Compile `function` at its first call. Division by zero gives inf or NaN, as in NumPy."""
    return _compile(function, _SourceKeyedCache)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that creates no arrays, apart from `linalg.scratch`.

    Without reference counts it compiles much faster, and is cheaper to call.
    """
    return _compile(function, _LeanCache, _nrt=False)


def _compile(function: Function, cache: type, **flags: Any) -> Function:
    flags.update(error_model="numpy", no_cfunc_wrapper=True)
    compiled: Any = numba.njit(**flags)(function)
    if not INTERPRETED:
        try:
            compiled._cache = cache(function)
        except RuntimeError:  # no folder can be written to
            compiled._cache = _NoCache()
    return cast(Function, compiled)


class _SourceKeyedCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = caching.IndexDataCacheFile(
            cache_path=self.cache_path,
            filename_base=self._impl.filename_base,
            source_stamp=_digest(function.__module__, function.__code__.co_filename),
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        code = self._load(sig, target_context)
        if code is None:
            _announce("this happens once, and later runs load them from disk")
        return code

    def _load(self, sig: Any, target_context: Any) -> Any:
        return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk must not end a solve
            super().save_overload(sig, data)


class _LeanCache(_SourceKeyedCache):
    """Loads without setting up Numba's compiler and runtime, which takes a third of a second."""

    def _load(self, sig: Any, target_context: Any) -> Any:
        return self._load_overload(sig, target_context)


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _announce("set NUMBA_CACHE_DIR to a writable folder to keep them for later runs")


@functools.cache
def _digest(module: str, filename: str) -> str:
    path = Path(filename).resolve()
    root = path.parents[module.count(".") + (path.name == "__init__.py")]
    files = sorted({path, *sources_of(module, root=root)})
    return hashlib.sha256(b"".join(f.read_bytes() for f in files if f.is_file())).hexdigest()


@functools.cache
def _announce(outlook: str) -> None:
    logging.getLogger("tanteo").warning(
        "tanteo is compiling its numerical kernels, which takes some seconds; %s.", outlook
    )
