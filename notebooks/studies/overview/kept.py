"""The tables that the notebooks keep in data/results/tables, and the documents' short names."""

from pathlib import Path

import pandas as pd

from tanteo.studies.claims import KINDS, Kind
from tanteo.studies.files import read_table

# How a claim's `document` begins. The first match counts.
TOPICS = {
    "Arouxét, Echebest": "TRB-Powell",
    "Frau (2021), chapters 1 and 2": "Frau: nmps",
    "Frau": "Frau: BIRECT",
    "Mubarqui": "Adaptive trust regions",
    "Sampaio": "Curve search",
    "Arouxét's thesis": "Arouxét's thesis",
}


def table(root: Path, notebook: str, name: str) -> pd.DataFrame:
    return read_table(root / "data" / "results" / "tables" / notebook / f"{name}.csv")


def gathered(root: Path, name: str) -> pd.DataFrame:
    """The rows of every notebook's table of this name."""
    paths = sorted(root.glob(f"data/results/tables/*/{name}.csv"))
    return pd.concat(map(read_table, paths), ignore_index=True)


def topics(rows: pd.DataFrame) -> pd.Series:
    """The short name of each row's document, or its own name if it has none."""
    return rows["document"].map(
        lambda name: next((TOPICS[start] for start in TOPICS if name.startswith(start)), name)
    )


def by_kind(claims: pd.DataFrame) -> list[tuple[Kind, pd.DataFrame]]:
    return [(kind, claims[claims.kind == kind]) for kind in KINDS if kind in set(claims.kind)]
