"""Files that are written whole or not at all, and the worker processes."""

import io
import multiprocessing
import os
import signal
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from symruin.errors import ParameterError
from symruin.quantity.plot import draw, new_figure
from symruin.quantity.table import Table

PLOT_FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")
_MOST_JOBS = 512


def check_destination(name: str, option: str) -> None:
    """Refuse an unwritable file before the work, not after it."""
    path = Path(name)
    if path.is_dir():
        raise ParameterError(f"{option}: {name} is a folder")
    if not path.parent.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ParameterError(f"{option}: cannot write {name}; its folder is missing or read-only")


def write_whole(name: str, content: bytes) -> None:
    path = Path(name)
    try:
        if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            path.write_bytes(content)
            return
        path = path.resolve()
        draft = path.with_name(f".{path.name}.{os.getpid()}.part")
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ParameterError(f"cannot write {name}: {error.strerror}") from None


def save_plot(table: Table, name: str, *, log: bool) -> None:
    figure = new_figure()
    draw(lambda: table, log=log, ax=figure.add_subplot())
    picture = io.BytesIO()
    figure.savefig(picture, format=Path(name).suffix[1:].lower(), dpi=150)
    write_whole(name, picture.getvalue())


@contextmanager
def workers(jobs: int) -> Iterator[Executor | None]:
    """A pool that ends at once on an error or Ctrl-C, rather than finishing its tasks."""
    if jobs > _MOST_JOBS:
        raise ParameterError(f"--jobs must be at most {_MOST_JOBS}, not {jobs}")
    if jobs == 1:
        yield None
        return
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(jobs, context, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool
    except BaseException:
        for process in multiprocessing.active_children():
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
