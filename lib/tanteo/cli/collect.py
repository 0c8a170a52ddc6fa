"""Collecting the named outputs of one run from its files, and no stale ones."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from tanteo.cli.numerals import Ambiguous
from tanteo.cli.output import LARGEST_OUTPUT_FILE, Output, read_text
from tanteo.core.checks import warn

_LONG_AGO = 10**9  # seconds: a date in 2001, which any write replaces whatever the clock's step


class Review(NamedTuple):
    """The search of a call's first run for other readings than the one that was taken."""

    has_runs: bool  # the journal holds successes
    is_settled: bool  # some of which have passed a review

    def check(self, name: str, output: Output, text: str, value: float) -> None:
        place = output.file or "standard output"
        if rival := output.rival(text):
            clause, is_likelier = rival
            if is_likelier and not self.has_runs:
                raise Ambiguous(clause)
            warn(f"{name} is read as {value!r}, but {place} {clause}.")
        former = output.value_in_0_2_0(text)
        if former is not None and former != value:
            clause = f"has {value!r} where tanteo 0.2.0 read another field, {former!r}"
            if self.has_runs and not self.is_settled:
                raise Ambiguous(f"{clause}. The journal has that reading, so name another")
            warn(f"{name}: {place} {clause}. To be explicit, give a separator or a column's name.")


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

    def collect(self, review: Review | None = None) -> dict[str, float]:
        """Raises a ValueError that names the output, its file and the text that was sought."""
        values, source, text = {}, None, ""
        files = [output.file for output in self._outputs.values()]  # each is read once
        by_file = sorted(self._outputs.items(), key=lambda item: files.index(item[1].file))
        for name, output in by_file:
            try:
                if source != (output.file, output.encoding):
                    source, text = (output.file, output.encoding), self._read(output)
                values[name] = output.find(text)
                if review is not None:
                    review.check(name, output, text, values[name])
            except ValueError as error:
                place = output.file or "standard output"
                if isinstance(error, Ambiguous):
                    raise Ambiguous(f"{name} can be read in two ways: {place} {error}") from None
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
