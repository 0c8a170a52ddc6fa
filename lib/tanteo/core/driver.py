"""The driver: it runs any solver, and keeps the budget, the bounds, the history and callbacks."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from tanteo.core.arrays import Array
from tanteo.core.box import place
from tanteo.core.checks import check_positive
from tanteo.core.evaluation import Batch
from tanteo.core.history import Recorder
from tanteo.core.limits import Limits
from tanteo.core.method import ConstrainedOptions, Method
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import (
    ConstraintJacobian,
    Derivative,
    Halt,
    Hessian,
    HessianProduct,
    Iteration,
    Solver,
    Status,
    Stop,
    TermsJacobian,
    Values,
)
from tanteo.core.result import Result
from tanteo.core.task import Task


class Run:
    """One solver on one problem: `ask` for a batch, fill in its values, `tell`, and repeat.

    This is no generator, so a StopIteration from the user's functions passes through unchanged.
    """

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
        seed: Any = None,
        workers: int = 1,
    ) -> None:
        if not isinstance(options, Mapping | None):
            raise TypeError(f"options must be a dict, not {options!r:.200}.")
        options = dict(options or {})
        tol = options.pop("tol", tol)  # as in SciPy, the option wins
        check_positive("tol", tol, or_zero=True)
        own = method.read_options(options)
        box, x0 = spec.box, spec.x0
        self.spec, self.method = spec, method
        self.limits = Limits.read(max_evals, target, options, method.default_budget(box.n))
        self._tolerances = own if isinstance(own, ConstrainedOptions) else ConstrainedOptions()
        self.recorder = Recorder(spec, self._tolerances)
        self.nit = 0
        self.stop: Stop | None = None
        task = Task(
            start=None if x0 is None else x0[box.free],
            lower=box.lower[box.free],
            upper=box.upper[box.free],
            constraints=spec.constraints,
            derivatives=spec.derivatives,
            tol=None if tol is None else float(tol),
            target=self.limits.target,
            max_evals=self.limits.max_evals,
            rng=np.random.default_rng(0 if seed is None else seed),
            expand=box.expand,
            workers=workers,
            aggregate=None if spec.aggregate is None else spec.aggregate.name,
            integrality=box.is_integer[box.free] if box.has_free_integers else None,
        )
        self._solver = method.solve(task, own) if task.n else _evaluate_only_point()
        self._callback = _adapt_callback(callback)
        self.display = bool(options.get("disp"))
        self._reply: Any = None  # what the solver is sent next
        self._asked = 0  # points that it waits for
        self._derivative: Derivative | None = None  # set if they are evaluated only for this
        self._jac: Array | None = None  # at the best point, once the run has ended
        self._limit: Stop | None = None  # once reached, no more points are evaluated

    def complete(self, evaluate: Callable[[Batch], None]) -> Result:
        """Run to the end. Any exception leaves with the result so far as `partial_result`."""
        try:
            while (batch := self.ask()) is not None:
                try:
                    evaluate(batch)
                except BaseException:
                    if batch.values:
                        self.recorder.record(batch)
                    raise
                self.tell(batch)
        except BaseException as error:
            self.interrupt(error)
            raise
        return self.result()

    def interrupt(self, error: BaseException) -> None:
        """End the run on an exception, which gets the result so far."""
        self._halt(Stop(Status.INTERRUPTED, f"The run was ended by {type(error).__name__}."))
        vars(error)["partial_result"] = self.result()

    def abandon(self, batch: Batch, message: str) -> None:
        """End the run within a batch, and keep the evaluations that it has."""
        if batch.values:
            self.recorder.record(batch)
        self._halt(Stop(Status.INTERRUPTED, message))

    def adopt_best(self, batch: Batch) -> bool:
        """Make the best point of another run ours if it is better. The history is unchanged."""
        other = Recorder(self.spec, self._tolerances)
        other.record(batch)
        return self.recorder.adopt_best(other)

    def ask(self) -> Batch | None:
        """Advance the solver to its next points; None once the run has ended."""
        while self.stop is None:
            reply, self._reply = self._reply, None
            try:
                request = self._solver.send(reply)
            except StopIteration as end:
                self.stop = end.value
                break
            if isinstance(request, np.ndarray):
                batch = self._admit(request)
            elif isinstance(request, Iteration):
                self._end_iteration(request)
                continue
            else:
                batch = self._differentiate(request)
            if batch is not None:
                return batch
        self._differentiate_at_best()
        return None

    def tell(self, batch: Batch) -> None:
        """Record the evaluated batch that `ask` gave, and prepare the reply to the solver."""
        recorder, derivatives = self.recorder, self.spec.derivatives
        self._reply = recorder.record(batch)
        feasible_value = math.nan if recorder.infeasibility else recorder.fun
        self._limit = self.limits.reached(feasible_value, recorder.count)
        if derivatives.jac is True or (self.spec.aggregate and derivatives.has_gradient):
            derivatives.keep(batch)
        if self._derivative is not None:
            request, self._derivative = self._derivative, None
            self._differentiate(request)
        if self._limit is not None and feasible_value == -math.inf:
            self._halt(self._limit)
        elif self._limit is not None and len(batch.values) < self._asked:
            self._halt(self._limit, self._reply)

    def result(self) -> Result:
        """The result so far."""
        stop, derivatives = self._termination(), self.spec.derivatives
        result = Result(
            message=stop.message,
            success=stop.status.success,
            status=stop.status,
            **self._best(),
            method=self.method.name,
        )
        if derivatives.njev:
            result["njev"] = derivatives.njev
        if derivatives.nhev:
            result["nhev"] = derivatives.nhev
        result.update(stop.fields, history=self.recorder.history())
        if self._jac is not None:
            result["jac"] = self._jac.copy()
            if self.spec.aggregate is None:  # as in SciPy, a fixed variable has no derivative
                result["jac"] = derivatives.in_all_variables(self._jac[self.spec.box.free], np.nan)
        return result

    def _admit(self, points: Array) -> Batch | None:
        """As many of the solver's points as the budget allows, in the user's variables."""
        box, self._asked = self.spec.box, len(points)
        if points.ndim != 2 or points.shape[1] != box.free.size:
            raise ValueError(f"A solver must yield shape (k, {box.free.size}), not {points.shape}.")
        if not self._asked:
            terms = None if self.spec.aggregate is None else self.spec.aggregate.stack([])
            c = np.empty((0, self.spec.constraints.equality.size))
            self._reply = Values(np.empty(0), c, terms)
        elif self._limit is not None:
            self._halt(self._limit)
        else:
            full = np.empty((min(self._asked, self.limits.max_evals - self.recorder.count), box.n))
            if place(np.ascontiguousarray(points), box.free, box.lower, box.upper, full):
                if box.has_free_integers and (full[:, box.is_integer] % 1).any():
                    raise ValueError("A solver that takes integrality must round its points.")
                return Batch(full)
            self._halt(Stop(Status.STALLED, "The next point overflowed; is the objective bounded?"))
        return None

    def _differentiate(self, request: Derivative) -> Batch | None:
        derivatives, x = self.spec.derivatives, self.spec.box.expand(request.x)
        if isinstance(request, ConstraintJacobian):
            self._reply = self.spec.constraints.jacobian(x)
        elif isinstance(request, HessianProduct):
            self._reply = derivatives.hessian_product(x, request.vector)
        elif isinstance(request, Hessian):
            self._reply = derivatives.hessian(x)
        elif derivatives.needs_evaluation(x, of_terms := isinstance(request, TermsJacobian)):
            self._derivative = request
            return self._admit(request.x[None])
        else:
            self._reply = derivatives.first(x, of_terms)
        return None

    def _differentiate_at_best(self) -> None:
        """Get `result.jac`, if `jac` was used. A paper's method reports that of its iterate."""
        derivatives, recorder = self.spec.derivatives, self.recorder
        is_reported = self.method.family == "gradient" and self.spec.aggregate is None
        if derivatives.njev and not is_reported and math.isfinite(recorder.fun):
            assert recorder.x is not None
            self._jac = derivatives.at_result(recorder.x, recorder.gradient)

    def _end_iteration(self, iteration: Iteration) -> None:
        self.nit += 1
        if self._callback is not None:
            seen = OptimizeResult({**iteration.state(), **self._best()})
            try:
                self._callback(seen)
            except StopIteration:
                self._halt(Stop(Status.CALLBACK, "The callback raised StopIteration."))
        if self.nit >= self.limits.max_iterations:
            self._halt(Stop(Status.ITERATION_LIMIT, f"The limit maxiter = {self.nit} was reached."))

    def _halt(self, stop: Stop, values: Values | None = None) -> None:
        """End the run. The solver may catch `Halt` to add result fields or report convergence."""
        if self.stop is not None:
            return
        self.stop = stop
        try:
            self._solver.throw(Halt(stop, values))
        except Halt:
            pass
        except StopIteration as end:
            last: Stop = end.value
            resolved = stop.status == Status.BUDGET and last.status == Status.CONVERGED
            self.stop = last if resolved else Stop(stop.status, stop.message, last.fields)
        self._solver.close()

    def _termination(self) -> Stop:
        """Why the run ended. A failed or infeasible best point overrides the solver's reason."""
        stop = self.stop or Stop(Status.INTERRUPTED, "The run has not ended yet.")
        recorder = self.recorder
        if stop.status in (Status.INTERRUPTED, Status.CALLBACK):
            return stop
        if recorder.infeasibility == math.inf:
            message = f"No finite value was found: all {recorder.count} evaluations failed."
            return Stop(Status.NO_FINITE_VALUE, message, stop.fields)
        if recorder.infeasibility:
            message = f"No feasible point was found; the least violation is {recorder.maxcv:.3g}."
            reason = "" if stop.status.success else f" {stop.message}"
            return Stop(Status.INFEASIBLE, message + reason, stop.fields)
        if self._limit is not None and self._limit.status == Status.TARGET:
            return Stop(Status.TARGET, self._limit.message, stop.fields)
        return stop

    def _best(self) -> dict[str, Any]:
        recorder, spec = self.recorder, self.spec
        x = spec.x0 if recorder.x is None else recorder.x
        best = {
            "fun": float(recorder.fun),
            "x": np.full(spec.box.n, np.nan) if x is None else x.copy(),
            "nit": self.nit,
            "nfev": recorder.count,
        }
        if spec.constraints:
            best["maxcv"] = recorder.maxcv
        if spec.aggregate is not None:
            failed = recorder.terms is None
            best["terms"] = spec.aggregate.stack([None])[0] if failed else np.array(recorder.terms)
        return best


def _adapt_callback(callback: Any) -> Callable[[OptimizeResult], Any] | None:
    """A callback whose one parameter is `intermediate_result` gets that; any other gets x."""
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r:.200}.")
    try:
        wants_result = list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):  # some built-ins have no signature
        wants_result = False
    if wants_result:
        return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x)


def _evaluate_only_point() -> Solver:
    yield np.empty((1, 0))
    return Stop(Status.CONVERGED, "The bounds fix every variable.")
