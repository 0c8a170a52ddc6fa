"""From the numbers of one run to the value and the constraints that a method sees."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tanteo.cli.study import Study
from tanteo.core.aggregate import MOST_TERMS, aggregate_of
from tanteo.core.arrays import Array
from tanteo.core.outputs import Evaluation, Outputs, recorded_outputs


class Scoring:
    """The unnamed constraint values are those on the printed line, after the value or the terms."""

    def __init__(self, study: Study) -> None:
        self._study = study
        # How many constraint values the line holds. If the study does not say, a success tells.
        self._on_line = 0 if study.objective else study.printed_constraints
        self._terms: int | None = None

    @property
    def outputs(self) -> Outputs:
        """As far as they are known."""
        study = self._study
        limits = {name: (output.lower, output.upper) for name, output in study.constraints.items()}
        return Outputs(study.objective, study.sign, limits, self._on_line or 0)

    def learn_from(self, evaluation: Evaluation) -> None:
        """Take the counts of numbers from an earlier success."""
        if self._on_line is None:
            count = sum(map(len, evaluation.constraints))
            self._on_line = max(count - len(self._study.constraints), 0)
        if evaluation.terms is not None:
            self._terms = len(evaluation.terms)

    def evaluation(self, printed: Sequence[float], outputs: Mapping[str, float]) -> Evaluation:
        """Raises a ValueError that says why the numbers make a failed run."""
        line = () if self._study.objective else self._split(np.array(printed))
        evaluation = self.outputs.of_program(outputs, *line)
        self.learn_from(evaluation)
        return evaluation

    def of_warm_start(self, evaluation: Evaluation, is_rescored: bool) -> Evaluation:
        """Another study's success, without the notes that concern only its own folders."""
        outputs = recorded_outputs(evaluation.notes)
        if is_rescored:
            return self.evaluation([], outputs)
        terms = self._terms
        self.learn_from(evaluation)
        is_alike = sum(map(len, evaluation.constraints)) == self.outputs.constraint_count
        has_terms = evaluation.terms is not None and terms in (None, self._terms)
        if not is_alike or (self._study.aggregate and not has_terms):
            raise ValueError("The warm start has other terms or constraints than this study.")
        values = [np.concatenate(evaluation.constraints)] if self.outputs.blocks else []
        notes = {"outputs": outputs} if outputs else None
        return Evaluation(evaluation.value, values, terms=evaluation.terms, notes=notes)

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
        value = aggregate_of(aggregate, terms) if aggregate else terms[0]
        is_number = self._study.sign * value < math.inf
        if not (is_number and np.isfinite(printed if aggregate else constraints).all()):
            raise ValueError(f"it printed {' '.join(map(repr, printed[:50].tolist()))!r:.200}")
        return float(value), terms if aggregate else None, constraints
