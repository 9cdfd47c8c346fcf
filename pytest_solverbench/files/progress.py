"""Bars for the downloads under way, on standard error if that is a terminal."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pytest_solverbench.sanitize import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_LONGEST_NAME = 40


class _Bars:
    """One for the process, since a terminal has room for one live display."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.progress: Progress | None = None
        self.lent = False


_BARS = _Bars()


def new_bars() -> "Progress":
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.BarColumn(20),
        progress.DownloadColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )


@contextmanager
def drawn_by_caller() -> Iterator["Progress"]:
    """For a front end with a live display of its own, which renders these bars as a part of it."""
    _BARS.progress, _BARS.lent = new_bars(), True
    try:
        yield _BARS.progress
    finally:
        _BARS.progress, _BARS.lent = None, False


@contextmanager
def download_bar(name: str) -> Iterator[Callable[[int, int | None], object]]:
    """Gives a function that takes the bytes so far, and those in all if they are known."""
    with _BARS.lock:
        if _BARS.progress is None and sys.stderr.isatty():
            _BARS.progress = new_bars()
            _BARS.progress.start()
        if (progress := _BARS.progress) is not None:
            task = progress.add_task(f"Downloading {printable(name[-_LONGEST_NAME:])}", total=None)
    if progress is None:
        yield lambda *_: None
        return
    try:
        yield lambda size, total: progress.update(task, completed=size, total=total)
    finally:
        with _BARS.lock:
            progress.remove_task(task)
            if not (progress.tasks or _BARS.lent):
                progress.stop()
                _BARS.progress = None
