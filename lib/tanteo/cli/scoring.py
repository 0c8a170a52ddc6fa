"""From the numbers of one run to the value and the constraints that a method sees."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tanteo.cli.folders import Rank
from tanteo.cli.study import Study
from tanteo.core.aggregate import MOST_TERMS, aggregate_of
from tanteo.core.arrays import Array
from tanteo.core.evaluation import Evaluation
from tanteo.core.method import ConstrainedOptions
from tanteo.runtime.journal.format import Record


class Scoring:
    """The constraint values are those on the printed line, then the outputs that have limits.

    They are recorded as the program gave them, so a journal outlasts a change of the limits.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        self._limited = study.constraints
        # How many constraint values the line holds. If the study does not say, a success tells.
        self._on_line = 0 if study.objective else study.printed_constraints
        self._terms: int | None = None
        options = study.settings["options"] or {}
        names = {"feasibility_tol", "equality_tol"} & set(options)
        self._tolerances = ConstrainedOptions(**{name: options[name] for name in names})

    @property
    def limits(self) -> tuple[Array, Array]:
        """The lower and the upper limits of the constraint values that are known so far."""
        pairs = [(-math.inf, 0.0)] * (self._on_line or 0)
        pairs += [(output.lower, output.upper) for output in self._limited.values()]
        lower, upper = np.array(pairs, dtype=float).reshape(-1, 2).T
        return lower, upper

    def learn_from(self, evaluation: Evaluation) -> None:
        """Take the counts of numbers from an earlier success."""
        if self._on_line is None:
            self._on_line = max(sum(map(len, evaluation.constraints)) - len(self._limited), 0)
        if evaluation.terms is not None:
            self._terms = len(evaluation.terms)

    def evaluation(self, printed: Sequence[float], outputs: Mapping[str, float]) -> Evaluation:
        """Raises a ValueError that says why the numbers make a failed run."""
        study, terms, on_line = self._study, None, np.empty(0)
        if study.objective is not None:
            value = study.sign * outputs[study.objective]
        else:
            value, terms, on_line = self._split(np.array(printed))
        values = np.array([*on_line, *(outputs[name] for name in self._limited)])
        evaluation = Evaluation(value + 0.0, [values] if values.size else (), terms=terms)
        evaluation.notes = {"outputs": dict(outputs)} if outputs else None
        self.learn_from(evaluation)
        return evaluation

    def failure(self, reason: str) -> Evaluation:
        unknown = [np.array([np.nan])] if self.limits[0].size else ()
        return Evaluation(math.nan, unknown, error=reason)

    def rank(self, evaluation: Evaluation) -> Rank | None:
        """The order in which the driver chooses the best point; None for a failure."""
        if evaluation.failed:
            return None
        lower, upper = self.limits
        values = np.concatenate([[], *evaluation.constraints])
        violations = np.maximum(lower - values, values - upper)
        is_feasible = np.all(violations <= self._tolerances.allowed(lower == upper))
        return 0.0 if is_feasible else float(violations.max()), evaluation.value

    def as_arrays(self, records: Sequence[Record]) -> tuple[Array, ...]:
        """The points, the values or terms, and any constraint values, as `warm_start` has them."""
        aggregate, count = self._study.aggregate, self.limits[0].size
        values = np.full((len(records), (aggregate and self._terms) or 1), np.nan)
        constraints = np.full((len(records), count), np.nan)
        for k, evaluation in enumerate(record.evaluation for record in records):
            if evaluation.failed:
                continue
            row = evaluation.terms if aggregate else np.array([evaluation.value])
            given = np.concatenate([[], *evaluation.constraints])
            if row is None or (row.size, given.size) != (values.shape[1], count):
                raise ValueError("The warm start has other terms or constraints than this study.")
            values[k], constraints[k] = row, given
        return (np.array([record.x for record in records]), values, constraints)[: 2 + bool(count)]

    def _split(self, printed: Array) -> tuple[float, Array | None, Array]:
        """The value, the terms and the constraint values on a printed line."""
        aggregate, count = self._study.aggregate, len(printed)
        leading = self._terms if aggregate else 1
        on_line = count - 1 if self._on_line is None else self._on_line
        if leading is not None and count != leading + on_line:
            is_stated = not aggregate and self._study.printed_constraints is not None
            cause = f"constraints = {on_line}" if is_stated else f"{leading + on_line} before"
            raise ValueError(f"it printed {count} numbers, and {cause}")
        if not 0 < count - on_line <= MOST_TERMS:
            raise ValueError(
                f"it printed {count} numbers, which must be from 1 to {MOST_TERMS:,} terms "
                f"and then constraints = {on_line} more"
            )
        terms, constraints = np.split(printed, [count - on_line])
        value = aggregate_of(aggregate, terms) if aggregate else self._study.sign * terms[0]
        if not (value < math.inf and np.isfinite(printed if aggregate else constraints).all()):
            raise ValueError(f"it printed {' '.join(map(repr, printed[:50].tolist()))!r:.200}")
        return float(value), terms if aggregate else None, constraints
