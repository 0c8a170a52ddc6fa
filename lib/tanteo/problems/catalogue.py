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
    """Return the problems of a collection, in the order of its source.

    Parameters
    ----------
    name : str
        One of "more-wild", "trb-powell-1" to "trb-powell-6", "cutest", "curve-search", "hedar",
        "hedar-shifted", "hs-box", "hs-constrained", "constrained-global" and "bbob". Case and
        punctuation are ignored. docs/problems.md describes each collection.

    Returns
    -------
    list of Problem

    Raises
    ------
    ValueError
        If no collection has this name.
    TypeError
        If `name` is not a string.

    Examples
    --------
    >>> from tanteo.problems import collection
    >>> problems = collection("more-wild")
    >>> len(problems), max(problem.n for problem in problems)
    (53, 12)
    """
    return [family.problem(n) for family, n in _rows(name)]


def get(name: str, n: int | None = None) -> Problem:
    """Return one test problem by its name.

    A problem in several collections comes with the `radius` and the spelling of the first.

    Parameters
    ----------
    name : str
        The problem's name. Case and punctuation are ignored.
    n : int, optional
        The number of variables. A scalable problem takes any that its formula allows. The default
        is the first that its source uses.

    Returns
    -------
    Problem

    Raises
    ------
    ValueError
        If no problem has this name, or it is not defined for `n`. The message gives the nearest
        valid names or sizes.
    TypeError
        If `name` is not a string, or `n` is not an integer.

    Examples
    --------
    >>> from tanteo.problems import get
    >>> problem = get("chrosen", 40)
    >>> problem.fun(problem.x0)
    780.0
    """
    key = _key(name)
    names, first_match = [], None
    for source in COLLECTIONS:
        for family, _ in _rows(source):
            if _key(family.name) == key:
                if n is None or n in family.source_sizes:
                    return family.problem(n)
                first_match = first_match or family  # a later source may list this very n
            names.append(family.name)
    if first_match:
        return first_match.problem(n)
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
    """Only the letters and digits, without accents; "and" is dropped, as "&" is."""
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
