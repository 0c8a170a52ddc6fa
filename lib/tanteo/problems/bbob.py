"""COCO's 24 noiseless functions (Hansen, Finck, Ros and Auger, 2009), instance 1, on [-5, 5]^n.

COCO evaluates them, and is imported only when one of these problems is asked for. The start is
nominal: the centre of the box.
"""

import functools
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.problems.family import Family, rows


@functools.cache
def _coco(number: int, n: int) -> Any:
    """A bare problem has no observer, so it writes no files."""
    try:
        import cocoex
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "The bbob problems need coco-experiment: install the extra, tanteo[bbob].",
            name="cocoex",
        ) from error
    return cocoex.BareProblem("bbob", number, n, 1)


def _values(number: int, x: Array) -> Array:
    return np.fromiter(map(_coco(number, len(x)), x.T.copy()), float, x.shape[1])


def _least_value(number: int, n: int) -> float:
    return _coco(number, n).best_value()


ROWS = rows(
    *(
        Family(
            f"BBOB {number}",
            functools.partial(_values, number),
            (2, 3, 5),
            start=0,
            f_star=functools.partial(_least_value, number),
            lower=-5,
            upper=5,
            sizes=range(2, 41),
        )
        for number in range(1, 25)
    )
)
