"""`auto`: the best method that we have for what was passed."""

import dataclasses
from typing import Any

from tanteo.core.checks import warn
from tanteo.core.method import Method
from tanteo.core.protocol import Solver
from tanteo.core.task import Task
from tanteo.solvers.common.asynchronous import without_waiting
from tanteo.solvers.local.kriging.loop import KrigingSearch
from tanteo.solvers.local.measure.scales import variable_scales
from tanteo.solvers.local.options import LocalOptions
from tanteo.solvers.local.searches import MOST_KRIGED, choose_search
from tanteo.solvers.local.supervisor.loop import Supervisor
from tanteo.solvers.portfolio.integers.from_start import search_with_integers
from tanteo.solvers.portfolio.method import SWITCHES, GlobalOptions, global_search

_OPTIONS_WITH_TERMS = ("feasibility_tol", "equality_tol", "radius", "ftol")


@dataclasses.dataclass(frozen=True)
class AutoOptions(LocalOptions, GlobalOptions):
    """The options of `auto`. Without x0 it runs `global`, and takes its options instead."""


def auto(task: Task, given: AutoOptions) -> Solver:
    def part_of(kind: type) -> dict[str, Any]:
        return {field.name: getattr(given, field.name) for field in dataclasses.fields(kind)}

    options = LocalOptions(**part_of(LocalOptions))
    if task.start is None:
        return _search_the_box(task, options, GlobalOptions(**part_of(GlobalOptions)))
    if switched := [name for name in SWITCHES if not getattr(given, name)]:
        raise ValueError(
            f"The option {switched[0]} is for the search of a whole box. With x0, 'auto' searches "
            "only near it. Leave out x0, or name 'global'."
        )
    _check_options(task, options)
    if task.asynchronous:
        return without_waiting(
            lambda part: auto(part, given),
            task,
            variable_scales(task.x0, task.lower, task.upper),
        )
    if task.integrality is not None:
        for name in task.derivatives.given():
            warn(f"With integer variables, 'auto' does not use {name}.")
        return search_with_integers(task, options, lambda part: auto(part, given))
    _warn_of_unused_derivatives(task)
    return Supervisor(task, options).run(uses_terms=task.aggregate is not None)


def _check_options(task: Task, options: LocalOptions) -> None:
    """Refuse now what the search of the real variables would, once integers have been tried."""
    uses_jac = task.derivatives.jac is not None and task.integrality is None
    if task.aggregate is not None:
        apply = {name: getattr(options, name) for name in _OPTIONS_WITH_TERMS}
        if options != LocalOptions(**apply):
            raise ValueError(f"With aggregate, the options of 'auto' are only {', '.join(apply)}.")
    elif options.gtol is not None and not uses_jac:
        needs = "needs jac" if task.integrality is None else "does not apply with integers"
        raise ValueError(f"The option gtol of 'auto' {needs}. Use tol, which is in x, or ftol.")
    elif choose_search(task, uses_jac, False) is not KrigingSearch and options != LocalOptions(
        ftol=options.ftol, gtol=options.gtol
    ):
        raise ValueError(
            f"The options of 'auto' do not apply with jac, or to over {MOST_KRIGED} variables, "
            "unless there are constraints. Name 'trust-region' or 'bobyqa' to set their options."
        )


def _search_the_box(task: Task, options: LocalOptions, of_global: GlobalOptions) -> Solver:
    tolerances = options.feasibility_tol, options.equality_tol
    if options != LocalOptions(*tolerances):
        raise ValueError(
            "Without x0, 'auto' runs 'global', to which the options of the local search do not "
            "apply. Give x0, or name 'global' to set its options."
        )
    for name in task.derivatives.given():
        warn(f"Without x0, 'auto' runs 'global', which does not use {name}.")
    return global_search(task, of_global)


def _warn_of_unused_derivatives(task: Task) -> None:
    derivatives, constraints = task.derivatives, task.constraints
    for name in derivatives.given():
        if task.aggregate is not None:
            if name != "jac":
                warn(f"With aggregate, 'auto' does not use {name}.")
        elif constraints and (name != "jac" or not derivatives.has_gradient):
            warn(
                f"With constraints, 'auto' uses only first derivatives that are given, not {name}."
            )
        elif derivatives.jac is None or (derivatives.hess is not None and name == "hessp"):
            warn(f"Method 'auto' uses {name} only with jac, and hessp only without hess.")
    has_some = any(part.jac for part in constraints.functions)
    if has_some and not constraints.has_jacobian and task.aggregate is None:
        warn("Method 'auto' uses the constraints' jac only if every nonlinear constraint has one.")


METHODS = (
    Method(
        name="auto",
        family="own",
        summary="The best method for what was passed",
        needs=(),
        takes=(
            "x0",
            "bounds",
            "constraints",
            "jac",
            "hess",
            "hessp",
            "integrality",
            "asynchronous",
        ),
        options=AutoOptions,
        solve=auto,
        uses_workers=True,
    ),
)
