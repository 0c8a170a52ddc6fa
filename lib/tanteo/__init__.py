"""Trust-region, direct-search and Lipschitz global optimizers."""

import importlib
from types import ModuleType

from tanteo.core.version import VERSION
from tanteo.interface import methods, minimize, scipy_method
from tanteo.optimizer import Optimizer
from tanteo.runtime.journal.table import read_journal

__all__ = ["Optimizer", "methods", "minimize", "read_journal", "scipy_method"]
__version__ = VERSION


def __getattr__(name: str) -> ModuleType:
    """Import `tanteo.bench` and `tanteo.problems` at first use: a solve needs neither."""
    if name in ("bench", "problems"):
        return importlib.import_module(f"tanteo.{name}")
    raise AttributeError(f"module 'tanteo' has no attribute {name!r}")
