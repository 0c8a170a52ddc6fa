"""What one evaluation returns: which numbers are the objective, terms, constraints or notes."""

import contextlib
import math
import numbers
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tanteo.core.aggregate import Aggregate
from tanteo.core.arrays import Array
from tanteo.core.checks import as_floats, check_flag

_NOT_FINITE = {"NaN": math.nan, "Infinity": math.inf, "-Infinity": -math.inf}


@dataclass(slots=True)
class Evaluation:
    """What the user's functions returned at one point."""

    value: float
    constraints: Sequence[Array] = ()  # an array per function
    gradient: Array | None = None  # only with jac=True; with an aggregate, the terms' Jacobian
    terms: Array | None = None  # only with an aggregate, and if the point did not fail
    error: str | None = None  # why it failed, if the objective says
    notes: Mapping[str, Any] | None = None  # what the objective wants kept in the journal
    refusal: Exception | None = None  # to raise once it is recorded: its outputs are not as stated

    def raise_refusal(self) -> None:
        if self.refusal is not None:
            raise self.refusal

    @property
    def failed(self) -> bool:
        """Whether the objective or a constraint function gave no answer."""
        return not self.value < math.inf or any(map(_is_no_answer, self.constraints))


def _is_no_answer(values: Array) -> bool:
    return bool(values.size and (np.isnan(values).any() or np.isinf(values).all()))


@dataclass(frozen=True)
class Outputs:
    """What the objective function returns: a value or terms, or a dict of named outputs.

    Constraint values are recorded as they were given, so a journal outlasts other limits.
    """

    objective: str | None = None  # an output's name; None if the value comes without one
    sign: float = 1.0  # of the objective in what is minimised
    limits: Mapping[str, tuple[Any, Any]] = field(default_factory=dict)
    # A program prints so many constraint values, which must be at most 0, without names. They and
    # the limited outputs are then recorded as one array. For a function, each has an array.
    unnamed: int | None = None

    @classmethod
    def read(cls, objective: Any, limits: Any, maximize: Any) -> "Outputs":
        """From the arguments of `minimize`."""
        check_flag("maximize", maximize)
        if not isinstance(objective, str | None):
            raise TypeError(f"objective must be the name of an output, not {objective!r:.200}.")
        if not isinstance(limits, Mapping | None):
            raise TypeError(
                f"limits must be a dict such as {{'stress': (None, 280)}}: {limits!r:.200}."
            )
        if limits and objective is None:
            raise ValueError(
                "With limits, fun returns a dict: name its output to optimise as objective."
            )
        given = sorted((limits or {}).items(), key=lambda item: str(item[0]))
        pairs = {name: _read_limits(name, pair) for name, pair in given}
        return cls(objective, -1.0 if maximize else 1.0, pairs)

    @property
    def blocks(self) -> list[tuple[str, Array, Array]]:
        """The name, the lower and the upper limits of each array of constraint values."""
        if self.unnamed is None:
            return [(f"the output {name!r}", *pair) for name, pair in self.limits.items()]
        pairs = [(-math.inf, 0.0)] * self.unnamed + list(self.limits.values())
        lower, upper = np.array(pairs, dtype=float).reshape(-1, 2).T
        return [("the constraints", lower, upper)] if pairs else []

    @property
    def constraint_count(self) -> int:
        """Of a program."""
        return (self.unnamed or 0) + len(self.limits)

    def evaluation(self, returned: Any, aggregate: Aggregate | None) -> Evaluation:
        """From the dict that a function returned. A lone NaN will do for a point that failed."""
        if not isinstance(returned, Mapping):
            if isinstance(returned, numbers.Real) and not self.sign * float(returned) < math.inf:
                return self.failure()
            raise TypeError(
                f"With objective={self.objective!r}, fun must return a dict of outputs, "
                f"not {returned!r:.200}."
            )
        try:
            evaluation = self._from_dict(returned, aggregate)
        except (TypeError, ValueError) as error:  # any output may be what the user meant
            kept = _kept(returned, arrays=returned)
            return replace(
                self.failure(str(error)), notes={"outputs": kept, "unread": True}, refusal=error
            )
        of_terms = {} if evaluation.terms is None else {"terms": self.objective}
        evaluation.notes = {"outputs": _kept(returned, arrays=self.limits), **of_terms}
        return evaluation

    def again(self, earlier: Evaluation, aggregate: Aggregate | None) -> Evaluation:
        """A recorded evaluation, worked out from its outputs: others may be in use now."""
        notes, returned = earlier.notes or {}, recorded_outputs(earlier.notes)
        if earlier.failed and not notes.get("unread"):
            return replace(self.failure(earlier.error), notes=earlier.notes)
        if "terms" in notes:
            returned[notes["terms"]] = earlier.terms
        return self.evaluation(returned, aggregate)

    def of_program(
        self,
        named: Mapping[str, float],
        value: float = math.nan,
        terms: Array | None = None,
        unnamed: Sequence[float] | Array = (),
    ) -> Evaluation:
        """`value` is the objective, unless that is among the `named` outputs."""
        value = self.sign * (value if self.objective is None else named[self.objective]) + 0.0
        values = np.array([*unnamed, *(named[name] for name in self.limits)])
        notes = {"outputs": dict(named)} if named else None
        return Evaluation(value, [values] if values.size else (), terms=terms, notes=notes)

    def failure(self, reason: str | None = None) -> Evaluation:
        return Evaluation(math.nan, [np.array([np.nan])] * len(self.blocks), error=reason)

    def _from_dict(self, returned: Mapping[Any, Any], aggregate: Aggregate | None) -> Evaluation:
        def output(name: Any) -> Array:
            if name not in returned:
                raise ValueError(
                    f"There is no output {name!r}: the function returned the keys "
                    f"{list(returned)!r:.300}."
                )
            given = returned[name]
            return as_floats(f"The output {name!r}", np.nan if given is np.ma.masked else given)

        objective, terms = output(self.objective), None
        if aggregate is not None:
            value, terms = aggregate.read(objective)
        elif objective.size == 1:
            value = self.sign * objective.item() + 0.0
        else:
            raise ValueError(
                f"The output {self.objective!r} has shape {objective.shape}, and must be one "
                "number. For a vector of terms, pass aggregate."
            )
        if not value < math.inf and not all(name in returned for name in self.limits):
            return replace(self.failure(), value=value)
        return Evaluation(value, [output(name).ravel() for name in self.limits], terms=terms)


def recorded_outputs(notes: Mapping[str, Any] | None) -> dict[str, Any]:
    """The outputs in an evaluation's notes. A journal has words for what JSON has no number for."""
    outputs = (notes or {}).get("outputs")
    if not isinstance(outputs, Mapping):
        return {}
    return {k: _NOT_FINITE.get(v, v) if isinstance(v, str) else v for k, v in outputs.items()}


def _read_limits(name: Any, pair: Any) -> tuple[Array, Array]:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise ValueError(
            f"The limits of {name!r} must be (lower, upper), with None for no limit, "
            f"not {pair!r:.200}."
        )
    lower, upper = (
        as_floats(f"The limits of {name!r}", missing if end is None else end).ravel()
        for end, missing in zip(pair, (-np.inf, np.inf))
    )
    if 1 not in (lower.size, upper.size) and lower.size != upper.size:
        raise ValueError(
            f"The output {name!r} has {lower.size} lower and {upper.size} upper limits."
        )
    lower, upper = np.broadcast_arrays(lower, upper)
    if not np.all((lower <= upper) & (lower < np.inf) & (upper > -np.inf)):
        raise ValueError(f"The limits {pair!r:.200} of {name!r} admit no value.")
    return lower, upper


def _kept(returned: Mapping[Any, Any], arrays: Collection[Any]) -> dict[str, Any]:
    """The outputs that are numbers or strings, and those of `arrays` that are arrays of numbers."""
    kept: dict[str, Any] = {}
    for name, value in returned.items():
        if isinstance(value, np.generic | np.ndarray) and not value.ndim:
            value = value.item()
        if isinstance(value, numbers.Real | str):
            kept[str(name)] = value
        elif name in arrays:
            with contextlib.suppress(TypeError):
                kept[str(name)] = as_floats("", value)
    return kept
