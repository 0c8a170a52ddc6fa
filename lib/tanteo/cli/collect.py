"""Collecting the named outputs of one run from its files, and no stale ones."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path

from tanteo.cli.output import LARGEST_OUTPUT_FILE, Output, read_text

_LONG_AGO = 10**9  # seconds: a date in 2001, which any write replaces whatever the clock's step


class Collector:
    """Made before the run: an output's file may be among the copies, left from a trial by hand."""

    def __init__(self, outputs: Mapping[str, Output], folder: Path, printed: Path) -> None:
        self._outputs, self._folder, self._printed = outputs, folder, printed
        self._before: dict[Path, tuple[int, bytes]] = {}
        for path in {folder / output.file for output in outputs.values() if output.file}:
            if path.is_file():
                size = min(path.stat().st_size, LARGEST_OUTPUT_FILE)
                self._before[path] = size, _digest(path, size)
                os.utime(path, (_LONG_AGO, _LONG_AGO))

    def collect(self) -> dict[str, float]:
        """Raises a ValueError that names the output, its file and the text that was sought."""
        values, source, text = {}, None, ""
        files = [output.file for output in self._outputs.values()]  # each is read once
        by_file = sorted(self._outputs.items(), key=lambda item: files.index(item[1].file))
        for name, output in by_file:
            try:
                if source != (output.file, output.encoding):
                    source, text = (output.file, output.encoding), self._read(output)
                values[name] = output.find(text)
            except ValueError as error:
                place = output.file or "standard output"
                raise ValueError(f"{name} is missing: {place} {error}") from None
        return {name: values[name] for name in self._outputs}

    def _read(self, output: Output) -> str:
        path = self._printed if output.file is None else self._folder / output.file
        sought = "" if output.after is None else f", so {output.after!r} was not found"
        if not path.is_file():
            raise ValueError(f"was not written{sought}")
        status, start = path.stat(), 0
        if status.st_size > LARGEST_OUTPUT_FILE:
            raise ValueError(f"has more than {LARGEST_OUTPUT_FILE >> 20} MiB{sought}")
        try:
            if path in self._before:
                if status.st_mtime == _LONG_AGO:
                    raise ValueError(f"is stale, as this run did not write it{sought}")
                size, digest = self._before[path]
                was_appended_to = status.st_size > size and _digest(path, size) == digest
                start = size if was_appended_to else 0
            return read_text(path, start, output.encoding)
        except OSError as error:
            raise ValueError(f"cannot be read ({error.strerror}){sought}") from None


def _digest(path: Path, size: int) -> bytes:
    with path.open("rb") as stream:
        return hashlib.sha256(stream.read(size)).digest()
