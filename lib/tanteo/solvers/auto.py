"""`auto`: the best method that we have for what was passed."""

from tanteo.core.checks import warn
from tanteo.core.method import Method
from tanteo.core.protocol import Solver
from tanteo.core.task import Task
from tanteo.solvers.common.asynchronous import without_waiting
from tanteo.solvers.kriging.options import LocalOptions
from tanteo.solvers.local_searches import MOST_KRIGED, KrigingSearch, choose_search, guessed_scales
from tanteo.solvers.portfolio.method import GlobalOptions, global_search
from tanteo.solvers.supervisor import Supervisor
from tanteo.solvers.terms.loop import term_search



def auto(task: Task, options: LocalOptions) -> Solver:
    if task.asynchronous and task.start is not None:
        return without_waiting(
            lambda part: auto(part, options), task, options, guessed_scales(task)
        )
    if task.start is None:
        return _search_the_box(task, options)
    if task.aggregate is not None:
        return term_search(task, options)
    _warn_of_unused_derivatives(task)
    if options.gtol is not None and task.derivatives.jac is None:
        raise ValueError("The option gtol of 'auto' needs jac. Use tol, which is in x, or ftol.")
    search = choose_search(task, uses_jac=task.derivatives.jac is not None)
    if search is not KrigingSearch and options != LocalOptions(
        ftol=options.ftol, gtol=options.gtol
    ):
        raise ValueError(
            f"The options of 'auto' do not apply with jac, or to over {MOST_KRIGED} variables, "
            "unless there are constraints. Name 'trust-region' or 'bobyqa' to set their options."
        )
    return Supervisor(task, options).run()


def _search_the_box(task: Task, options: LocalOptions) -> Solver:
    tolerances = options.feasibility_tol, options.equality_tol
    if options != LocalOptions(*tolerances):
        raise ValueError(
            "Without x0, 'auto' runs 'global', to which the options of the local search do not "
            "apply. Give x0, or name 'global' to set its options."
        )
    for name in task.derivatives.given():
        warn(f"Without x0, 'auto' runs 'global', which does not use {name}.")
    return global_search(task, GlobalOptions(*tolerances))


def _warn_of_unused_derivatives(task: Task) -> None:
    derivatives, constraints = task.derivatives, task.constraints
    for name in derivatives.given():
        if constraints and (name != "jac" or not derivatives.has_gradient):
            warn(
                f"With constraints, 'auto' uses only first derivatives that are given, not {name}."
            )
        elif derivatives.jac is None or (derivatives.hess is not None and name == "hessp"):
            warn(f"Method 'auto' uses {name} only with jac, and hessp only without hess.")
    if not constraints.has_jacobian and any(part.jac for part in constraints.functions):
        warn("Method 'auto' uses the constraints' jac only if every nonlinear constraint has one.")


METHODS = (
    Method(
        name="auto",
        family="own",
        summary="The best method for what was passed",
        needs=(),
        takes=("x0", "bounds", "constraints", "jac", "hess", "hessp", "asynchronous"),
        options=LocalOptions,
        solve=auto,
        uses_workers=True,
    ),
)
