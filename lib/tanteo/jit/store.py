"""The files of the kernel cache: one for each compiled signature, each with its own checksum."""

import contextlib
import hashlib
import os
import pickle
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any


class Store:
    """The machine code of one kernel. `stamp` names all that the code was compiled from.

    The checksum covers the stamp, so a stale file is a miss just as an empty or torn one is, and
    the next `save` replaces it. Numba's own store has an index, which can name the wrong file
    after a failed write.
    """

    def __init__(self, stem: Path, stamp: str, dumps: Callable[[Any], bytes]) -> None:
        self._stem, self._stamp, self._dumps = stem, stamp, dumps

    def load(self, key: Any) -> Any:
        try:
            checksum, _, payload = self._path(key).read_bytes().partition(b"\n")
        except OSError:
            return None
        if checksum != self._checksum(payload):
            return None
        saved_key, code = pickle.loads(payload)
        return code if saved_key == key else None

    def save(self, key: Any, code: Any) -> None:
        path, payload = self._path(key), self._dumps((key, code))
        draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}.tmp")
        try:
            draft.write_bytes(self._checksum(payload) + b"\n" + payload)
            os.replace(draft, path)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()

    def flush(self) -> None:
        for path in self._stem.parent.glob("*.nbc"):
            if path.name.startswith(f"{self._stem.name}."):
                path.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        name = hashlib.sha256(repr(key).encode()).hexdigest()[:12]
        return self._stem.with_name(f"{self._stem.name}.{name}.nbc")

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._stamp.encode() + payload).hexdigest().encode()
