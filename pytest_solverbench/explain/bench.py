"""Runs builds on the one file, judges their answers, and keeps what they print."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution.limits import Limits, Usage
from pytest_solverbench.execution.log import Log
from pytest_solverbench.execution.runner import Runner, Sink
from pytest_solverbench.execution.single_run import local_config, run_once
from pytest_solverbench.explain.subject import Subject
from pytest_solverbench.runs import Run
from pytest_solverbench.sides.side import Side
from pytest_solverbench.suite.referee import Referee

_MODEL_LINE = re.compile(rb"(?m)^v .*\n")


class Luck(NamedTuple):
    seed: int
    reorder: bool = False


class Bench:
    def __init__(self, subject: Subject, logs: Path, runner: "_Listener") -> None:
        suite = subject.suite
        self.subject, self.runner = subject, runner
        self.config = replace(local_config(suite, plugins=subject.plugins), logs=logs)
        self.settings = self.config.settings
        try:
            self._referee = Referee(suite, self.config.format, [subject.instance])
        except SolverbenchError:  # the known answers need not cover this file
            without = replace(suite, settings=replace(suite.settings, answers=None))
            self._referee = Referee(without, self.config.format, [subject.instance])

    def run(self, side: Side, luck: Luck) -> tuple[Run, str]:
        """The run and its output."""
        instance, self.runner.heard = self.subject.instance, None
        run = run_once(self.config, instance, side.step(*luck), self.runner)
        return self._referee.judge(run, instance), self.runner.heard or ""


@contextmanager
def open_bench(subject: Subject, logs: Path) -> Iterator[Bench]:
    with _Listener() as runner:
        yield Bench(subject, logs, runner)


class _Listener(Runner):
    """In a run's own log, a long model crowds out the statistics before it."""

    heard: str | None = None  # from the first command since it was cleared; a check comes later

    def run(
        self,
        command: Sequence[str],
        folder: Path,
        limits: Limits,
        stdout: Sink,
        stderr: Sink,
        terminal: bool = False,
    ) -> Usage:
        logs = Log(), Log()
        stdout, stderr = map(_also_into, logs, (stdout, stderr))
        usage = super().run(command, folder, limits, stdout, stderr, terminal)
        if self.heard is None:
            self.heard = "\n".join(log.text() for log in logs)
        return usage


def _also_into(log: Log, sink: Sink) -> Sink:
    within_model = False

    def write(data: bytes) -> None:
        nonlocal within_model
        sink(data)
        lines, newline, rest = (b"v " * within_model + data).rpartition(b"\n")
        within_model = rest.startswith(b"v ")
        log.write(_MODEL_LINE.sub(b"", lines + newline) + (b"" if within_model else rest))

    return write
