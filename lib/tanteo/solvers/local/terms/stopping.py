"""When the search is at rest, and what it then reports."""

import math

import numpy as np

from tanteo.solvers.local.check.verdict import Finding
from tanteo.solvers.local.terms.outer import norm
from tanteo.solvers.local.terms.state import Fit, Measurement, State
from tanteo.solvers.local.terms.subproblem import Trial
from tanteo.solvers.local.terms.tuning import TUNING


def least_reduction(state: State, share: float = TUNING.least_reduction) -> float:
    """What is worth an evaluation: a share of the objective that is not lost in its errors.

    A large constant in the objective does not count.
    """
    outer, size = state.merit.outer, state.output_scales.terms
    value = abs(outer.value(state.merit.split(state.centre.row)[0]))
    varying = min(value, size * size if outer.is_smooth else size)
    error = state.merit_error * (TUNING.noise_share if state.is_noisy else 1.0)
    return max(share * varying, state.ftol * value, error)


def is_at_rest(state: State, fit: Fit, trial: Trial) -> bool:
    """Whether the models offer no step that is worth an evaluation, or the search makes no way."""
    progress, check = state.progress, state.check
    move = state.point_at(trial.step) - state.centre.x
    is_stuck = progress.poor_steps >= TUNING.poor_steps_to_check * (1 if check is None else 4)
    is_idle = progress.idle > TUNING.noisy_patience * (state.task.n + 1)
    if is_stuck or is_idle or not move.any():
        return True
    if not state.is_feasible:
        c, dc = (state.merit.split(a)[1] for a in (fit.model.values, fit.model.changes(trial.step)))
        sizes = state.output_scales.constraints
        before, after = (state.merit.violations(np.array([c, c + dc])) / sizes).sum(axis=1)
        if after < before / 2:
            return False
    if progress.tiny_steps >= (2 if state.task.tol is None else 1) and state.is_within_tol(move):
        return True
    if check is None:
        return not trial.reduction > least_reduction(state, TUNING.check_reduction)
    # The errors of the differences alone promise this much.
    error = state.merit.error(state.centre.row, state.errors * check.slopes.any(axis=0))
    spurious = 0.0 if state.is_noisy else error * np.linalg.norm(move / check.lengths)
    return not trial.reduction > least_reduction(state) + spurious


def has_left_check(state: State, check: Measurement) -> bool:
    """Whether the centre is significantly better than the checked point, and not beside it."""
    move = state.centre.x - check.centre.x
    is_outside = bool((abs(move) > check.lengths / 2).any()) and not state.is_within_tol(move)
    least = max(10 * least_reduction(state), least_reduction(state, TUNING.check_reduction))
    return is_outside and -state.reduction(check.centre) > 4 * state.merit_error + least


def is_unbounded(state: State) -> bool:
    has_grown = (state.region.reach > 1e30 * state.region.first).any()
    return bool(has_grown) and state.merit.outer.name == "max"


def _is_swamped(state: State, check: Measurement) -> bool:
    """Whether one variable's huge effect hides the terms, and with them any effect of another."""
    terms, slopes = state.merit.split(check.centre.row)[0], state.merit.split(check.slopes)[0]
    size, resolved = state.merit.outer.size(terms), norm(abs(check.centre.x) @ abs(slopes))
    is_lost = resolved < size / TUNING.check_error < norm(check.lengths @ abs(slopes))
    return is_lost and bool((state.has_mattered & ~slopes.any(axis=1)).any())


def finding(state: State, check: Measurement, has_model: bool) -> tuple[Finding, str]:
    """With any message of its own, once the search has come to rest at the checked point."""
    terms = state.merit.split(state.centre.row)[0]
    if not state.is_feasible:
        return Finding.INFEASIBLE, ""
    if state.merit.outer.is_least_possible(terms):
        return Finding.MINIMUM, "Every term is 0."
    if not has_model:
        return Finding.UNRESOLVED, "Failed points or overflow leave no usable model."
    if check.has_failed or state.progress.failures >= TUNING.failures_at_edge:
        return Finding.BLOCKED, (
            "The best point is at the edge of a region where evaluations fail. "
            "If you know that edge, give it as a bound or a constraint."
        )
    if not check.slopes.any() and (check.errors == np.inf).all():
        return Finding.CONSTANT, "No variable changes any term near the best point."
    is_swamped = _is_swamped(state, check)
    if is_swamped and not state.merit.outer.is_smooth:  # too narrow a valley for the bundle method
        return Finding.UNRESOLVED, (
            "One variable has gone to 0, where its huge effect hides that of another. "
            "Try a start with smaller terms."
        )
    if not check.is_smooth or is_swamped:
        return Finding.ROUGH_TERMS, ""
    if check.has_run_off:
        return Finding.UNRESOLVED, (
            "Some variables grew a hundredfold, to where the terms no longer determine them. "
            "Try another start, or bounds."
        )
    if state.is_noisy:
        error = norm(state.merit.split(state.errors)[0]) / math.sqrt(terms.size)
        return Finding.MINIMUM, (
            f"No gain stands out from the noise, about {state.merit_error:.1g}. The model's own "
            f"error is about {error:.1g} in each term. If that comes from a solver's tolerance or "
            "from rounding, a tighter tolerance or more digits would take fewer evaluations."
        )
    return Finding.MINIMUM, "A check by finite differences found no better point."
