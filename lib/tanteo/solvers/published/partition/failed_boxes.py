"""The leaves whose samples all failed, and which of them adjoin a promising box.

Such a leaf has no value of its own, yet part of it may work and hold the minimum. So it is divided
whenever a smaller box that shares a face with it is. The partition then crosses the edge of a
region that fails wherever it would refine the near side, and spends few points deep inside.
"""

import math

import numpy as np

from tanteo.core.arrays import Array, Indices, Mask
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.published.partition.store import Store


class FailedBoxes:
    """Keeps the limits of the failed leaves that can still be cut."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._seen = 0  # boxes that have been looked at
        self._numbers: Indices = np.empty(0, np.intp)
        self._limits = np.empty((0, 2, store.lower.size))

    def beside(self, boxes: Indices) -> Indices:
        """Those that share a face with a smaller box among `boxes` that has a value."""
        store = self._store
        boxes = boxes[~self._has_failed(boxes)]
        return self._touching(*store.limits(boxes), store.boxes["level"][boxes])

    def holding(self, x: Array) -> Indices:
        """Those that contain x, if only on a face."""
        return self._touching(x[None], x[None], np.full(1, np.iinfo(np.intp).max))

    def _touching(self, lower: Array, upper: Array, levels: Indices) -> Indices:
        self._update()
        touches = np.zeros(self._numbers.size, bool)
        own_levels, limits = self._store.boxes["level"][self._numbers], np.stack([lower, upper], 1)
        _mark_touching(self._limits, own_levels, limits, levels, touches)
        return self._numbers[touches]

    def _has_failed(self, boxes: Indices) -> Mask:
        records, f = self._store.boxes, self._store.f
        return np.minimum(f[records["r"][boxes]], f[records["t"][boxes]]) == math.inf

    def _update(self) -> None:
        store, new = self._store, np.arange(self._seen, self._store.box_count)
        new, self._seen = new[self._has_failed(new) & (store.sizes(new) > 0)], store.box_count
        numbers = np.r_[self._numbers, new]
        is_leaf = store.boxes["divided"][numbers] == 0
        self._limits = np.concatenate([self._limits, np.stack(store.limits(new), 1)])[is_leaf]
        self._numbers = numbers[is_leaf]


@lean_kernel
def _mark_touching(
    failed: Array, failed_levels: Indices, others: Array, levels: Indices, touches: Mask
) -> None:
    """Mark each failed box that meets another of a deeper level in more than an edge."""
    for k in range(len(failed)):
        for b in range(len(others)):
            if levels[b] <= failed_levels[k]:
                continue
            faces = 0
            for i in range(failed.shape[2]):
                overlap = min(failed[k, 1, i], others[b, 1, i])
                overlap -= max(failed[k, 0, i], others[b, 0, i])
                rounding = 1e-3 * (others[b, 1, i] - others[b, 0, i])  # 0 for a point
                faces += 2 if overlap < -rounding else overlap < rounding
                if faces > 1:
                    break
            touches[k] |= faces <= 1
