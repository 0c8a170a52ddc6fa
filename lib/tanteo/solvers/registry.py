"""The registry of methods. A module is imported when one of its methods is first used."""

import importlib
from collections.abc import Iterator

from tanteo.core.checks import unknown
from tanteo.core.method import Method

# Each module lists its records in METHODS.
_MODULES = {
    "auto": "tanteo.solvers.auto",
    "global": "tanteo.solvers.portfolio.method",
    "trust-region": "tanteo.solvers.gradient.trust_region",
    "trust-region-expand": "tanteo.solvers.gradient.trust_region",
    "trust-region-forward": "tanteo.solvers.gradient.trust_region",
    "curve-search": "tanteo.solvers.gradient.curve_search",
    "newuoa": "tanteo.solvers.model.powell.loop",
    "bobyqa": "tanteo.solvers.model.powell.loop",
    "trb-powell": "tanteo.solvers.model.powell.trb_powell",
    "wedge": "tanteo.solvers.model.wedge.loop",
    "ir-dfo": "tanteo.solvers.model.inexact_restoration.loop",
    "compass": "tanteo.solvers.pattern.compass",
    "nmps": "tanteo.solvers.pattern.nmps",
    "shubert": "tanteo.solvers.partition.shubert",
    "direct": "tanteo.solvers.partition.direct",
    "birect": "tanteo.solvers.partition.direct",
    "birect-nmps": "tanteo.solvers.partition.hybrids",
    "dirmin": "tanteo.solvers.partition.hybrids",
}


def module_of(name: str) -> str:
    if name not in _MODULES:
        raise unknown("method", name, _MODULES)
    return _MODULES[name]


def find(name: str | None) -> Method:
    """The method of that name. As in SciPy, case does not matter and None is the default."""
    name = "auto" if name is None else str(name).lower().replace("_", "-")
    return next(m for m in importlib.import_module(module_of(name)).METHODS if m.name == name)


def all_methods() -> Iterator[Method]:
    return map(find, _MODULES)
