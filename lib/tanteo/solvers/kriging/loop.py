"""Our local search: a trust region on kriging models. docs/auto.md describes it."""

import math
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.protocol import Iteration, Routine, Solver, Status, Stop
from tanteo.core.task import Task
from tanteo.solvers.common.hidden_constraints import separating_plane
from tanteo.solvers.common.more_sorensen import Polyhedron
from tanteo.solvers.common.relay import quietly
from tanteo.solvers.common.start import NO_START, find_start
from tanteo.solvers.kriging import geometry
from tanteo.solvers.kriging.ellipsoid import Ellipsoid
from tanteo.solvers.kriging.initial_design import Opening, variable_scales
from tanteo.solvers.kriging.merit import Merit
from tanteo.solvers.kriging.models import Models
from tanteo.solvers.kriging.noise import NEARNESS, NoiseWatch, is_audible, noise_levels
from tanteo.solvers.kriging.options import LocalOptions
from tanteo.solvers.kriging.sample import Sample, measure
from tanteo.solvers.kriging.sqp_step import FEW_VARIABLES, Proposal, propose, step_inside
from tanteo.solvers.kriging.surrogates import Surrogates

# The radius rules. A ratio below POOR is a miss; lengths are in units of the radius.
POOR, GOOD = 0.12, 0.85
AFTER_RISE, AFTER_MISS, LEAST_SHRINK, LENGTH_POWER = 0.6, 0.85, 0.3, 0.3
AFTER_FAIR, GROWTH = 0.7, 2.6
FIRST_GROWTH = 0.15  # the power of n by which the first step outgrows those along the axes
TINY = 1e-3  # a shorter step is not worth an evaluation at this radius

# The region's shape.
RATE, CONSTRAINED_RATE, SLOPE_SHARE = 0.13, 0.1, 0.5

# Exploring.
SPREAD = 3.0  # the uncertainty of the slope, in units of the prior, that calls for a probe
FOLLOW = 0.8  # a probe starts from this share of the proposed step
TRUSTED = 0.3  # at a minimum, no probe is needed if the slope's error is this share of the bend

WILD = 300.0  # a rise of this many times the usual counts as a failure
WILD_SHARE = 0.01  # of the value itself, so that noise never does
PARALLEL = 0.05  # the sine of the widest angle at which two equalities may be one
WITHIN_NOISE, NOISY_GROWTH = 2.5, 1.3
NOISY_WINDOW = 60
_TOLERANCE = 1e-6


def local_search(task: Task, options: LocalOptions, derivatives: bool = False) -> Solver:
    search = LocalSearch(task, options, derivatives=derivatives)
    iteration = Iteration(search.state)
    stop = yield from search.start()
    while stop is None:
        yield from search.iterate()
        yield iteration
        stop = search.termination()
    return stop


class LocalSearch:
    """Call `start`, and then `iterate` for as long as `verdict` is None.

    `scale` and `radius` set the first region. `known` holds evaluated points, and their rows of
    the objective and the constraints.
    """

    def __init__(
        self,
        task: Task,
        options: LocalOptions,
        scale: Array | None = None,
        radius: float | None = None,
        known: tuple[Array, Array] | None = None,
        derivatives: bool = False,
    ) -> None:
        self.task, self.options, self._derivatives = task, options, derivatives
        self._guesses_scale = scale is None
        if scale is None:
            scale = variable_scales(task.x0, task.lower, task.upper)
        self.region = Ellipsoid(scale, radius or options.radius, task.lower, task.upper)
        self.sample = Sample(task.n, options.window(task.n))
        self.watch = NoiseWatch()
        self.predicted_reduction = math.inf  # the fall in the merit that the last model predicted
        self._known = known
        self._tol = _TOLERANCE if task.tol is None else max(task.tol, 1e-15)
        self._restored = False  # a feasible point was found next to an infeasible last centre
        self._doubt = False  # the last step missed
        self._blocked = False  # the last point failed
        self._loosened, self._loosenings = False, 0  # and how many such steps missed in a row
        self._probes = self._successes = self._breakdowns = 0

    @property
    def x(self) -> Array:
        """The centre: the best point by the merit function."""
        return self.sample.points[self._best()]

    @property
    def row(self) -> Array:
        return self.sample.values[self._best()]

    def start(self) -> Routine[Stop | None]:
        return quietly(self._start())

    def iterate(self) -> Routine[None]:
        """Fit the models, and evaluate at most one batch and a test for noise."""
        return quietly(self._iterate())

    def expect_noise(self, level: float, function: int = 0) -> None:
        """Go on by regression, as for noise of about this size."""
        if function in self.models.learnt:
            self.models.learnt[function].expect_noise(level)
            self.sample.window = max(self.sample.window, NOISY_WINDOW)
            self.watch.heard, self.watch.idle = True, 0

    def termination(self) -> Stop | None:
        region = self.region
        if self._breakdowns > 3:
            return Stop(Status.STALLED, "Failed points or overflow leave no usable model.")
        if region.radius > 1e30:
            return Stop(Status.UNBOUNDED, "The steps grow without limit; is the objective bounded?")
        if self.watch.heard and self.watch.idle > 20 * (self.task.n + 1):
            noise = self.models.noise(self.merit.weights)
            return Stop(Status.CONVERGED, f"No gain stands out from the noise, about {noise:.1g}.")
        if self._size() > 1:
            return None
        if self._restored or self._is_feasible(self.row):
            return Stop(Status.CONVERGED, f"The radius fell to tol = {self._tol:g}.")
        if self._size() < 1e-4:
            return Stop(Status.STALLED, "No step near the best point lowers its violation.")
        return None

    def state(self) -> dict[str, Any]:
        noise = self.models.noise(self.merit.weights)
        return {"radius": self.region.radius, "reach": self.region.reach, "noise": noise}

    def _start(self) -> Routine[Stop | None]:
        task, region, sample, x = self.task, self.region, self.sample, self.task.x0
        if self._known is not None:
            sample.add(*self._known)
        rows = sample.values[(sample.points == x).all(axis=1)][:1]
        if not len(rows):
            rows = yield from measure(x[None])
            if rows[0, 0] == np.inf:
                found = yield from find_start(task, region.reach / 2)
                if found is None:
                    return NO_START
                x, rows = found[0], np.column_stack(found[1])
            sample.add(x[None], rows)
        self.merit = Merit(task.constraints.equality)
        self.models = Models(task, self.options, rows.shape[1], self._derivatives)
        if self.models.learnt:
            opening = Opening(task, sample, x, rows[0], region.reach)
            lengths = yield from opening.run(self._guesses_scale)
            radius = region.radius * task.n**FIRST_GROWTH
            self.region = Ellipsoid(lengths / region.radius, radius, task.lower, task.upper)
        return None

    def _iterate(self) -> Routine[None]:
        region, merit = self.region, self.merit
        if not (yield from self._fit()):
            return
        self._walls = self._find_walls()
        if merit.equality.size and self._size() <= 1 and (yield from self._restore()):
            return
        proposal = self._propose()
        self.predicted_reduction, values = proposal.gain, self._surrogates.values
        self._noise = noise = self.models.noise(merit.weights) if self.watch.heard else 0.0
        if noise:
            self.watch.track(float(merit(values)), noise)
        settled = (
            not proposal.gain > 2e-16 * abs(values[0])
            or (proposal.length < TINY and self._is_feasible(self.row))
            or (proposal.gain < 0.1 * noise and proposal.length < 0.5)
        )
        if (self._doubt or settled) and (yield from self._probe(proposal, settled)):
            return
        self._probes, self._doubt = 0, False
        if settled:
            region.radius *= 0.5 if self._blocked or noise else 0.1
            self._blocked = False
        else:
            yield from self._try(proposal)

    def _fit(self) -> Routine[bool]:
        """Fit the models around the best point. After an overflow, begin them anew."""
        region, sample, merit = self.region, self.sample, self.merit
        self._design = sample.focus(self._best(), region, self.watch.heard)
        if len(sample.points) > 1 or not self.models.learnt:
            self._surrogates = surrogates = yield from self.models.fit(self._design, sample, region)
            if math.isfinite(
                surrogates.gradients.sum() + surrogates.hessians.sum() + surrogates.terms.sum()
            ):
                merit.measure(surrogates.gradients / region.radius, surrogates.values)
                return True
        yield from self._begin_anew()
        return False

    def _begin_anew(self) -> Routine[None]:
        """Keep only the centre, and sample around it in a smaller region."""
        region, sample = self.region, self.sample
        self._breakdowns += 1
        x, row, self.watch = sample.points[0], sample.values[0], NoiseWatch()
        self.sample = Sample(x.size, self.options.window(x.size))
        self.sample.add(x[None], row[None])
        self.merit = Merit(self.merit.equality)
        self.models = Models(self.task, self.options, row.size, self._derivatives)
        self.region = Ellipsoid(
            region.reach / region.radius, region.radius / 10, region.lower, region.upper
        )
        self._doubt = self._blocked = False
        if self.models.learnt:
            yield from Opening(self.task, self.sample, x, row, self.region.reach).run(False)

    def _probe(self, proposal: Proposal, settled: bool) -> Routine[bool]:
        """Sample the direction in which the slope is least known, if it is known too little."""
        surrogates, noise, weights = self._surrogates, self._noise, self.merit.weights
        if not self.models.learnt or self._probes > self.task.n:
            return False
        doubts = self._uncertainty(3 if self._walls.limits.size else 1)
        around, averaging = FOLLOW * proposal.step, settled and noise > 0
        found = doubts.worst(
            around, surrogates.gradients[0], self._walls, 0.0 if averaging else SPREAD**2
        )
        if found is None:
            return False
        direction, variance = found
        if not (self._doubt or noise):
            bend = direction @ surrogates.hessian(None, weights) @ direction
            if doubts.ignorance * math.sqrt(variance) < TRUSTED * bend:
                return False
        step = around + (1.0 if noise else geometry.PROBE_LENGTH) * direction
        rise = (yield from self._evaluate(step))[0] - surrogates.values[0]
        self._doubt, self._probes = False, self._probes + (not noise)
        if averaging:  # keep the region as wide as the model holds, and the rise above the noise
            holds = abs(rise - surrogates.at(step)[0][0]) < WITHIN_NOISE * noise
            self.region.radius *= NOISY_GROWTH if holds and rise < 10 * noise else AFTER_FAIR
        elif self._blocked:
            self.region.radius *= 0.8
        return True

    def _try(self, proposal: Proposal) -> Routine[None]:
        """Evaluate the proposed step, and adapt the region to how it went."""
        region, surrogates = self.region, self._surrogates
        x, length = self.sample.points[0], proposal.length
        changes = (yield from self._evaluate(proposal.step)) - surrogates.values
        if self._blocked:
            region.radius *= max(0.8 * length**LENGTH_POWER, LEAST_SHRINK)
            return
        gain = self.merit.gain(surrogates.values, changes)
        ratio = gain / proposal.gain
        if gain > 0 and self.task.n <= FEW_VARIABLES:
            self.models.move(surrogates, proposal.step)
        if max(abs(gain - proposal.gain), proposal.gain) < WITHIN_NOISE * self._noise:
            region.radius *= NOISY_GROWTH if length > 0.5 else 1.0  # the ratio says nothing
            self._doubt = gain < 0
            return
        self._doubt = not ratio > POOR
        if self._loosened:
            self._loosenings = self._loosenings + 1 if self._doubt else 0
        if self.watch.count(self._doubt) and (yield from self._listen(x, proposal, changes)):
            return
        if self._doubt:
            shrink = AFTER_RISE if ratio < 0 else AFTER_MISS
            region.radius *= max(shrink * length**LENGTH_POWER, LEAST_SHRINK)
            return
        self._successes += 1
        period = min(1 + self.task.n // 8, 4)  # an eigendecomposition is costly
        if self.options.ellipsoid and self._successes % period == 0:
            hessian = surrogates.hessian(None, self.merit.weights)
            rate = min(period, 2) * (CONSTRAINED_RATE if self.merit.equality.size else RATE)
            change = region.adapt(hessian, SLOPE_SHARE * proposal.gain / length, rate)
            if change is not None:
                self.models.reshape(change)
        region.radius *= max(AFTER_FAIR, length * (1 if ratio < GOOD else GROWTH))

    def _restore(self) -> Routine[bool]:
        """The run is all but over: step from a slightly infeasible centre to a feasible point."""
        for depth in () if self._is_feasible(self.row) else (1.0, 100.0):
            step = step_inside(self._independent(PARALLEL), self._walls, self.merit, depth)
            if step is not None and step @ step < 1e4 and not self._restored:
                point = self.region.point(self.sample.points[0], step)
                row = (yield from measure(point[None]))[0]
                self._restored = row[0] < np.inf and self._is_feasible(row)
        return self._restored

    def _evaluate(self, step: Array) -> Routine[Array]:
        """The row at a step. Idle workers get points around it."""
        task, region, sample, values = self.task, self.region, self.sample, self._surrogates.values
        x = sample.points[0]
        points = region.point(x, step)[None]
        if task.workers > 1 and self.models.learnt:
            others = geometry.companions(
                step, self._uncertainty(task.workers), self._walls, task.workers - 1, task.rng
            )
            distinct = {p.tobytes(): p for p in (points[0], *(region.point(x, s) for s in others))}
            points = np.array(
                [p for k, p in enumerate(distinct.values()) if k == 0 or (p != x).any()]
            )
        rows = yield from measure(points)
        self.watch.idle += len(points)
        if 0 in self.models.learnt and (len(rows) > 1 or rows[0, 0] > values[0]):
            rows[rows[:, 0] > self._ceiling(), 0] = np.inf
        if self.models.slopes.vary and rows[0, 0] < np.inf:
            usable = yield from self.models.learn_curvature(points[0], step, region)
            rows[0, 0] = rows[0, 0] if usable else np.inf
        sample.add(points, rows)
        self._blocked = rows[0, 0] == np.inf
        return rows[0]

    def _ceiling(self) -> float:
        """A value above this is a penalty or a blow-up, and would only spoil the model."""
        value, slope = self._surrogates.values[0], abs(self._surrogates.gradients[0]).max()
        rises = sorted(abs(self.sample.values[: self.task.n + 2, 0] - value).tolist())
        usual = rises[len(rises) // 2] + min(slope, rises[-1]) + self._noise
        return value + WILD * (usual + WILD_SHARE * abs(value)) if usual > 0 else math.inf

    def _listen(self, x: Array, proposal: Proposal, changes: Array) -> Routine[bool]:
        """Test for noise next to x. The point is kept only if there is some."""
        values, errors = self._surrogates.values, abs(changes - proposal.changes)
        if not (self.options.noise and self.models.learnt and is_audible(values, errors)):
            return False
        point = x + NEARNESS * (self.region.point(x, proposal.step) - x)
        rows = yield from measure(point[None])
        if rows[0, 0] < np.inf:
            expected = self._surrogates.gradients @ self.region.steps(point[None], x)[0]
            levels = noise_levels(values, rows[0], expected, errors)
            for j in np.flatnonzero(levels).tolist():
                self.expect_noise(levels[j], j)
        if self.watch.heard:
            self.sample.add(point[None], rows)
        return self.watch.heard

    def _propose(self) -> Proposal:
        """If the equalities pin the step, try once more as if those in doubt were implied."""
        models = self._independent(PARALLEL)
        proposal = propose(models, self._walls, self.merit)
        self._loosened = False
        if proposal.length < 0.01 and self._loosenings < 2:
            looser = self._independent(0.9)
            if looser.gradients.any(axis=1).sum() < models.gradients.any(axis=1).sum():
                self._loosened = True
                return propose(looser, self._walls, self.merit)
        return proposal

    def _independent(self, widest: float) -> Surrogates:
        equality = self.merit.equality
        if not equality.size or equality.sum() < 2:
            return self._surrogates
        return self._surrogates.without_implied(equality, self.models.gradient_errors(), widest)

    def _find_walls(self) -> Polyhedron:
        """The bounds and, right after a failure, the plane that parts failures from good points."""
        x, region = self.sample.points[0], self.region
        walls = region.walls(x)
        if not self._blocked:
            return walls
        failed = np.clip(region.steps(np.array(self.sample.failed), x), -1e6, 1e6)
        normal, distance = separating_plane(self._design.steps, failed)
        return walls.joined(normal[None], np.array([max(distance, 0.0)]), np.array([False]))

    def _uncertainty(self, count: int) -> geometry.Uncertainty:
        """That of the Lagrangian, and of the violated constraints."""
        merit, weights = self.merit, np.abs(self.merit.weights, dtype=np.float64)
        if merit.equality.size:
            weights[1:] += merit.penalty / merit.units * (self._surrogates.values[1:] > 0)
        return self.models.uncertainty(weights, count)

    def _best(self) -> int:
        return self.merit.best(self.sample.smoothed)

    def _size(self) -> float:
        """The region over the tolerance, in proportion to small variables; by default to all."""
        region = self.region
        if region.radius > 1e4 * self._tol:  # the usual case, seen quickly
            return math.inf
        units = np.maximum(abs(self.sample.points[0]), 1.0) if self.task.tol is None else 1.0
        return float((region.reach / np.minimum(region.scale, units)).max()) / self._tol

    def _is_feasible(self, row: Array) -> bool:
        if not self.merit.equality.size:
            return True
        allowed = self.options.allowed(self.merit.equality)
        return bool(np.all(self.task.constraints.violations(row[1:]) <= allowed))
