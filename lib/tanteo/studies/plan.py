"""A study's file in config/studies, read as the workflow needs it: shards, and their sources."""

import itertools
import re
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from tanteo.core.checks import check_choice
from tanteo.jit.sources import LIBRARY, sources_of
from tanteo.problems import catalogue as problems
from tanteo.solvers import registry as solvers
from tanteo.studies.files import NOTEBOOKS, package_of

Task: TypeAlias = tuple[str, dict[str, Any]]  # a function of runs.py, and its arguments

# A new line in one of these lists changes no result, so it reruns nothing.
_LISTS = {Path(str(module.__file__)).resolve() for module in (problems, solvers)}
_ROOTS = {"tanteo": LIBRARY, "studies": NOTEBOOKS}
_PEERS = Path(__file__).resolve().parents[1] / "bench" / "peers.py"


@dataclass(frozen=True)
class Study:
    """See docs/workflow.md for the meaning of each key."""

    name: str
    former_name: str | None = None
    notebooks: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    collections: list[str] = field(default_factory=list)
    tables_with_peers: list[str] = field(default_factory=list)
    tables_of_peers: list[str] = field(default_factory=list)
    resources: dict[str, int] = field(default_factory=dict)
    published: dict[str, Any] = field(default_factory=dict)
    quick: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> "Study":
        settings = yaml.safe_load(path.read_text(encoding="utf-8"))
        for key in settings:
            check_choice(f"key in {path}:", key, [entry.name for entry in fields(cls)[1:]])
        study = cls(path.stem, **settings)
        if uneven := set(study.published) ^ set(study.quick):
            raise ValueError(f"{path}: 'published' and 'quick' must both list {sorted(uneven)}.")
        for notebook, settings in study.parameters.items():
            check_choice(f"notebook in {path}:", notebook, study.notebooks)
            for key in settings:
                check_choice(f"key of {notebook} in {path}:", key, ["published", "quick"])
        return study

    def shards(self, quick: bool) -> dict[str, list[Task]]:
        """The tasks of each job. A quick study is one job, as a start-up outweighs its runs."""
        tasks = {}
        for table, settings in (self.quick if quick else self.published).items():
            arguments = dict(settings or {})
            split = arguments.pop("split", {})
            for values in itertools.product(*split.values()):
                name = re.sub(r"[^\w.]+", "-", " ".join(map(str, [table, *values]))).strip("-")
                if name in tasks:
                    raise ValueError(f"Two shards of {self.name} would be called {name!r}.")
                tasks[name] = (table, arguments | dict(zip(split, values)))
        if quick and tasks:
            return {"all": list(tasks.values())}
        return {name: [task] for name, task in tasks.items()}

    def sources(self, *modules: str, peers: bool = False) -> list[Path]:
        """The files of the study's methods and problems and of `modules`, with their imports."""
        found = sources_of(
            *modules,
            *map(solvers.module_of, self.methods),
            *map(problems.module_of, self.collections),
            roots=_ROOTS,
        )
        return [path for path in found if path not in _LISTS and (peers or path != _PEERS)]

    def only_peers(self, tasks: list[Task]) -> bool:
        return bool(tasks) and all(table in self.tables_of_peers for table, _ in tasks)

    def run_sources(self, tasks: list[Task]) -> list[Path]:
        peers = any(table in self.tables_with_peers + self.tables_of_peers for table, _ in tasks)
        study = replace(self, methods=[]) if self.only_peers(tasks) else self
        return study.sources(f"{package_of(self.name)}.runs", peers=peers)

    def gather_sources(self) -> list[Path]:
        return self.sources("tanteo.studies.jobs", f"{package_of(self.name)}.tidy")

    def notebook_sources(self) -> list[Path]:
        package = package_of(self.name)
        parts = package.split(".")
        own = _ROOTS[parts[0]].joinpath(*parts).glob("*.py")
        modules = [f"{package}.{path.stem}" for path in own]
        shared = ("tanteo.bench", "tanteo.studies.page", "tanteo.studies.execute")
        return self.sources(*shared, *modules, peers=True)
