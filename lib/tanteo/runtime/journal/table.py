"""A journal as a DataFrame."""

import itertools
import os
from typing import TYPE_CHECKING, Any

import numpy as np

from tanteo.core.frames import as_frame, constant_columns, output_columns
from tanteo.runtime.journal.format import read_path, variable_columns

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
        ... or their names), `fun`, and the constraint functions' values `c0`, `c1`, ...
        Under an `aggregate`, the column `terms` holds an array a row, or None for a failure.
        Any named outputs follow.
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
    evaluations = [record.evaluation for record in records]
    values: dict[str, Any] = {"fun": np.array([evaluation.value for evaluation in evaluations])}
    if problem.get("maximize"):
        values["fun"] = 0.0 - values["fun"]
    blocks = [np.empty((len(records), 0))]
    # A constraint that failed may have given fewer values than it does elsewhere.
    for rows in itertools.zip_longest(
        *(r.evaluation.constraints for r in records), fillvalue=_NONE
    ):
        blocks.append(np.full((len(rows), max(map(len, rows))), np.nan))
        for padded, row in zip(blocks[-1], rows):
            padded[: len(row)] = row
    values |= {f"c{j}": column for j, column in enumerate(np.hstack(blocks).T)}
    if "aggregate" in problem:
        values["terms"] = np.fromiter((evaluation.terms for evaluation in evaluations), object)
    fixed = constant_columns(dict(problem.get("fixed") or ()), len(records))
    outputs = output_columns([evaluation.notes for evaluation in evaluations])
    frame = as_frame(variable_columns(problem, records) | fixed, values, outputs)
    frame.index = pd.Index([record.number for record in records], dtype=int, name="evaluation")
    frame.attrs["problem"] = problem
    return frame
