"""Imports point one way, as docs/architecture.md draws them."""

import ast
from pathlib import Path

import tanteo

ROOT = Path(tanteo.__path__[0])
ARROWS = {
    "__main__": ["cli"],
    "__init__": ["fitting", "optimizer"],
    "fitting": ["interface"],
    "studies": ["bench"],
    "bench": ["problems", "__init__"],
    "cli": ["__init__"],
    "interface": ["runtime", "solvers"],
    "optimizer": ["runtime", "solvers"],
    "problems": ["core"],
    "runtime": ["core"],
    "solvers": ["core"],
    "core": ["jit"],
    "jit": [],
}
CHOOSERS = {"auto", "supervisor"}  # these run any family
BETWEEN_FAMILIES = {
    "portfolio": {"kriging", "partition", "supervisor", "terms"},
    "partition/hybrids": {"pattern"},
}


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


def test_a_family_of_solvers_imports_no_other():
    pairs = [(a[1:], b[1]) for a, b in imports() if a[0] == b[0] == "solvers"]
    assert pairs
    for importer, family in pairs:
        allowed = {importer[0], "common", "check"}
        for key in (importer[0], "/".join(importer)):
            allowed |= BETWEEN_FAMILIES.get(key, set())
        assert family in allowed or importer[0] in CHOOSERS, f"{importer} imports {family}"
