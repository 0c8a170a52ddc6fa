"""Methods, peers and users' callables in one form: `solve(problem, max_evals)`."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from tanteo.bench.peers import PEERS
from tanteo.core.checks import check_choice
from tanteo.interface import minimize
from tanteo.problems.problem import Problem
from tanteo.solvers import registry

Solve: TypeAlias = Callable[[Problem, int], Any]
Solvers: TypeAlias = str | Solve | Iterable[str | Solve] | Mapping[str, str | Solve]


def solver(name: str, **arguments: object) -> Solve:
    """Give a method or a peer settings of its own, for `run`.

    Parameters
    ----------
    name : str
        A method of `tanteo.methods`, or a peer such as "scipy-cobyqa".
    **arguments
        For a method, keyword arguments of `tanteo.minimize`. A peer takes only ``options``. Any of
        them but ``callback`` may be a function of the problem.

    Returns
    -------
    callable
        ``solve(problem, max_evals)``, whose label in a table is `name`.

    Raises
    ------
    ValueError
        If `name` or an argument is unknown.
    ImportError
        If the peer's package is not installed.

    Examples
    --------
    >>> from tanteo import bench, problems
    >>> small = bench.solver("newuoa", options=lambda problem: {"npt": problem.n + 2})
    >>> runs = bench.run({"newuoa (npt = n + 2)": small}, problems.get("rosenbrock"), max_evals=20)
    >>> runs["solver"].tolist()
    ['newuoa (npt = n + 2)']
    """
    solve = _peer(name) if name in PEERS else _method(name)
    allowed = ["options"] if name in PEERS else list(inspect.signature(minimize).parameters)[1:]
    for key in arguments:
        check_choice(f"argument of {name!r}:", key, allowed)

    def with_arguments(problem: Problem, max_evals: int) -> Any:
        given = {
            key: value(problem) if callable(value) and key != "callback" else value
            for key, value in arguments.items()
        }
        return solve(problem, max_evals, given)

    with_arguments.__name__ = name
    return with_arguments


def labelled(solvers: Solvers) -> dict[str, Solve]:
    """Solvers by label, from one solver, a list of them, or a dict whose keys are the labels."""
    if isinstance(solvers, Mapping):
        return {str(label): _as_solve(entry) for label, entry in solvers.items()}
    entries = [solvers] if isinstance(solvers, str) or callable(solvers) else solvers
    if not isinstance(entries, Iterable):
        raise TypeError(f"solvers must be a name, a callable, a list or a dict, not {solvers!r}.")
    found: dict[str, Solve] = {}
    for solve in map(_as_solve, entries):
        label = getattr(solve, "__name__", type(solve).__name__)
        if label in found:
            raise ValueError(f"Two solvers are called {label!r}; pass a dict of label: solver.")
        found[label] = solve
    return found


def _as_solve(entry: Any) -> Solve:
    if isinstance(entry, str):
        return solver(entry)
    try:
        inspect.signature(entry).bind(None, None)
    except TypeError:
        raise TypeError(
            "A solver is the name of a method or peer, or a callable solve(problem, max_evals), "
            f"not {entry!r}."
        ) from None
    return entry


def _peer(name: str) -> Callable[..., Any]:
    peer = PEERS[name]
    peer.check_installed(name)
    return lambda problem, max_evals, given: peer.solve(
        problem, max_evals, **(given.get("options") or {})
    )


def _method(name: str) -> Callable[..., Any]:
    try:
        method = registry.find(name)
    except ValueError as error:
        raise ValueError(f"{error} The peers are: {', '.join(PEERS)}.") from None
    local = "x0" in method.needs or method.name == "auto"  # a global method gets only the box

    def solve(problem: Problem, max_evals: int, given: dict[str, Any]) -> Any:
        stated: dict[str, Any] = {
            "x0": problem.x0 if local else None,
            "bounds": problem.bounds,
            "constraints": problem.constraints,
            "max_evals": max_evals,
            "progress": False,
        }
        for derivative in {"jac", "hess"}.intersection(method.takes):
            stated[derivative] = getattr(problem, derivative)
        return minimize(problem.fun, method=method.name, **(stated | given))

    return solve
