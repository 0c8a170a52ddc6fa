"""The points that searches have evaluated, found again in constant expected time.

A trial y matches a stored point within `tolerance` ‖y‖ of it. To find those, points are hashed by
the key 2‖y‖ + wᵀy, for a fixed unit vector w. The key is at least ‖y‖ and changes at most three
times as fast as y, so matching points have keys with nearly the same leading bits: their cell.
"""

import math
from typing import NamedTuple

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.jit.cache import lean_kernel

KEPT_COORDINATES = 2**24  # 128 MB; a cache that would outgrow this starts afresh
NOT_FOUND = -1


class Table(NamedTuple):
    """A cache as kernels see it. Its first `size[0]` rows are in use."""

    points: Array
    values: Array
    owners: Indices  # the search that a row belongs to; no other search finds it
    next_in_chain: Indices  # the next row in the same slot of the hash table
    chain_heads: Indices  # per slot, the row that starts its chain
    size: Indices
    weights: Array
    tolerance: float
    dropped_bits: int  # of a key, to give its cell


class Cache:
    """A hash table of points and their values, with chaining. It grows as needed."""

    def __init__(self, n: int, tolerance: float, rows: int) -> None:
        weights = np.sin(np.arange(1.0, n + 1))  # no integer relation, so a mesh spreads out
        self._weights = weights / math.hypot(*weights)
        self._tolerance = float(tolerance)
        self.table = self._empty(rows)

    def __len__(self) -> int:
        return int(self.table.size[0])

    def add(self, points: Array, values: Array, owners: Indices) -> None:
        """Store points that the cache does not hold yet."""
        self.reserve(len(points))
        table, rows = self.table, slice(len(self), len(self) + len(points))
        table.points[rows], table.values[rows], table.owners[rows] = points, values, owners
        _insert_rows(table, len(points))

    def reserve(self, rows: int) -> None:
        """Make room for so many more points. Row numbers from before are then void."""
        old, size = self.table, len(self)
        if size + rows <= len(old.points):
            return
        if (size + rows) * len(self._weights) > KEPT_COORDINATES:
            size = 0
        self.table = self._empty(max(2 * (size + rows), len(old.points)))
        self.add(old.points[:size], old.values[:size], old.owners[:size])

    def _empty(self, rows: int) -> Table:
        return Table(
            points=np.empty((rows, len(self._weights))),
            values=np.empty(rows),
            owners=np.empty(rows, dtype=np.intp),
            next_in_chain=np.empty(rows, dtype=np.intp),
            chain_heads=np.full(2 ** rows.bit_length(), NOT_FOUND, dtype=np.intp),
            size=np.zeros(1, dtype=np.intp),
            weights=self._weights,
            tolerance=self._tolerance,
            dropped_bits=56 + math.floor(math.log2(max(self._tolerance, 1e-15))),
        )


@lean_kernel
def find(table: Table, owner: int, row: int) -> int:
    """The earliest of `owner`'s rows that matches the point in the unused `row`, or NOT_FOUND."""
    points = table.points
    key, radius = _key(table, row)
    found = NOT_FOUND
    for cell in range(_cell(table, key - 3 * radius), _cell(table, key + 3 * radius) + 1):
        other = table.chain_heads[_slot(table, owner, cell)]
        while other != NOT_FOUND:
            if table.owners[other] == owner and (found == NOT_FOUND or other < found):
                slack = radius * radius
                for i in range(points.shape[1]):
                    gap = points[row, i] - points[other, i]
                    slack -= gap * gap
                    if slack < 0:
                        break
                if slack >= 0:
                    found = other
            other = table.next_in_chain[other]
    return found


@lean_kernel
def insert(table: Table) -> None:
    """Add the first unused row to the table. The caller has written its point and its owner."""
    row = table.size[0]
    slot = _slot(table, table.owners[row], _cell(table, _key(table, row)[0]))
    table.next_in_chain[row], table.chain_heads[slot] = table.chain_heads[slot], row
    table.size[0] += 1


@lean_kernel
def _insert_rows(table: Table, count: int) -> None:
    for _ in range(count):
        insert(table)


@lean_kernel
def _key(table: Table, row: int) -> tuple[float, float]:
    """The key of a row's point, and the distance within which another point matches it."""
    squares = projection = 0.0
    for i in range(table.weights.size):
        squares += table.points[row, i] * table.points[row, i]
        projection += table.points[row, i] * table.weights[i]
    if squares == math.inf:
        return abs(projection), 0.0
    norm = math.sqrt(squares)
    return abs(2 * norm + projection), table.tolerance * norm


@lean_kernel
def _cell(table: Table, key: float) -> int:
    """The leading bits of `key`. Read as integers, positive floats keep their order."""
    return int(np.float64(key).view(np.int64)) >> table.dropped_bits


@lean_kernel
def _slot(table: Table, owner: int, cell: int) -> int:
    """The hash of a search's cell."""
    mixed = ((cell ^ (cell >> 29)) & 0x3FFFFFFF) * 0x9E3779B1 + int(owner) * 0x85EBCA77
    return (mixed >> 13) & (table.chain_heads.size - 1)
