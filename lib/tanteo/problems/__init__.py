"""Test problems: `get` one by name, a whole `collection`, or state your own `Problem`."""

from tanteo.problems.catalogue import collection, get
from tanteo.problems.problem import Problem

__all__ = ["Problem", "collection", "get"]
