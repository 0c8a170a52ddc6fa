"""The tuned constants of the local search. Guards against rounding stand where they are used."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Lengths are in units of the trust-region radius, unless a line says otherwise.

    The ratio is that of the actual to the predicted reduction of the merit function.
    """

    # The initial design.
    insensitive: float = 1e-4  # a step with this share of the largest effect was too short
    room_to_grow: float = 30.0  # unless the bounds forbid one this many times as long
    spanned: float = 0.01  # a warm start takes no step along an axis that its points span so far
    warm_share: float = 0.2  # of the nearest points' spread: the first region of a warm start
    first_outlier: float = 1e8  # a first value this many times the usual counts as a failure
    first_growth: float = 0.15  # the first radius is n to this power times the steps along the axes

    # The number of points in a model.
    points_per_coefficient: float = 1.3  # of a quadratic
    spare_points: int = 6
    most_points_above_n: int = 63  # a fit costs the cube of their number, hence the cap
    most_points_per_variable: float = 1.6  # the cap, if this allows more
    noisy_points: tuple[int, int] = (60, 250)  # under noise: all in the region, within this range

    # The covariance. The first variances are in the order of `covariance.py`.
    prior: tuple[float, ...] = (1.0, 0.15, 0.015, 1.2, 0.5, 0.003, 5.0, 0.3, 1e-4, 3e-4, 1e-8, 0, 0)
    first_amplitude: float = 0.3  # the prior deviation, over the median difference of the values
    inertia: float = 0.5  # the degrees of freedom that the old variance counts for in an update
    inertia_span: float = 1.5  # fewer for a component that has under this many of its own
    most_change: float = 5.0  # the factor by which one fit may change a variance
    least_share: float = 1e-9  # that a component keeps of a point's variance, so it can come back
    points_per_skip: int = 33  # for each this many points, one more fit leaves the variances alone
    longest_period: int = 3  # but one fit in this many updates them

    # The trial step.
    sqp_rounds: int = 2
    sqp_gain: float = 0.01  # a round that adds less than this share of the reduction is the last
    few_variables: int = 30  # with more, a Hessian away from the centre costs more than it gains
    normal_share: float = 0.8  # the longest step towards constraints that are out of reach
    min_step: float = 1e-3  # a shorter step is not worth an evaluation at this radius
    interior: float = 0.5  # a shorter step is not limited by the trust region
    parallel: float = 0.05  # the sine of the widest angle at which two equalities may be one
    parallel_deviations: float = 5.0  # of a gradient's error, within which two may be parallel

    # The check takes over below these. F is the objective's variation since the start.
    last_reduction: float = 1e-9  # of F, as predicted for the next step
    last_error: float = 1e-6  # of F, in the last step's prediction
    last_step: float = 1e-4  # of the distance travelled
    least_curvature: float = 1e-3  # along any direction, over that along the axes

    # The merit function.
    penalty_margin: float = 1.5  # over the least penalty that makes the merit function exact
    penalty_decay: float = 0.5  # the most that the penalty falls in an iteration
    penalty_rise: float = 100.0  # the most that it rises for the sake of one step
    unit_update: float = 0.5  # the weight of the latest gradient in a constraint's unit
    most_restorations: int = 60  # evaluations to make the last centre feasible

    # The radius. Each factor is used in `radius.py`.
    poor_ratio: float = 0.12
    good_ratio: float = 0.85
    after_rise: float = 0.6
    after_poor: float = 0.85
    after_failure: float = 0.8
    length_power: float = 0.3
    least_factor: float = 0.3
    after_fair: float = 0.7
    growth: float = 2.6
    after_stationary: float = 0.1
    after_unsure_stationary: float = 0.5  # beside a failed point, or under noise

    # The shape of the trust region.
    shape_rate: float = 0.13  # the exponent of a curvature in the stretch of its axis
    constrained_shape_rate: float = 0.1
    slope_share: float = 0.5  # of the slope along the step, added to each curvature
    variables_per_skip: int = 8  # for each this many, one more good step leaves the shape alone
    longest_shape_period: int = 4  # but one in this many changes it

    # Geometry steps, which improve the model.
    poorly_known: float = 3.0  # the gradient's deviation, over the prior one, that calls for one
    geometry_origin: float = 0.8  # it starts from this share of the trial step
    geometry_length: float = 0.45
    known_normal: float = 0.05  # a larger relative error of an active normal calls for one too

    # Outliers: values that would only spoil the model, and count as failures.
    outlier: float = 300.0  # times the usual rise
    outlier_value_share: float = 0.01  # of the value, added to the usual rise: noise is no outlier

    # Noise. Its level is a standard deviation.
    poor_steps_to_test: float = 5.0  # net of half the good steps, before a test for noise
    exact_radius: float = 1e-3  # scales: within it, a smooth function's model is all but exact
    test_distance: float = 1e-5  # of the test point, as a share of the poor step
    test_surprise: float = 1e-2  # of that step's error: a larger error at the test point is noise
    clear_reduction: float = 2.5  # deviations; with less predicted, the response surface is sampled
    clear_rise: float = 6.0  # deviations: the rise that it aims at, along each axis of the region
    most_stretch: float = 1.6  # of an axis in one round
    stretch_rate: float = 0.3  # the exponent of the wanted over the modelled rise in that stretch
    misfit: float = 2.0  # deviations: a larger error of the model's predictions narrows the region
    widest: float = 100.0  # scales, beyond which an axis without effect is not stretched
    step_damping: float = 1.0  # deviations, added to the curvature, lest noise steer a step
    batch_share: float = 0.15  # of the evaluations without progress: the size of a round
    averaging: float = 3.0  # the weight of a round's centre in the estimate, over its share of them
    noisy_patience: int = 30  # times n + `patience_offset`: evaluations without progress, at most
    patience_offset: int = 2
    steady_fall: float = 0.1  # deviations: a fall over the last third of them that is progress too


TUNING = Tuning()
