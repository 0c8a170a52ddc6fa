"""The tuned constants for kinks. Guards against rounding stand where they are used."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """The ratio is that of the actual to the predicted reduction of the merit function.

    A function's variation is its typical change over one scale.
    """

    # When to test for a kink: after so many rejected steps, net of the accepted ones.
    rejections_to_test: float = 7.0
    rejections_per_variable: float = 0.5  # and so many more
    accepted_step: float = 0.3  # cancels so many rejections
    patience_growth: float = 1.5  # the factor after each test

    # Telling a kink from curvature and noise.
    even_curvature: float = 0.4  # second differences within this factor of each other are smooth
    smooth_fall: float = 0.55  # so is a change of slope that a halving cuts by this factor
    kept_jump: tuple[float, float] = (0.8, 1.5)  # at a kink, the factor lies in this range
    confirmations: int = 4  # for this many halvings in a row
    most_halvings: int = 10

    # The scales.
    least_effect: float = 1e-3  # of a scale, over that of the distance travelled
    scale_window: float = 3.0  # an effect within this factor of the one wanted will do
    most_scale_steps: int = 10
    stale_scales: float = 5.0  # after a move of so many scales, they are measured again
    returned: float = 1e3  # so does one that comes this many times nearer to the start
    farthest: float = 100.0  # and after so many, the descent ends for that

    # The cutting planes.
    cuts_per_variable: int = 2
    spare_cuts: int = 5
    concavity_share: float = 0.3  # of the greatest concavity seen, by which cuts are lowered

    # Difference gradients. Lengths are shares of the step.
    least_difference: float = 1e-5
    least_offset: float = 3e-3  # of the gradient's point from the trial point
    offset_per_difference: float = 30.0

    # The search along a step.
    first_step: float = 0.1  # in scales
    restart_steps: tuple[float, ...] = (1e-3, 1e-5, 0.1)  # after 0, 1, 2 descents without gain
    extend_above: float = 0.6  # the ratio
    extension: float = 2.5  # the factor
    most_extensions: int = 6
    correct_below: float = 0.5  # the ratio
    shorten_below: float = -30.0  # the ratio
    shortening: float = 0.3  # the factor
    most_shortenings: int = 8

    # Failed points.
    retries: int = 2  # times n + 1: steps that are tried with one model, while they fail
    near_failure: float = 2.0  # steps are kept clear of a failed point within so many lengths

    # The metric.
    growth: float = 0.4  # its axes grow by this power of the multiple of the step that was taken
    shrinking: float = 0.5  # and shrink by this factor if a new cut leaves the step as it was
    least_curvature: float = 0.1  # an update changes the curvature by a factor between these two
    most_curvature: float = 100.0

    # Constraints. Weights are in variations of the objective per variation of the constraint.
    least_weight: float = 0.3
    elastic_weight: float = 1e3  # of the subproblem's violation
    weight_per_multiplier: float = 2.0

    # Stopping. Values are shares of the objective's variation.
    accuracy: float = 1e-9  # the least reduction that counts, by default
    accuracy_range: tuple[float, float] = (1e-14, 1e-6)  # and whatever `tol` is
    noise_multiple: float = 30.0  # or this many times the noise, if that is more
    gap_per_accuracy: float = 100.0  # the test of stationarity leaves this much more open
    gap_per_noise: float = 1e3  # or this many times the noise, if that is more
    most_noise: float = 1e-8  # with more, differences are too coarse to show a minimum
    test_curvature: float = 1e-4  # of the proximal term in the test of stationarity
    test_gradients: int = 6  # times n + 1
    idle_gradients: int = 4  # in a row, that leave the test's direction open
    patience: int = 5  # times n + 2: iterations without a reduction that counts
    idle_restarts: int = 3


TUNING = Tuning()
