"""The variables of a study, and the values that its templates' formats can write."""

import dataclasses
import itertools
import math
from collections.abc import Collection
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any

from tanteo.cli.study_file import FLAG, NUMBER, Kind, check_table
from tanteo.cli.templates import Format
from tanteo.core.checks import check_positive
from tanteo.core.kinds import Choice, Integer, Ordinal, Real
from tanteo.core.named_variable import on_step

_KEYS = {"start": NUMBER, "lower": NUMBER, "upper": NUMBER, "integer": FLAG}
_KEYS |= {"log": FLAG, "step": NUMBER}
_LEVELS = Kind((list,), 'a list such as [0.8, 1.25] or ["steel", "brass"]', (str, int, float))
_LEVEL = Kind((str, int, float, bool), "one of the levels")
_KINDS_OF_LEVELS: dict[str, type[Ordinal | Choice]] = {"values": Ordinal, "choices": Choice}


@dataclass(frozen=True)
class Variable:
    """Its grid, if it has one, is the whole numbers or the values that `formats` write exactly."""

    start: float | None
    lower: float
    upper: float
    integer: bool = False
    formats: Collection[Format] = ()
    log: bool | None = None
    discrete: Real | Ordinal | Choice | None = None  # its kind, if it has steps or levels

    def kind(self, needs_start: bool) -> Real | Integer | Ordinal | Choice:
        """As the library takes it. A start midway must be one that its formats can write."""
        if self.discrete is not None:
            return self.discrete
        start = self.start
        if start is None and needs_start and not self.log:
            start = self.rounded((self.lower + self.upper) / 2)
        return (Integer if self.integer else Real)(
            self.lower, self.upper, start=start, log=self.log
        )

    @property
    def has_grid(self) -> bool:
        return self.integer or bool(self.formats)

    @property
    def without_grid(self) -> "Variable":
        return Variable(self.start, self.lower, self.upper)

    def spacing(self, value: float) -> float:
        """The distance between the grid's values near `value`; 0 without a grid."""
        return 10.0 ** self._last_place(value) if self.has_grid else 0.0

    def rounded(self, value: float, direction: str = ROUND_HALF_EVEN) -> float:
        if not (self.has_grid and math.isfinite(value)):
            return value
        place = self._last_place(value)
        whole = Decimal(repr(value)).scaleb(-place).to_integral_value(direction)
        return float(whole.scaleb(place)) + 0.0

    def _last_place(self, value: float) -> int:
        places = [form.last_place(value) for form in self.formats]
        return max([*places, 0] if self.integer else places)


def read_variable(key: str, given: dict[str, Any], formats: Collection[Format]) -> Variable:
    for name in _KINDS_OF_LEVELS.keys() & given.keys():
        return _read_levels(key, given, name, formats)
    check_table(key, given, _KEYS | dict.fromkeys(_KINDS_OF_LEVELS, _LEVELS))
    start = float(given["start"]) if "start" in given else None
    lower, upper = float(given.get("lower", -math.inf)), float(given.get("upper", math.inf))
    if lower > upper:
        raise ValueError(f"{key}.lower = {lower:g} is above its upper = {upper:g}.")
    if start is None and not math.isfinite(upper - lower):
        raise ValueError(f"{key} needs a start, or both a lower and an upper bound.")
    if start is not None and not (math.isfinite(start) and lower <= start <= upper):
        raise ValueError(f"{key}.start = {start} must be finite and from {lower} to {upper}.")
    variable = Variable(start, lower, upper, given.get("integer", False), formats, given.get("log"))
    if "step" in given:
        return _with_steps(key, variable, given["step"])
    if variable.integer and start is not None and not start.is_integer():
        raise ValueError(f"{key}.start = {start} must be a whole number, as integer = true.")
    for form in formats:
        if form.kind == "d" and not variable.integer:
            raise ValueError(f"{key} has the format {form.text}, which needs integer = true.")
    return _on_its_grid(key, variable) if variable.has_grid else variable


def _read_levels(
    key: str, given: dict[str, Any], name: str, formats: Collection[Format]
) -> Variable:
    check_table(key, given, {name: _LEVELS, "start": _LEVEL})
    _check_written(key, given[name], formats)
    kind = _KINDS_OF_LEVELS[name](given[name], start=given.get("start"))
    return Variable(0.0 if "start" in given else None, 0, len(given[name]) - 1, discrete=kind)


def _with_steps(key: str, variable: Variable, step: float) -> Variable:
    """With `integer`, the program gets whole numbers that are so far apart."""
    check_positive(f"{key}.step", step)
    lower, upper, start = variable.lower, variable.upper, variable.start
    anchor = lower if math.isfinite(lower) else 0.0
    ends = [
        on_step(x, anchor, step) for x in (anchor, anchor + step, upper - step, start or anchor)
    ]
    if variable.integer and (anchor % 1 or step % 1):
        raise ValueError(f"{key} is an integer, so its lower bound and its step must be whole.")
    values = [int(x) if variable.integer else x for x in ends if math.isfinite(x)]
    _check_written(key, values, variable.formats)
    kind = Real(lower, upper, start=start, log=variable.log, step=step)
    return dataclasses.replace(variable, formats=(), discrete=kind)


def _check_written(key: str, values: Collection[Any], formats: Collection[Format]) -> None:
    for form, value in itertools.product(formats, values):
        try:
            is_exact = float(form.write(value)) == value
        except (TypeError, ValueError):
            is_exact = False
        if not is_exact:
            raise ValueError(f"{key}: its format {form.text} cannot write {value!r:.100} exactly.")


def _on_its_grid(key: str, variable: Variable) -> Variable:
    """The bounds move inwards, so that no rounded value lies outside the user's."""
    lower = variable.rounded(variable.lower, ROUND_CEILING)
    upper = variable.rounded(variable.upper, ROUND_FLOOR)
    if variable.integer and lower > upper:
        raise ValueError(f"{key} has no whole number between its bounds.")
    is_pinned = lower == upper and variable.lower < variable.upper and not variable.integer
    if lower > upper or is_pinned:
        raise ValueError(
            f"{key}: its format has too few digits for values from {variable.lower:g} to "
            f"{variable.upper:g}. Give it more, or an exponent as in 12.5E."
        )
    start = variable.start
    if start is not None:
        start = min(max(variable.rounded(start), lower), upper)
    for form in variable.formats:
        for value in (lower, upper, start):
            try:
                if value is not None and math.isfinite(value):
                    form.write(int(value) if variable.integer else value)
            except ValueError as error:
                raise ValueError(
                    f"{key} does not fit its format {form.text}: {error}. "
                    "Change the format or the bounds."
                ) from None
    return dataclasses.replace(variable, start=start, lower=lower, upper=upper)
