"""Our runs beside the paper's tables, and the comparisons that the paper draws from them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from studies.trb_powell.runs import POWELL, TRB
from studies.trb_powell.tidy import DIGITS
from tanteo.bench.plots import share_within
from tanteo.bench.scores import geometric_mean
from tanteo.core.box import Box
from tanteo.problems.catalogue import collection
from tanteo.studies.files import published

SOURCES = ("paper", "ours")
ZERO = 2e-5  # with rhoend = 1e-6, a final value below this has found a minimum of 0
NAMES = {"newuoa": "NEWUOA", "bobyqa": "BOBYQA", TRB: "TRB-Powell"}

# The problems whose values need exp, log, a sine or a general power. The last bit of those
# depends on the processor, and so does the count of a long run.
TRANSCENDENTAL = (
    *("Helical valley", "Box", "Jennrich", "Brown & Dennis", "Osborne", "Mancino", "Rastrigin"),
    *("Schwefel", "HS4", "HS77", "HS79", "HS107", "HS110", "HS25", "HS5", "Camel6"),
    *("Explin2", "Logros", "Mccormck", "Mdhole", "Probpenl", "Sineali"),
    *("Penalty 2", "Penalty 3", "Griewank", "Ackley"),
)


def paper_rows(number: int) -> pd.DataFrame:
    """A published table, with the library's name, size and stand-ins for each row."""
    problems = collection(f"trb-powell-{number}")
    return published("trb_powell", f"table_{number}").assign(
        problem=[problem.name for problem in problems],
        n=[problem.n for problem in problems],
        stand_in=[problem.stand_in for problem in problems],
    )


def side_by_side(number: int, runs: pd.DataFrame, reading: str = TRB) -> pd.DataFrame:
    """A row per problem, method and source, with the columns of `runs` that the paper has.

    The runs labelled `reading` stand for TRB-Powell. Of several repeats, the first is taken.
    """
    runs = runs[runs["solver"].isin([POWELL[number], reading])].replace({"solver": {reading: TRB}})
    runs = runs.drop_duplicates(["problem", "n", "solver"])
    paper = paper_rows(number).merge(runs[["problem", "n"]].drop_duplicates())
    labels = paper[["problem", "n", "name", "stand_in"]]
    columns = {"nfev": "nfev", "f": "fun", "marked": "unfinished"}
    if number == 6:
        columns = {f"nfev_{k}dig": f"to_{k}_digits" for k in DIGITS}
    theirs = [
        labels.assign(
            solver=solver, **{new: paper[f"{prefix}_{old}"] for old, new in columns.items()}
        )
        for solver, prefix in ((POWELL[number], POWELL[number]), (TRB, "trb"))
    ]
    ours = labels.merge(runs).assign(unfinished=lambda table: table["status"] == "budget")
    both = [pd.concat(theirs).assign(source="paper"), ours[theirs[0].columns].assign(source="ours")]
    return pd.concat(both, ignore_index=True).replace(np.inf, np.nan)


def wide(both: pd.DataFrame, column: str) -> pd.DataFrame:
    """One column of `side_by_side`, with a row per problem and a column per method and source."""
    order = pd.MultiIndex.from_frame(both[["name", "n"]].drop_duplicates())
    table = both.pivot(index=["name", "n"], columns=["solver", "source"], values=column)
    return table.reindex(order)[
        [(s, source) for s in both["solver"].unique() for source in SOURCES]
    ]


def repeats(number: int, runs: pd.DataFrame) -> list[pd.DataFrame]:
    """`side_by_side` for each repeat among the stored runs."""
    return [side_by_side(number, repeat) for _, repeat in runs.groupby("instance")]


def as_printed(number: int, runs: pd.DataFrame, reading: str = TRB) -> dict[str, Any]:
    """One of Tables 2 to 6 in the paper's layout, as the arguments of `Page.compare`."""
    both = side_by_side(number, runs, reading)
    both["name"] += np.where(both["stand_in"] != "", " ‡", "")
    methods = [POWELL[number], TRB]
    headings = {"Evaluations": "nfev", "Final value": "fun"}
    if number == 6:
        methods, headings = methods[::-1], {f"{k} digits": f"to_{k}_digits" for k in DIGITS}
    paper, ours = (
        pd.DataFrame(
            {
                (heading, NAMES[method]): wide(both, column)[method, source]
                for heading, column in headings.items()
                for method in methods
            }
        ).rename_axis(["Problem", "n"])
        for source in SOURCES
    )
    if number == 6:
        return {"published": _with_failures(paper), "ours": _with_failures(ours)}
    same = same_minimum(ours[["Final value"]], paper[["Final value"]])
    return {"published": paper, "ours": ours, "equal": same}


def table_1() -> dict[str, Any]:
    """The paper's list of the bounded CUTEst problems and the library's, for `Page.compare`."""
    paper = published("trb_powell", "table_1").set_index("name").rename_axis("Problem")
    paper.columns = ["n", "Bounded variables", "f*"]
    rows = []
    for problem in collection("trb-powell-1"):
        box = Box(problem.bounds, problem.n)
        rows.append([problem.n, np.isfinite([box.lower, box.upper]).any(0).sum(), problem.f_star])
    ours = pd.DataFrame(rows, paper.index, paper.columns)
    same = pd.DataFrame(np.isclose(ours, paper, rtol=1e-6, atol=1e-6), paper.index, paper.columns)
    return {"published": paper, "ours": ours, "equal": same}


def cost_column(number: int) -> str:
    """The count by which a table is summed up. Table 6 is taken at six digits."""
    return "to_6_digits" if number == 6 else "nfev"


def counts(number: int, both: pd.DataFrame) -> pd.DataFrame:
    """Both methods' counts in a table, for `Page.counts`, but for ties at the budget."""
    pairs = wide(both, cost_column(number)).stack("solver")
    if number != 6:
        pairs = pairs[~wide(both, "unfinished").stack("solver").all(axis=1)]
    cases = [f"{NAMES[solver]} on {name}, n = {n}" for name, n, solver in pairs.index]
    columns = {"series": f"Table {number}", "case": cases, "published": pairs["paper"]}
    return pd.DataFrame(columns | {"ours": pairs["ours"]}).reset_index(drop=True)


def departure(runs: pd.DataFrame, stored: pd.DataFrame) -> tuple[list[str], float]:
    """Fresh runs against the first stored repeat.

    Returns the problems of plain arithmetic on which a count differs, and the geometric mean of
    fresh over stored counts, in which no run weighs more than a factor of 2.
    """
    both = runs.merge(stored.query("instance == 0"), on=["problem", "n", "solver"])
    ratios = both["nfev_x"] / both["nfev_y"]
    differs = (ratios != 1) & ~both["problem"].str.startswith(TRANSCENDENTAL)
    return list(both["problem"][differs]), geometric_mean(ratios.clip(0.5, 2))


def exact_rows(both: pd.DataFrame, solver: str) -> list[str]:
    """The solved problems of Table 6 on which all four of our counts are the published ones."""
    counts = [wide(both, f"to_{k}_digits")[solver] for k in DIGITS]
    same = np.all([table["ours"] == table["paper"] for table in counts], axis=0)
    return list(counts[0].index.get_level_values("name")[same])


def same_minimum(a: Any, b: Any) -> Any:
    """Whether final values agree to four digits, or are both zero."""
    return ((a - b).abs() <= 5e-4 * b.abs()) | ((a.abs() < ZERO) & (b.abs() < ZERO))


def minima(both: pd.DataFrame) -> pd.DataFrame:
    """The runs that converged in the paper, with both final values and whether they agree."""
    keys = ["name", "n", "solver"]
    paper = both[(both["source"] == "paper") & ~both["unfinished"]][[*keys, "stand_in", "fun"]]
    ours = both[both["source"] == "ours"][[*keys, "fun"]].rename(columns={"fun": "ours"})
    table = paper.rename(columns={"fun": "paper"}).merge(ours)
    return table.assign(same=same_minimum(table["ours"], table["paper"]))


@dataclass(frozen=True)
class Comparison:
    """TRB-Powell against Powell's method, from a cost of each per problem; NaN is a failure."""

    trb: pd.Series
    powell: pd.Series

    @classmethod
    def of(cls, both: pd.DataFrame, source: str, column: str = "nfev") -> "Comparison":
        table = wide(both, column).xs(source, axis=1, level="source")
        return cls(table[TRB], table.drop(columns=TRB).iloc[:, 0])

    @property
    def wins(self) -> int:
        return int((self.trb.fillna(np.inf) < self.powell.fillna(np.inf)).sum())

    @property
    def losses(self) -> int:
        return Comparison(self.powell, self.trb).wins

    @property
    def score(self) -> str:
        return f"{self.wins} to {self.losses}"

    @property
    def ratio(self) -> float:
        """The geometric mean of TRB-Powell's cost over Powell's, where neither failed."""
        return geometric_mean((self.trb / self.powell).dropna())

    @property
    def profile_start(self) -> np.ndarray:
        """Both profiles at α = 1, TRB-Powell's first, in percent. A tie counts for both."""
        return 100 * (1 - np.array([self.losses, self.wins]) / len(self.trb))

    def leads_at(self, alphas: np.ndarray) -> np.ndarray:
        """At which of the ratios TRB-Powell's profile is the higher."""
        least = np.minimum(self.trb, self.powell)
        trb, powell = (share_within(cost / least, alphas) for cost in (self.trb, self.powell))
        return trb > powell


def _with_failures(counts: pd.DataFrame) -> pd.DataFrame:
    """The paper prints "f" where a run never reaches the digits."""
    return counts.astype(object).where(counts.notna(), "f")
