"""The summaries of stored runs that notebook 11 shows."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from studies.trb_powell import tables
from studies.trb_powell.runs import ROUGH, TRB
from studies.trb_powell.tables import NAMES, Comparison
from tanteo.bench.scores import by_solver, geometric_mean

ROW = ["problem", "n"]


def against_nlopt(runs: pd.DataFrame) -> pd.DataFrame:
    """Our NEWUOA and BOBYQA beside NLopt's, until each accuracy and until they stop."""
    runs = runs.assign(to_stop=runs["nfev"].where(np.isfinite(runs["to_tau_7"])))
    goals = {f"τ = 1e-{k}": f"to_tau_{k}" for k in (3, 5, 7)} | {"it stops, solved": "to_stop"}
    rows = []
    for name in ("newuoa", "bobyqa"):
        for goal, column in goals.items():
            costs = by_solver(runs[runs["solver"].str.endswith(name)], column).where(np.isfinite)
            pair = Comparison(costs[name], costs[f"nlopt-{name}"])
            reached = pair.trb.count(), pair.powell.count()
            rows.append([NAMES[name], goal, len(costs), *reached, pair.ratio])
    columns = ["method", "goal", "runs", "ours reach it", "NLopt's reach it", "ours over NLopt's"]
    return pd.DataFrame(rows, columns=columns)


def by_repeat(number: int, runs: pd.DataFrame) -> pd.DataFrame:
    """A table's ratio and wins, and those of Powell's method against its own first repeat."""
    repeats, column = tables.repeats(number, runs), tables.cost_column(number)
    pairs = {f"repeat {k}": Comparison.of(both, "ours", column) for k, both in enumerate(repeats)}
    first, *others = (pair.powell for pair in pairs.values())
    pairs = {"paper": Comparison.of(repeats[0], "paper", column)} | pairs
    rows = {
        "ratio": [f"{pair.ratio:.2f}" for pair in pairs.values()],
        "wins to losses": [pair.score for pair in pairs.values()],
        "Powell against itself": ["", "", *(Comparison(other, first).score for other in others)],
    }
    return pd.DataFrame(rows, index=list(pairs)).T


def by_reading(stored: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """Each table under both readings of the subproblem, in the first repeat."""
    rows = {}
    for number, runs in stored.items():
        for name, label in (("to the end", TRB), ("one cycle", ROUGH)):
            both, column = tables.side_by_side(number, runs, label), tables.cost_column(number)
            paper, ours = (Comparison.of(both, source, column) for source in tables.SOURCES)
            if number == 6:
                equal = f"{len(tables.exact_rows(both, TRB))} of {len(ours.trb)} rows"
            else:
                same = tables.minima(both).query("solver == @TRB")["same"]
                equal = f"{same.sum()} of {len(same)} minima"
            over = geometric_mean((ours.trb / paper.trb).dropna())
            rows[number, name] = [over, ours.ratio, paper.ratio, ours.score, paper.score, equal]
    columns = ["over the published", "ratio", "ratio, paper", "wins", "wins, paper", "as published"]
    index = pd.MultiIndex.from_tuples(rows, names=["table", "subproblem"])
    return pd.DataFrame(rows.values(), index, columns)


def over_published(table_3: pd.DataFrame) -> pd.DataFrame:
    """Our counts over the published ones, with a column for NEWUOA and for each reading."""
    usual, rough = (
        tables.wide(tables.side_by_side(3, table_3, label), "nfev") for label in (TRB, ROUGH)
    )
    counts = {"newuoa": usual["newuoa"], TRB: usual[TRB], ROUGH: rough[TRB]}
    return pd.DataFrame({label: pair["ours"] / pair["paper"] for label, pair in counts.items()})


def early_stops(table_3: pd.DataFrame) -> pd.DataFrame:
    """The rows of Table 3 where the published TRB-Powell ends just above the minimum."""
    paper = tables.paper_rows(3).set_index(ROW)
    ours = table_3.pivot(index=ROW, columns="solver")
    least = np.minimum(paper["newuoa_f"], ours["fun"].min(axis=1).reindex(paper.index))
    excess = paper["trb_f"] / least - 1
    columns = {
        "relative excess": excess,
        "published TRB-Powell": paper["trb_nfev"],
        "published NEWUOA": paper["newuoa_nfev"],
        "our NEWUOA": ours["to_published", "newuoa"],
        "our TRB-Powell": ours["to_published", TRB],
        "with one cycle": ours["to_published", ROUGH],
    }
    early = paper[(excess > 1e-6) & (excess < 1e-2)].index.intersection(ours.index)
    return pd.DataFrame(columns).loc[early].replace(np.inf, np.nan)
