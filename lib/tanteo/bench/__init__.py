"""Run any solvers on any problems into a tidy table, and draw profiles from it."""

import importlib.util

for _package in ("pandas", "matplotlib"):
    if importlib.util.find_spec(_package) is None:
        raise ModuleNotFoundError(
            f"tanteo.bench needs {_package}: install the extra, tanteo[bench].", name=_package
        )

from tanteo.bench.entrants import solver
from tanteo.bench.plots import convergence_plot, data_profile, performance_profile
from tanteo.bench.runner import run
from tanteo.bench.scores import evaluations_to, summary

__all__ = [
    "convergence_plot",
    "data_profile",
    "evaluations_to",
    "performance_profile",
    "run",
    "solver",
    "summary",
]
