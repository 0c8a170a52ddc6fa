"""The progress bar."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TextIO

import numpy as np

DELAY_SECONDS = 2.0  # before a bar appears unasked
_REFRESH_SECONDS = 0.2
_LAYOUT = "{desc}: {n_fmt}/{total_fmt} evaluations |{bar}| {elapsed}{postfix}"
_unasked = threading.Lock()  # held by the one run that may show a bar unasked


@contextlib.contextmanager
def bar(
    progress: Any, name: str, budget: int, read: Callable[[], tuple[int, str]]
) -> Iterator[bool]:
    """Show what `read` gives, a count and a remark, and say whether anything may be shown.

    A thread does the drawing, so the clock runs during a long evaluation and a short one pays
    nothing.
    """
    unasked = progress is None and someone_is_watching() and _unasked.acquire(blocking=False)
    if not (progress or unasked):
        yield False
        return
    ended, stream = threading.Event(), sys.stdout if _in_kernel() else sys.stderr
    delay = DELAY_SECONDS if unasked else None
    thread = threading.Thread(
        target=_draw, args=(stream, name, budget, read, ended, delay), daemon=True
    )
    thread.start()
    try:
        yield True
    finally:
        ended.set()
        if unasked:
            _unasked.release()
        thread.join()


def check(progress: Any) -> None:
    if not isinstance(progress, bool | np.bool_ | None):
        raise TypeError(f"progress must be True, False or None, not {progress!r:.200}.")


def someone_is_watching() -> bool:
    """Whether output goes to a person's terminal or notebook, and not into a log."""
    if "pytest" in sys.modules and "PYTEST_CURRENT_TEST" in os.environ:
        return False
    if _in_kernel():
        # Front ends let a cell ask for input; papermill, nbconvert and nbval do not.
        shell = sys.modules["IPython"].get_ipython()
        return bool(getattr(getattr(shell, "kernel", None), "_allow_stdin", False))
    return is_terminal(sys.stdout) and is_terminal(sys.stderr)


def is_terminal(stream: TextIO) -> bool:
    """CI services record their logs through terminals, and those do not count."""
    try:
        return stream.isatty() and os.environ.get("TERM") != "dumb" and not os.environ.get("CI")
    except (AttributeError, ValueError):  # no stream, or a closed one
        return False


def _in_kernel() -> bool:
    streams = sys.stdout, sys.stderr
    return all(type(stream).__module__.startswith("ipykernel") for stream in streams)


def _draw(
    stream: TextIO,
    name: str,
    budget: int,
    read: Callable[[], tuple[int, str]],
    ended: threading.Event,
    delay: float | None,
) -> None:
    start = time.time()
    if delay is not None and ended.wait(delay):
        return
    from tqdm import tqdm

    count, remark = read()
    with tqdm(
        desc=name, total=budget, initial=count, postfix=remark, file=stream, bar_format=_LAYOUT
    ) as meter:
        meter.start_t = start
        is_last = False
        while not is_last:
            is_last = ended.wait(_REFRESH_SECONDS if delay or stream.isatty() else 1.0)
            meter.n, remark = read()
            meter.set_postfix_str(remark)
