"""The merit function that ranks points: the objective plus a penalty on the violations."""

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.solvers.local.kriging.tuning import TUNING


class Merit:
    """The exact penalty function f + penalty |violations / units|, in the 2-norm."""

    def __init__(self, equality: Mask) -> None:
        self.equality = equality
        self.units = np.ones(equality.size)
        self.weights = np.append(1.0, np.zeros(equality.size))  # of the Lagrangian
        self.penalty = self._penalty_at_fit = 0.0

    def rescale(self, gradients: Array, values: Array) -> None:
        """Measure each constraint by its gradient, so that their scales do not matter.

        A penalty that was needed earlier falls towards what is needed now.
        """
        if not self.equality.size:
            return
        sizes = np.hypot.reduce(gradients, axis=1, initial=0.0)
        sizes[1:] = np.maximum(sizes[1:], 1e-3 * abs(values[1:]))
        if self.penalty:
            ratios = np.where(sizes[1:] > 0, sizes[1:] / self.units, 1.0)
            self.units *= ratios**TUNING.unit_update
        else:
            sizes[sizes == 0] = 1.0
            self.units, self.penalty = sizes[1:], sizes[0]
        needed = TUNING.penalty_margin * np.hypot.reduce(self.weights[1:] * self.units, initial=0.0)
        self.penalty = max(TUNING.penalty_decay * self.penalty, needed, 1e-6 * sizes[0], 1e-300)
        self._penalty_at_fit = self.penalty

    def violation(self, c: Array) -> Array:
        excess = np.where(self.equality, c, np.maximum(c, 0.0)) / self.units
        return np.hypot.reduce(excess, axis=-1, initial=0.0)

    def __call__(self, values: Array) -> Array:
        """For rows of function values."""
        if not self.equality.size:
            return values[..., 0]
        return values[..., 0] + self.penalty * self.violation(values[..., 1:])

    def best(self, values: Array, centre: int) -> int:
        """The row with the least merit; the least violated one before there is a penalty.

        The rows after the `centre` lost to it under an earlier merit function. The penalty falls
        and rises, so one may return only if it is no more violated.
        """
        if not self.equality.size:
            return int(values[:, 0].argmin())
        violations = self.violation(values[:, 1:])
        if not self.penalty:
            return int(np.lexsort((values[:, 0], violations))[0])
        merits = self(values)
        barred = violations > violations[centre]
        barred[:centre] = False
        return int(np.where(barred, np.inf, merits).argmin())

    def reduction(self, values: Array, changes: Array) -> float:
        if not self.equality.size:
            return -float(changes[0])
        before, after = self.violations_across(values, changes)
        return float(self.penalty * (before - after) - changes[0])

    def violations_across(self, values: Array, changes: Array) -> Array:
        """The violation before and after a step."""
        return self.violation(np.array([values[1:], values[1:] + changes[1:]]))

    def adapt(
        self, values: Array, changes: Array, gradients: Array, active: Mask, active_rows: Array
    ) -> None:
        """Estimate the multipliers at a step, and raise the penalty until it lowers the merit.

        The multipliers are the least-squares ones of the `active` constraints, with those of the
        `active_rows` of the linear constraints.
        """
        active = active & gradients[1:].any(axis=1)
        normals = np.concatenate([gradients[1:][active] / self.units[active, None], active_rows])
        multipliers = np.zeros(active.size)
        if len(normals) and np.isfinite(normals).all() and np.isfinite(gradients[0]).all():
            lengths = np.maximum(np.hypot.reduce(normals, axis=1, initial=0.0), 1e-300)
            fitted = (
                np.linalg.lstsq((normals / lengths[:, None]).T, -gradients[0], rcond=1e-6)[0]
                / lengths
            )
            multipliers[active] = fitted[: active.sum()]
        multipliers = np.where(self.equality, multipliers, np.maximum(multipliers, 0.0))
        self.weights[1:] = multipliers / self.units
        self.penalty = max(self.penalty, TUNING.penalty_margin * np.hypot.reduce(multipliers))
        before, after = self.violations_across(values, changes)
        if before - after > 1e-6 * before:
            # Capped, as a violation at the level of rounding would ask for any penalty.
            needed = min(
                TUNING.penalty_margin * changes[0] / (before - after),
                TUNING.penalty_rise * self._penalty_at_fit,
            )
            self.penalty = max(self.penalty, needed)
