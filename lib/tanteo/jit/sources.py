"""Which source files a module depends on: the kernel cache and the workflow both ask."""

import functools
import re
from collections.abc import Mapping
from pathlib import Path

_IMPORT = re.compile(r"^[ \t]*from (\w[\w.]*) import (\([^)]*\)|.*)|^[ \t]*import ([\w.]+)", re.M)
LIBRARY = Path(__file__).resolve().parents[2]
_OWN = {"tanteo": LIBRARY}


def sources_of(*modules: str, roots: Mapping[str, Path] = _OWN) -> list[Path]:
    """The files of `modules` and of all that they import, at any depth.

    Imports are read from the text, so nothing is executed. `roots` maps each package to follow to
    the folder that holds it.
    """
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        root = roots.get(module.partition(".")[0])
        path = root and _file_of(module, root)
        if path is not None and path not in found:
            found.add(path)
            waiting += _imports(path)
    return sorted(found)


@functools.cache
def _file_of(module: str, root: Path) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


@functools.cache
def _imports(path: Path) -> list[str]:
    """Every name that may be a module: in `from a import b`, both a and a.b."""
    names = []
    for package, members, module in _IMPORT.findall(path.read_text(encoding="utf-8")):
        names.append(package or module)
        names += [f"{package}.{member}" for member in re.findall(r"\w+", members)]
    return names
