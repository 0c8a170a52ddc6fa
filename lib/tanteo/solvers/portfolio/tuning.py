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


@dataclass(frozen=True)
class Tuning:
    """The constants, by the part of the method that reads them."""

    # The strategies' shares.
    first_search: Schedule = Schedule(1.0)  # and the multistart that follows it
    extra_multistart: Schedule = Schedule(1.0, 5)  # one for every two workers
    direct: Schedule = Schedule(0.5, 5)
    refinement: Schedule = Schedule(0.3, 5)
    coordinate_search: Schedule = Schedule(1.0, 10, 100)
    basin_hopping: Schedule = Schedule(1.0, 15, 300)
    cma_es: Schedule = Schedule(3.0, 15)
    constrained_factor: float = 3.0  # on local searches' weights: only they follow a constraint
    separable_weight: float = 8.0  # of the coordinate search, while f appears separable

    # The scheduler.
    min_improvement: float = 1e-10  # relative reduction of the merit that earns a discount
    discounted_cost: float = 0.05  # virtual time per point, after finding a new incumbent
    discounted_points: tuple[int, int] = (3, 5)  # (a, b): the discount lasts a n + b points
    batch_share: float = 0.02  # the largest batch, as a share of the evaluations so far
    fill_attempts: int = 10  # per strategy, before a batch goes out with idle workers
    max_idle_attempts: int = 2000  # without a new point, before the box counts as exhausted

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
    unrefined_age: int = 10  # times n: points after which refinement starts from an incumbent
    refinement_radius: float = 0.01  # the largest first radius of that search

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

    # Basin hopping.
    perturbations: int = 2  # times n + 1, in each round
    difference_share: float = 0.6  # of perturbations that add a difference of two minimizers
    difference_pool: int = 4  # times n + 1: the best minimizers, from which differences come
    neighbour_p: float = 0.3  # of the geometric law that picks the second one, by distance
    base_p: float = 0.6  # of the geometric law that picks the perturbed minimizer, by merit
    max_spacing: float = 0.3  # caps the spacing: the distance from the best minimizer to the next
    max_step: float = 0.2  # caps the spacing as the typical length of a random step
    log_step_range: tuple[float, float] = (-1.0, 1.2)  # of the random factor on that length
    sparse_share: float = 0.5  # of random steps that move at most two variables
    min_separation: float = 0.3  # in spacings: from a start to the nearest minimizer
    min_hop_radius: float = 1e-6  # the least first radius
    trusted_residual: float = 0.3  # below it, the minimizer of the fit is tried first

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
    window_per_coefficient: int = 3  # the latest points that enter the fit,
    window_generations: int = 2  # or this many generations, if that is more

    # Quadratic fits.
    min_points_per_coefficient: float = 1.3
    ample_points_per_coefficient: int = 2  # minimizers fitted; points before CMA-ES trusts a fit
    max_full_quadratic: int = 12  # beyond this n, a fit with cross terms costs too much
    max_fit_step: float = 3.0  # along each eigenvector, in standard deviations of the points


TUNING = Tuning()
