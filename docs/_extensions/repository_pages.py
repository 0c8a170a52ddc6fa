"""Build the site from the repository's own layout.

The Markdown and the notebooks link to each other by relative paths, which GitHub and Jupyter
follow. Sphinx follows the same paths once its source folder is the repository's root.
"""

import json
import shutil
from fnmatch import fnmatch
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config


def start_at_the_root(app: Sphinx, config: Config) -> None:
    app.srcdir = app.confdir.parent


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """Append a hidden table of contents to the README for each heading of `navigation`."""
    if name != app.config.root_doc:
        return
    unlisted = sorted(app.env.found_docs - {name})
    for heading, patterns in app.config.navigation.items():
        pages = []
        for pattern in patterns:
            pages += [page for page in unlisted if fnmatch(page, pattern)]
            unlisted = [page for page in unlisted if page not in pages]
        if pages:
            lines = ["```{toctree}", ":hidden:", f":caption: {heading}", "", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"


def refresh_navigation(app: Sphinx, env: object, added: set, changed: set, removed: set) -> list:
    """A new or deleted page changes the README's table of contents."""
    return [app.config.root_doc] if added or removed else []


def drop_parameters(app: Sphinx, name: str, source: list[str]) -> None:
    """Hide a parameters cell that has only the workflow's two, `root` and `quick`."""
    if app.env.doc2path(name).suffix == ".ipynb":
        notebook = json.loads(source[0])
        for cell in notebook["cells"]:
            if "parameters" in cell["metadata"].get("tags", ()) and len(cell["source"]) <= 2:
                cell["metadata"]["tags"].append("remove-cell")
        source[0] = json.dumps(notebook)


def write_index(app: Sphinx, error: Exception | None) -> None:
    """A web server looks for index.html."""
    if error is None and app.builder.name == "html":
        folder = Path(app.outdir)
        shutil.copyfile(folder / f"{app.config.root_doc}.html", folder / "index.html")


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("navigation", {}, "env")
    app.connect("config-inited", start_at_the_root)
    app.connect("env-get-outdated", refresh_navigation)
    app.connect("source-read", add_navigation)
    app.connect("source-read", drop_parameters)
    app.connect("build-finished", write_index)
    return {"parallel_read_safe": True}
