"""Execute a notebook's source with papermill: `python -m tanteo.studies.execute SOURCE`.

It needs only data/results, and the same results give the same bytes.
"""

import argparse
import json
import os
import tempfile
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from traitlets.config import Config

from tanteo.studies import parameters as settings

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def execute(
    source: Path, root: Path, quick: bool, parameters: dict[str, Any] | None = None
) -> None:
    """Write notebooks/, figures/, tables and claims under `root`, for the jupytext file `source`.

    `parameters` are by default those that config/studies gives the notebook.
    """
    name, folder = source.stem, source.resolve().parents[1]
    notebook = jupytext.read(source)
    notebook.metadata = {"kernelspec": _KERNEL}
    os.environ["TANTEO_NOTEBOOK"] = name
    given = {"root": Path(os.path.relpath(root, folder)).as_posix(), "quick": quick}
    given |= settings.configured(name, quick) if parameters is None else parameters
    # A second cell that repeated the first one's values would undo a reader's edits to them.
    changes = settings.differing(given, settings.defaults(notebook))
    with tempfile.TemporaryDirectory() as scratch:
        # Kernels that start together can pick the same TCP port. Socket files cannot clash.
        sockets = {"transport": "ipc", "ip": f"{scratch}/kernel"} if os.name == "posix" else {}
        executed = papermill.execute_notebook(
            notebook,
            None,
            parameters=changes or None,
            cwd=folder,  # where Jupyter and nbval start
            progress_bar=False,
            start_timeout=600,  # eight jobs may share two cores
            config=Config({"KernelManager": sockets}),
            extra_arguments=["--HistoryManager.enabled=False"],
        )
    target = root / "notebooks" / f"{name}.ipynb"
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(_without_volatile_parts(executed), target)


def _without_volatile_parts(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Drop the times, versions, paths and random ids."""
    notebook.metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    for k, cell in enumerate(notebook.cells):
        cell.id = f"cell-{k}"
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if "hide-input" in cell.metadata.get("tags", ()):  # MyST-NB's tag, in Jupyter's terms
            cell.metadata["jupyter"] = {"source_hidden": True}
        if cell.cell_type == "code":
            cell.outputs = _joined(cell.outputs)
    return notebook


def _joined(outputs: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """Printed text arrives in pieces that depend on timing."""
    joined: list[nbformat.NotebookNode] = []
    for output in outputs:
        if output.output_type == "stream" and joined and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="a file in notebooks/src")
    parser.add_argument("--root", type=Path, default=Path(), help="holds data/results")
    parser.add_argument("--quick", action="store_true", help="the results are the small ones")
    parser.add_argument("--parameters", type=json.loads, help="the notebook's, as a JSON object")
    execute(**vars(parser.parse_args()))
