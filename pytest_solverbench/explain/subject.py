"""The two builds and the one file, which need not belong to the suite."""

import os
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path

import pluggy

from pytest_solverbench.builds.git import Git
from pytest_solverbench.builds.history import base_of
from pytest_solverbench.builds.revisions import Announce, check_out_revision
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.single_run import named
from pytest_solverbench.runs import Instance
from pytest_solverbench.sides.history import History
from pytest_solverbench.sides.old_build import NoOldBuildError, find_old_build
from pytest_solverbench.sides.prepare import Sides, prepare
from pytest_solverbench.sides.side import Side
from pytest_solverbench.storage.baseline import Baseline
from pytest_solverbench.suite.instances import find_instances
from pytest_solverbench.suite.suite_file import Suite

_NAME_IT = "Name the old build with --base REV or --old COMMAND."


@dataclass(frozen=True)
class Subject:
    suite: Suite
    instance: Instance
    old: Side
    new: Side
    plugins: pluggy.PluginManager | None


def find_subject(
    suite: Suite,
    file: str,
    baseline: Path | None,
    plugins: pluggy.PluginManager | None,
    announce: Announce,
) -> Subject:
    """`file` is a path, or a name in the suite. Only what is needed of the suite is read."""
    settings, path = suite.settings, Path(os.path.abspath(file))  # noqa: PTH100
    if not (baseline or settings.base or settings.reference):
        raise SolverbenchError(f"There is nothing to compare with. {_NAME_IT}")
    only_this = replace(settings, instances=(str(path),))
    alone = replace(suite, settings=only_this, given=suite.given | {"instances"})
    is_file = os.path.isfile(path)  # noqa: PTH113 (pathlib raises for an overlong name)
    if is_file and not baseline and settings.base and "reference" not in suite.given:
        commit, _ = base_of(Git.around(suite.folder), settings.base)
        check_out_revision(suite, commit)  # which leaves out the suite's own instances
    sides = prepare(
        alone if is_file and not baseline else suite,
        paired=not baseline,
        resume=False,
        plugins=plugins,
        announce=announce,
    )
    old = _recorded(sides, baseline, announce) if baseline else sides.old
    assert old is not None
    instance = find_instances(alone)[0] if is_file else named(sides.instances, file)
    if is_file and not _belongs(instance, suite):
        # Answers are also found by a file's name alone, which a changed copy may have kept.
        settings = replace(settings, answers=None)
    return Subject(replace(sides.suite, settings=settings), instance, old, sides.new, plugins)


def _recorded(sides: Sides, baseline: Path, announce: Announce) -> Side:
    history = History.of(Baseline.read(baseline), sides.suite, sides.instances, required=True)
    try:
        return find_old_build(sides, history, announce).side
    except NoOldBuildError as reason:
        raise SolverbenchError(
            f"The build that {baseline} recorded cannot be run: {reason}. {_NAME_IT}"
        ) from None


def _belongs(instance: Instance, suite: Suite) -> bool:
    patterns = (os.path.normpath(suite.folder / each) for each in suite.settings.instances)
    return any(
        fnmatch(str(instance.path), each.replace("**/", "*")) or instance.path.is_relative_to(each)
        for each in patterns
    )
