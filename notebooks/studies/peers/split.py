"""Which problems of the library's collections share no function with one that was tuned on.

The constants of `auto` and `global` were tuned on the first, third, ... problems of each
collection in `_HALVED`. A function counts as tuned on whatever its start, size or constraints.
"""

import functools
import re

from tanteo.problems.catalogue import collection, get
from tanteo.problems.problem import Problem

LARGEST = 15  # n
_HALVED = ("more-wild", "cutest", "hs-box", "trb-powell-1", "hs-constrained", "hedar-shifted")
_SHOWED_FAULTS = ("HS27", "HS34", "HS56")  # in `auto`, which were mended on them

# One function under several names: the same formula, or the same with other coefficients.
_NAMES = {
    "rosenbrock": "rosenbr chrosen chnrosnb hs1 hs2 hs15 hs16 hs17 hs20",
    "sphere": "hs23 hs30 hs42 hs13 hs14 denschnb",
    "sum squares": "hs18 hs21 hs31",
    "helical valley": "helix",
    "box 3-dimensional": "box3",
    "hump": "camel6",
    "gulf": "hs25",
    "colville": "hs38",
    "hilberta": "hilbertb",
    "ncvxbqp1": "ncvxbqp2",
    "palmer2c": "palmer1d palmer3c palmer5c palmer7c",
    "bohachevsky 1": "bohachevsky_2",
    "shekel 7": "shekel_5 shekel_10",
    "hartman 3": "hartman_6",
    "dixmaanb": "dixmaanf dixmaanl",
    "hs36": "hs37 hs41 hs56",
    "hs34": "hs66",
    "hs46": "hs77",
    "hs60": "hs79",
    "hs68": "hs69",
    "hs74": "hs75",
    "hs78": "hs45",
    "hs80": "hs81",
    "hs101": "hs102 hs103",
}
_FUNCTION_OF = {
    name.replace("_", " "): function for function, names in _NAMES.items() for name in names.split()
}
# Scalable problems that the halves held only at sizes above `LARGEST`, or not at all.
_RESIZED = {
    "Arwhead": 8,
    "Cragg-Levy": 8,
    "DIXMAANB": 6,
    "DIXMAANF": 9,
    "DIXMAANL": 12,
    "Generalised Brown": 10,
    "LIARWHD": 10,
    "NONDQUAR": 6,
    "SPARSINE": 6,
    "Vardim": 10,
}


def function_of(problem: Problem) -> str:
    name = re.sub(r" x10$| \(.*\)$", "", problem.name.lower())
    return _FUNCTION_OF.get(name, name)


def halves(name: str) -> tuple[list[Problem], list[Problem]]:
    """The problems of a collection that were tuned on, and the others."""
    problems = [p for p in collection(name) if p.n <= LARGEST and p.f_star is not None]
    if name == "trb-powell-1":  # hs-box has the others
        problems = [p for p in problems if not p.name.startswith("HS")]
    return problems[::2], problems[1::2]


@functools.cache
def tuned() -> list[Problem]:
    return [p for name in _HALVED for p in halves(name)[0]] + list(map(get, _SHOWED_FAULTS))


def untuned(*collections: str) -> list[Problem]:
    taken = set(map(function_of, tuned()))
    problems = [p for name in collections for p in halves(name)[1]]
    if "cutest" in collections:
        problems += [get(name, n) for name, n in _RESIZED.items()]
    return [p for p in problems if function_of(p) not in taken]
