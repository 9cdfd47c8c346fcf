"""What must stay the same for the runs of an interrupted invocation to be reused."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.command import locate
from pytest_solverbench.execution.job import Step
from pytest_solverbench.execution.machine import this_machine
from pytest_solverbench.suite.instances import content_hash
from pytest_solverbench.suite.suite_file import Suite

# These do not bear on what a run measures, so they may change before a resume.
_FREE_TO_CHANGE = ("jobs", "scheduler", "budget", "work_dir", "fail_inconclusive")
_SOLVER_FILES = (
    ".py", ".sh", ".jar", ".js", ".jl", ".pl", ".rb", ".so",
    ".cfg", ".conf", ".ini", ".opt", ".prm", ".set", ".toml", ".yaml", ".yml",
)  # fmt: skip


def fingerprint(suite: Suite, built: Sequence[Path], old: Step | None = None) -> dict[str, Any]:
    """Keys are worded for the refusal. `old` runs the build that the baseline recorded."""
    settings = suite.settings
    return {
        **{key: value for key, value in asdict(settings).items() if key not in _FREE_TO_CHANGE},
        "the solver": [*_file_hashes(suite, "command"), *map(content_hash, built)],
        "the reference": _file_hashes(suite, "reference"),
        "the recorded build": old and asdict(old),
        "the machine": None if settings.scheduler or settings.counts_work else this_machine(),
    }


def named_files(suite: Suite, key: str) -> list[Path]:
    """The program of the command `key`, and whatever its words may name."""
    command, folder = getattr(suite.settings, key), suite.start_folder(key)
    words = list(command)
    if command:
        with suppress(SolverbenchError):  # it may be on the workers alone
            words.append(str(locate(key, command, folder)))
    return [folder / word.rpartition("=")[2] for word in words]


def hashes_of(paths: Iterable[Path]) -> list[str]:
    return [content_hash(path) for path in paths if os.path.isfile(path)]  # noqa: PTH113


def _file_hashes(suite: Suite, key: str) -> list[str]:
    """Of the programs, scripts and option files in a command. Other files may be its output."""
    paths = named_files(suite, key)
    return hashes_of(p for p in paths if p.suffix in _SOLVER_FILES or os.access(p, os.X_OK))
