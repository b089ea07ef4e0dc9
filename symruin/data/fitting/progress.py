"""A line on stderr while a fit is running."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET = 1.0
_INTERVAL = 0.25


@contextmanager
def progress_line(wanted: bool | None, title: str) -> Iterator[Callable[[], None]]:
    """A function to call at each step. With None, the line appears on a terminal only, and only after a second."""
    if not (wanted or (wanted is None and sys.stderr is not None and sys.stderr.isatty())):
        yield lambda: None
        return
    start = time.monotonic()
    steps, due, line = 0, start + (0 if wanted else _QUIET), ""

    def tick() -> None:
        nonlocal steps, due, line
        steps += 1
        if (now := time.monotonic()) >= due:
            due, line = now + _INTERVAL, f"{title}: step {steps:,}, {now - start:.0f} s"
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield tick
    finally:
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)
