"""Tolerances for constraints whose values are so small that the options' would admit every point.

The driver still judges points by the options, so a run may have to replace the point that it chose.
"""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.checks import warn
from tanteo.core.method import ConstrainedOptions
from tanteo.core.protocol import Status, Stop
from tanteo.core.tiny_constraints import ADVICE, without_rounding
from tanteo.solvers.local.kriging.options import LocalOptions
from tanteo.solvers.local.supervisor.record import FINER_TOLERANCE
from tanteo.solvers.portfolio.tuning import TUNING

if TYPE_CHECKING:
    from tanteo.solvers.portfolio.archive import Archive


def tolerances_for(given: Array, u: Array, c: Array) -> Array:
    """The tolerances that suit the constraint values `c` at the points `u` of the unit cube.

    One that the user has raised above the default stays.
    """
    extent = min(float(np.ptp(u, axis=0).max()) / TUNING.sizing_extent, 1.0)
    if not extent:
        return given
    sizes = abs(without_rounding(c)).max(axis=0) / extent
    may_tighten = (sizes > 0) & (given <= ConstrainedOptions.feasibility_tol)
    return np.where(may_tighten, np.minimum(given, TUNING.tolerance_share * sizes), given)


def local_options(archive: "Archive", options: LocalOptions) -> LocalOptions:
    """The options of a local search that follows the archive's tolerances."""

    class Following(LocalOptions):
        def allowed(self, equality: Mask) -> Array:
            return archive.allowed if archive.allowed.size else super().allowed(equality)

    return Following(**dataclasses.asdict(options))


def under_own_tolerances(stop: Stop, archive: "Archive", options: ConstrainedOptions) -> Stop:
    """`stop` with the archive's best point, if the driver's is feasible only by a loose tolerance.

    Where that cannot be mended, it warns.
    """
    task, f = archive.task, archive.rows[:, 0]
    if not archive.allowed.size:
        return stop
    violations = task.constraints.violations(archive.rows[:, 1:])
    given = options.allowed(task.constraints.equality)
    admitted = np.flatnonzero((violations <= given).all(axis=1) & (f < np.inf))
    if not admitted.size:
        return stop
    chosen, best = int(admitted[f[admitted].argmin()]), archive.best
    if archive.is_feasible(chosen):
        return _unless_far_outside(stop, archive, chosen, given)
    if not archive.is_feasible(best):
        message = f"The best point violates a constraint whose values are tiny. {ADVICE}"
        warn(message)
        return Stop(Status.INFEASIBLE, message, stop.fields)
    x, maxcv = task.expand(archive.x[best].copy()), float(violations[best].max())
    fields = {**stop.fields, "x": x, "fun": float(f[best]), "maxcv": maxcv}
    if (terms := archive.values(np.array([best])).terms) is not None:
        fields["terms"] = terms[0]
    note = "" if FINER_TOLERANCE in stop.message else FINER_TOLERANCE  # the check may have said so
    return _unless_far_outside(Stop(stop.status, stop.message + note, fields), archive, best, given)


def _unless_far_outside(stop: Stop, archive: "Archive", index: int, given: Array) -> Stop:
    """Compare a point's violations with how far each constraint has been seen on either side of 0.

    This catches one that is tiny only near its limit, which the first points do not show. A point
    far outside is warned of, and is infeasible if those points did show small values.
    """
    c = without_rounding(archive.rows[archive.rows[:, 0] < np.inf, 1:])
    own = archive.task.constraints.violations(without_rounding(archive.rows[index, 1:]))
    sides = np.array([c.max(axis=0), -c.min(axis=0)])
    shorter = sides.min(axis=0, where=sides > 0, initial=np.inf)
    is_far = own > TUNING.far_outside * np.maximum(shorter, archive.allowed)
    is_far = (is_far & (given <= ConstrainedOptions.feasibility_tol)) | (own > archive.allowed)
    if not is_far.any():
        return stop
    message = (
        f"The best point violates a constraint by {own[is_far].max():.3g}. That is within the "
        f"tolerance, but much beside that constraint's values near its limit. {ADVICE}"
    )
    warn(message)
    is_small = archive.allowed < given
    return Stop(Status.INFEASIBLE, message, stop.fields) if (is_far & is_small).any() else stop
