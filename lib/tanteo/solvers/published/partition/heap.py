"""Pairing heaps of boxes, lowest value first and then oldest, linked through the boxes' records.

A push takes constant time, which suits a partition: most of its boxes never come out again.
"""

from tanteo.jit.cache import lean_kernel
from tanteo.solvers.published.partition.store import NONE, Records


@lean_kernel
def meld(boxes: Records, a: int, b: int) -> int:
    """Join the heaps with tops a and b, of which a may be NONE; return the new top."""
    if a == NONE:
        return b
    if boxes[b]["value"] < boxes[a]["value"] or (boxes[b]["value"] == boxes[a]["value"] and b < a):
        a, b = b, a
    boxes[b]["sibling"] = boxes[a]["child"]
    boxes[a]["child"] = b
    return a


@lean_kernel
def pop(boxes: Records, top: int) -> int:
    """Make `top` a heap of its own; return the top of the rest."""
    child, pairs = boxes[top]["child"], top  # `top` marks the end of the list of pairs
    boxes[top]["child"] = NONE
    while child != NONE:
        pair, child = child, boxes[child]["sibling"]
        if child != NONE:
            second, child = child, boxes[child]["sibling"]
            pair = meld(boxes, pair, second)
        boxes[pair]["sibling"] = pairs
        pairs = pair
    rest = child
    while pairs != top:
        pair, pairs = pairs, boxes[pairs]["sibling"]
        rest = meld(boxes, rest, pair)
    return rest
