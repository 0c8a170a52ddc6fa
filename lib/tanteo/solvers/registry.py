"""The registry of methods. A module is imported when one of its methods is first used."""

import importlib
from collections.abc import Iterator

from tanteo.core.checks import unknown
from tanteo.core.method import Method

# Each module lists its records in METHODS.
_MODULES = {
    "auto": "tanteo.solvers.auto",
    "global": "tanteo.solvers.portfolio.method",
    "trust-region": "tanteo.solvers.published.gradient.trust_region",
    "trust-region-expand": "tanteo.solvers.published.gradient.trust_region",
    "trust-region-forward": "tanteo.solvers.published.gradient.trust_region",
    "curve-search": "tanteo.solvers.published.gradient.curve_search",
    "newuoa": "tanteo.solvers.published.model.powell.loop",
    "bobyqa": "tanteo.solvers.published.model.powell.loop",
    "trb-powell": "tanteo.solvers.published.model.powell.trb_powell",
    "wedge": "tanteo.solvers.published.model.wedge.loop",
    "ir-dfo": "tanteo.solvers.published.model.inexact_restoration.loop",
    "compass": "tanteo.solvers.published.pattern.compass",
    "nmps": "tanteo.solvers.published.pattern.nmps",
    "shubert": "tanteo.solvers.published.partition.shubert",
    "direct": "tanteo.solvers.published.partition.direct",
    "birect": "tanteo.solvers.published.partition.direct",
    "birect-nmps": "tanteo.solvers.published.partition.hybrids",
    "dirmin": "tanteo.solvers.published.partition.hybrids",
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
