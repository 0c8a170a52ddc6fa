"""The variables of a study, and the values that its templates' formats can write."""

import dataclasses
import math
from collections.abc import Collection
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any

from tanteo.cli.study_file import FLAG, NUMBER, check_table
from tanteo.cli.templates import Format

_KEYS = {"start": NUMBER, "lower": NUMBER, "upper": NUMBER, "integer": FLAG}


@dataclass(frozen=True)
class Variable:
    """Its grid, if it has one, is the whole numbers or the values that `formats` write exactly."""

    start: float | None
    lower: float
    upper: float
    integer: bool = False
    formats: Collection[Format] = ()

    @property
    def has_grid(self) -> bool:
        return self.integer or bool(self.formats)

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
    check_table(key, given, _KEYS)
    start = float(given["start"]) if "start" in given else None
    lower, upper = float(given.get("lower", -math.inf)), float(given.get("upper", math.inf))
    if lower > upper:
        raise ValueError(f"{key}.lower = {lower:g} is above its upper = {upper:g}.")
    if start is None and not math.isfinite(upper - lower):
        raise ValueError(f"{key} needs a start, or both a lower and an upper bound.")
    if start is not None and not (math.isfinite(start) and lower <= start <= upper):
        raise ValueError(f"{key}.start = {start} must be finite and from {lower} to {upper}.")
    variable = Variable(start, lower, upper, given.get("integer", False), formats)
    if variable.integer and start is not None and not start.is_integer():
        raise ValueError(f"{key}.start = {start} must be a whole number, as integer = true.")
    for form in formats:
        if form.kind == "d" and not variable.integer:
            raise ValueError(f"{key} has the format {form.text}, which needs integer = true.")
    return _on_its_grid(key, variable) if variable.has_grid else variable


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
