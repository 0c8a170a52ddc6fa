"""The rules for the trust-region radius. Each returns the factor by which it changes.

`length` is that of the step over the radius, and `ratio` is the actual over the predicted
reduction of the merit function.
"""

from tanteo.solvers.kriging.tuning import TUNING


def after_step(ratio: float, length: float) -> float:
    if not ratio > TUNING.poor_ratio:  # NaN too
        return _shrink(TUNING.after_rise if ratio < 0 else TUNING.after_poor, length)
    return max(TUNING.after_fair, length * (1 if ratio < TUNING.good_ratio else TUNING.growth))


def after_failure(length: float) -> float:
    return _shrink(TUNING.after_failure, length)


def after_stationary(is_unsure: bool) -> float:
    """The model has its minimum at the centre. Noise or a failed point make that less sure."""
    return TUNING.after_unsure_stationary if is_unsure else TUNING.after_stationary


def after_step_within_noise(length: float) -> float:
    """The ratio says nothing, so widen a region that limits the step."""
    return TUNING.noisy_growth if length > TUNING.interior else 1.0


def after_averaging(rise: float, error: float, noise: float) -> float:
    """Keep the region as wide as the model holds, and the rise to its edge above the noise."""
    model_holds = abs(error) < TUNING.within_noise * noise
    may_widen = model_holds and rise < TUNING.clear_rise * noise
    return TUNING.noisy_growth if may_widen else TUNING.after_fair


def _shrink(factor: float, length: float) -> float:
    return max(factor * length**TUNING.length_power, TUNING.least_factor)
