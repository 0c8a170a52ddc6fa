"""The one way to open a run, for `minimize`, `Optimizer` and a study file alike."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from tanteo.core.method import Method
from tanteo.core.names import Names
from tanteo.core.problem import ProblemSpec
from tanteo.runtime.journal.format import recorded_columns
from tanteo.runtime.journal.identity import JournalWithKwargs
from tanteo.runtime.session import Session
from tanteo.solvers import registry

_OF_PROBLEM = tuple(inspect.signature(ProblemSpec).parameters)


def open_run(
    fun: Callable[..., Any],
    method: Method | str | None,
    workers: int,
    vectorized: bool = False,
    **given: Any,
) -> Session:
    """Check the arguments of `minimize`, and only then open the journal.

    `workers` is their number. Of the other arguments, `Session` takes those that `ProblemSpec`
    does not.
    """
    chosen = method if isinstance(method, Method) else registry.find(method)
    if isinstance(variables := given.get("x0"), Mapping):  # a journal's order of them prevails
        journal = given.get("journal")
        path = journal.path if isinstance(journal, JournalWithKwargs) else journal
        given["x0"] = Names(variables, recorded_columns(path))
    spec = ProblemSpec(**{name: given.pop(name) for name in _OF_PROBLEM if name in given})
    evaluator = spec.evaluator(fun, vectorized)
    chosen.check(spec, registry.all_methods())
    return Session(spec, chosen, evaluator, workers, **given)
