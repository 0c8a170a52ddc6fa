"""The tuned constants of `global`, chosen by experiment on problems with n up to 10.

Lengths are in the unit cube. The incumbent is the point of least merit so far, and a minimizer is
the best point of a local search. Published parameters of CMA-ES and guards against overflow or
division by zero stay beside their formulas.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Schedule:
    """A strategy's claim on the evaluations; see `scheduler.Strategy`."""

    weight: float  # its relative share of the points
    delay: int = 0  # times n: its first virtual time, so that the first local search begins alone
    patience: float = math.inf  # times n: points without a new incumbent that halve the weight
    stamina: float = 30  # times n: discounted points in a row that double their cost; 0 for none
    constrained: float = 1.0  # with constraints, it multiplies the weight and divides the delay
    haste: float = 1.0  # it multiplies the weight once points bring no new incumbent


@dataclass(frozen=True)
class Tuning:
    """The constants, by the part of the method that reads them."""

    # The strategies' shares. Only local searches can follow a constraint.
    multistart: Schedule = Schedule(1.0, 0, 150, constrained=12.0)  # and the first search before it
    extra_multistart: Schedule = Schedule(1.0, 5)  # one for every two workers
    box_model: Schedule = Schedule(5.0, 1, 20, stamina=0)
    follow: Schedule = Schedule(20.0, 1)
    finish: Schedule = Schedule(2.0, 0, 100, constrained=6.0, haste=5.0)  # no gain: only checking
    refinement: Schedule = Schedule(0.3, 10, constrained=10.0)
    direct: Schedule = Schedule(0.5, 8)
    coordinate_search: Schedule = Schedule(1.0, 8, 100)
    separable_weight: float = 8.0  # of the coordinate search, while f appears separable
    cma_es: Schedule = Schedule(3.0, 15)
    integer_hops: Schedule = Schedule(3.0, 0, 30, constrained=6.0)
    enumeration: Schedule = Schedule(0.05, 20)
    small_set: int = 10**6  # the most points in a set that is enumerated

    # The scheduler.
    min_improvement: float = 1e-10  # relative reduction of the merit that earns a discount
    discounted_cost: float = 0.05  # virtual time per point, after finding a new incumbent
    discounted_points: tuple[int, int] = (3, 5)  # (a, b): the discount lasts a n + b points
    idle_cost: float = 0.3  # the least virtual time of a turn without a new point
    batch_share: float = 0.02  # the largest batch, as a share of the evaluations so far
    fill_attempts: int = 10  # per strategy, before a batch goes out with idle workers
    max_idle_attempts: int = 2000  # without a new point, before the box counts as exhausted

    # The archive.
    typical_points: int = 3  # times n + 1: the first points, whose merits set the spread
    remembered_points: int = 1500  # the latest, among which a point's neighbours are looked for

    # The penalty in the merit function.
    penalty_margin: float = 2.0  # over the least penalty that puts a feasible point first
    max_penalty_factor: float = 1e3  # or one tiny violation would rule out all infeasible points
    penalty_refresh: float = 1.2  # growth of the archive after which the penalty is set anew
    settled_scales: int = 20  # times n: points after which a constraint's scale cannot fall

    # Local searches.
    default_tol: float = 1e-8  # the radius at which one has converged
    infeasible_tol: float = 1e-11  # the radius at which one ends at an infeasible point
    first_radius: float = 0.2  # of the first one
    max_start_radius: float = 0.1  # of those from DIRECT's samples, random points and CMA-ES
    radius_share: float = 0.25  # a first radius, over the distance to the nearest minimizer
    reuse_range: tuple[float, float] = (0.1, 2.0)  # in radii: archived points given to a search
    reused_points: int = 2  # times n: the most of those
    same_minimizer: float = 1e-3  # nearer minimizers count as one
    same_value: float = 1e-12  # relative difference within which two minima are equally good
    hill_valley_shares: tuple[float, ...] = (0.3, 0.65)  # where the test samples its segment
    merge_share: float = 0.3  # in radii: a search this near a better minimizer is dropped,
    max_merge_distance: float = 0.02  # provided that it is also this near
    poor_reduction: float = 0.03  # of the gap to the incumbent: a smaller prediction is poor
    poor_iterations: int = 2  # poor predictions in a row that pause a search
    pause_radius: float = 1e-4  # a smaller radius pauses it too
    max_iterations: int = 120  # times n + 1: so do this many iterations
    max_paused: int = 50  # searches that are kept to be resumed
    small_share: float = 1e-6  # of the spread: the same, for the search at the incumbent
    wait_to_follow: int = 2  # points after which a search starts from a new incumbent,
    wait_share: float = 0.02  # or this share of all points, if that is more
    follow_radius: float = 0.05  # the largest first radius of that search
    wait_to_polish: int = 3  # times n: points after which the search at a best point is resumed,
    polished_share: float = 1e-9  # until it predicts less than this share of the spread
    wait_to_finish: tuple[int, int] = (14, 2)  # times n: for the first best point, and later ones
    finish_radius: float = 1e-3  # of a search from a best point that is no minimizer
    unresolved_share: float = 0.1  # of the check's shortest step: a shorter move needs no new one
    basin_width: float = 0.2  # in half intervals: the check takes a search to have come this far

    # The estimate under noise. Values are in deviations of that noise.
    most_luck: float = 10.0  # how far the least value may lie below an estimate
    lucky_values: int = 6  # so many of the least values
    least_scatter: float = 0.02  # must differ by this much

    # DIRECT and the multistart from its samples.
    min_side: float = 0.01  # smaller boxes are divided only when no others are selected
    neighbourhood: float = 1.2  # in sides of its box: a start has no better point this near
    start_candidates: int = 30  # samples that one choice of a start considers
    samples_before_random: int = 4  # times n: DIRECT's samples before any random start

    # Coordinate search.
    spread_points: int = 6  # a line's first points, which only fill its widest gap
    spread_shares: tuple[float, float, float] = (0.15, 0.5, 0.85)  # of a first, inner, last gap
    spread_jitter: float = 0.1  # the random change in those shares
    split_range: tuple[float, float] = (0.4, 0.6)  # where a later point splits its gap
    target_share: float = 0.01  # of the median height: how far the target is below a line's best
    min_parabolic_reduction: float = 1e-4  # as a share of that depth
    min_parabolic_step: float = 1e-7
    exploration_period: int = 4  # every so many points, a line takes no parabolic step
    end_difficulty: float = 1.5  # handicap of the gap between the outermost point and a bound
    points_per_round: int = 5  # on each line, before the lines' best positions are combined
    additive_rounds: int = 3  # for which f counts as separable once the reductions have added up
    line_drift: float = 0.01  # a longer move of the incumbent renews the lines; also a first radius
    separability_tol: float = 1e-6  # relative, in the test for separability

    # Wide ranges.
    wide_ratio: float = 5.0  # of the bounds: such a range may be searched in its logarithm,
    decades_ratio: float = 100.0  # but without constraints only such a one
    other_scale_share: float = 0.3  # of random points that are drawn on the scale not in use
    rescale_evidence: float = 2.0  # the gain in log-likelihood that changes the scale of a range

    # The model of the whole box.
    design_points: tuple[int, int] = (2, 1)  # (a, b): a n + b points only fill the box
    design_candidates: int = 5  # for each of those; more would drive them into the corners
    modelled_points: tuple[int, int] = (50, 250)  # (a, b): the model ends at min(a n, b) points
    model_spacing: float = 0.005  # the least distance between its points
    refit_growth: float = 1.3  # of their number, after which the parameters are fitted anew
    offsets: tuple[float, ...] = (math.inf, 1.0, 0.1)  # in median heights, for the logarithm
    prior_length: float = 0.25  # times √n: the guess of a correlation length
    prior_nugget: float = 1e-4
    prior_deviations: tuple[float, float, float] = (1.0, 0.4, 3.0)  # of all lengths, one, nugget
    length_range: tuple[float, float] = (0.01, 10.0)
    nugget_range: tuple[float, float] = (1e-8, 0.03)
    likelihood_steps: int = 8  # in one fit of the parameters
    candidates: int = 120  # random ones for the next point; each round adds half as many
    candidate_parents: int = 4  # the best, near which a round draws them,
    candidate_spreads: tuple[float, ...] = (
        0.3,
        0.15,
        0.05,
    )  # at a tenth of this deviation up to this

    # The trust-region method for integers.
    integer_scale: float = 4.0  # the least guess of an integer's scale, from a start
    start_turns: int = 20  # of n + 1 random points, around a start that fails
    max_least_radius: float = 0.1  # caps the least radius, which is one step of an integer
    integer_growth: float = 2.0  # the radius after a good step, over the step's length
    shared_growth: float = 0.4  # each variable counts as moving this share of the longest move
    length_power: float = 0.3  # a poor step that is short shrinks the radius by this power of it
    integer_shrinks: tuple[float, float] = (0.3, 0.75)  # the least factor; that after a poor step
    poor_integer_steps: int = 2  # plus n / 2: so many at the least radius end the method
    violation_gain: float = 0.99  # a step that leaves less of the violation must lower the merit
    geometry_range: float = 3.0  # in radii: the points that must span every direction
    geometry_variance: float = 10.0  # of a slope from those points, above which an axis is sampled
    first_favourites: int = 2  # other assignments that are tried before the steps of 1
    neighbour_steps: tuple[int, int] = (2, 8)  # in turn: how far others may be from the best point
    neighbour_turns: int = 20  # batches of further ones, in `global`
    real_radius: float = 0.05  # of the search in the real variables, once the integers are set

    # Its models and subproblems. Lengths are in radii.
    model_points_per_coefficient: int = 2
    most_model_points: tuple[int, int] = (3, 60)  # (a, b): a n + b
    model_candidates: int = 8  # times as many near points are considered
    cluster_width: float = 0.1  # a cell this wide gives the model only one point
    curvature_variances: tuple[float, float] = (0.3, 1.0)  # of all terms; added for the squares
    cubic_variances: tuple[float, ...] = (1e-9, 1e-5, 1e-3, 3e-2)  # the likeliest is taken
    elastic_penalty: float = 1e3  # on a violation, over the size of the objective's model
    most_programs: tuple[int, int] = (60, 600)  # in branch and bound; while steps are missing
    spare_steps: int = 4  # further solutions, among which the constraints' models choose
    corrections: int = 2  # rounds of SQP on the models, for the real variables of a step
    slight_violation: float = 0.02  # a smaller predicted one does not count against a step

    # CMA-ES.
    narrow_sigma: float = 0.1  # a narrow run starts with a tenth of this up to this
    wide_sigma: float = 0.2
    max_doublings: int = 7  # of the population of wide runs
    min_deviation: float = 1e-9  # a run ends when its largest standard deviation is below this
    max_deviation: float = 0.5
    min_generations: int = 3  # a run may be abandoned after more than these,
    abandon_ranges: float = 5.0  # if it is this many ranges of its values above the incumbent
    smooth_residual: float = 0.03  # below it, a local search takes over
    stall_window: tuple[int, int] = (5, 10)  # (a, b): a + b n / lambda generations
    stall_windows: int = 4  # the first and the last of this many windows are compared
    refit_share: float = 0.1  # of the number of coefficients: the new points between two fits
    shaping_residual: float = 0.3  # below it, the fit's Hessian reshapes the distribution,
    flattening_rate: float = 0.5  # by this power of its curvatures,
    max_flattening: float = 100.0  # as far as they are within this factor of the largest
    window: tuple[int, int] = (2, 15)  # (a, b): the latest a coefficients + b points are fitted,
    window_generations: int = 2  # or this many generations, if that is more

    # Quadratic fits.
    min_points_per_coefficient: float = 1.3
    ample_points_per_coefficient: int = 2  # points before CMA-ES trusts a fit
    max_full_quadratic: int = 40  # beyond this n, a fit with cross terms costs too much
    max_fit_step: float = 3.0  # along each eigenvector, in standard deviations of the points


TUNING = Tuning()
