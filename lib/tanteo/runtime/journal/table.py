"""A journal as a DataFrame."""

import itertools
import os
from typing import TYPE_CHECKING

import numpy as np

from tanteo.runtime.journal.format import read_path

if TYPE_CHECKING:
    import pandas as pd

_NONE = np.empty(0)


def read_journal(path: str | os.PathLike[str]) -> "pd.DataFrame":
    """The evaluations in a journal, a row each in the file's order, also while a run writes it.

    Parameters
    ----------
    path : str or path
        The file that was given as `journal`.

    Returns
    -------
    pandas.DataFrame
        The index is the evaluation's number in its run. The columns are the variables (`x0`, `x1`,
        ... or a study's names), `fun`, and the constraint functions' values `c0`, `c1`, ...
        Under an `aggregate`, the column `terms` holds an array a row, or None for a failure.
        `attrs["problem"]` is the header's description of the problem.

    Raises
    ------
    ValueError
        If the file is no journal, is damaged, or has a newer format.
    OSError
        If it cannot be read.

    Examples
    --------
    >>> import tempfile
    >>> import tanteo
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = f"{folder}/run.jsonl"
    ...     result = tanteo.minimize(sum, [1, 2], method="compass", max_evals=3, journal=path)
    ...     table = tanteo.read_journal(path)
    >>> len(table), list(table.columns)
    (3, ['x0', 'x1', 'fun'])
    """
    import pandas as pd

    contents = read_path(path)
    problem = contents.problem or {"n": 0}
    records = [record for record in contents.records if record.withdraws is None]
    names = problem.get("variables") or [f"x{i}" for i in range(problem["n"])]
    blocks = [np.array([record.x for record in records]).reshape(len(records), len(names))]
    blocks.append(np.array([record.evaluation.value for record in records])[:, None])
    # A constraint that failed may have given fewer values than it does elsewhere.
    for rows in itertools.zip_longest(
        *(r.evaluation.constraints for r in records), fillvalue=_NONE
    ):
        blocks.append(np.full((len(rows), max(map(len, rows))), np.nan))
        for padded, row in zip(blocks[-1], rows):
            padded[: len(row)] = row
    table = np.hstack(blocks)
    outputs = ["fun", *(f"c{j}" for j in range(table.shape[1] - len(names) - 1))]
    columns = [*(_distinct(name, [*outputs, "terms"], names) for name in names), *outputs]
    index = pd.Index([record.number for record in records], dtype=int, name="evaluation")
    frame = pd.DataFrame(table, index, columns)
    if "aggregate" in problem:
        terms = pd.Series([record.evaluation.terms for record in records], dtype=object)
        frame.insert(len(columns), "terms", terms.to_numpy())
    frame.attrs["problem"] = problem
    return frame


def _distinct(name: str, reserved: list[str], names: list[str]) -> str:
    """A variable that is named as one of the other columns gets underscores."""
    if name in reserved:
        while name in names:
            name += "_"
    return name
