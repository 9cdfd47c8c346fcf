"""Single runs on this machine, outside any comparison."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pluggy

from pytest_solverbench.errors import SolverbenchError, suggestion
from pytest_solverbench.execution import preflight
from pytest_solverbench.execution.attempt import RunConfig
from pytest_solverbench.execution.job import Job, Step, perform
from pytest_solverbench.execution.runner import Runner
from pytest_solverbench.files.addresses import size_of
from pytest_solverbench.humanize import listed
from pytest_solverbench.runs import Instance, Run
from pytest_solverbench.suite.instances import find_instances
from pytest_solverbench.suite.suite_file import Suite


def try_smallest(suite: Suite, skipped: int = 0) -> tuple[Run, int]:
    """The run on the smallest file after `skipped` others, and the number of instances."""
    config, instances = local_config(suite), find_instances(suite)
    step = Step(suite.settings.name, suite.settings.command, 1)
    with Runner() as runner:
        return run_once(config, smallest(instances, skipped), step, runner), len(instances)


def local_config(
    suite: Suite, built: bool = True, plugins: pluggy.PluginManager | None = None
) -> RunConfig:
    """For one run at a time on this machine. Unless `built`, the program need not exist here."""
    settings = replace(suite.settings, jobs=1, scheduler=None, reference=())
    suite = replace(suite, settings=preflight.with_wall_limit(settings))
    return preflight.run_config(
        suite, suite.settings, preflight.checked_format(suite, plugins, built)
    )


def run_once(config: RunConfig, instance: Instance, step: Step, runner: Runner) -> Run:
    runs: list[Run] = []
    perform(Job(config, instance, (step,)), runner, runs.append)
    return runs[0]


def smallest(instances: Sequence[Instance], skipped: int = 0) -> Instance:
    """Of addresses, one that is downloaded already comes first."""
    return sorted(instances, key=lambda each: (size_of(each), not each.path.exists()))[skipped]


def named(instances: Sequence[Instance], name: str) -> Instance:
    """By its name in the suite, its path, or the end of its name."""
    plain, path = os.path.normpath(name), Path(name).resolve()
    found = (
        [each for each in instances if each.name == plain]
        or [each for each in instances if each.path.resolve() == path]
        or [each for each in instances if each.name.endswith(f"/{plain}")]
    )
    if not found:
        hint = suggestion(name, (each.name for each in instances))
        raise SolverbenchError(f"The suite has no instance {name!r}. {hint}")
    if len(found) > 1:
        names = listed([each.name for each in found])
        raise SolverbenchError(f"{name!r} may mean {names}. Give the whole name.")
    return found[0]
