"""The constants of the search.

They were chosen on the problems that docs/least-squares.md names, and notebook 50 measures the
search on others.

Lengths are in units of each variable's scale. An effect is the size of a change in the terms and
constraints, relative to the sizes of these (`OutputScales`).
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Finite differences
    first_probe: float = 1e-3  # the length of the first differences
    noise_probe: float = 1e-5  # that of the very first
    noise_probe_effect: float = 3e-4  # if its effect is more, noise is tested for
    check_probe: float = 1e-4  # and of those of the check
    weak_effect: float = 0.03  # over a whole guessed scale; below it, the guess is in doubt
    strong_effect: float = 0.1  # of a first difference; above it, too
    boldest_guess: float = 30.0  # the most that a guessed scale may change the terms, relatively
    beyond_linear: float = 10.0  # the largest scale, over the step that changes a slope entirely
    first_error: float = 3e-3  # the relative error allowed of the first differences
    check_error: float = 1e-6  # and of those of the check
    farthest_rung: float = 1e3  # times its size: the longest step of a variable without effect
    far_off: float = 2e-3  # of the first step: if that is too long as well, more rungs are allowed
    first_rungs: int = 6  # the most step lengths tried for a variable, at the start
    check_rungs: int = 14  # and in the check

    # Directions and valleys, under noise. A resolution is a change over its error.
    resolved: float = 100.0  # a direction is lengthened until it has this resolution
    flat: float = 2.0  # below this one, it has no slope
    lengthen: float = 6.0  # the largest factor at a time
    largest_curvature: float = 0.2  # a second difference over the first, which ends the lengthening
    kept_share: float = 0.1  # of a variable whose bounds fix its sign: the least that is probed
    run_off: float = 100.0  # growth of a variable along a flat direction that rules out success
    valley_reduction: float = 2.0  # the least that counts, over the noise of the objective
    valley_trials: int = 12
    valley_shrink: float = 0.4
    corrections: int = 4  # of each trial

    # Rough terms
    rough_step: float = 0.03  # a shorter, poor step calls for a test
    rough_surprise: float = 0.3  # if the models missed its change by this share
    least_roughness: float = 1e-6  # and by this effect
    rough_spacing: float = 1e-2  # of the test's points
    most_roughness_tests: int = 3  # that find none; each check allows another

    # The models
    kernel_length: float = 2.0  # at about this distance, cubic terms are as large as quadratic
    points_per_coefficient: float = 1.5  # of a quadratic
    most_points: int = 120  # but at least 3 n
    outlier: float = 30.0  # a point is left out if the model's error there has this effect

    # The trust region
    first_radius: float = 1.0
    wide_radius: float = 0.1  # the least radius after the scales were measured again
    poor_ratio: float = 0.1  # of actual to predicted reduction
    good_ratio: float = 0.6
    shrink: float = 0.5  # the radius after a poor step, as a multiple of the step
    grow: float = 2.0  # the same after a good step, if that is more than the old radius
    after_fair: float = 2.0  # the most that it may be after a fair step
    after_good: float = 10.0  # and after a good one
    rescale_rate: float = 2.0  # the largest factor by which a scale changes at a step
    spread: float = 10.0  # the largest effect of a scale, over the median one
    sqp_rounds: int = 8  # on the models, for one trial step
    penalty_decay: float = 0.3  # the factor by which a penalty may fall at a step

    # Geometry steps
    geometry_length: float = 0.03  # as a share of the trial step
    geometry_reduction: float = 1.0  # one must promise this multiple of the trial step's
    geometry_reduction_after_poor: float = 0.3

    # Stopping
    default_tol: float = 1e-10
    check_reduction: float = 1e-9  # relative; if less is predicted, the check starts
    least_reduction: float = 1e-13  # a relative reduction that is not worth an evaluation
    least_noise: float = 1e-10  # the effect of errors that count as noise rather than rounding
    noise_share: float = 0.01  # of the noise: a smaller reduction is not worth an evaluation
    noisy_patience: int = 3  # times n + 1: evaluations without a reduction above the noise
    poor_steps_to_test: int = 3  # in a row, before a test for noise
    poor_steps_to_check: int = 10  # and before the check
    failures_at_edge: int = 6  # failed steps after the check that mark the edge of a failed region
    saddle_probe: float = 0.01  # the distance of the points that look for a saddle
    saddle_points: int = 6


TUNING = Tuning()
