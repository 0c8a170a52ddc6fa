"""The files that each run's folder starts with: copies, and templates to fill in."""

import os
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tanteo.cli.templates import Point, Template, read_template

MOST_COPIED_FILES = 10_000
MOST_COPIED_BYTES = 2**34


@dataclass(frozen=True)
class Inputs:
    """The keys of both mappings are paths within a run's folder."""

    templates: Mapping[Path, Template]
    copies: Mapping[Path, Path]  # to the source, a file or a folder; a folder before its files

    def __contains__(self, place: Path) -> bool:
        return place in self.templates or place in self.copies

    def write(self, folder: Path, point: Point) -> None:
        """Links are copied as what they lead to, so that no run can change another's input."""
        for place, source in self.copies.items():
            if source.is_dir():
                (folder / place).mkdir(parents=True, exist_ok=True)
            elif place not in self.templates:
                (folder / place).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(source, folder / place)
        for place, template in self.templates.items():
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            (folder / place).write_bytes(template.fill(point))
            shutil.copymode(template.source, folder / place)


def read_inputs(
    folder: Path,
    templates: Sequence[str],
    copy: Sequence[str],
    variables: Collection[str],
    runs: Path,
) -> Inputs:
    """`folder` is the study's, and `runs` will hold the folders of the runs."""
    sources: dict[Path, Path] = {}
    size = 0
    for name in copy:
        source, top = _locate("copy", folder, name)
        if runs.resolve().is_relative_to(source.resolve()):
            raise ValueError(
                f"copy: {name!r} holds the runs' own folders. Name the files that a run needs."
            )
        for place, path in _walk(top, source, ()):
            _claim(sources, place, path)
            size += path.stat().st_size
            if len(sources) > MOST_COPIED_FILES or size > MOST_COPIED_BYTES:
                raise ValueError(
                    f"copy may hold at most {MOST_COPIED_FILES} files and "
                    f"{MOST_COPIED_BYTES >> 30} GiB, which {name!r} exceeds. Let the program read "
                    "large inputs where they are, by an absolute path."
                )
    copies, filled = dict(sources), {}
    for name in templates:
        source, place = _locate("templates", folder, name)
        if not source.is_file():
            raise ValueError(f"templates: {name!r} must be a file. A folder goes in copy.")
        _claim(sources, place, source)
        filled[place] = read_template(source, variables)
    return Inputs(filled, copies)


def stays_inside(name: str) -> bool:
    """Whether a path names something within whatever folder it is taken from."""
    path = Path(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def _locate(key: str, folder: Path, name: str) -> tuple[Path, Path]:
    """The source, and its place in a run's folder. One from elsewhere keeps only its last name."""
    path = Path(os.path.expanduser(name))
    source = folder / path
    if not source.exists():
        hint = " Patterns are not expanded: name each file, or their folder." if "*" in name else ""
        raise ValueError(f"{key}: there is no {name!r} in {folder}.{hint}")
    is_inside = stays_inside(str(path))
    return source, path if is_inside else Path(os.path.basename(os.path.abspath(source)))


def _walk(place: Path, source: Path, above: Sequence[Path]) -> Iterator[tuple[Path, Path]]:
    if not (source.is_file() or source.is_dir()) or not os.access(source, os.R_OK):
        raise ValueError(f"copy: {source} is no file or folder that can be read.")
    yield place, source
    if source.is_dir():
        if (real := source.resolve()) in above:
            raise ValueError(f"copy: {source} is a link to a folder that holds it.")
        for path in sorted(source.iterdir()):
            yield from _walk(place / path.name, path, (*above, real))


def _claim(sources: dict[Path, Path], place: Path, source: Path) -> None:
    if not sources.setdefault(place, source).samefile(source):
        raise ValueError(f"Both {sources[place]} and {source} would be {place} in a run's folder.")
