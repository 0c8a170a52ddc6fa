"""The rules for the trust-region radius. Each returns the factor by which it changes.

`length` is that of the step over the radius, and `ratio` is the actual over the predicted
reduction of the merit function.
"""

from tanteo.solvers.local.kriging.tuning import TUNING


def after_step(ratio: float, length: float) -> float:
    if not ratio > TUNING.poor_ratio:  # NaN too
        return _shrink(TUNING.after_rise if ratio < 0 else TUNING.after_poor, length)
    return max(TUNING.after_fair, length * (1 if ratio < TUNING.good_ratio else TUNING.growth))


def after_failure(length: float) -> float:
    return _shrink(TUNING.after_failure, length)


def after_stationary(is_unsure: bool) -> float:
    """The model has its minimum at the centre. Noise or a failed point make that less sure."""
    return TUNING.after_unsure_stationary if is_unsure else TUNING.after_stationary


def _shrink(factor: float, length: float) -> float:
    return max(factor * length**TUNING.length_power, TUNING.least_factor)
