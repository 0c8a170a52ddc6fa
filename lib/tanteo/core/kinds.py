"""The kinds of variables that a dict in the place of `x0` may hold. `names.py` checks them."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Real:
    """A real variable, or an array of them.

    Parameters
    ----------
    lower, upper : float or array_like, optional
        The bounds. Without both, the variable needs a `start`.
    start : float or array_like, optional
        Where the search begins. If no variable has one, the whole box is searched. If only others
        have one, this variable begins midway.
    log : bool, optional
        True searches its logarithm, and False the variable itself. None leaves it to the method.
    step : float, optional
        The values are `lower` plus the multiples of this. For "auto" and "global".

    Examples
    --------
    >>> import tanteo
    >>> gap = tanteo.Real(0, 1, step=0.1)
    >>> tanteo.minimize(lambda v: (v["gap"] - 0.32) ** 2, {"gap": gap}).x
    {'gap': 0.3}
    """

    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    _: KW_ONLY
    start: ArrayLike | None = None
    log: bool | None = None
    step: float | None = None


@dataclass(frozen=True, eq=False)
class Integer:
    """A whole number, which the function gets as an `int`. For "auto" and "global".

    Parameters
    ----------
    lower, upper : int or None
        The bounds, which it may reach.
    start : int, optional
        As for `Real`.
    log : bool, optional
        Whether a search of the whole box spreads its points evenly over the logarithm.

    Examples
    --------
    >>> import tanteo
    >>> tanteo.minimize(lambda v: (v["ribs"] - 4.2) ** 2, {"ribs": tanteo.Integer(3, 12)}).x
    {'ribs': 4}
    """

    lower: float | None
    upper: float | None
    _: KW_ONLY
    start: float | None = None
    log: bool | None = None


@dataclass(frozen=True, eq=False)
class Ordinal:
    """One of some values that have an order, such as catalogue sizes. For "auto" and "global".

    Parameters
    ----------
    values : iterable
        The levels, in their order. The function gets the level itself.
    start : object, optional
        One of them.

    Examples
    --------
    >>> import tanteo
    >>> sheet = tanteo.Ordinal([0.8, 1.0, 1.25, 1.6])
    >>> tanteo.minimize(lambda v: abs(v["sheet"] - 1.2), {"sheet": sheet}).x
    {'sheet': 1.25}
    """

    values: Iterable[Any]
    _: KW_ONLY
    start: Any = None


@dataclass(frozen=True, eq=False)
class Choice:
    """One of some values that have no order, such as materials. For "auto" and "global".

    Parameters
    ----------
    values : iterable
        The levels: any objects whose `repr` differ. Their order has no effect.
    start : object, optional
        One of them.

    Examples
    --------
    >>> import tanteo
    >>> metal = tanteo.Choice(["titanium", "steel", "brass"])
    >>> tanteo.maximize(lambda v: len(v["metal"]), {"metal": metal}).x
    {'metal': 'titanium'}
    """

    values: Iterable[Any]
    _: KW_ONLY
    start: Any = None


@dataclass(frozen=True, eq=False)
class Fixed:
    """A value that the function gets unchanged, and that is not searched.

    Parameters
    ----------
    value : object
        Anything.

    Examples
    --------
    >>> import tanteo
    >>> variables = {"x": 0.0, "centre": tanteo.Fixed(2)}
    >>> tanteo.minimize(lambda v: (v["x"] - v["centre"]) ** 2, variables).x["centre"]
    2
    """

    value: Any
