"""A notebook's parameters: those that config/studies gives it, and those in its own first cell."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import yaml

from tanteo.studies.files import CONFIG


def configured(notebook: str, quick: bool) -> dict[str, Any]:
    """The document's setting, over which a quick run lays its own values."""
    for path in sorted(CONFIG.glob("*.yaml")):
        study = yaml.safe_load(path.read_text(encoding="utf-8"))
        if settings := study.get("parameters", {}).get(notebook):
            return settings.get("published", {}) | (settings.get("quick", {}) if quick else {})
    return {}


def defaults(notebook: Any) -> dict[str, Any]:
    """What the cell tagged `parameters` sets."""
    values: dict[str, Any] = {}
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", ()):
            exec(cell.source, {}, values)
    return values


def differing(values: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `values` that `others` lacks, or has another value for."""
    return {
        name: value
        for name, value in values.items()
        if name not in others or _plain(value) != _plain(others[name])
    }


def _plain(value: Any) -> Any:
    """As YAML would hold it."""
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_plain(entry) for entry in value]
    return value
