"""The studies of config/studies, and the paths that the rules share."""

import json
import os
import sys
from pathlib import Path

# Every job uses this checkout's library, whatever else is installed.
LIBRARY = str(Path(workflow.basedir, "lib"))
sys.path.insert(0, LIBRARY)
os.environ["PYTHONPATH"] = LIBRARY

from tanteo.core.checks import check_choice
from tanteo.studies.parameters import configured
from tanteo.studies.plan import Study

PYTHON = [sys.executable, str(Path(workflow.basedir, "workflow", "launch.py"))]
QUICK = bool(config["quick"])
STUDIES = {path.stem: Study.read(path) for path in sorted(Path("config/studies").glob("*.yaml"))}
SHARDS = {name: study.shards(QUICK) for name, study in STUDIES.items()}
STUDY_OF = {notebook: name for name, study in STUDIES.items() for notebook in study.notebooks}
CHOSEN = config["studies"] or list(STUDIES)
if isinstance(CHOSEN, str):
    CHOSEN = CHOSEN.split(",")
RENAMED = {study.former_name: name for name, study in STUDIES.items()}
CHOSEN = [RENAMED.get(name, name) for name in CHOSEN]
for name in CHOSEN:
    check_choice("study", name, STUDIES)


wildcard_constraints:
    study="|".join(STUDIES),
    notebook="|".join(STUDY_OF),
    shard=r"[\w.-]+",


def out(path):
    return str(Path(config["root"], path))


def relative(paths):
    return [os.path.relpath(path) for path in paths]


def shard_folders(study):
    return [out(f"data/runs/{study}/{shard}") for shard in SHARDS[study]]


def executed_notebooks(study):
    return [out(f"notebooks/{name}.ipynb") for name in STUDIES[study].notebooks]


def published_tables(study):
    return sorted(map(str, Path("data/published", study).glob("*.csv")))


def resource(name, default):
    """A study's own value of a resource, for the jobs that solve it."""
    return lambda wildcards: STUDIES[wildcards.study].resources.get(name, default)
