"""When a gradient method stops, and the remedies that it tries first."""

import numpy as np

from tanteo.core.protocol import Routine, Status, Stop
from tanteo.solvers.published.gradient.iterate import Descent
from tanteo.solvers.published.gradient.numerics import norm
from tanteo.solvers.published.gradient.safeguards import detour, gradient_mismatch

_CLEARLY_LOWER = 1e-8  # a trial value this share of max(1, |f|) below f is worth returning to
_UNRESOLVED = 100  # convergence is refused if rounding can hide a gradient of this many tolerances
_RESET_DECREASE = 1e3  # rounding errors that f must fall by between two quasi-Newton resets
_MAX_DETOURS = 40
_LEAST_DETOUR = 1e-12  # as a share of the length scale
_ADJACENT = 1e-8  # a failed point at this relative distance is named as the cause of a stall


class Termination:
    """The stopping test of one run.

    Without `safeguards` it is only ‖g‖ <= tol, as in the printed algorithms. A safeguard may move
    the iterate or replace the model; `restart_radius` is then the radius to go on with, else 0.
    """

    def __init__(self, descent: Descent, safeguards: bool = True) -> None:
        self._descent, self._safeguards = descent, safeguards
        self.restart_radius = 0.0
        self._f_at_reset = np.inf  # when the quasi-Newton matrix was last reset
        self._detour_count = self._test_count = 0

    def test(self) -> Routine[Stop | None]:
        """The reason to stop, or None to go on. The test is made again after each remedy."""
        descent, self.restart_radius = self._descent, 0.0
        if not self._safeguards:
            return self._plain_test()
        while True:
            is_stationary = descent.gradient_norm <= descent.tol
            step = descent.gradient_monitor.step_to_check(is_stationary)
            if step is not None:
                reason = yield from gradient_mismatch(
                    descent.task, descent.x, descent.f, descent.gradient, -step, descent.tol
                )
                if reason:
                    return Stop(Status.STALLED, f"The run stopped: {reason}.")
            if is_stationary:
                if not (yield from self._leave_false_minimum()):
                    return self._converged()
            elif norm(descent.x) > descent.max_length:
                return Stop(Status.UNBOUNDED, "The iterates diverge; is the objective bounded?")
            elif descent.failures.nearest < descent.failures.blocking_distance:
                yield from self._avoid_failed_points()
            elif not descent.stall.is_stalled:
                return None
            elif not (yield from self._improve_model()):
                return (yield from self._stalled())

    def _plain_test(self) -> Stop | None:
        """A repeated step costs no evaluation, so the budget has to limit the iterations too."""
        descent, self._test_count = self._descent, self._test_count + 1
        if descent.gradient_norm <= descent.tol:
            return self._converged()
        if self._test_count > descent.task.max_evals:
            message = "Without safeguards a run ends after max_evals iterations, as this one did."
            return Stop(Status.ITERATION_LIMIT, message)
        return None

    def _leave_false_minimum(self) -> Routine[bool]:
        """Go to a lower trial point, or refine coarse differences. True if either was done."""
        descent = self._descent
        lowest, descent.lowest_trial = descent.lowest_trial, None
        margin = _CLEARLY_LOWER * max(1.0, abs(descent.f))
        if lowest is not None and lowest[1] < descent.f - margin:
            self.restart_radius = descent.length_scale
            return (yield from descent.move(*lowest))
        if descent.gradients.may_be_unresolved(descent.x, descent.f, descent.gradient, descent.tol):
            descent.gradients.can_refine = True
            return (yield from self._improve_model())
        return False

    def _avoid_failed_points(self) -> Routine[None]:
        """Move to a lower point beyond or beside the failed points, if one is found."""
        descent, failures = self._descent, self._descent.failures
        x, farthest = descent.x, descent.length_scale
        nearest = max(failures.nearest, _LEAST_DETOUR * farthest)
        found = yield from detour(
            descent.task, x, descent.f, descent.projected_gradient, farthest, nearest
        )
        if found is not None and (yield from descent.move(*found)):
            self.restart_radius = norm(descent.x - x)
            failures.after_detour(self.restart_radius)
        else:
            failures.after_failed_detour()
        self._detour_count += 1
        if self._detour_count >= _MAX_DETOURS:
            failures.blocking_distance = 0.0

    def _improve_model(self) -> Routine[bool]:
        """Switch to central differences, or reset the quasi-Newton matrix. False if neither helps.

        A reset is repeated only if f has fallen since the last one.
        """
        descent = self._descent
        descent.stall.reset()
        self.restart_radius = max(100 * descent.last_step_length, 1e-4 * descent.length_scale)
        if descent.gradients.can_refine:
            descent.gradients.refine()
            descent.hessians.skip_update()
            return (yield from descent.move(descent.x, descent.f))
        has_fallen = descent.f < self._f_at_reset - _RESET_DECREASE * descent.rounding
        if descent.hessians.quasi_newton is None or not has_fallen:
            return False
        descent.reset_hessian()
        self._f_at_reset = descent.f
        return True

    def _converged(self) -> Stop:
        descent = self._descent
        resolution = descent.gradients.resolution(descent.x, descent.f)
        if resolution > _UNRESOLVED * descent.tol:
            return Stop(
                Status.STALLED,
                f"Differences show no gradient, but rounding hides any below {resolution:.3g}. "
                "Give jac, or raise tol or finite_diff_rel_step.",
            )
        name = "projected gradient" if descent.has_bounds else "gradient"
        size, tol = descent.gradient_norm, descent.tol
        message = f"The {name}'s norm, {size:.3g}, is within the tolerance {tol:.3g}."
        return Stop(Status.CONVERGED, message)

    def _stalled(self) -> Routine[Stop]:
        """Find the likely cause of a stall, for the message."""
        descent = self._descent
        if descent.failures.nearest < _ADJACENT * max(descent.length_scale, norm(descent.x)):
            reason: str | None = "the objective or its gradient fails just downhill"
        elif descent.gradients.exact:
            downhill = -descent.projected_gradient
            reason = yield from gradient_mismatch(
                descent.task, descent.x, descent.f, descent.gradient, downhill, 0.0
            )
        else:
            reason = "finite differences are too coarse to go on. Give jac, or raise tol"
        reason = reason or "rounding, noise or a kink in the objective hides any further decrease"
        message = f"The run stalled at a gradient of norm {descent.gradient_norm:.3g}: {reason}."
        return Stop(Status.STALLED, message)
