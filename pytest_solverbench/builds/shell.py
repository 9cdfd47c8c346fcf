"""Runs a build command, and keeps its log."""

import os
import re
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from pytest_solverbench.builds.git import unbound
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.sanitize import readable

_TAIL_BYTES = 64 << 10
_TAIL_LINES = 25
_TAIL_WIDTH = 300
_GRACE_SECONDS = 2
_POLL_SECONDS = 0.02
_ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


class BuildError(SolverbenchError):
    """One version cannot be built. The first line says so in whole sentences."""


def start_log(log: Path) -> int:
    """Returns the time by the file system's clock, which may differ from ours."""
    log.touch()
    return log.stat().st_ctime_ns


def run_build(
    command: str, root: Path, log: Path, what: str, environment: Mapping[str, str] | None
) -> None:
    """Any line or part of a pipe that fails ends the build."""
    bash = shutil.which("bash")
    shell = [bash, "--noprofile", "--norc", "-eo", "pipefail"] if bash else ["sh", "-e"]
    with log.open("wb") as file, _held_signals() as received:
        child = subprocess.Popen(
            [*shell, "-c", command],
            cwd=root,
            env=unbound(environment) | {"PWD": str(root)},
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=subprocess.STDOUT,
            start_new_session=True,  # by which its processes are known, even orphans
        )
        try:
            while child.returncode is None and not received:
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_POLL_SECONDS)
        finally:
            if child.returncode != 0 or received:
                _end(child)
    if child.returncode:
        ending = f", ends:\n{last}" if (last := tail(log)) else ", is empty."
        raise BuildError(
            f"The build of {what} failed with status {child.returncode}.\n"
            "Correct the code or `build`, which must work in a fresh checkout. "
            f"The log, {log}{ending}"
        )


@contextmanager
def _held_signals() -> Iterator[list[int]]:
    """They take effect afterwards. One that came as the build starts or ends would orphan it."""
    received: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    before = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in _ENDING
        if is_main and signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


def _end(child: "subprocess.Popen[bytes]") -> None:
    """TERM first, on which compilers remove their temporary files."""
    known = _processes(child.pid, set())
    for number in (signal.SIGTERM, signal.SIGKILL):
        deadline, told = time.monotonic() + _GRACE_SECONDS, set[psutil.Process]()
        while known and time.monotonic() < deadline:
            _send(known - told, number)
            told |= known
            time.sleep(_POLL_SECONDS)
            known = _processes(child.pid, known)
    child.poll()


def _processes(session: int, known: set[psutil.Process]) -> set[psutil.Process]:
    """The live ones of the build's session, of those known to be the build's, and below them."""
    found, alive = set(known), set()
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if pid and os.getsid(pid) == session:
                found.add(psutil.Process(pid))
    for process in found:
        with suppress(psutil.Error):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                alive |= {process, *process.children(recursive=True)}
    return alive


def _send(processes: Iterable[psutil.Process], number: int) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(number)


def tail(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - _TAIL_BYTES, 0))
        text = readable(re.sub(rb"\x1b\[[\d;]*[mK]", b"", file.read()))
    return "\n".join(line[:_TAIL_WIDTH] for line in text.rstrip().split("\n")[-_TAIL_LINES:])
