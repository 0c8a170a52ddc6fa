"""Run classes of problems with `global` and with each class's yardstick, and print a line each."""

import argparse
import functools
import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before NumPy is imported

import numpy as np

from benchmarks.global_search import classes, peers
from tanteo import bench
from tanteo.problems import Problem


def cma_es(problem: Problem, max_evals: int, seed: int) -> None:
    bench.solver("cma", options={"seed": seed})(problem, max_evals)


CLASSES = {
    "tiny": (classes.tiny_budget, peers.expected_improvement),
    "mixint": (classes.mixed_integer, cma_es),
    "designs": (classes.constrained, peers.multistart_slsqp),
    "twenty": (classes.twenty_variables, cma_es),
    "long": (classes.long_runs, None),
    "wide-log": (functools.partial(classes.wide_ranges, logarithmic=True), None),
    "wide-linear": (functools.partial(classes.wide_ranges, logarithmic=False), None),
    "time": (classes.growing_budget, None),
}

parser = argparse.ArgumentParser("python -m benchmarks.global_search", description=__doc__)
parser.add_argument("names", nargs="+", choices=CLASSES)
parser.add_argument("--seeds", type=int, default=3)
parser.add_argument("--tuned", action="store_true", help="the problems that were tuned on")
parser.add_argument("--only", nargs="+", help="names of problems")
parser.add_argument("--each", action="store_true", help="also print every run")
arguments = parser.parse_args()
classes.run(classes.ours, classes.growing_budget(True, 0)[0]._replace(budget=200), 0)  # kernels
for name in arguments.names:
    make, peer = CLASSES[name]
    cases = [
        (case, seed)
        for seed in range(arguments.seeds)
        for case in make(not arguments.tuned, seed)  # type: ignore[operator]
        if arguments.only is None or case.problem.name in arguments.only
    ]
    for solve in (classes.ours, peer) if peer else (classes.ours,):
        outcomes = [classes.run(solve, case, seed) for case, seed in cases]
        goals, cost, nfev, seconds = np.array(outcomes).T
        for (case, _), outcome in zip(cases, outcomes) if arguments.each else ():
            print(f"  {case.problem.name}, n = {case.problem.n}: {outcome}")
        print(
            f"{name}, {solve.__name__}: {goals.mean():.2f} of the goals, {(goals == 1).sum()} of "
            f"{len(cases)} solved in {np.exp(np.log(cost).mean()):.0f} evaluations, "
            f"{1e6 * seconds.sum() / nfev.sum():.0f} µs each",
            flush=True,
        )
