"""CPU time per evaluation on Powell's chained Rosenbrock function, ours / NLopt's."""

from collections.abc import Iterator
from functools import partial

import nlopt

import tanteo
from benchmarks.timing import Comparison, cost_per_evaluation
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


def theirs(algorithm: str, problem: Problem) -> int:
    optimizer = nlopt.opt(getattr(nlopt, f"LN_{algorithm}"), problem.n)
    optimizer.set_min_objective(lambda x, _: problem.fun(x))
    optimizer.set_initial_step(0.5)
    optimizer.set_xtol_abs(1e-6)
    optimizer.set_maxeval(BUDGET)
    optimizer.optimize(problem.x0)
    return optimizer.get_numevals()


def measure() -> Iterator[Comparison]:
    for column, n in enumerate(SIZES):
        problem, repeats = get("chrosen", n), 2000 // n**2 + 1
        peers = {
            a: cost_per_evaluation(partial(theirs, a, problem), repeats) for a in {*PEERS.values()}
        }
        for method, peer in PEERS.items():
            cost = cost_per_evaluation(partial(ours, method, problem), repeats + 1)
            yield Comparison(f"{method} / {peer}, n = {n}", cost, peers[peer], AIMS[method][column])
