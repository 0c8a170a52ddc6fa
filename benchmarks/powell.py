"""CPU time per evaluation on Michalewicz's function and chained Rosenbrock, ours / NLopt's."""

from collections.abc import Iterator
from functools import partial

import nlopt

import tanteo
from benchmarks.objectives import MICHALEWICZ
from benchmarks.timing import Comparison, costs_per_evaluation
from tanteo.problems import Problem, get

SIZES = (10, 40, 100)
AIMS = {"newuoa": (1, 1 / 2, 1 / 3), "bobyqa": (1, 1 / 2, 1 / 3), "trb-powell": (1, 2 / 3, 1 / 2)}
PEERS = {"newuoa": "NEWUOA", "bobyqa": "BOBYQA", "trb-powell": "NEWUOA"}
BUDGET = 3000


def ours(method: str, problem: Problem) -> int:
    options = {"rhobeg": 0.5, "rhoend": 1e-6}
    return tanteo.minimize(
        problem.fun, problem.x0, method=method, options=options, max_evals=BUDGET
    ).nfev


def theirs(algorithm: str, problem: Problem, budget: int = BUDGET) -> int:
    optimizer = nlopt.opt(getattr(nlopt, f"LN_{algorithm}"), problem.n)
    optimizer.set_min_objective(lambda x, _: problem.fun(x))
    optimizer.set_initial_step(0.5)
    optimizer.set_xtol_abs(1e-6)
    optimizer.set_maxeval(budget)
    optimizer.optimize(problem.x0)
    return optimizer.get_numevals()


def measure() -> Iterator[Comparison]:
    for problem in (MICHALEWICZ, *(get("chrosen", n) for n in SIZES)):
        n, column = problem.n, SIZES.index(problem.n)
        runs = {method: partial(ours, method, problem) for method in PEERS}
        runs |= {peer: partial(theirs, peer, problem) for peer in PEERS.values()}
        costs = costs_per_evaluation(runs, repeats=2 + 5000 // n**2)
        for method, peer in PEERS.items():
            case = f"{method} / {peer}, {problem.name}, n = {n}"
            yield Comparison(case, costs[method], costs[peer], AIMS[method][column])
