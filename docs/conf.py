"""The site: `./run sphinx-build -W docs build/site`."""

import sys
from pathlib import Path

import tanteo

sys.path.insert(0, str(Path(__file__).with_name("_extensions")))

project = "tanteo"
release = tanteo.__version__
extensions = [
    "myst_nb",
    "repository_pages",
    "sphinx-mathjax-offline",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinxcontrib.mermaid",
]

# Paths start at the repository's root: see _extensions/repository_pages.py.
root_doc = "README"
include_patterns = [
    "README.md",
    "docs/*.md",
    "docs/*.rst",
    "notebooks/*.ipynb",
    "data/**.md",
    "examples/**.md",
]
exclude_patterns = [".*", "build", "lib", "tests", "data/runs"]

# The sidebar. A page goes under the first heading that matches it, so a new one needs no entry.
navigation = {
    "The replication": ["notebooks/99*", "notebooks/[1-4]*", "docs/references", "docs/workflow"],
    "The library": ["docs/library", "notebooks/0*", "notebooks/6*"],
    "Using tanteo": [
        "docs/methods",
        "docs/variables",
        "docs/experiments",
        "docs/interface",
        "docs/success",
        "docs/least-squares",
        "docs/integers",
        "docs/journal",
        "docs/workers",
        "docs/command-line",
        "docs/api",
        "docs/upgrading",
    ],
    "The methods": ["docs/auto", "docs/global", "docs/*-methods", "docs/wedge", "docs/ir-dfo"],
    "Comparing solvers": ["notebooks/5*", "docs/benchmarking", "docs/problems", "docs/speed"],
    "Development": [
        "docs/setup",
        "docs/architecture",
        "docs/adding-a-solver",
        "docs/cluster",
    ],
    "Further pages": ["docs/*", "examples/*", "notebooks/*"],
    "Sources of the data": ["data/*"],
}

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["mermaid"]
myst_heading_anchors = 4
nb_execution_mode = "off"  # the committed notebooks are executed, and nbval checks them
nb_render_markdown_format = "myst"  # tables and computed sentences are Markdown outputs
nb_code_prompt_show = "Show the code"
nb_code_prompt_hide = "Hide the code"

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"tanteo {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False
