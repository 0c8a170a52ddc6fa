"""All that rests on Numba's private classes and flags. `cache.py` works without this module."""

import contextlib
import functools
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.cpu import CPUTargetOptions

from tanteo.jit.sources import sources_of
from tanteo.jit.store import Store

# By the identity of a module's spec, which is kept too. Reloading a module gives it a new one.
_DIGESTS: dict[tuple[int, str], tuple[Any, str]] = {}


def cached_dispatcher(function: Callable[..., Any], lean: bool) -> Any:
    """`numba.njit(function)` with our cache. It raises if Numba is not as we expect."""
    flags = {"no_cfunc_wrapper": True} | ({"_nrt": False} if lean else {})
    known: dict[str, Any] = {
        name: value for name, value in flags.items() if hasattr(CPUTargetOptions, name)
    }
    dispatcher: Any = numba.njit(function, error_model="numpy", **known)
    try:
        dispatcher._cache = (_LeanCache if lean else _SourceKeyedCache)(function)
    except RuntimeError:  # no folder can be written to
        dispatcher._cache = _NoCache()
    return dispatcher


class _SourceKeyedCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        del self._cache_file  # raises if Numba has renamed it, and so would ignore our key
        stem = Path(self.cache_path, self._impl.filename_base)
        stamp = f"{numba.__version__} {_digest(function)}"
        self._cache_file = Store(stem, stamp, serialize.dumps)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            code = self._load(sig, target_context)
        except (AttributeError, TypeError):  # Numba's private methods have changed
            code = None
        if code is None:
            _announce("this happens once, and later runs load them from disk")
        return code

    def _load(self, sig: Any, target_context: Any) -> Any:
        return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        # Neither a full disk nor a change in Numba may end a solve.
        with contextlib.suppress(OSError, AttributeError, TypeError):
            super().save_overload(sig, data)


class _LeanCache(_SourceKeyedCache):
    """Loads without setting up Numba's compiler and runtime, which takes a third of a second."""

    def _load(self, sig: Any, target_context: Any) -> Any:
        return self._load_overload(sig, target_context)


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _announce("set NUMBA_CACHE_DIR to a writable folder to keep them for later runs")


def _digest(function: Callable[..., Any]) -> str:
    spec, filename = function.__globals__.get("__spec__"), function.__code__.co_filename
    if (key := (id(spec), filename)) not in _DIGESTS:
        _DIGESTS[key] = spec, _digest_of_sources(function.__module__, filename)
    return _DIGESTS[key][1]


def _digest_of_sources(module: str, filename: str) -> str:
    path = Path(filename).resolve()
    root = path.parents[module.count(".") + (path.name == "__init__.py")]
    files = sorted({path, *sources_of(module, roots={module.partition(".")[0]: root})})
    return hashlib.sha256(b"".join(f.read_bytes() for f in files if f.is_file())).hexdigest()


@functools.cache
def _announce(outlook: str) -> None:
    logging.getLogger("tanteo").warning(
        "tanteo is compiling its numerical kernels, which takes some seconds; %s.", outlook
    )
