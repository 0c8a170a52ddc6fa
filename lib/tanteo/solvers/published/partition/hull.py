"""The potentially optimal boxes (Definitions 3.1.2 and 3.1.3).

Box j, of value f_j and size d_j, is potentially optimal if for some Lipschitz constant L > 0

    f_j - L d_j <= f_i - L d_i  for every box i,    (3.11)
    f_j - L d_j <= f_min - ε |f_min|.               (3.12)

Such boxes lie on the lower right convex hull of the points (size, value). Each size class keeps its
boxes in a heap, so a selection looks at the tops alone and costs the same however many boxes there
are. Ties and rounding follow the rules that give the published counts of BIRECT.
"""

import math

import numpy as np

from tanteo.core.arrays import Array, Indices
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.published.partition.heap import meld, pop
from tanteo.solvers.published.partition.scale import LEAST_IMPROVEMENT, scaled
from tanteo.solvers.published.partition.store import NONE, Records

TIE = 1e-12  # values this close are equal


@lean_kernel
def _update_heaps(boxes: Records, first: int, end: int, classes: Indices, tops: Indices) -> None:
    """Push the boxes `first` to `end` on their heaps, and clear divided boxes off the tops."""
    for c in range(tops.size):
        while tops[c] != NONE and boxes[tops[c]]["divided"]:
            tops[c] = pop(boxes, tops[c])
    for b in range(first, end):
        if boxes[b]["level"] < classes.size and not boxes[b]["divided"]:
            c = classes[boxes[b]["level"]]
            boxes[b]["child"] = NONE
            tops[c] = meld(boxes, tops[c], b)


@lean_kernel
def select(
    boxes: Records,
    first_new: int,
    box_count: int,
    classes: Indices,
    tops: Indices,
    hull: Indices,
    values: Array,
    sizes: Array,
    f_min: float,
    eps: float,
    unit: float,
    one_per_size: bool,
    chosen: Indices,
) -> int:
    """Write the potentially optimal boxes into `chosen`, largest first; return how many.

    The boxes from `first_new` on join their heaps first. `hull` and `values` are workspaces.
    """
    _update_heaps(boxes, first_new, box_count, classes, tops)
    f_min = scaled(f_min, unit)
    improvement = max(eps * abs(f_min), LEAST_IMPROVEMENT)

    # The candidates are the lowest box of each size class, largest first. Only those up to `end`
    # can meet (3.12): the last is the one that meets it with the least Lipschitz constant.
    count, candidates, end, least_lipschitz = 0, 0, 0, math.inf
    for c in range(tops.size):
        if tops[c] == NONE:
            continue
        if boxes[tops[c]]["value"] < math.inf:
            value = scaled(boxes[tops[c]]["value"], unit)
            hull[candidates], values[candidates] = c, value
            candidates += 1
            lipschitz = (value - f_min + improvement) / sizes[c]
            if lipschitz < least_lipschitz:
                end, least_lipschitz = candidates, lipschitz
        elif candidates == count == 0:  # failed boxes are divided only when none is larger
            count = _add_ties(boxes, tops, c, unit, one_per_size, False, chosen, count)

    # (3.11) holds on their lower convex hull. Graham's scan finds it; collinear points stay.
    length = 0
    for k in range(end):
        values[k] = _rounded(values[k])
        while length > 1:
            a, b = length - 2, length - 1
            size_a, size_b, size_k = sizes[hull[a]], sizes[hull[b]], sizes[hull[k]]
            rise_b, rise_k = values[b] - values[a], values[k] - values[a]
            if rise_b * (size_a - size_k) <= rise_k * (size_a - size_b):
                break  # b is not above the chord from a to k
            length -= 1
        hull[length], values[length] = hull[k], values[k]
        length += 1

    for k in range(length):
        round_alike = k > 0 and end > 2  # the tie rule that gives the published counts
        count = _add_ties(boxes, tops, hull[k], unit, one_per_size, round_alike, chosen, count)
    return count


@lean_kernel
def _add_ties(
    boxes: Records,
    tops: Indices,
    c: int,
    unit: float,
    only_one: bool,
    round_alike: bool,
    chosen: Indices,
    count: int,
) -> int:
    """Append the lowest boxes of size class c to `chosen`; return its new count.

    Boxes tie if their values are within TIE and, with `round_alike`, also agree to 12 decimals.
    They stay in the heap until they are divided.
    """
    top, first = tops[c], count
    if only_one:
        chosen[count] = top
        return count + 1
    lowest = scaled(boxes[top]["value"], unit)
    while top != NONE:
        value = scaled(boxes[top]["value"], unit)
        if value - lowest > TIE or (round_alike and _rounded(value) != _rounded(lowest)):
            break
        if not boxes[top]["divided"]:
            chosen[count] = top
            count += 1
        top = pop(boxes, top)
    for k in range(count - 1, first - 1, -1):
        top = meld(boxes, top, chosen[k])
    tops[c] = top
    return count


@lean_kernel
def _rounded(value: float) -> float:
    """To 12 decimals, halves away from zero. Values near 100 often land on a half."""
    digits = abs(value) * 1e12
    whole = np.floor(digits)
    return math.copysign(whole + (digits - whole >= 0.5), value) / 1e12
