"""Runs any commit on any instance. Builds when it must, and replays an interrupted search."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pytest_solverbench.builds.build import Build
from pytest_solverbench.builds.revisions import Announce, build_revision
from pytest_solverbench.builds.shell import BuildError
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.attempt import RunConfig
from pytest_solverbench.execution.runner import RunAbortedError, Runner
from pytest_solverbench.execution.single_run import run_once
from pytest_solverbench.runs import Instance, Run
from pytest_solverbench.sides.prepare import check_build
from pytest_solverbench.sides.side import Side
from pytest_solverbench.storage.journal import Journal
from pytest_solverbench.suite.referee import Referee
from pytest_solverbench.suite.suite_file import Suite


class Probe(NamedTuple):
    instance: str
    seed: int
    reorder: bool = False


class UntestableError(SolverbenchError):
    """A commit does not build, or is broken in a way that hides what is looked for."""

    def __init__(self, commit: str, reason: str) -> None:
        super().__init__(reason)
        self.commit = commit


class Lab:
    def __init__(
        self,
        suite: Suite,
        config: RunConfig,
        instances: Sequence[Instance],
        referee: Referee,
        journal: Journal,
        runner: Runner,
        announce: Announce,
        builds: Sequence[Build],
    ) -> None:
        self.runs: list[Run] = []
        self.reused = 0
        self._suite, self._config, self._referee = suite, config, referee
        self._journal, self._runner, self._announce = journal, runner, announce
        self._instances = {each.name: each for each in instances}
        self._made: Counter[tuple[str, Probe]] = Counter()
        self._builds = {build.commit: build for build in builds}

    def run(self, commit: str, probe: Probe) -> Run:
        """A fresh run at each call."""
        instance = self._instances[probe.instance]
        self._made[commit, probe] += 1
        label = f"{commit} {self._made[commit, probe]}"
        tag = "reordered" * probe.reorder
        if run := self._journal.earlier.get((instance.hash, instance.name, label, probe.seed, tag)):
            self.reused += 1
        else:
            run = replace(self._perform(commit, instance, probe), solver=label)
            self._journal.add(instance.hash, run, tag)
        self.runs.append(self._referee.judge(replace(run, solver=commit[:10]), instance))
        return self.runs[-1]

    def _perform(self, commit: str, instance: Instance, probe: Probe) -> Run:
        build = self._builds.get(commit) or self._build(commit)
        step = Side.of_build(commit[:10], build.name, build).step(probe.seed, probe.reorder)
        try:
            return run_once(self._config, instance, step, self._runner)
        except RunAbortedError:
            raise
        except SolverbenchError as error:
            raise UntestableError(commit, str(error)) from None

    def _build(self, commit: str) -> Build:
        try:
            build = build_revision(self._suite, commit, announce=self._announce)
        except BuildError as error:
            raise UntestableError(commit, str(error)) from None
        try:
            check_build(self._suite, build, list(self._instances.values()))
        except SolverbenchError as error:
            raise UntestableError(commit, str(error)) from None
        self._builds[commit] = build
        return build
