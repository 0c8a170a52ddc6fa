"""Trust-region, direct-search and Lipschitz global optimizers."""

import importlib
from types import ModuleType

from tanteo.interface import methods, minimize, scipy_method

__all__ = ["methods", "minimize", "scipy_method"]
__version__ = "0.1.0"


def __getattr__(name: str) -> ModuleType:
    """Import `tanteo.bench` and `tanteo.problems` at first use: a solve needs neither."""
    if name in ("bench", "problems"):
        return importlib.import_module(f"tanteo.{name}")
    raise AttributeError(f"module 'tanteo' has no attribute {name!r}")
