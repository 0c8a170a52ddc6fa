"""Where the repository's data are, and CSV files that keep every bit of a float."""

from pathlib import Path
from typing import Any

import pandas as pd

REPOSITORY = Path(__file__).resolve().parents[3]
NOTEBOOKS = REPOSITORY / "notebooks"  # it holds the package `studies`
CONFIG = REPOSITORY / "config" / "studies"

# From 3.1 on, pandas reads every float exactly and warns of this argument.
_VERSION = tuple(int(part) for part in pd.__version__.split(".")[:2])
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _VERSION < (3, 1) else {}


def package_of(study: str) -> str:
    """The package with a study's code: beside the notebooks, unless it was put in this folder."""
    is_here = any(Path(__file__).with_name(study).glob("*.py"))
    return f"tanteo.studies.{study}" if is_here else f"studies.{study}"


def published(study: str, name: str) -> pd.DataFrame:
    """A table as its document prints it."""
    return read_table(REPOSITORY / "data" / "published" / study / f"{name}.csv")


def read_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, **_EXACT)


def write_table(table: pd.DataFrame, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False, lineterminator="\n")
