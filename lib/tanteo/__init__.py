"""Trust-region, direct-search and Lipschitz global optimizers.

Start with `minimize` or `maximize`, or with `least_squares` for a fit. `methods()` lists the
methods, and `Optimizer` lets you evaluate the points yourself. `Real`, `Integer`, `Ordinal`,
`Choice` and `Fixed` state variables by name. `tanteo.problems` has test problems, and
`tanteo.bench` compares solvers on them.
"""

import importlib
from types import ModuleType

from tanteo.core.history import History
from tanteo.core.kinds import Choice, Fixed, Integer, Ordinal, Real
from tanteo.core.method import Method
from tanteo.core.protocol import Status
from tanteo.core.result import Result
from tanteo.core.version import VERSION
from tanteo.fitting.least_squares import least_squares
from tanteo.interface import maximize, methods, minimize, scipy_method
from tanteo.optimizer import Optimizer
from tanteo.runtime.journal.table import read_journal

__all__ = [
    "Choice",
    "Fixed",
    "History",
    "Integer",
    "Method",
    "Optimizer",
    "Ordinal",
    "Real",
    "Result",
    "Status",
    "least_squares",
    "maximize",
    "methods",
    "minimize",
    "read_journal",
    "scipy_method",
]
__version__ = VERSION


def __getattr__(name: str) -> ModuleType:
    """Import `tanteo.bench` and `tanteo.problems` at first use: a solve needs neither."""
    if name in ("bench", "problems"):
        return importlib.import_module(f"tanteo.{name}")
    raise AttributeError(f"module 'tanteo' has no attribute {name!r}")
