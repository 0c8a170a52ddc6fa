"""Find collections and problems by name. A collection's module is imported when it is needed."""

import difflib
import importlib
import re
import unicodedata
from collections.abc import Iterable

from tanteo.problems.family import Family
from tanteo.problems.problem import Problem

# Each module has ROWS, a list of (family, n) in the order of its source.
COLLECTIONS = {
    "more-wild": "tanteo.problems.more_wild",
    "trb-powell-1": "tanteo.problems.trb_powell.table_1",
    "trb-powell-2": "tanteo.problems.trb_powell.table_2",
    "trb-powell-3": "tanteo.problems.trb_powell.table_3",
    "trb-powell-4": "tanteo.problems.trb_powell.table_4",
    "trb-powell-5": "tanteo.problems.trb_powell.table_5",
    "trb-powell-6": "tanteo.problems.trb_powell.table_1",
    "cutest": "tanteo.problems.cutest",
    "curve-search": "tanteo.problems.curve_search",
    "hedar": "tanteo.problems.hedar",
    "hs-box": "tanteo.problems.hs_box",
    "hs-constrained": "tanteo.problems.hs_constrained",
    "constrained-global": "tanteo.problems.constrained_global",
    "hedar-shifted": "tanteo.problems.hedar_shifted",
    "bbob": "tanteo.problems.bbob",
}


def collection(name: str) -> list[Problem]:
    """The problems of a collection, such as "more-wild", in the order of its source."""
    return [family.problem(n) for family, n in _rows(name)]


def get(name: str, n: int | None = None) -> Problem:
    """One problem, such as `get("rosenbrock")` or `get("watson", 9)`.

    Case and punctuation are ignored. A scalable problem takes any `n` that its formula allows, and
    by default the first that its source uses. A problem in several collections comes with the
    `radius` and the spelling of the first.
    """
    key = _key(name)
    names, namesake = [], None
    for source in COLLECTIONS:
        for family, _ in _rows(source):
            if _key(family.name) == key:
                if n is None or n in family.source_sizes:
                    return family.problem(n)
                namesake = namesake or family  # a later source may list this very n
            names.append(family.name)
    if namesake:
        return namesake.problem(n)
    nearest = _nearest(key, names)
    advice = f"Nearest: {_listed(nearest)}. " if nearest else ""
    raise ValueError(
        f"No problem is named {name!r}. {advice}"
        f"collection(name) lists the problems of {_listed(COLLECTIONS)}."
    )


def module_of(collection_name: str) -> str:
    """The name of the module that defines a collection, for `tanteo.jit.sources.sources_of`."""
    for name, module in COLLECTIONS.items():
        if _key(name) == _key(collection_name):
            return module
    raise ValueError(
        f"No collection is named {collection_name!r}. Choose from {_listed(COLLECTIONS)}."
    )


def _rows(collection_name: str) -> list[tuple[Family, int]]:
    return importlib.import_module(module_of(collection_name)).ROWS


def _key(name: str) -> str:
    """Only the letters and digits, without accents; "and" goes the way of "&"."""
    if not isinstance(name, str):
        raise TypeError(f"The name must be a string, not {name!r}.")
    words = re.findall("[a-z0-9]+", unicodedata.normalize("NFKD", name).lower())
    return "".join(word for word in words if word != "and")


def _nearest(key: str, names: list[str]) -> list[str]:
    by_key = {_key(name): name for name in names}
    containing = [other for other in by_key if key and key in other]
    similar = difflib.get_close_matches(key, by_key)
    return [by_key[other] for other in dict.fromkeys(containing + similar)][:5]


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(repr, names))
