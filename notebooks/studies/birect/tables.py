"""Our problems and runs beside Tables 3.1 and 3.3."""

import re

import numpy as np
import pandas as pd

from studies.birect.hedar import cases, printed
from tanteo.studies.claims import mean_and_range, near
from tanteo.studies.files import published
from tanteo.studies.page import Page


def table_3_1() -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The printed table, our problems in its terms, and which of their cells agree."""
    names = {"objective_type": "type", "n_local_minima": "local minima", "f_star": "minimum"}
    paper = published("birect", "table_3_1").rename(columns=names)
    paper, rows = paper.set_index(["problem", "name", "type", "local minima"]), []
    for case, box in zip(cases(), paper["box"]):
        problem = case.problem
        assert problem.bounds is not None
        sides = re.findall(r"\[(.+?), (.+?)\]", box)
        ends = [[np.pi if end == "pi" else float(end) for end in side] for side in sides]
        ours = np.column_stack([problem.bounds.lb, problem.bounds.ub])
        if not np.allclose(ends, ours):
            box = " x ".join(f"[{low:g}, {high:g}]" for low, high in ours)
        rows.append((problem.n, box, problem.f_star))
    own = pd.DataFrame(rows, paper.index, ["n", "box", "minimum"])
    same = own == paper[own.columns]
    gap = (own["minimum"] - paper["minimum"]).abs()
    return paper, own, same.assign(minimum=gap <= 1e-4 * paper["minimum"].abs().clip(lower=1))


def beside(runs: pd.DataFrame, method: str) -> pd.DataFrame:
    """Our `runs`, by problem, with the published columns and whether the counts are equal."""
    both = runs.join(printed(method), rsuffix="_published")
    exact = both.solved_published & both.solved & (both.nfev == both.nfev_published)
    return both.assign(exact=exact)


def counts(both: pd.DataFrame, series: str) -> pd.DataFrame:
    """For `Page.counts`: the rows that the thesis solves. A failed run of ours has its budget."""
    solved = both[both.solved_published]
    table = {"case": solved["name"], "published": solved.nfev_published, "ours": solved.nfev}
    return pd.DataFrame(table).assign(series=series)


def show_table_3_3(page: Page, caption: str, runs: dict[str, pd.DataFrame]) -> None:
    """The columns of each method in `runs`. Values are equal within their printed precision."""
    theirs: dict[tuple[str, str], pd.Series] = {}
    ours, equal = theirs.copy(), theirs.copy()
    for method, own in runs.items():
        paper, title = printed(method), {"birect": "BIRECT", "birect_nmps": "hybrid"}[method]
        for columns, rows in ((theirs, paper), (ours, own)):
            columns[title, "f"] = rows.f
            columns[title, "evaluations"] = rows.nfev.astype(object).where(rows.solved, "failed")
        equal[title, "f"] = pd.Series(same_value(own.f, paper.f[own.index], method), own.index)
    names = printed("birect")["name"]
    paper, own, same = (
        table.set_index(names[table.index], append=True)
        for table in map(pd.DataFrame, (theirs, ours, equal))
    )
    page.compare("table_3_3", caption, paper, own, digits=5, equal=same)


def same_value(ours: pd.Series, theirs: pd.Series, method: str) -> np.ndarray:
    """The table has BIRECT's values to five decimals, and the hybrid's to five digits."""
    relative, absolute = (0, 1e-5) if method == "birect" else (1e-4, 1e-12)
    return np.isclose(ours, theirs, rtol=relative, atol=absolute)


def rounding(both: pd.DataFrame, disturbed: pd.DataFrame) -> pd.DataFrame:
    """The solved rows that differ, with our disturbed runs and whether their mean is `near`."""
    missed = both[both.solved_published & ~both.exact]
    repeats = disturbed.groupby("problem")["nfev"]
    table = {"name": missed["name"], "published": missed.nfev_published, "ours": missed.nfev}
    return pd.DataFrame(table).assign(
        disturbed=repeats.agg(mean_and_range, ".0f").reindex(missed.index),
        near=near(missed.nfev_published, repeats.mean().reindex(missed.index)),
    )
