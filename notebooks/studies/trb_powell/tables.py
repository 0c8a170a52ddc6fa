"""Our runs beside the paper's tables, and the comparisons that the paper draws from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from studies.trb_powell.tidy import DIGITS
from tanteo.bench.plots import share_within
from tanteo.bench.scores import by_solver, geometric_mean
from tanteo.core.box import Box
from tanteo.problems.catalogue import collection
from tanteo.studies.files import published

DOCUMENT = "Arouxét, Echebest and Pilotta (2011): TRB-Powell"
POWELL = {2: "newuoa", 3: "newuoa", 4: "bobyqa", 5: "bobyqa", 6: "bobyqa"}
TRB = "trb-powell"
SOURCES = ("paper", "ours")
ZERO = 2e-5  # with rhoend = 1e-6, a final value below this has found a minimum of 0
NAMES = {"newuoa": "NEWUOA", "bobyqa": "BOBYQA", TRB: "TRB-Powell"}
_ROUNDED = {2: "rounding", 4: "rounding_with_bounds"}  # the tables cheap enough to repeat

Results: TypeAlias = Callable[[str], pd.DataFrame]  # a table of the study, by name


def paper_rows(number: int) -> pd.DataFrame:
    """A published table, with the library's name, size and stand-ins for each row."""
    problems = collection(f"trb-powell-{number}")
    return published("trb_powell", f"table_{number}").assign(
        problem=[problem.name for problem in problems],
        n=[problem.n for problem in problems],
        stand_in=[problem.stand_in for problem in problems],
    )


def side_by_side(number: int, runs: pd.DataFrame) -> pd.DataFrame:
    """A row per problem, method and source, with the columns of `runs` that the paper has."""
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


def repeats(number: int, results: Results) -> list[pd.DataFrame]:
    """`side_by_side` for the run with the paper's settings, and for any rounded differently."""
    runs = [results(f"table_{number}")]
    if number in _ROUNDED:
        runs += [repeat for _, repeat in results(_ROUNDED[number]).groupby("instance")]
    return [side_by_side(number, repeat) for repeat in runs]


def for_display(both: pd.DataFrame) -> pd.DataFrame:
    """Tables 2 to 5 in the paper's layout; † marks a spent budget and ‡ a stand-in."""
    both = _marked(both)
    counts = both["nfev"].astype(str) + np.where(both["unfinished"], "†", "")
    parts = {"evaluations": wide(both.assign(counts=counts), "counts"), "f": wide(both, "fun")}
    table = pd.concat(parts, axis=1)
    table.columns = [f"{NAMES[solver]} {what}, {source}" for what, solver, source in table.columns]
    return table.rename_axis(["problem", "n"])


def digits_for_display(both: pd.DataFrame, solver: str) -> pd.DataFrame:
    """One method's half of Table 6."""
    table = pd.DataFrame(
        {
            f"{k} digits, {source}": wide(_marked(both), f"to_{k}_digits")[solver, source]
            for k in DIGITS
            for source in SOURCES
        }
    ).map(lambda count: "never" if np.isnan(count) else f"{count:.0f}")
    is_exact = table.index.get_level_values("name").isin(exact_rows(_marked(both), solver))
    return table.assign(**{"all equal": np.where(is_exact, "yes", "")}).rename_axis(
        ["problem", "n"]
    )


def table_1() -> pd.DataFrame:
    """The paper's list of the bounded CUTEst problems, beside the library's."""
    listed, ours = published("trb_powell", "table_1"), collection("trb-powell-1")
    boxes = [Box(problem.bounds, problem.n) for problem in ours]
    columns = {
        "problem": listed["name"],
        "n, paper": listed["n"],
        "n, ours": [problem.n for problem in ours],
        "bounded variables, paper": listed["bounded_count"],
        "bounded variables, ours": [np.isfinite([b.lower, b.upper]).any(0).sum() for b in boxes],
        "f*, paper": listed["f_star"],
        "f*, best known": [problem.f_star for problem in ours],
    }
    return pd.DataFrame(columns).set_index("problem")


def overall(tables: Mapping[int, pd.DataFrame]) -> dict[tuple[int, str], "Comparison"]:
    """The comparison of each table and source. Table 6 is taken at six digits."""
    return {
        (k, source): Comparison.of(both, source, "to_6_digits" if k == 6 else "nfev")
        for k, both in tables.items()
        for source in SOURCES
    }


def exact_rows(both: pd.DataFrame, solver: str) -> list[str]:
    """The solved problems of Table 6 on which all four of our counts are the published ones."""
    counts = [wide(both, f"to_{k}_digits")[solver] for k in DIGITS]
    same = np.all([table["ours"] == table["paper"] for table in counts], axis=0)
    return list(counts[0].index.get_level_values("name")[same])


def same_minimum(a: pd.Series, b: pd.Series) -> pd.Series:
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

    @classmethod
    def between(
        cls, runs: pd.DataFrame, first: str, second: str, cost: str = "nfev"
    ) -> "Comparison":
        """Any two solvers of a table of runs, with `first` in the place of TRB-Powell."""
        table = by_solver(runs, cost).replace(np.inf, np.nan)
        return cls(table[first], table[second])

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


def _marked(both: pd.DataFrame) -> pd.DataFrame:
    return both.assign(name=both["name"] + np.where(both["stand_in"] != "", " ‡", ""))
