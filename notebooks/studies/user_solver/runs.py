"""The runs that a reader's solver is compared with, at the default budget of 100 (n + 1)."""

import pandas as pd

from tanteo.bench.runner import run
from tanteo.problems.catalogue import collection

SOLVERS = ["auto", "newuoa", "trb-powell", "nmps"]  # a function of your own can join them


def warm_up() -> None:
    run(SOLVERS, collection("more-wild")[:1], max_evals=200)


def more_wild(largest_n: int) -> pd.DataFrame:
    return run(SOLVERS, [problem for problem in collection("more-wild") if problem.n <= largest_n])
