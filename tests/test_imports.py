"""Imports point one way, as docs/architecture.md draws them."""

import ast
import collections
import graphlib
import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tanteo

ROOT = Path(tanteo.__path__[0])
ARROWS = {
    "__main__": ["cli"],
    "__init__": ["fitting", "optimizer"],
    "fitting": ["interface"],
    "studies": ["bench"],
    "bench": ["problems", "__init__"],
    "cli": ["__init__"],
    "interface": ["opening"],
    "optimizer": ["opening"],
    "opening": ["runtime", "solvers"],
    "problems": ["core"],
    "runtime": ["core"],
    "solvers": ["core"],
    "core": ["jit"],
    "jit": [],
}
SOLVERS = ["common", "published", "local", "portfolio", "auto"]  # each may import those before it


def reachable(layer):
    return {layer}.union(*map(reachable, ARROWS[layer]))


def imports():
    """Each (importer, imported) within the library, as the parts of their names after tanteo."""
    for path in ROOT.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    package, *parts = (prefix + alias.name).split(".")
                    if package == "tanteo":
                        is_module = parts and parts[0] in ARROWS
                        importer = path.relative_to(ROOT).with_suffix("").parts
                        yield importer, parts if is_module else ["__init__"]


def test_a_layer_imports_only_those_below_it():
    assert [(a, b) for a, b in imports() if b[0] not in reachable(a[0])] == []


def test_solvers_import_only_the_folders_below_them():
    pairs = [(a, b) for a, b in imports() if a[0] == b[0] == "solvers" and a[1] in SOLVERS]
    assert pairs
    assert [(a, b) for a, b in pairs if SOLVERS.index(b[1]) > SOLVERS.index(a[1])] == []


def test_no_modules_import_each_other_in_a_cycle():
    graph = collections.defaultdict(set)
    for importer, imported in imports():
        if importer[-1] != "__init__":
            graph[importer] |= {tuple(imported), tuple(imported[:-1])}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 200


def test_of_the_documents_families_only_the_hybrids_import_another():
    pairs = [(a, b) for a, b in imports() if a[1:2] == tuple(b[1:2]) == ("published",)]
    assert {a[2:] for a, b in pairs if a[2] != b[2]} == {("partition", "hybrids")}


@pytest.mark.parametrize(
    ("former", "present"),
    [
        ("partition.direct", "published.partition.direct"),
        ("pattern.nmps_kernels", "published.pattern.nmps_kernels"),
        ("gradient.bounded", "local.gradient"),
        ("model.powell.loop", "published.model.powell.loop"),
    ],
)
def test_a_module_that_the_manual_of_0_2_0_showed_keeps_its_name(former, present):
    module = importlib.import_module(f"tanteo.solvers.{former}")
    assert module is importlib.import_module(f"tanteo.solvers.{present}")


def test_every_module_imports_from_a_copy_without_the_checkout(tmp_path):
    shutil.copytree(ROOT, tmp_path / "tanteo", ignore=shutil.ignore_patterns("__pycache__"))
    script = """if True:
        import importlib, pkgutil, tanteo
        for module in pkgutil.walk_packages(tanteo.__path__, "tanteo."):
            if module.name != "tanteo.__main__":
                importlib.import_module(module.name)
        print(tanteo.__file__)
    """
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.startswith(str(tmp_path))
