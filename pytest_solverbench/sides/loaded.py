"""Which files a command executes and loads, by one short run that is neither timed nor counted."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path

from pytest_solverbench.execution import preflight
from pytest_solverbench.execution.command import locate
from pytest_solverbench.execution.job import Step
from pytest_solverbench.execution.runner import Runner
from pytest_solverbench.execution.single_run import run_once
from pytest_solverbench.placeholders import split_environment
from pytest_solverbench.runs import Instance
from pytest_solverbench.solvers.formats.generic import ExitCodeFormat
from pytest_solverbench.suite.suite_file import Suite

_SECONDS = 3.0  # programs load their code at the start
_TRACER = (sys.executable, "-P", "-m", "pytest_solverbench.sides.tracer")


def loaded_files(
    suite: Suite, command: Sequence[str], folder: Path, instance: Instance
) -> list[Path]:
    """Real paths, the program first. The instance's own files are left out."""
    settings = replace(
        suite.settings,
        cpu_limit=min(suite.settings.cpu_limit or _SECONDS, _SECONDS) + 1,
        wall_limit=_SECONDS + 1,
        metric="cpu",
        check=(),
        exit_codes={},
        jobs=1,
    )
    names = [str(locate("command", command, folder))]
    with tempfile.TemporaryDirectory(prefix="solverbench-") as scratch, Runner() as runner:
        listing = Path(scratch, "files")
        listing.touch()
        config = replace(
            preflight.run_config(suite, settings, ExitCodeFormat(settings)), logs=listing.parent
        )
        setter = ["env"] if split_environment(command)[0] else []
        step = Step("traced", (*_TRACER, str(listing), *setter, *command), 1, str(folder))
        run_once(config, instance, step, runner)
        names += os.fsdecode(listing.read_bytes()).split("\0")
    names += command  # polling can miss a short run altogether
    inputs = {path.resolve() for path in (instance.path, *instance.companions.values())}
    paths = (Path(os.path.realpath(folder / _source(name))) for name in names)
    return [
        path
        for path in dict.fromkeys(paths)
        if os.path.isfile(path) and path not in inputs and path.parts[1] not in ("proc", "sys")  # noqa: PTH113
    ]


@cache
def can_trace() -> bool:
    """Polling, which stands in for tracing, would miss an option file."""
    code = "import ctypes, sys; sys.exit(ctypes.CDLL(None).ptrace(0, 0, 0, 0))"
    command = [sys.executable, "-I", "-S", "-c", code]
    return sys.platform == "linux" and not subprocess.run(command, capture_output=True).returncode


def _source(name: str) -> str:
    """Python reads a module's compiled form in its place."""
    with suppress(ValueError):
        return source_from_cache(name) if name.endswith(".pyc") else name
    return name
