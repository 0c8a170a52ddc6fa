"""Which source files a module depends on: the kernel cache and the workflow both ask."""

import functools
import re
from pathlib import Path

_IMPORT = re.compile(r"^[ \t]*from (\w[\w.]*) import (\([^)]*\)|.*)|^[ \t]*import ([\w.]+)", re.M)
_LIBRARY = Path(__file__).resolve().parents[2]


def sources_of(*modules: str, root: Path = _LIBRARY) -> list[Path]:
    """The files of `modules` and of all that they import from their own packages, at any depth.

    Imports are read from the text, so nothing is executed. `root` holds the packages.
    """
    packages = {module.partition(".")[0] for module in modules}
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        path = _file_of(waiting.pop(), root)
        if path is not None and path not in found:
            found.add(path)
            waiting += [name for name in _imports(path) if name.partition(".")[0] in packages]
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
