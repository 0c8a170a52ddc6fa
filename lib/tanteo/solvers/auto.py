"""`auto`: the best method that we have for what was passed."""

from tanteo.core.protocol import Solver
from tanteo.core.registry import Method
from tanteo.core.task import Task
from tanteo.solvers.model.options import PowellOptions
from tanteo.solvers.model.powell import bobyqa, newuoa


def auto(task: Task, options: PowellOptions) -> Solver:
    return bobyqa(task, options) if task.has_bounds else newuoa(task, options)


METHODS = (
    Method(
        name="auto",
        family="own",
        summary="The best method for what was passed",
        needs=("x0",),
        takes=("bounds",),
        options=PowellOptions,
        solve=auto,
    ),
)
