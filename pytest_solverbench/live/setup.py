"""Checks a suite's settings against each other and the machine, before any run."""

import os
import re
import shutil
import subprocess
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pluggy

from pytest_solverbench import registry
from pytest_solverbench.errors import SolverbenchError, suggestion
from pytest_solverbench.execution import command as commands
from pytest_solverbench.execution.attempt import Setup
from pytest_solverbench.execution.limits import Limits
from pytest_solverbench.execution.local import memory_share
from pytest_solverbench.execution.machine import this_machine
from pytest_solverbench.settings import TIME_METRICS, Settings
from pytest_solverbench.solvers.output import Format
from pytest_solverbench.storage.instances import content_hash
from pytest_solverbench.storage.suite import Suite

# These do not bear on what a run measures, so they may change before a resume.
_FREE_TO_CHANGE = ("jobs", "scheduler", "budget", "work_dir", "fail_inconclusive")
_SOLVER_FILES = (
    ".py", ".sh", ".jar", ".js", ".jl", ".pl", ".rb", ".so",
    ".cfg", ".conf", ".ini", ".opt", ".prm", ".set", ".toml", ".yaml", ".yml",
)  # fmt: skip


def checked_format(suite: Suite, plugins: pluggy.PluginManager | None) -> Format:
    """The suite's output format, once its commands and metric are known to make sense."""
    settings = suite.settings
    format: Format = registry.find("format", settings.format, plugins)(settings)
    registry.find("rule", settings.rule, plugins)
    registry.find("selector", settings.selector, plugins)
    _check_commands(suite)
    if settings.counts_work:
        if re.fullmatch(r"[\w-]+", settings.metric) and settings.metric not in format.counters:
            names = suggestion(settings.metric, [*TIME_METRICS, *format.counters])
            raise SolverbenchError(
                f"metric = {settings.metric!r} is not known for format {settings.format}. {names} "
                r"Or give a pattern with one group, as in 'steps: (\d+)'."
            )
        if settings.metric_limit is None:
            raise SolverbenchError(
                f"metric = {settings.metric!r} needs metric_limit, the count at which a run is "
                "unsolved. Add it, a few times above the largest count that you expect."
            )
    if settings.shuffle and settings.format not in ("sat", "exit-code", "regex"):
        raise SolverbenchError(
            f"shuffle works on CNF, not with format {settings.format}. Remove it."
        )
    return format


def _check_commands(suite: Suite) -> None:
    settings = suite.settings
    if taken := sorted(set(settings.companions) & set(commands.CHECK_PLACEHOLDERS)):
        raise SolverbenchError(f"companions: the name {taken[0]!r} is taken. Choose another.")
    for key in ("command", "reference", "check"):
        if not (command := getattr(settings, key)):
            continue
        known = commands.CHECK_PLACEHOLDERS if key == "check" else commands.SOLVER_PLACEHOLDERS
        commands.check_placeholders(key, command, [*known, *settings.companions])
        if key != "check" and "instance" not in commands.placeholders(command):
            raise SolverbenchError(f"{key} lacks {{instance}}. Put it where the file name goes.")
        if not settings.scheduler:
            commands.locate(key, command, _start_folder(suite, key))


def with_wall_limit(settings: Settings) -> Settings:
    """The default leaves room for a machine that gives the solver half a core."""
    assert settings.cpu_limit is not None
    return replace(settings, wall_limit=settings.wall_limit or 2 * settings.cpu_limit + 1)


def run_setup(suite: Suite, settings: Settings, format: Format) -> Setup:
    assert settings.cpu_limit is not None
    assert settings.wall_limit is not None
    limits = Limits(
        cpu_seconds=settings.cpu_limit,
        wall_seconds=settings.wall_limit,
        memory_bytes=memory_share(settings),
    )
    logs = suite.work_folder("logs")
    return Setup(settings=settings, format=format, folder=suite.folder, logs=logs, limits=limits)


def current_commit(folder: Path) -> str | None:
    with suppress(OSError, subprocess.SubprocessError):
        command = ["git", "rev-parse", "--verify", "HEAD"]
        found = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=10)
        return found.stdout.strip() if found.returncode == 0 else None
    return None


def fingerprint(suite: Suite) -> dict[str, Any]:
    """What must stay the same for runs to be reused. Keys are worded for the refusal."""
    settings = suite.settings
    return {
        **{key: value for key, value in asdict(settings).items() if key not in _FREE_TO_CHANGE},
        "the solver": _file_hashes(suite, "command"),
        "the reference": _file_hashes(suite, "reference"),
        "the machine": None if settings.scheduler or settings.counts_work else this_machine(),
    }


def _file_hashes(suite: Suite, key: str) -> list[str]:
    """Of the programs, scripts and option files in a command. Other files may be its output."""
    command, folder = getattr(suite.settings, key), _start_folder(suite, key)
    words = [*command, *filter(None, map(shutil.which, command[:1]))]
    paths = [folder / word.rpartition("=")[2] for word in words]
    return [
        content_hash(path)
        for path in paths
        if os.path.isfile(path) and (path.suffix in _SOLVER_FILES or os.access(path, os.X_OK))  # noqa: PTH113
    ]


def _start_folder(suite: Suite, key: str) -> Path:
    return suite.folder / suite.settings.reference_dir if key == "reference" else suite.folder
