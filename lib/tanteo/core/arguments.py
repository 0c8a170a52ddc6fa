"""Names for the types of the public functions' arguments."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, HessianUpdateStrategy, LinearConstraint, NonlinearConstraint

from tanteo.core.arrays import Array


class SupportsMap(Protocol):
    """An executor, a `multiprocessing.Pool` or a Dask client."""

    @property
    def map(self) -> Callable[..., Any]: ...


class SupportsSubmit(Protocol):
    """Anything with the `submit` of `concurrent.futures`."""

    @property
    def submit(self) -> Callable[..., Any]: ...


Function: TypeAlias = Callable[..., Any]  # what it takes and returns depends on other arguments
Returned: TypeAlias = ArrayLike | Mapping[str, Any] | tuple[Any, Any]  # or (value, gradient)
StartLike: TypeAlias = ArrayLike | Mapping[str, Any] | None  # a dict holds variables by name
LimitsLike: TypeAlias = Mapping[str, tuple[ArrayLike | None, ArrayLike | None] | list[Any]] | None
JacLike: TypeAlias = Function | bool | str | None
HessLike: TypeAlias = Function | HessianUpdateStrategy | str | None
BoundsLike: TypeAlias = Bounds | Iterable[Sequence[float | None] | Array] | None
Constraint: TypeAlias = Mapping[str, Any] | LinearConstraint | NonlinearConstraint
ConstraintsLike: TypeAlias = Constraint | Iterable[Constraint] | None
SeedLike: TypeAlias = (
    ArrayLike | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None
)
WorkersLike: TypeAlias = int | SupportsSubmit | SupportsMap | Callable[..., Iterable[Any]] | None
PathLike: TypeAlias = str | os.PathLike[str]
_Paid: TypeAlias = PathLike | Mapping[str, Any]  # a journal or a result
WarmStartLike: TypeAlias = _Paid | Sequence[_Paid] | Sequence[Any] | None
