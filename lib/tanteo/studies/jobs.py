"""The workflow's steps before the notebooks: `python -m tanteo.studies.jobs STEP STUDY ...`."""

import importlib
import importlib.util
import json
import logging
import sys
from pathlib import Path
from types import ModuleType

import pandas as pd

from tanteo.bench.curves import thin
from tanteo.studies.files import NOTEBOOKS, package_of, read_table, write_table


def compile_kernels(study: str) -> None:
    """Fill the kernel cache, so that the shards do not all compile the same code at once."""
    _module(study, "runs").warm_up()


def solve(study: str, tasks: str, folder: str) -> None:
    """Write a file for each of `tasks`, a JSON list of [table, arguments]."""
    runs = _module(study, "runs")
    for k, (table, arguments) in enumerate(json.loads(tasks)):
        write_table(getattr(runs, table)(**arguments), Path(folder, f"{k:03}.{table}.csv"))


def gather(study: str, folder: str, *shards: str) -> None:
    """Join the shards into a file per table, through the study's `tidy` if it has one."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for shard in shards:
        for path in sorted(Path(shard).glob("*.csv")):
            parts.setdefault(path.stem.partition(".")[2], []).append(read_table(path))
    tables = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    if importlib.util.find_spec(f"{package_of(study)}.tidy"):
        tables = _module(study, "tidy").tidy(tables)
    for name, table in tables.items():
        if "curve" in table:
            table = table.assign(curve=table["curve"].map(thin))
        write_table(table, Path(folder, f"{name}.csv"))


def _module(study: str, name: str) -> ModuleType:
    return importlib.import_module(f"{package_of(study)}.{name}")


if __name__ == "__main__":
    logging.getLogger("tanteo").setLevel(logging.ERROR)
    sys.path.insert(0, str(NOTEBOOKS))
    step, *arguments = sys.argv[1:]
    {"compile": compile_kernels, "solve": solve, "gather": gather}[step](*arguments)  # type: ignore[operator]
