"""Checks a suite's settings against each other and the machine, before any run."""

import os
import re
from dataclasses import replace

import pluggy

from pytest_solverbench import registry
from pytest_solverbench.errors import SolverbenchError, suggestion
from pytest_solverbench.execution import command as commands
from pytest_solverbench.execution.attempt import RunConfig
from pytest_solverbench.execution.limits import Limits
from pytest_solverbench.execution.local import memory_share
from pytest_solverbench.placeholders import placeholders
from pytest_solverbench.settings import PRIMAL_INTEGRAL, TIME_METRICS, Settings
from pytest_solverbench.solvers.output import Format
from pytest_solverbench.solvers.solutions import has_objectives
from pytest_solverbench.storage.baseline import BaselineFile
from pytest_solverbench.suite.suite_file import Suite


def checked_format(
    suite: Suite, plugins: pluggy.PluginManager | None, built: bool = True
) -> Format:
    """The suite's output format, once its commands and metric are known to make sense.

    Unless `built`, the working tree need not hold the solver's program.
    """
    settings = suite.settings
    format: Format = registry.find("format", settings.format, plugins)(settings)
    registry.find("rule", settings.rule, plugins)
    registry.find("selector", settings.selector, plugins)
    _check_commands(suite, built)
    if settings.counts_work:
        if re.fullmatch(r"[\w-]+", settings.metric) and settings.metric not in format.counters:
            names = suggestion(settings.metric, [*TIME_METRICS, PRIMAL_INTEGRAL, *format.counters])
            raise SolverbenchError(
                f"metric = {settings.metric!r} is not known for format {settings.format}. {names} "
                r"Or give a pattern with one group, as in 'steps: (\d+)'."
            )
        if settings.metric_limit is None:
            raise SolverbenchError(
                f"metric = {settings.metric!r} needs metric_limit, the count at which a run is "
                "unsolved. Add it, a few times above the largest count that you expect."
            )
    if settings.rates_solutions:
        _check_objectives(settings, format)
    if settings.shuffle and settings.format not in ("sat", "exit-code", "regex"):
        raise SolverbenchError(
            f"shuffle works on CNF, not with format {settings.format}. Remove it."
        )
    return format


def _check_objectives(settings: Settings, format: Format) -> None:
    metric = f'metric = "{PRIMAL_INTEGRAL}"'
    if not has_objectives(format):
        raise SolverbenchError(
            f"{metric} needs objectives, and format {settings.format} reads none. Use an "
            r"optimiser's format, or regex with patterns = { objective = '^cost (\S+)' }."
        )
    if settings.format == "regex" and settings.sense is None:
        raise SolverbenchError(
            f'{metric} must know whether less or more is better. Set sense = "min" or "max".'
        )


def _check_commands(suite: Suite, built: bool) -> None:
    settings = suite.settings
    if taken := sorted(set(settings.companions) & set(commands.CHECK_PLACEHOLDERS)):
        raise SolverbenchError(f"companions: the name {taken[0]!r} is taken. Choose another.")
    for key in ("command", "reference", "check"):
        if not (command := getattr(settings, key)):
            continue
        known = commands.CHECK_PLACEHOLDERS if key == "check" else commands.SOLVER_PLACEHOLDERS
        commands.check_placeholders(key, command, [*known, *settings.companions])
        if key != "check" and "instance" not in placeholders(command):
            raise SolverbenchError(f"{key} lacks {{instance}}. Put it where the file name goes.")
        # With `build`, programs are looked for in the tree that it builds.
        if not (settings.scheduler or settings.build) and (built or key != "command"):
            commands.locate(key, command, suite.start_folder(key))


def check_target(target: BaselineFile) -> None:
    """Find out now, not after hours of runs, that they cannot be stored."""
    if target.path.exists():
        target.read()
    folder = next(parent for parent in target.path.resolve().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise SolverbenchError(
            f"Cannot write {target.path}: {folder} is no writable folder. Choose another."
        )


def with_wall_limit(settings: Settings) -> Settings:
    """The default leaves room for a machine that gives the solver half a core."""
    assert settings.cpu_limit is not None
    return replace(settings, wall_limit=settings.wall_limit or 2 * settings.cpu_limit + 1)


def run_config(suite: Suite, settings: Settings, format: Format) -> RunConfig:
    assert settings.cpu_limit is not None
    assert settings.wall_limit is not None
    limits = Limits(
        cpu_seconds=settings.cpu_limit,
        wall_seconds=settings.wall_limit,
        memory_bytes=memory_share(settings),
    )
    logs = suite.work_folder("logs")
    return RunConfig(
        settings=settings, format=format, folder=suite.folder, logs=logs, limits=limits
    )
