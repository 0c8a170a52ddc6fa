"""Cutting boxes: in two for BIRECT, in three for DIRECT.

`sample` places the new points. Once they are evaluated, `bisect` or `trisect` makes the boxes
around them. `cuts[b, i]` counts the cuts of side i of box b, and `sides[k]` is the length after k.
"""

from tanteo.core.arrays import Array, Indices
from tanteo.jit.cache import lean_kernel
from tanteo.solvers.published.partition.store import Cuts, Records

FIRST_SIDE, LEAST_CUT_SIDE, ALL_SIDES = range(3)  # which of the longest sides to cut


@lean_kernel
def sample(
    boxes: Records,
    cuts: Cuts,
    samples: Records,
    points: Array,
    count: int,
    chosen: Indices,
    rule: int,
    max_cuts: Indices,
    sides: Array,
    cuts_so_far: Indices,
) -> int:
    """Append two samples, the lower first, for each side to cut; return the new count.

    Of a box's samples, the one that is higher along the side is copied and shifted down by the
    side's new length, and the other is copied and shifted up. In DIRECT both are the centre.
    """
    n = points.shape[1]
    for b in chosen:
        side = -1  # the first longest side, (3.13), or the least cut so far, Section 3.1.3.4
        for i in range(n):
            if cuts[b, i] >= max_cuts[i]:
                continue
            if side < 0 or cuts[b, i] < cuts[b, side]:  # fewer cuts make a longer side
                side = i
            elif rule == LEAST_CUT_SIDE and cuts[b, i] == cuts[b, side]:
                side = i if cuts_so_far[i] < cuts_so_far[side] else side
        for i in range(side, n if rule == ALL_SIDES else side + 1):
            if cuts[b, i] == cuts[b, side] and cuts[b, i] < max_cuts[i]:
                cuts_so_far[i] += 1
                low, high = boxes[b]["r"], boxes[b]["t"]
                if points[high, i] < points[low, i]:
                    low, high = high, low
                for j in range(n):
                    points[count, j], points[count + 1, j] = points[high, j], points[low, j]
                points[count, i] -= sides[cuts[b, i] + 1]  # (3.24) and (3.25), or c ± δ e_i
                points[count + 1, i] += sides[cuts[b, i] + 1]
                samples[count]["origin"], samples[count + 1]["origin"] = high, low
                samples[count]["side"] = samples[count + 1]["side"] = i
                samples[count]["box"] = samples[count + 1]["box"] = b
                count += 2
    return count


@lean_kernel
def bisect(
    boxes: Records, cuts: Cuts, count: int, samples: Records, f: Array, first: int, end: int
) -> int:
    """Append a half for each of the samples `first` to `end`; return the new count of boxes."""
    for s in range(first, end):
        parent = samples[s]["box"]
        r, t = boxes[parent]["r"], boxes[parent]["t"]
        # The new sample replaces the one that it was shifted from, which lies in the other half.
        r, t = (s, t) if samples[s]["origin"] == r else (r, s)
        _add_child(boxes, cuts, count, parent, parent, samples[s]["side"], r, t)
        count += 1
    return count


@lean_kernel
def trisect(
    boxes: Records, cuts: Cuts, count: int, samples: Records, f: Array, first: int, end: int
) -> int:
    """Algorithm 3.1: cut first along the side with the lowest sample, whose box is then largest.

    Each parent leaves a box for each of its new samples, and then the middle one.
    """
    while first < end:
        parent, last = samples[first]["box"], first
        while last < end and samples[last]["box"] == parent:
            last += 2
        template = parent  # a box with the cuts made so far
        for _ in range(first, last, 2):
            pair, least = -1, 0.0
            for s in range(first, last, 2):
                side, value = samples[s]["side"], min(f[s], f[s + 1])
                if cuts[template, side] == cuts[parent, side] and (pair < 0 or value < least):
                    pair, least = s, value
            for s in range(pair, pair + 2):
                _add_child(boxes, cuts, count, parent, template, samples[s]["side"], s, s)
                count += 1
            template = count - 1
        centre = boxes[parent]["r"]
        _add_child(boxes, cuts, count, parent, template, samples[first]["side"], centre, centre)
        cuts[count, samples[first]["side"]] -= 1  # it has the shape of the last two
        boxes[count]["level"] -= 1
        first, count = last, count + 1
    return count


@lean_kernel
def _add_child(
    boxes: Records, cuts: Cuts, child: int, parent: int, template: int, side: int, r: int, t: int
) -> None:
    """Write box `child`, with samples r and t: the shape of `template` with `side` cut again."""
    for i in range(cuts.shape[1]):
        cuts[child, i] = cuts[template, i]
    cuts[child, side] += 1
    box = boxes[child]
    box["level"], box["parent"], box["r"], box["t"] = boxes[template]["level"] + 1, parent, r, t
