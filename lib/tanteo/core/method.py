"""The record that describes a method, and the checks that follow from it."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tanteo.core.arrays import Array, Mask
from tanteo.core.checks import check_choice, check_flag, check_positive, warn
from tanteo.core.feasibility import DEFAULT_TOLERANCE
from tanteo.core.method_options import MethodOptions
from tanteo.core.problem import ProblemSpec
from tanteo.core.protocol import Solver
from tanteo.core.task import Task

COMMON_OPTIONS = ("maxiter", "maxfev", "maxfun", "disp", "retry_failed")  # the driver reads these


@dataclass(frozen=True)
class ConstrainedOptions(MethodOptions):
    """What counts as feasible: the base of the options of a method that takes constraints.

    Parameters
    ----------
    feasibility_tol : float, default 1e-8
        The violation allowed of an inequality.
    equality_tol : float, default 1e-8
        The violation allowed of an equality.
    """

    feasibility_tol: float = DEFAULT_TOLERANCE
    equality_tol: float = DEFAULT_TOLERANCE

    def __post_init__(self) -> None:
        check_positive("feasibility_tol", self.feasibility_tol, or_zero=True)
        check_positive("equality_tol", self.equality_tol, or_zero=True)

    def allowed(self, equality: Mask) -> Array:
        """Each constraint's tolerance as given. `Task.feasibility` has those in force."""
        return np.where(equality, self.equality_tol, self.feasibility_tol)


@dataclass(frozen=True)
class Method:
    """The description of a method: the type of the values of `tanteo.methods()`.

    Attributes
    ----------
    name : str
        What to pass as `method`.
    family : str
        The group that it belongs to; "own" for those that follow no paper.
    summary : str
        What it does, in one line.
    needs : tuple of str
        What the problem must have, among "x0", "finite bounds" and "one variable".
    takes : tuple of str
        What it may have, among "x0", "bounds", "constraints", "jac", "hess", "hessp",
        "integrality" and "asynchronous".
    options : type
        The frozen dataclass of its options. `help(method.options)` describes them.
    solve : callable
        `solve(task, options)` makes the solver's generator.
    default_budget : callable
        `default_budget(n)` is the default `max_evals` for n variables.
    uses_workers : bool
        Whether its points depend on the number of workers.
    published : mapping or None
        The options that `options={"published": True}` stands for: those with which its document's
        tables were made. None if it has no such reading.

    Examples
    --------
    >>> import tanteo
    >>> method = tanteo.methods()["compass"]
    >>> method.needs, method.options().contraction
    (('x0',), 0.5)
    """

    name: str
    family: str
    summary: str
    needs: tuple[str, ...]
    takes: tuple[str, ...]
    options: type = dataclasses.field(repr=False)
    solve: Callable[[Task, Any], Solver] = dataclasses.field(repr=False)
    default_budget: Callable[[int], int] = dataclasses.field(default=lambda n: 1000 * n, repr=False)
    uses_workers: bool = dataclasses.field(default=False, repr=False)
    published: Mapping[str, Any] | None = dataclasses.field(default=None, repr=False, compare=False)

    def read_options(self, given: Mapping[str, Any]) -> Any:
        """The instance of `options` that a dict describes. An unknown name is an error."""
        own = [field.name for field in dataclasses.fields(self.options)]
        for name in given:
            check_choice(f"option of {self.name!r}:", name, [*own, "published", *COMMON_OPTIONS])
        check_flag("published", given.get("published", False))
        if given.get("published"):
            if self.published is None:
                raise ValueError(
                    f"Method {self.name!r} has no published reading, because no table of the "
                    "replicated documents was made with it. Leave out the option 'published'."
                )
            given = {**self.published, **given}
        return self.options(**{name: given[name] for name in own if name in given})

    def incompatibility(self, spec: ProblemSpec) -> str | None:
        """Why this method cannot solve `spec`, if there is a reason."""
        box = spec.box
        if spec.constraints and "constraints" not in self.takes:
            return "takes no constraints"
        if box.has_free_integers and "integrality" not in self.takes:
            kinds = "integrality" if spec.names is None else "Integer, Ordinal, Choice or step"
            return f"takes no {kinds} (only 'auto' and 'global' do)"
        if spec.asynchronous and "asynchronous" not in self.takes:
            return "cannot run asynchronously"
        has_kinks = spec.aggregate is not None and spec.aggregate.name != "sum_squares"
        if has_kinks and self.family == "gradient":
            return "needs a smooth objective, and of the aggregates only 'sum_squares' is smooth"
        if box.has_bounds and "bounds" not in self.takes and "finite bounds" not in self.needs:
            return "takes no bounds"
        if "x0" in self.needs and spec.x0 is None:
            return "needs a start x0"
        if "finite bounds" in self.needs and not box.is_finite:
            return "needs finite bounds on every variable"
        if "one variable" in self.needs and box.free.size > 1:
            return f"is for one variable, not {box.free.size}"
        if spec.x0 is None and not box.is_finite:
            return "needs a start x0 or finite bounds on every variable"
        return None

    objection = incompatibility  # its name in release 0.1.0

    def check(self, spec: ProblemSpec, others: Iterable["Method"]) -> None:
        """Raise unless the method can honour `spec`, and name those of `others` that can."""
        incompatibility = self.incompatibility(spec)
        if incompatibility is not None:
            able = [method for method in others if method.incompatibility(spec) is None]
            able.sort(key=lambda method: method.family != self.family)
            names = ", ".join(repr(method.name) for method in able)
            advice = f" Methods that can solve this problem: {names}." if able else ""
            raise ValueError(f"Method {self.name!r} {incompatibility}.{advice}")
        for name in spec.derivatives.given():
            if name not in self.takes:
                warn(f"Method {self.name!r} does not use {name}.")
