"""The driver: it runs any solver, and keeps the budget, the bounds, the history and callbacks."""

import contextlib
import dataclasses
import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core import memory, report
from tanteo.core.arrays import Array
from tanteo.core.earlier import Earlier
from tanteo.core.evaluation import Batch
from tanteo.core.feasibility import Feasibility
from tanteo.core.interrupts import Interrupts
from tanteo.core.limits import Limits
from tanteo.core.method import ConstrainedOptions, Method
from tanteo.core.options import read_options
from tanteo.core.oracle import Evaluating, Oracle
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import (
    ConstraintJacobian,
    Derivative,
    Halt,
    Hessian,
    HessianProduct,
    Iteration,
    Offer,
    Solver,
    Status,
    Stop,
    TermsJacobian,
    Values,
)
from tanteo.core.result import Result
from tanteo.core.task import Task

OVERFLOW = Stop(Status.STALLED, "The next point overflowed; is the objective bounded?")
_OF_SOLVER = (Status.CONVERGED, Status.STALLED, Status.INFEASIBLE)


class Run:
    """One solver on one problem: `ask` for a batch, fill in its values, `tell`, and repeat.

    This is no generator, so a StopIteration from the user's functions passes through unchanged.
    """

    _reply: Any  # what the solver is sent next
    _derivative: Derivative | None  # or what is, once its point is evaluated
    _evaluating: Evaluating[None] | None  # what must be evaluated before that
    _asked: Array | None  # or its points, while they are out as one batch

    def __init__(
        self,
        spec: ProblemSpec,
        method: Method,
        *,
        tol: float | None = None,
        options: Mapping[str, Any] | None = None,
        callback: Any = None,
        max_evals: int | None = None,
        target: float | None = None,
        max_time: float | None = None,
        seed: Any = None,
        workers: int = 1,
    ) -> None:
        self.spec, self.method = spec, method
        self.options = read_options(method, spec, options, tol, max_evals)
        memory.check_memory(method, spec)
        self.limits = Limits.read(self.options, target, max_time, spec.outputs.sign)
        self._callback = _adapt_callback(callback)
        self._rng = np.random.default_rng(0 if seed is None else seed)
        self._first_rng_state = self._rng.bit_generator.state
        self.interrupts = Interrupts()
        self.begin(workers)

    def begin(self, workers: int, own: Batch | None = None, warm: Batch | None = None) -> None:
        """Start afresh, from the evaluations of the run's `own` journal and of a `warm` start."""
        self.oracle = Oracle(self.spec, self.limits, self._new_feasibility(), own, warm)
        self.recorder = self.oracle.recorder
        self.nit = 0
        self.stop: Stop | None = None
        self._jac: Array | None = None  # at the best point, once the run has ended
        self._task = self._new_task(workers)
        self._start_solver()

    def rewind(self) -> None:
        """Put the random generator, which may be the user's, back as it was given."""
        self._rng.bit_generator.state = self._first_rng_state

    def complete(self, evaluate: Callable[[Batch], None]) -> Result:
        """`finish`, and return the result."""
        self.finish(evaluate)
        return self.result()

    def finish(self, evaluate: Callable[[Batch], None]) -> None:
        """Run to the end. Any exception leaves with the result so far as `partial_result`."""
        interrupts = self.interrupts
        try:
            interrupts.release()
            while (batch := self.ask()) is not None:
                try:
                    evaluate(batch)
                    interrupts.are_held = True
                except BaseException:
                    interrupts.are_held = True
                    if batch.values:
                        self.recorder.record(batch)
                    raise
                self.tell(batch)
                interrupts.are_held = False
                if interrupts.pending is not None:
                    interrupts.release()
            interrupts.are_held = True
        except BaseException as error:
            interrupts.are_held = True
            self.interrupt(error)
            raise

    def halt_on(self, error: BaseException) -> None:
        """End the run on an exception, which may have left the solver unable to wind up."""
        with contextlib.suppress(Exception):
            self.halt(Stop(Status.INTERRUPTED, f"The run was ended by {type(error).__name__}."))

    def interrupt(self, error: BaseException) -> None:
        """The same, and give the exception the result so far."""
        self.halt_on(error)
        vars(error)["partial_result"] = self.result()

    @property
    def needs_confirmation(self) -> bool:
        """Whether the warm start's best point should be evaluated, even if the solver has ended."""
        may_go_on = self.stop is None or self.stop.status in _OF_SOLVER
        return self.oracle.is_unconfirmed and self.oracle.limit is None and may_go_on

    def confirmation(self) -> Batch:
        """A batch of that point, for `tell`. It may come between any two of the solver's."""
        assert self.oracle.confirmation is not None
        return self.oracle.confirmation.request()

    def abandon(self, batch: Batch, stop: Stop) -> None:
        """End the run within a batch, and keep the evaluations that it has."""
        if batch.values:
            self.oracle.record(batch)
        self.halt(stop)

    def absorb(self, batch: Batch) -> bool:
        """Count evaluations that the solver never asked for. Say whether one is now the best."""
        before = self.recorder.incumbent.rank
        self.recorder.record(batch, competes=False)
        Earlier(self.spec, self.recorder, [batch])
        is_better = self.recorder.incumbent.rank < before
        if is_better:
            self._differentiate_at_best()
        return is_better

    def ask(self) -> Batch | None:
        """Advance the solver to its next points; None once the run has ended."""
        while self.stop is None:
            if self._evaluating is None:
                if (batch := self._resume_solver()) is not None:
                    return batch
            elif (batch := next(self._evaluating, None)) is not None:
                return batch
            else:
                self._evaluating = None
        self._differentiate_at_best()
        return None

    def tell(self, batch: Batch) -> None:
        """Record the batch that `ask` gave. After a streak of failures, its end may be missing."""
        if batch.confirms:
            self._confirm(batch)
            return
        oracle, points, self._asked = self.oracle, self._asked, None
        values = oracle.record(batch)
        if points is None:
            return
        needs_probe = oracle.watch.streak and oracle.watch.needs_probe
        if oracle.limit is None and not needs_probe and len(batch.values) == len(points):
            self._reply = values
        else:
            self._evaluating = self._answer(points, begun=batch)

    def result(self) -> Result:
        """The result so far."""
        stop, oracle = self.stop, self.oracle
        if stop is not None and stop.status == Status.CONVERGED and oracle.rests_on_warm_start:
            stop = oracle.limit
        stop = report.termination(stop, oracle)
        return report.result(stop, self._best(), self.method, self.spec, self.recorder, self._jac)

    def halt(self, stop: Stop, values: Values | None = None) -> None:
        """End the run. The solver may catch `Halt` to add result fields or give its verdict."""
        if self.stop is not None:
            return
        self.stop = stop
        try:
            self._solver.throw(Halt(stop, values))
        except Halt:
            pass
        except StopIteration as end:
            last: Stop = end.value
            may_judge = stop.status == Status.BUDGET and not self.oracle.watch.needs_probe
            resolved = may_judge and last.status in (Status.CONVERGED, Status.INFEASIBLE)
            self.stop = last if resolved else Stop(stop.status, stop.message, last.fields)
        self._solver.close()

    def _confirm(self, batch: Batch) -> bool:
        """Say whether the solver starts again, without a warm start that is of another problem."""
        is_refuted = self.oracle.confirm(batch)
        if not is_refuted or (self.stop is not None and self.stop.status not in _OF_SOLVER):
            return False
        self._solver.close()
        self.stop, self._task = None, self._new_task(self._task.workers)
        self._start_solver()
        return True

    def _new_feasibility(self) -> Feasibility:
        own, box = self.options.own, self.spec.box
        given = own if isinstance(own, ConstrainedOptions) else ConstrainedOptions()
        widths = 2 * np.minimum(box.upper / 2 - box.lower / 2, 1e300)
        is_adaptive = self.method.family == "own"  # a paper's method keeps its tolerances
        return Feasibility(self.spec.constraints, given.allowed, widths, is_adaptive)

    def _new_task(self, workers: int) -> Task:
        spec, box, earlier = self.spec, self.spec.box, self.oracle.earlier
        known = None if earlier is None else earlier.known
        rng, count = self._rng, 0 if known is None else len(known.points)
        self.rewind()
        if count and self.method.family == "own":  # lest it draw the earlier points again
            rng = np.random.default_rng([int(rng.integers(2**63)), count])
        x0 = spec.x0 if spec.x0 is None or self.oracle.start is None else self.oracle.start
        lower, upper = box.inner_bounds()
        return Task(
            start=None if x0 is None else box.inward(x0),
            lower=lower,
            upper=upper,
            constraints=spec.constraints,
            feasibility=self.recorder.feasibility,
            derivatives=spec.derivatives,
            tol=self.options.tol,
            target=self.limits.target,
            max_evals=self.limits.max_evals + count,  # known points are free
            rng=rng,
            expand=box.expand,
            workers=workers,
            aggregate=None if spec.aggregate is None else spec.aggregate.name,
            loss=None if spec.aggregate is None else spec.aggregate.loss,
            integrality=box.is_integer[box.free] if box.has_free_integers else None,
            unordered=box.unordered,
            logarithmic=box.logarithmic,
            known=known,
        )

    def _start_solver(self) -> None:
        task = self._task
        self._solver = self.method.solve(task, self.options.own) if task.n else _only_point()
        self._reply = self._derivative = self._evaluating = self._asked = None

    def _resume_solver(self) -> Batch | None:
        """In the usual case, the solver's points are one batch, and `tell` has the reply."""
        if self._derivative is not None:
            self._differentiate(self._derivative)
        reply, self._reply = self._reply, None
        try:
            request = self._solver.send(reply)
        except StopIteration as end:
            self._evaluating = self._accept(end.value)
            return None
        except MemoryError as error:
            raise memory.exhausted(self.method, self.spec) from error
        if isinstance(request, np.ndarray):
            oracle, points = self.oracle, self._placed(request)
            if points is None:
                self.halt(OVERFLOW)
            elif not len(points):
                self._reply = oracle.no_values()
            elif oracle.limit is None and oracle.earlier is None:
                self._asked = points
                return oracle.batch(points)
            else:
                self._evaluating = self._answer(points)
        elif isinstance(request, Iteration):
            self._end_iteration(request)
        elif isinstance(request, Offer):
            raise ValueError("A solver may yield an Offer only in an asynchronous run.")
        elif not self._differentiate(request):
            self._evaluating = self._answer(self.spec.box.expand(request.x[None]), reuse=False)
        return None

    def _answer(
        self, points: Array, reuse: bool = True, begun: Batch | None = None
    ) -> Evaluating[None]:
        """Prepare the reply to points in the user's variables, or halt the solver."""
        oracle = self.oracle
        if oracle.limit is not None and begun is None:
            self.halt(oracle.limit)
            return
        self._reply = values = yield from oracle.answer(points, reuse, begun)
        if oracle.limit is not None and oracle.limit.status == Status.UNBOUNDED:
            self.halt(oracle.limit)
        elif oracle.limit is not None and len(values.f) < len(points):
            self.halt(oracle.limit, values if reuse and len(values.f) else None)

    def _placed(self, points: Array) -> Array | None:
        """The solver's points in the user's variables; None if one is not finite."""
        box = self.spec.box
        shape = points.shape
        if len(shape) != 2 or shape[1] != len(box.free):
            raise ValueError(f"A solver must yield shape (k, {box.free.size}), not {shape}.")
        full = np.empty((shape[0], box.n) if box.has_fixed else shape)
        if not box.place(np.ascontiguousarray(points), full):
            return None
        if box.has_free_integers and not np.array_equal(box.nearest(full), full):
            raise ValueError("A solver that takes integrality must round its points.")
        return full

    def _accept(self, stop: Stop) -> Evaluating[None]:
        """End with the solver's `stop`, unless the failures that it ended on were an outage."""
        oracle = self.oracle
        if not self._doubts(stop):
            self.stop = stop
            return
        was_down = yield from oracle.probe()
        if oracle.watch.streak and oracle.limit is not None:
            self.stop = Stop(oracle.limit.status, oracle.limit.message, stop.fields)
        elif was_down:
            self._restart_at_best()
        else:
            self.stop = stop

    def _doubts(self, stop: Stop) -> bool:
        ended_on_failures = self.oracle.watch.streak > 0 and self.oracle.has_worked
        return ended_on_failures and stop.status in (Status.CONVERGED, Status.STALLED)

    def _restart_at_best(self) -> None:
        """Go on after an outage that has passed, but that the solver took for convergence."""
        assert self.recorder.best.x is not None
        start = None if self._task.start is None else self.spec.box.inward(self.recorder.best.x)
        self._task = dataclasses.replace(self._task, start=start)
        self._start_solver()

    def _differentiate(self, request: Derivative) -> bool:
        """Prepare the reply, or return False if the request's point must be evaluated first."""
        derivatives, x = self.spec.derivatives, self.spec.box.expand(request.x)
        self._derivative = None
        if isinstance(request, ConstraintJacobian):
            self._reply = self.spec.constraints.jacobian(x)
        elif isinstance(request, HessianProduct):
            self._reply = derivatives.hessian_product(x, request.vector)
        elif isinstance(request, Hessian):
            self._reply = derivatives.hessian(x)
        elif derivatives.needs_evaluation(x, of_terms := isinstance(request, TermsJacobian)):
            self._derivative = request
        else:
            self._reply = derivatives.first(x, of_terms)
        return self._derivative is None

    def _differentiate_at_best(self) -> None:
        """Get `result.jac`, if `jac` was used. A paper's method reports that of its iterate."""
        derivatives, best = self.spec.derivatives, self.recorder.best
        is_reported = self.method.family == "gradient" and self.spec.aggregate is None
        if derivatives.njev and not is_reported and math.isfinite(best.fun):
            assert best.x is not None
            self._jac = derivatives.at_result(best.x, best.gradient)

    def _end_iteration(self, iteration: Iteration) -> None:
        self.nit += 1
        if self._callback is not None:
            seen = OptimizeResult(
                report.as_stated({**iteration.state(), **self._best()}, self.spec)
            )
            try:
                self._callback(seen)
            except StopIteration:
                self.halt(Stop(Status.CALLBACK, "The callback raised StopIteration."))
        if self.nit >= self.limits.max_iterations:
            self.halt(Stop(Status.ITERATION_LIMIT, f"The limit maxiter = {self.nit} was reached."))

    def _best(self) -> dict[str, Any]:
        return report.best(self.spec, self.recorder, self.nit)


def wants_result(callback: Callable[..., Any]) -> bool:
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):  # some built-ins have no signature
        return False


def _adapt_callback(callback: Any) -> Callable[[OptimizeResult], Any] | None:
    """A callback whose one parameter is `intermediate_result` gets that; any other gets x."""
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r:.200}.")
    if wants_result(callback):
        return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x)


def _only_point() -> Solver:
    yield np.empty((1, 0))
    return Stop(Status.CONVERGED, "The bounds fix every variable.")
