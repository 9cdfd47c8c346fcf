"""Which files make up a solver. A command's words do not tell: any program may start others."""

import hashlib
import re
import time
from pathlib import Path

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.job import Step
from pytest_solverbench.runs import Instance
from pytest_solverbench.sides.loaded import can_trace, loaded_files
from pytest_solverbench.suite.suite_file import Suite

_SYSTEM = re.compile(r"/(usr/(?!local/)|s?bin/|lib(32|64)?/|etc/)")
# The C and C++ runtimes and their tables count as the machine.
_MACHINE = re.compile(
    r"/etc/(ld\.so\.|passwd|group|nsswitch|hosts|resolv|locale)|(/usr)?/bin/env$"
    r"|/usr/(lib|share)/(.*/)?(locale|gconv|zoneinfo)/"
    r"|(/usr)?/lib.*/(ld|lib(c|m|mvec|dl|rt|pthread|gcc_s|stdc\+\+|nss_\w+))[.-][^/]*$"
)


def files_used(suite: Suite, step: Step, instance: Instance) -> set[Path]:
    """What a run executes or reads, apart from its instance and what it writes."""
    if not can_trace():
        raise SolverbenchError("this system does not let us trace which files a run uses")
    started_ns = time.time_ns()
    # With a variable, every command starts through `env`, and so its files are the same for all.
    command = ("SOLVERBENCH_TRACED=1", *step.command)
    files = loaded_files(suite, command, suite.folder / step.folder, instance)
    written = range(started_ns, time.time_ns())
    return {
        path
        for path in files
        if not _MACHINE.match(str(path)) and path.stat().st_ctime_ns not in written
    }


def is_system_file(path: Path) -> bool:
    return bool(_SYSTEM.match(str(path)))


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def shown(path: Path, suite: Suite) -> str:
    """For reports, which hold no absolute paths."""
    folder = suite.folder.resolve()
    return str(path.relative_to(folder)) if folder in path.parents else path.name
