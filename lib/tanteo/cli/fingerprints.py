"""Noticing that the program or its input has changed since a journal's runs were made."""

import contextlib
import hashlib
import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from tanteo.cli.study import Study

_SAMPLE = 2**22  # bytes that are read from each end of a larger file


class Fingerprints:
    """Digests of the program, the files among its arguments, the templates and the copies."""

    def __init__(self, study: Study) -> None:
        self._digests: dict[str, str] = {}
        self._stamps: dict[str, tuple[Path, int]] = {}
        for name, path in _files(study).items():
            with contextlib.suppress(OSError):
                self._stamps[name] = path, path.stat().st_mtime_ns
                self._digests[name] = digest(path)

    def of_inputs(self) -> dict[str, str]:
        """After a run: an argument that the run has written to is an output, and is left out."""
        return {name: value for name, value in self._digests.items() if self._is_untouched(name)}

    def changed_since(self, recorded: Iterable[Mapping[str, str]]) -> list[str]:
        pairs = (pair for digests in recorded for pair in digests.items())
        return sorted({name for name, value in pairs if self._digests.get(name, value) != value})

    def _is_untouched(self, name: str) -> bool:
        path, modified = self._stamps[name]
        return path.exists() and path.stat().st_mtime_ns == modified


def digest(path: Path) -> str:
    with path.open("rb") as stream:
        size, start = os.fstat(stream.fileno()).st_size, stream.read(_SAMPLE)
        stream.seek(max(size - _SAMPLE, len(start)))
        return hashlib.sha256(b"%d " % size + start + stream.read(_SAMPLE)).hexdigest()[:16]


def _files(study: Study) -> dict[str, Path]:
    program, *arguments = study.command
    found = program if os.path.dirname(program) else shutil.which(program) or program
    files = {program: study.folder / found}
    if study.inputs is None:
        names = [word.partition("=")[2] or word for word in arguments]  # as in --deck=wing.in
        files |= {name: study.folder / name for name in names}
    else:
        files |= {word: Path(word) for word in arguments if os.path.isabs(word)}
        files |= {place.as_posix(): path for place, path in study.inputs.copies.items()}
        files |= {place.as_posix(): t.source for place, t in study.inputs.templates.items()}
    journal = study.journal
    return {name: path for name, path in files.items() if os.path.isfile(path) and path != journal}
