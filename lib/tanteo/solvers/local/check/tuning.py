"""The constants of the check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """F is a function's variation between the start and x, and E the second difference aimed at.

    Lengths are in poll steps, unless a line says otherwise.
    """

    # The levels.
    poll_share: float = 1e-5  # a poll step over the distance travelled; its square is E / F
    least_travel: float = 1e-7  # of a variable's guessed scale
    least_unit: float = 1e-31  # of that scale: the shortest distance that a variable may need
    most_over_value: float = 1e6  # F over |f|, where nothing but guessed scales would raise it
    over_rounding: float = 1e4  # E over the rounding error, at least
    over_noise: float = 40.0  # E over the noise's deviation, at least
    over_quantum: float = 1e3  # E over the spacing of values that have few digits
    widest: float = 1e-3  # of F: the most that E is raised to for that
    significant: float = 0.01  # of E: a smaller reduction does not count
    deviations: float = 4.0  # nor does one within this many of the noise
    coarse_quantum: float = 1e-5  # of F: a reduction by one such quantum of the values does count
    slack: float = 1e-9  # of F: a constraint is active if moving onto it would gain less

    # The ladder of steps along an axis.
    window: tuple[float, float] = (0.2, 10.0)  # the steps accepted, over the one aimed at
    noisy_window: tuple[float, float] = (0.6, 2.0)
    most_rungs: int = 16
    most_growth: float = 1e3  # from one rung to the next
    blind_growth: float = 30.0  # the same, near and beyond max(|x|, 1), where nothing has changed
    flat_reach: float = 30.0  # times max(|x|, 1): a variable that changes nothing so far is flat
    constant_reach: float = 1e8  # the same, if no variable changes anything
    unblock: float = 1e-3  # of a step that failed: a shorter one tries that side again
    least_ulps: float = 100.0  # the shortest step

    # The test of smoothness.
    quadratic_error: float = 3e-3  # of E: a function that departs less from a parabola is one
    first_look: float = 0.1  # of that error: with less at two points, two more are not needed
    shrink: float = 1e-4  # the factor of E if it departs more
    most_shrinks: int = 2
    kink_growth: float = 6.0  # of a second difference over thrice the step: 3 at a kink, else 9
    singular_growth: float = 30.0  # 81 for a quartic

    # The directions that are searched.
    most_for_cross_terms: int = 12  # variables; the terms cost n (n - 1) / 2 evaluations
    least_for_sparsity: int = 6  # with fewer, showing that some are 0 would save nothing
    omitted: float = 2e-4  # of E: the most that those taken for 0 may add at a random point
    most_for_gradient_poll: int = 30  # variables; with more, the Lanczos method replaces the poll
    lanczos_steps: int = 12  # from the gradient, and again from a random vector
    equilibration_rounds: int = 8
    resolved_curvature: float = 1e-3  # of E: a direction with less is searched, not trusted
    finishing_step: float = 50.0  # a longer Newton step needs a check of its own
    last_digit: float = 2e-7  # of a variable's size: the most that may be left of that step
    firm: float = 30.0  # times that step, of E: a multiplier that such a step cannot bring to 0
    uphill: float = 2e-4  # added to a step along the constraints, lest it gain by their tolerance
    line_factor: float = 4.0  # between the points of a line search
    weak_reach: float = 1e6  # how far a direction of little curvature is followed
    degenerate: float = 1e3  # a direction that is flat for this long makes a plateau


TUNING = Tuning()
